"""From the search's steps to a plan, with exact times.

Following a solution's steps over the map: every road that a truck drives, and every turning point of a flight.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from core.model.plan import Patrol, Plan, Route, Sortie, Stop
from core.model.scenario import Point, Scenario
from core.search.decoding.schedule import Operation, timetable
from core.search.kernels.state.problem import TRUCK
from core.search.kernels.state.workspace import DRIVE, LAUNCH
from core.search.problem.data import ProblemData
from core.search.problem.solution import StepRow
from core.validation import check_plan, range_limit_m

_INSTANT_S = 1e-6


class Hop(NamedTuple):
    """One road driven. `seconds` includes a U-turn into it, and `pose` is where it leads."""

    road: int
    reverse: bool
    seconds: float
    pose: int


class TracedFlight(NamedTuple):
    """`seconds` runs from the end of the climb to the start of the descent. The path must begin by `due_s`."""

    patrols: tuple[Patrol, ...]
    return_via: tuple[Point, ...]
    seconds: float
    due_s: float


def trace_truck(instance: ProblemData, steps: np.ndarray, crew: int) -> Iterator[tuple[list[Hop], StepRow | None]]:
    """Each step of the truck, after the roads that lead to it or do it; and last the drive to its end, with None."""
    poses = instance.travel.graph.poses

    def hops(start: int, end: int) -> list[Hop]:
        edges = instance.route(start, end)
        return [
            Hop(int(poses.road[e]), bool(poses.reverse[e]), float(poses.seconds[e]), int(poses.head[e])) for e in edges
        ]

    here = instance.shifts[crew].start
    for step in steps[steps["tour"] == crew].tolist():
        _, action, subject, detail = step
        entry, exit, seconds, _ = (
            instance.jobs["modes"][subject, detail, TRUCK] if action == DRIVE else (detail, detail, 0, 0)
        )
        driven, here = hops(here, int(instance.poses[entry])), int(instance.poses[exit])
        if action == DRIVE and not poses.heading_matters[instance.road_ends[subject, detail & 1]]:
            driven.append(Hop(int(instance.roads[subject]), bool(detail & 1), float(seconds), here))
        yield driven, step
    yield hops(here, instance.shifts[crew].end), None


def trace_flight(instance: ProblemData, steps: np.ndarray, sortie: int, start: int, end: int) -> TracedFlight:
    """Between two nodes."""
    flight_model, patrols, seconds, due_s = instance.travel.flight_model, [], 0.0, math.inf
    for _, _, job, way in steps[steps["tour"] == sortie].tolist():
        task, (entry, exit) = instance.tasks[job], instance.road_ends[job, :: -1 if way else 1].tolist()
        patrols.append(Patrol(road=task.road, reverse=bool(way), via=flight_model.turning_points(start, entry)))
        seconds += flight_model.transit_s(start, patrols[-1].via, entry) + flight_model.patrol_s(task.road)[way]
        start, due_s = exit, due_s if task.due_s is None else min(due_s, task.due_s - seconds)
    return_via = flight_model.turning_points(start, end)
    return TracedFlight(tuple(patrols), return_via, seconds + flight_model.transit_s(start, return_via, end), due_s)


@dataclass
class _Visit:
    hop: Hop | None
    halts: list[int] = field(default_factory=list)


def build_plan(instance: ProblemData, steps: np.ndarray) -> Plan:
    """A launch that is held to save hovering can put a drone out of range; then the search's own times stand."""
    if not instance.is_whole:  # the validator judges only whole plans
        return _build(instance, steps, eased=instance.scenario.fleet.max_range_m is None)
    plan = _build(instance, steps, eased=True)
    return plan if _keeps_full_range(instance.scenario, plan) else _build(instance, steps, eased=False)


def _keeps_full_range(scenario: Scenario, plan: Plan) -> bool:
    """The validator measures it, against a range that is less by its own tolerance."""
    range_m = scenario.fleet.max_range_m
    if range_m is None or not plan.sorties:
        return True
    stricter = replace(scenario.fleet, max_range_m=range_m**2 / range_limit_m(range_m))
    return not check_plan(replace(scenario, fleet=stricter, tasks=(), kept_sorties=()), plan)


def _build(instance: ProblemData, steps: np.ndarray, *, eased: bool) -> Plan:
    crews = [_CrewPlan(instance, steps, crew, eased=eased) for crew in range(len(instance.shifts))]
    routes = tuple(crew.route() for crew in crews)
    sorties = tuple(sortie for crew, route in zip(crews, routes, strict=True) for sortie in crew.sorties(route))
    return Plan(makespan_s=max(route.stops[-1].depart_s for route in routes), trucks=routes, sorties=sorties)


