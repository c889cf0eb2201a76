"""Plans a plan's tracks again at the heights that an export asks for, and has the validator judge the result."""

import math
from collections.abc import Iterator

from msgspec.structs import replace

from core.errors import NoPlanError
from core.model.plan import Charge, Plan, Route, Sortie
from core.model.scenario import Scenario
from core.model.violations import Rule, Violation
from core.text.violations import describe_violation
from core.travel.air.flight_model import FlightModel
from core.travel.air.heights import LAYER_M
from core.travel.air.trajectory import Trajectory
from core.validation import TOLERANCE_S, find_violations
from sim.analysis.separation import flight_heights
from sim.export.holds import Hold, hold_aside
from sim.replay.timeline import Timeline

_LATENESS = Rule.PATROL_LATE, Rule.SHIFT_OVERRUN
_SIDES = 8
_SAME_PLACE_M = 1
_REFUSAL = "the plan cannot be flown at these heights, so nothing was exported:"
_CURE = "Export at the plan's own heights, or change the fleet's heights and plan again."


def at_new_heights(
    timeline: Timeline, altitude_m: float | None, separation_m: float | None, ceiling_m: float | None
) -> tuple[Plan, tuple[Violation, ...]]:
    """Return the plan with new tracks, and the times that it then misses. Raise NoPlanError if it is not safe."""
    scenario = _with_heights(timeline.scenario, altitude_m, ceiling_m)
    flight_model = FlightModel(scenario)
    heights = flight_model.heights
    gap_m = LAYER_M if separation_m is None else separation_m
    old = timeline.plan
    holds = [hold_aside(timeline, index) for index in range(len(old.sorties))]
    lowest_m = timeline.course.flight_model.heights.aim_m(0)
    # The plan chose its layers to keep drones apart, so they stay if the ceiling leaves room.
    layers = {i: max(round((hold.layer_m - lowest_m) / LAYER_M), 0) for i, hold in enumerate(holds) if hold}
    aims_m = {index: heights.aim_m(0) + gap_m * layer for index, layer in layers.items()}
    if max(aims_m.values(), default=0) > heights.ceiling_m:
        aims_m = {}
    aims_m = flight_heights(timeline, heights.aim_m(0), gap_m, heights.ceiling_m) | aims_m
    trajectories = [
        _trajectory(scenario, flight_model, old, sortie, aims_m[i], holds[i]) for i, sortie in enumerate(old.sorties)
    ]
    plan = _retimed(scenario, old, trajectories)
    violations = find_violations(scenario, plan, allow_left_out=True)
    if faults := [describe_violation(scenario, each) for each in violations if each.rule not in _LATENESS]:
        raise NoPlanError("\n".join([_REFUSAL, *faults, _CURE]))
    return plan, tuple(violations)


def _with_heights(scenario: Scenario, altitude_m: float | None, ceiling_m: float | None) -> Scenario:
    fleet = scenario.fleet
    top_m = min(fleet.max_height_m, ceiling_m or fleet.max_height_m)
    height_m = altitude_m or min(fleet.height_m or top_m, top_m)
    if not fleet.min_height_m <= height_m <= top_m:
        band = f"{fleet.min_height_m:g} to {fleet.max_height_m:g} m above the ground"
        raise NoPlanError(f"{_REFUSAL}\nThe fleet flies from {band}, and {height_m:g} m is outside that.\n{_CURE}")
    return replace(scenario, fleet=replace(fleet, height_m=height_m, max_height_m=top_m))


def _trajectory(
    scenario: Scenario, flight_model: FlightModel, plan: Plan, sortie: Sortie, aim_m: float, hold: Hold | None
) -> Trajectory:
    """Return the sortie's new track, with its hold where it was.

    It runs no earlier than the old one, which kept its truck in range and sight.
    """
    index = scenario.geometry.node_index
    start, end = index[sortie.launch_node(scenario, plan)], index[sortie.recovery_node(plan)]
    is_launched = sortie.launch_stop is not None

    def on_side(side: int) -> Trajectory:
        return flight_model.trajectory(
            start, sortie.patrols, sortie.return_via, end, aim_m, is_launched=is_launched, side=side
        )

    def holds_as_before(new: Trajectory) -> bool:
        return hold is None or math.dist(new.waypoints.xy[new.hold_row], hold.xy) < _SAME_PLACE_M

    new = next(filter(holds_as_before, map(on_side, range(_SIDES))), None) or on_side(0)
    old = flight_model.path(plan, sortie, scenario.wind)
    old_s = old.climb_s + old.joint_times
    arrival_s = old_s[-1] + new.times[-1] - new.times[new.hold_row]
    return new.paced(old_s[1:-1], min(arrival_s, sortie.landing_s - sortie.takeoff_s - new.descent_s))


def _retimed(scenario: Scenario, plan: Plan, trajectories: list[Trajectory]) -> Plan:
    """Return the plan with these tracks. A crew waits for a drone that is late, and all that it does next is later."""
    sorties = list(plan.sorties)

    def delays_s(truck: int) -> Iterator[float]:
        """Yield the crew's delay as it leaves each stop."""
        delay_s = 0.0
        handlings = plan.handlings(truck)
        for stop in range(len(plan.trucks[truck].stops)):
            for index, is_launch in handlings.get(stop, ()):
                sortie = sorties[index]
                if is_launch:
                    sorties[index] = replace(sortie, takeoff_s=sortie.takeoff_s + delay_s)
                else:
                    delay_s = max(delay_s, sortie.takeoff_s + trajectories[index].least_s - sortie.landing_s)
                    sortie = replace(sortie, landing_s=sortie.landing_s + delay_s)
                    sorties[index] = trajectories[index].stated_in(sortie, scenario)
            yield delay_s

    routes = tuple(_delayed(route, list(delays_s(truck))) for truck, route in enumerate(plan.trucks))
    makespan_s = max(route.stops[-1].depart_s for route in routes)
    charges = tuple(_delayed_charge(charge, plan, sorties) for charge in plan.charges)
    return replace(plan, trucks=routes, sorties=tuple(sorties), charges=charges, makespan_s=makespan_s)


def _delayed_charge(charge: Charge, plan: Plan, retimed: list[Sortie]) -> Charge:
    """Return the charge with each of its ends as late as its crew then is. So it keeps its place, and is no shorter."""
    landings = [
        (old.landing_s, new.landing_s)
        for old, new in zip(plan.sorties, retimed, strict=True)
        if old.truck == charge.truck
    ]

    def delayed_s(time_s: float) -> float:
        return time_s + max((new_s - old_s for old_s, new_s in landings if old_s <= time_s + TOLERANCE_S), default=0)

    return replace(charge, start_s=delayed_s(charge.start_s), end_s=delayed_s(charge.end_s))


def _delayed(route: Route, leaving_s: list[float]) -> Route:
    stops = zip(route.stops, [0.0, *leaving_s[:-1]], leaving_s, strict=True)
    return Route(
        stops=tuple(
            replace(stop, arrive_s=stop.arrive_s + before_s, depart_s=stop.depart_s + after_s)
            for stop, before_s, after_s in stops
        )
    )
