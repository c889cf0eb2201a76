"""Hands a crew's battery packs over to the rest of a patrol, as the day has left them."""

from collections.abc import Sequence

from msgspec.structs import replace

from core.model.fleet import Crew, Fleet, Truck
from core.model.plan import Charge, Plan
from sim.replay.traces import CrewTrace


def with_packs(truck: Truck, past: CrewTrace, fleet: Fleet) -> Truck:
    """Return the truck with what each pack holds at the end of its `past`, and with the packs that are lost.

    `fleet` is that of the rest. If its flights are shorter, every pack has lost that much.
    """
    if fleet.batteries is None:
        return truck
    full_s = past.course.scenario.fleet.max_flight_s
    left_s = [min(each, full_s) for each in past.course.scenario.crews[past.truck].battery_left_s]
    changes = [(f.takeoff_s, f.battery, f.takeoff_s - f.end_s) for f in past.flights if f.battery is not None]
    changes += [(charge.start_s, charge.battery, charge.to_s - charge.from_s) for charge in past.charges]
    for _, pack, gain_s in sorted(changes):
        left_s[pack] = min(left_s[pack] + gain_s, full_s)
    left_s = [max(each - (full_s - fleet.max_flight_s), 0.0) for each in left_s]
    for state in truck.aloft:
        if state.battery is not None:
            left_s[state.battery] = state.battery_ends_s(fleet) - state.at_s
    lost = {flight.battery for flight in past.flights if flight.is_lost and flight.battery is not None}
    return replace(truck, battery_left_s=tuple(left_s), lost_batteries=tuple(sorted({*truck.lost_batteries, *lost})))


def charges_to_come(plan: Plan, crews: Sequence[Crew]) -> tuple[Charge, ...]:
    """Return what is left of a plan's charges for crews that start as these do."""
    return tuple(
        replace(charge, start_s=max(charge.start_s, crew.start_s))
        for truck, crew in enumerate(crews)
        for charge in plan.charges
        if charge.truck == truck and charge.end_s > crew.start_s and charge.battery not in crew.lost_batteries
    )