class _CrewPlan:
    def __init__(self, instance: ProblemData, steps: np.ndarray, crew: int, *, eased: bool) -> None:
        self._instance, self._steps, self._crew, self._duty = instance, steps, crew, instance.shifts[crew]
        self._scenario, self._fleet = instance.scenario, instance.scenario.fleet
        self._aloft = {sortie: state for sortie, (owner, state) in instance.drones_aloft.items() if owner == crew}
        self._visits, self._halts = [_Visit(None)], list[Operation]()
        self._launches: dict[int, tuple[int, int, int]] = {}  # by sortie: its halt, stop and node
        self._recoveries: dict[int, tuple[int, int, TracedFlight]] = {}
        driven_s = 0.0
        for hops, step in trace_truck(instance, steps, crew):
            self._visits += map(_Visit, hops)
            driven_s += sum(map(self._seconds, hops))
            if step and step[1] == DRIVE:
                self._keep_due_time(instance.tasks[step[2]].due_s, driven_s)
            elif step:
                self._visits[-1].halts.append(len(self._halts))
                (self._launch if step[1] == LAUNCH else self._recover)(step[2], int(instance.nodes[step[3]]), driven_s)
                driven_s = 0.0
        self._timetable = timetable(self._halts, self._duty.crew, self._fleet, eased=eased)

    def route(self) -> Route:
        now, stops = self._duty.crew.start_s, list[Stop]()
        for visit in self._visits:
            if visit.hop and self._is_leap(visit.hop):
                stops[-1] = replace(stops[-1], depart_s=now + _INSTANT_S)
            arrival = now + (self._seconds(visit.hop) if visit.hop else 0)
            now = max([arrival, *map(self._end_of_halt, visit.halts)])
            stops.append(self._stop(visit.hop, arrival, now))
        return Route(stops=tuple(stops))

    def sorties(self, route: Route) -> list[Sortie]:
        times, sorties = self._timetable.times, []
        for number in [*self._aloft, *self._launches]:
            (recovery, recovery_stop, path), launch = self._recoveries[number], self._launches.get(number)
            takeoff_s = times[launch[0]] if launch else self._aloft[number].at_s
            sorties.append(
                Sortie(
                    truck=self._crew,
                    drone=self._timetable.drones[number],
                    launch_stop=launch[1] if launch else None,
                    recovery_stop=recovery_stop,
                    takeoff_s=takeoff_s,
                    landing_s=self._landing_s(recovery, recovery_stop, takeoff_s, route),
                    patrols=path.patrols,
                    return_via=path.return_via,
                )
            )
        return sorties

    def _end_of_halt(self, halt: int) -> float:
        return self._timetable.times[halt] + (0 if self._halts[halt].is_launch else self._fleet.recovery_s)

    def _stop(self, hop: Hop | None, arrive_s: float, depart_s: float) -> Stop:
        scenario, poses = self._scenario, self._instance.travel.graph.poses
        if hop is None:
            return Stop(node=self._duty.crew.start, arrive_s=arrive_s, depart_s=depart_s)
        node, road = poses.node[hop.pose], scenario.roads[hop.road]
        # Only a loop needs its direction stated, and only where the heading that it leaves makes a difference.
        reverse = hop.reverse and road.start == road.end and bool(poses.heading_matters[node])
        return Stop(node=scenario.nodes[node].id, road=road.id, reverse=reverse, arrive_s=arrive_s, depart_s=depart_s)

    def _landing_s(self, recovery: int, stop: int, takeoff_s: float, route: Route) -> float:
        """Where a recovery takes no time, a drone need not wait for the ones that are to be recovered before it."""
        times = self._timetable.times
        if self._fleet.recovery_s or self._fleet.traffic_percent:  # the allowance holds for the search's own order
            return times[recovery]
        launches = [times[halt] for halt in self._visits[stop].halts if halt < recovery and self._halts[halt].is_launch]
        soonest = max(route.stops[stop].arrive_s, takeoff_s + self._halts[recovery].flight_s, *launches)
        return min(soonest, times[recovery])

    def _is_leap(self, hop: Hop) -> bool:
        """A road of no length puts the truck in two places at once, so no take-off or landing shares its instant."""
        return self._fleet.max_range_m is not None and not self._scenario.geometry.drive_s[hop.road]

    def _seconds(self, hop: Hop) -> float:
        return hop.seconds + 2 * _INSTANT_S * self._is_leap(hop)

    def _keep_due_time(self, due_s: float | None, driven_s: float) -> None:
        """The halt before a driven task must not be put off so long that the task is late."""
        if due_s is not None and self._halts:
            self._bring_forward(-1, due_s - driven_s - (0 if self._halts[-1].is_launch else self._fleet.recovery_s))

    def _bring_forward(self, halt: int, due_s: float) -> None:
        self._halts[halt] = self._halts[halt]._replace(due_s=min(self._halts[halt].due_s, due_s))

    def _launch(self, sortie: int, node: int, driven_s: float) -> None:
        self._launches[sortie] = len(self._halts), len(self._visits) - 1, node
        self._halts.append(Operation(sortie, True, driven_s, 0.0))

    def _recover(self, sortie: int, node: int, driven_s: float) -> None:
        flight_model = self._instance.travel.flight_model
        state = self._aloft.get(sortie)
        start = self._scenario.geometry.node_index[state.node] if state else self._launches[sortie][2]
        path = trace_flight(self._instance, self._steps, sortie, start, node)
        flight_s = flight_model.sortie_s(path.seconds, is_launched=not state)
        if not state:
            self._bring_forward(self._launches[sortie][0], path.due_s - flight_model.climb_s)
        self._recoveries[sortie] = len(self._halts), len(self._visits) - 1, path
        self._halts.append(Operation(sortie, False, driven_s, flight_s, aloft=state.drone if state else None))
