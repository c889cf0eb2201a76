"""Says what a crew does with its battery packs at each launch and recovery, and when it charges them."""

import math
from collections.abc import Iterator

from core.model.plan import Sortie
from core.validation import TOLERANCE_S
from core.validation.batteries import keeps_battery
from sim.replay.timeline import Flight, Timeline


def pack_name(battery: int) -> str:
    return f"pack {battery + 1}"


def describe_charge(timeline: Timeline, left_s: float) -> str:
    """Give a charge as a percentage. It is rounded down, so that a pack that holds enough is never turned away."""
    return f"{math.floor(100 * left_s / (timeline.scenario.fleet.max_flight_s or 1) + 0.01)}%"


def is_same_pack(timeline: Timeline, flight: Flight) -> bool:
    """Return whether the sortie's pack has stayed in its drone since the drone's last sortie."""
    sortie = timeline.plan.sorties[flight.sortie]
    earlier = [each for each in _sorties_of_drone(timeline, flight) if each.takeoff_s < sortie.takeoff_s]
    return bool(earlier) and keeps_battery(timeline.scenario, timeline.plan, earlier[-1], sortie)


def at_launch(flight: Flight) -> str:
    """Return the words that follow the order to launch."""
    return "" if flight.battery is None else f", with {pack_name(flight.battery)}"


def at_recovery(timeline: Timeline, flight: Flight) -> str:
    """Return the words that follow the order to recover. A swap is ordered only if the next pack is at hand."""
    sortie = timeline.plan.sorties[flight.sortie]
    later = next((each for each in _sorties_of_drone(timeline, flight) if each.takeoff_s > sortie.takeoff_s), None)
    if (pack := flight.battery) is None:
        return "; swap its battery" if later else ""
    if later and keeps_battery(timeline.scenario, timeline.plan, sortie, later):
        return f"; leave {pack_name(pack)} in it"
    stowed_s = sortie.landing_s + timeline.scenario.fleet.recovery_s + TOLERANCE_S
    if later and later.battery is not None and later.battery != pack:
        ends_s = _ends_of_use_s(timeline, flight.truck, later.battery)
        if not any(stowed_s < end_s <= later.takeoff_s + TOLERANCE_S for end_s in ends_s):
            return f"; swap {pack_name(pack)} for {pack_name(later.battery)}"
    is_needed = any(end_s > stowed_s for end_s in _ends_of_use_s(timeline, flight.truck, pack))
    return f"; take {pack_name(pack)} out" if later or is_needed else ""


def charging_orders(timeline: Timeline, truck: int) -> list[tuple[float, str]]:
    """Return the times at which to put a pack on charge or take it off. A charger is freed before it is used again."""
    orders = []
    for charge in timeline.plan.charges if timeline.scenario.fleet.batteries else ():
        if charge.truck == truck:
            orders.append((charge.start_s, charge.start_s + TOLERANCE_S, f"Put {pack_name(charge.battery)} on charge"))
            orders.append((charge.end_s, charge.end_s, f"Take {pack_name(charge.battery)} off charge"))
    return [(time_s, words) for time_s, _, words in sorted(orders, key=lambda order: order[1])]


def _sorties_of_drone(timeline: Timeline, flight: Flight) -> list[Sortie]:
    own = (each for each in timeline.plan.sorties if (each.truck, each.drone) == flight.vehicle)
    return sorted(own, key=lambda each: each.takeoff_s)


def _ends_of_use_s(timeline: Timeline, truck: int, pack: int) -> Iterator[float]:
    """Yield each time at which the pack comes off a charger or back from a flight."""
    plan = timeline.plan
    recovery_s = timeline.scenario.fleet.recovery_s
    yield from (each.end_s for each in plan.charges if (each.truck, each.battery) == (truck, pack))
    yield from (each.landing_s + recovery_s for each in plan.sorties if (each.truck, each.battery) == (truck, pack))
