"""From a replay and an instant to the rest of the patrol as a scenario, and what the old plan would do with it."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from core.model.fleet import Aloft, Fleet, Grounded, Truck
from core.model.past import Stage, WhatIf, Withdrawal
from core.model.plan import Plan, Route, Sortie, Stop
from core.model.scenario import Scenario, Task, with_same_geometry
from core.validation import TOLERANCE_S
from sim.replanning.changes import Changes
from sim.replanning.state import Commitment, ReleasePoint, cut_movements, handlings_in_order, lose_drone
from sim.replay.conditions import Conditions
from sim.replay.coverage import count_patrols
from sim.replay.paths import PlanPaths
from sim.replay.timeline import Vehicle
from sim.replay.traces import CrewTrace


class Residual(NamedTuple):
    """`remainder` is a valid plan for `scenario` if nothing has happened, and otherwise a start for the search."""

    scenario: Scenario
    remainder: Plan


def residual_problem(
    days: Sequence[CrewTrace], commitments: Sequence[Commitment], at_s: float, changes: Changes, reason: str
) -> Residual:
    """The wind, the delay and weak batteries are taken to last, and so become part of the scenario."""
    course = days[0].course
    scenario, conditions = course.scenario, course.conditions
    fleet, weak = _fleet_on_the_day(scenario, conditions)
    withdrawn = list(_withdrawals(commitments, at_s, changes.lost, (*changes.recalled, *weak)))
    trucks = tuple(
        _truck(course, truck, commitment, fleet, [each for each in withdrawn if each.truck == truck])
        for truck, commitment in enumerate(commitments)
    )
    rest = with_same_geometry(scenario, fleet=fleet, trucks=trucks)
    remainder = _remainder(course, commitments, rest)
    flown = set(_launched(days, commitments))
    kept = tuple(order for order in scenario.kept_sorties if tuple(order.roads) not in flown)
    done = _roads_done(days, commitments, rest, withdrawn) - {road for order in kept for road in order.roads}
    stage = Stage(
        until_s=at_s,
        reason=reason,
        fleet=scenario.fleet,
        trucks=scenario.trucks,
        wind=conditions.wind_in(scenario),
        what_if=WhatIf(**{name: getattr(conditions, name) for name in WhatIf.__struct_fields__}),
        reached=tuple(commitment.reached for commitment in commitments),
        withdrawn=tuple(withdrawn),
        done=tuple(task for task in scenario.tasks if task.road in done),
        plan=course.plan,
    )
    closed = set(changes.closed)
    rest = with_same_geometry(
        rest,
        wind=stage.wind,
        roads=tuple(replace(r, closed=True) if r.id in closed else r for r in rest.roads) if closed else rest.roads,
        turn_bans=tuple(dict.fromkeys([*rest.turn_bans, *(ban for each in commitments for ban in each.bans)])),
        tasks=_with_roads([task for task in scenario.tasks if task.road not in done], changes.added),
        kept_sorties=kept,
        past=(*scenario.past, stage),
    )
    left_out = tuple(item for item in course.plan.left_out if item.road in rest.task_by_road)
    return Residual(at_pace(rest, 1 / slowness_of(stage)), replace(remainder, left_out=left_out))


def slowness_of(stage: Stage) -> float:
    return 1 + stage.what_if.truck_delay_percent / 100


def at_pace(scenario: Scenario, factor: float) -> Scenario:
    """With the trucks' own speed and every road's multiplied by `factor`."""
    if factor == 1:
        return scenario
    return replace(
        scenario,
        fleet=replace(scenario.fleet, truck_speed_kmh=scenario.fleet.truck_speed_kmh * factor),
        roads=tuple(replace(r, speed_kmh=r.speed_kmh * factor) if r.speed_kmh else r for r in scenario.roads),
    )


def _fleet_on_the_day(scenario: Scenario, conditions: Conditions) -> tuple[Fleet, list[Vehicle]]:
    """A fleet has one kind of battery. So all count as weak, or the weak are withdrawn: whichever leaves more."""
    fleet, share = scenario.fleet, conditions.battery_percent / 100
    drones = [
        Vehicle(truck, drone)
        for truck, crew in enumerate(scenario.crews)
        for drone in range(crew.drones)
        if Grounded(drone=drone) not in crew.grounded
    ]
    weak = [each for each in drones if conditions.endurance_s(fleet, each.drone or 0, each.truck) < fleet.max_flight_s]
    limit_s = max(fleet.max_flight_s * share - fleet.reserve_s, 0)
    if not weak or limit_s * len(drones) < fleet.flight_limit_s * (len(drones) - len(weak)):
        return fleet, weak
    max_flight_s = fleet.max_flight_s * share
    return replace(fleet, max_flight_s=max_flight_s, reserve_s=min(fleet.reserve_s, max_flight_s)), []


def _withdrawals(
    commitments: Sequence[Commitment], at_s: float, lost: Collection[Vehicle], resting: Collection[Vehicle]
) -> Iterator[Withdrawal]:
    lost_s = dict.fromkeys(lost, at_s)
    for flight, _, _, free_s in (free for commitment in commitments for free in commitment.aloft):
        if flight.ran_out and flight.end_s <= free_s:
            lost_s[flight.vehicle] = min(flight.end_s, lost_s.get(flight.vehicle, math.inf))
    for drone, time_s in (dict.fromkeys(resting, at_s) | lost_s).items():
        yield Withdrawal(truck=drone.truck, drone=drone.drone or 0, at_s=time_s, is_lost=drone in lost_s)


def _truck(course: PlanPaths, truck: int, commitment: Commitment, fleet: Fleet, withdrawn: list[Withdrawal]) -> Truck:
    scenario, crew = course.scenario, course.scenario.crews[truck]
    ready_s = {drone: course.grounded_until_s(truck, drone) for drone in range(crew.drones)}
    for drone, stowed_s in commitment.stowed_s.items():
        ready_s[drone] = max(ready_s[drone], stowed_s + fleet.swap_s)
    ready_s |= {each.drone: math.inf for each in withdrawn}
    lost = {each.drone for each in withdrawn if each.is_lost}
    return replace(
        scenario.trucks[truck] if scenario.trucks else Truck(),
        start=course.plan.trucks[truck].stops[commitment.reached.stop].node,
        end=crew.end,
        start_s=commitment.free_s,
        came_by=commitment.came_by,
        aloft=tuple(_aloft(course, free, fleet) for free in commitment.aloft if free.flight.drone not in lost),
        grounded=tuple(
            Grounded(drone=drone, until_s=None if until_s == math.inf else until_s)
            for drone, until_s in ready_s.items()
            if until_s > commitment.free_s
        ),
    )


def _aloft(course: PlanPaths, free: ReleasePoint, fleet: Fleet) -> Aloft:
    flight = free.flight
    empty_s = flight.takeoff_s + flight.endurance_s
    land_by_s = empty_s - flight.reserve_s
    if course.plan.sorties[flight.sortie].launch_stop is None:
        before = next(state for state in course.scenario.crews[flight.truck].aloft if state.drone == flight.drone)
        land_by_s = before.land_by_s - course.battery_lack_s(flight.sortie)
    state = Aloft(drone=flight.drone, node=free.node, at_s=free.at_s, land_by_s=max(land_by_s, free.at_s))
    is_usual = abs(state.battery_ends_s(fleet) - empty_s) < TOLERANCE_S / 10
    return state if is_usual else replace(state, empty_s=max(empty_s, state.land_by_s))


def _remainder(course: PlanPaths, commitments: Sequence[Commitment], rest: Scenario) -> Plan:
    routes, sorties = [], dict[int, Sortie]()
    for truck, (commitment, crew) in enumerate(zip(commitments, rest.crews, strict=True)):
        passed = commitment.reached.stop
        here, *onward = course.plan.trucks[truck].stops[passed:]
        first = Stop(node=here.node, arrive_s=crew.start_s, depart_s=max(here.depart_s, crew.start_s))
        routes.append(Route(stops=(first, *onward)))
        flying = {state.drone for state in crew.aloft}
        for free in (free for free in commitment.aloft if free.flight.drone in flying):
            sorties[free.flight.sortie] = _from_the_air(course.plan.sorties[free.flight.sortie], free, passed)
        for stop, (index, is_launch) in handlings_in_order(course, truck)[commitment.reached.handlings :]:
            sortie = course.plan.sorties[index]
            if is_launch and Grounded(drone=sortie.drone) not in crew.grounded:
                sorties[index] = replace(sortie, launch_stop=stop - passed, recovery_stop=sortie.recovery_stop - passed)
    return Plan(
        makespan_s=max(route.stops[-1].depart_s for route in routes),
        algorithm=course.plan.algorithm,
        trucks=tuple(routes),
        sorties=tuple(sorties[index] for index in sorted(sorties)),
    )


def _from_the_air(sortie: Sortie, free: ReleasePoint, stops_passed: int) -> Sortie:
    """At an odd joint, the drone has the way to its next road, or to its truck, behind it."""
    patrols, has_arrived = sortie.patrols[free.joint // 2 :], free.joint % 2
    return replace(
        sortie,
        launch_stop=None,
        recovery_stop=max(sortie.recovery_stop - stops_passed, 0),
        takeoff_s=free.at_s,
        patrols=(replace(patrols[0], via=()), *patrols[1:]) if has_arrived and patrols else patrols,
        return_via=() if has_arrived and not patrols else sortie.return_via,
    )


def _launched(days: Sequence[CrewTrace], commitments: Sequence[Commitment]) -> Iterator[tuple[str, ...]]:
    """The roads of each sortie that has taken off. A kept sortie whose drone was lost before that can take another."""
    for day, commitment in zip(days, commitments, strict=True):
        done = {handling for _, handling in handlings_in_order(day.course, day.truck)[: commitment.reached.handlings]}
        for flight in day.flights:
            if (flight.sortie, True) in done:
                yield tuple(patrol.road for patrol in day.course.plan.sorties[flight.sortie].patrols)


def _roads_done(
    days: Sequence[CrewTrace], commitments: Sequence[Commitment], rest: Scenario, withdrawn: list[Withdrawal]
) -> set[str]:
    """A patrol that was late is done all the same."""
    cut = [
        cut_movements(day, each.reached, crew) for day, each, crew in zip(days, commitments, rest.crews, strict=True)
    ]
    for each in (each for each in withdrawn if each.is_lost):
        cut[each.truck] = lose_drone(cut[each.truck], each.drone, each.at_s)
    in_time, late = count_patrols(rest, cut)
    return {patrol.road for patrol in (*in_time, *late)}


def _with_roads(tasks: list[Task], added: Sequence[str]) -> tuple[Task, ...]:
    """An added road is required, and keeps any other orders that it has."""
    by_road = {task.road: task for task in tasks}
    by_road |= {road: replace(by_road.get(road) or Task(road=road), value=None) for road in added}
    return tuple(by_road.values())
