"""Follows each battery through its sorties and its spells on a charger: rule 25."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from core.model.plan import Plan, Sortie
from core.model.scenario import Scenario
from core.model.violations import Rule, Subject, Violation
from core.validation.tolerances import TOLERANCE_S

_CHARGE_TOLERANCE_S = 0.1


class _Use(NamedTuple):
    """A time for which a battery is in a drone or on a charger, and the flight time that it gains by that."""

    start_s: float
    end_s: float
    gain_s: float
    sortie: int | None


def charges_at_takeoff_s(scenario: Scenario, plan: Plan) -> list[float]:
    """Return the flight time that each sortie's battery holds as it takes off."""
    held_s = [scenario.fleet.max_flight_s] * len(plan.sorties)
    for (truck, battery), uses in _uses(scenario, plan).items():
        left_s = scenario.crews[truck].battery_left_s[battery]
        for use in uses:
            if use.sortie is not None:
                held_s[use.sortie] = left_s
            left_s = min(left_s + use.gain_s, scenario.fleet.max_flight_s)
    return held_s


def keeps_battery(scenario: Scenario, plan: Plan, earlier: Sortie, later: Sortie) -> bool:
    """Return whether a drone flies two sorties in a row without its battery being taken out."""
    if scenario.fleet.batteries is None or earlier.battery is None or earlier.battery != later.battery:
        return False
    starts_s = [
        charge.start_s for charge in plan.charges if (charge.truck, charge.battery) == (later.truck, later.battery)
    ]
    starts_s += [each.takeoff_s for each in plan.sorties if (each.truck, each.battery) == (later.truck, later.battery)]
    return not any(earlier.takeoff_s < start_s < later.takeoff_s for start_s in starts_s)


def check_batteries(scenario: Scenario, plan: Plan, subjects: list[Subject]) -> Iterator[Violation]:
    fleet = scenario.fleet
    if fleet.batteries is None:
        return
    for sortie, subject, held_s in zip(plan.sorties, subjects, charges_at_takeoff_s(scenario, plan), strict=True):
        # A drone that starts in the air may use its reserve.
        needed_s = sortie.landing_s - sortie.takeoff_s + fleet.reserve_s * (sortie.launch_stop is not None)
        if sortie.battery is None or sortie.battery not in range(fleet.batteries):
            yield Violation(Rule.NO_BATTERY, subject, limit=fleet.batteries)
        elif held_s < needed_s - _CHARGE_TOLERANCE_S:
            yield Violation(Rule.BATTERY_TOO_LOW, subject, battery=sortie.battery + 1, amount=held_s, limit=needed_s)
    for (truck, battery), uses in _uses(scenario, plan).items():
        if battery in scenario.crews[truck].lost_batteries:
            yield Violation(Rule.BATTERY_LOST, Subject(truck), battery=battery + 1)
        for use, free_s in zip(uses[1:], accumulate((use.end_s for use in uses), max), strict=False):
            if use.start_s < free_s - TOLERANCE_S:
                yield Violation(Rule.BATTERY_IN_TWO_PLACES, Subject(truck), battery=battery + 1, at_s=use.start_s)
    for truck, crew in enumerate(scenario.crews):
        charges = [charge for charge in plan.charges if charge.truck == truck]
        changes = sorted([*((c.start_s + TOLERANCE_S, 1) for c in charges), *((c.end_s, -1) for c in charges)])
        in_use = zip(changes, accumulate(change for _, change in changes), strict=True)
        for at_s in [at_s for (at_s, _), count in in_use if count > fleet.chargers][:1]:
            yield Violation(Rule.TOO_FEW_CHARGERS, Subject(truck), limit=fleet.chargers, at_s=at_s)
        for charge in charges:
            if charge.start_s < crew.start_s - TOLERANCE_S:
                yield Violation(Rule.CHARGE_BEFORE_START, Subject(truck), battery=charge.battery + 1)


def _uses(scenario: Scenario, plan: Plan) -> dict[tuple[int, int], list[_Use]]:
    """Return the uses of each truck's each battery, in order."""
    fleet = scenario.fleet
    uses = defaultdict(list)
    for index, sortie in enumerate(plan.sorties):
        if sortie.battery is not None and sortie.battery in range(fleet.batteries or 0):
            fitted_s = sortie.takeoff_s - fleet.launch_s * (sortie.launch_stop is not None)
            use = _Use(fitted_s, sortie.landing_s + fleet.recovery_s, sortie.takeoff_s - sortie.landing_s, index)
            uses[sortie.truck, sortie.battery].append(use)
    for charge in plan.charges if fleet.batteries else ():
        gain_s = (charge.end_s - charge.start_s) * fleet.max_flight_s / fleet.charge_s
        uses[charge.truck, charge.battery].append(_Use(charge.start_s, charge.end_s, gain_s, None))
    return {key: sorted(each, key=lambda use: use[:2]) for key, each in uses.items()}
