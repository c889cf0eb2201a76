"""Checks launches and recoveries: rules 4, 6, 7 and 14, and the start states of rule 18."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from core.model.fleet import Fleet
from core.model.plan import Plan, Sortie
from core.model.scenario import Scenario
from core.model.violations import Rule, Subject, Violation
from core.validation.batteries import keeps_battery
from core.validation.tolerances import TOLERANCE_S


def check_handling(scenario: Scenario, plan: Plan, subjects: list[Subject]) -> Iterator[Violation]:
    sorties = dict(zip(subjects, plan.sorties, strict=True))
    for subject, sortie in sorties.items():
        if sortie.launch_stop is None:
            yield from _check_aloft_start(scenario, sortie, subject)
        else:
            yield from _check_launch(scenario, plan, sortie, subject)
        yield from _check_recovery(scenario, plan, sortie, subject)
    yield from _check_drones_are_ready(scenario, plan, sorties)
    yield from _check_crews_are_free(scenario.fleet, sorties)


def _check_aloft_start(scenario: Scenario, sortie: Sortie, subject: Subject) -> Iterator[Violation]:
    aloft = next(state for state in scenario.crews[sortie.truck].aloft if state.drone == sortie.drone)
    if abs(sortie.takeoff_s - aloft.at_s) > TOLERANCE_S:
        yield Violation(Rule.WRONG_ALOFT_TIME, subject, amount=sortie.takeoff_s, limit=aloft.at_s)
    if sortie.landing_s > aloft.land_by_s + TOLERANCE_S:
        yield Violation(Rule.ALOFT_LANDS_LATE, subject, amount=sortie.landing_s, limit=aloft.land_by_s)


def _check_launch(scenario: Scenario, plan: Plan, sortie: Sortie, subject: Subject) -> Iterator[Violation]:
    stop = plan.trucks[sortie.truck].stops[sortie.launch_stop or 0]
    if not sortie.patrols:
        yield Violation(Rule.EMPTY_SORTIE, subject)
    if not scenario.may_stop(stop.node):
        yield Violation(Rule.LAUNCH_AT_NO_STOP, subject, node=stop.node)
    if not stop.arrive_s + scenario.fleet.launch_s - TOLERANCE_S <= sortie.takeoff_s <= stop.depart_s + TOLERANCE_S:
        yield Violation(Rule.TAKEOFF_WITHOUT_TRUCK, subject, at_s=sortie.takeoff_s)
    for grounded in (state for state in scenario.crews[sortie.truck].grounded if state.drone == sortie.drone):
        if grounded.until_s is None:
            yield Violation(Rule.DRONE_OUT_OF_SERVICE, subject)
        elif (begun_s := sortie.takeoff_s - scenario.fleet.launch_s) < grounded.until_s - TOLERANCE_S:
            yield Violation(Rule.DRONE_GROUNDED, subject, amount=begun_s, limit=grounded.until_s)


def _check_recovery(scenario: Scenario, plan: Plan, sortie: Sortie, subject: Subject) -> Iterator[Violation]:
    stop = plan.trucks[sortie.truck].stops[sortie.recovery_stop]
    if not scenario.may_stop(stop.node):
        yield Violation(Rule.RECOVERY_AT_NO_STOP, subject, node=stop.node)
    if not stop.arrive_s - TOLERANCE_S <= sortie.landing_s <= stop.depart_s - scenario.fleet.recovery_s + TOLERANCE_S:
        yield Violation(Rule.LANDING_WITHOUT_TRUCK, subject, at_s=sortie.landing_s)
    if scenario.fleet.truck_waits and sortie.recovery_stop != (sortie.launch_stop or 0):
        yield Violation(Rule.TRUCK_DOES_NOT_WAIT, subject)


def _check_drones_are_ready(scenario: Scenario, plan: Plan, sorties: dict[Subject, Sortie]) -> Iterator[Violation]:
    """Check that each drone is recovered and has its battery changed if need be, before its next launch.

    A flight that is under way at the start comes before any launch.
    """
    fleet = scenario.fleet
    by_drone = defaultdict(list)
    for subject, sortie in sorties.items():
        flight = sortie.launch_stop is not None, sortie.takeoff_s, sortie.landing_s, subject
        by_drone[sortie.truck, sortie.drone].append(flight)
    for flights in by_drone.values():
        for (_, _, landing_s, earlier), (_, takeoff_s, _, later) in pairwise(sorted(flights)):
            swap_s = 0 if keeps_battery(scenario, plan, sorties[earlier], sorties[later]) else fleet.swap_s
            ready_s = landing_s + fleet.recovery_s + swap_s + fleet.launch_s
            if takeoff_s < ready_s - TOLERANCE_S:
                yield Violation(
                    Rule.DRONE_NOT_READY, later, other_sortie=earlier.sortie, amount=takeoff_s, limit=ready_s
                )


def _check_crews_are_free(fleet: Fleet, sorties: dict[Subject, Sortie]) -> Iterator[Violation]:
    """Check that each crew handles one drone at a time."""
    by_truck = defaultdict(list)
    for subject, sortie in sorties.items():
        if sortie.launch_stop is not None:
            by_truck[sortie.truck].append((sortie.takeoff_s - fleet.launch_s, sortie.takeoff_s, subject))
        by_truck[sortie.truck].append((sortie.landing_s, sortie.landing_s + fleet.recovery_s, subject))
    for spans in by_truck.values():
        spans.sort(key=lambda span: span[0] + span[1])  # by their middles, so that one of no duration keeps its place
        for (_, done_s, earlier), (begun_s, _, later) in pairwise(spans):
            if begun_s < done_s - TOLERANCE_S:
                first, second = sorted((earlier, later), key=lambda subject: subject.sortie or 0)
                yield Violation(Rule.CREW_BUSY, first, other_sortie=second.sortie, at_s=begun_s)
