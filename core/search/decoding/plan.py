"""Turns the search's steps into a plan, with every road that a truck drives, every turning point, and exact times."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, count
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from core.model.plan import Charge, Patrol, Plan, Route, Sortie, Stop
from core.model.scenario import Point
from core.search.decoding.schedule import Operation, schedule
from core.search.decoding.tracks import Fault, PlannedFlight, with_track
from core.search.kernels.state.problem import DRONE, ONE_AT_A_TIME_S, TRUCK
from core.search.kernels.state.workspace import DRIVE, LAUNCH
from core.search.problem.data import ProblemData
from core.search.problem.solution import StepRow
from core.timetable import busy_after_s
from core.travel.air.trajectory import Trajectory
from core.travel.radio import furthest_m
from core.travel.road.routes import planned_track
from core.travel.road.turns import NO_ROAD
from core.travel.track import Track
from core.validation import Rule, find_violations

_INSTANT_S = 1e-6
_ROUNDING_M = 0.01


class Hop(NamedTuple):
    """One road driven. `seconds` includes a U-turn into it, and `pose` is where it leads."""

    road: int
    reverse: bool
    seconds: float
    pose: int
    patrols: bool = False


class _TracedFlight(NamedTuple):
    patrols: tuple[Patrol, ...]
    return_via: tuple[Point, ...]
    seconds: float  # from the end of the climb to the start of the descent
    due_s: float  # the latest end of the climb that keeps the tasks' due times
    jobs: list[int]
    joint_times: list[float]  # when each patrol begins and ends, from the end of the climb


@dataclass
class _Visit:
    """A stop, with the road that leads to it and the indices of the operations there."""

    hop: Hop | None
    operations: list[int] = field(default_factory=list)


def decode(data: ProblemData, steps: np.ndarray) -> tuple[Plan, list[Fault]]:
    """Return the plan, and the faults of any planned tracks that cannot keep the search's timetable.

    The plan is timed afresh, for the least hovering and by the exact times of any tracks. If that breaks a rule, the
    search's own times stand.
    """
    flight_model = data.travel.flight_model
    range_m = data.scenario.fleet.max_range_m
    crews = [_CrewPlan(data, steps, crew) for crew in range(len(data.shifts))]
    if not flight_model.plans_tracks:
        plan, _ = _join(crews, is_retimed=range_m is None or data.is_whole)
        is_in_range = range_m is None or not data.is_whole or _stays_in_range(data, plan, range_m)
        return (plan, []) if is_in_range else _join(crews, is_retimed=False)
    if data.is_whole:  # A stage keeps the search's times, by which it is compared with others.
        plan, faults = _join(crews, is_retimed=True)
        if not faults and all(each.rule is Rule.NOT_PATROLLED for each in find_violations(data.scenario, plan)):
            return plan, []
    return _join(crews, is_retimed=False)


def _stays_in_range(data: ProblemData, plan: Plan, range_m: float) -> bool:
    """Return whether every launched drone keeps within the range itself, without the validator's tolerance."""
    launched = [sortie for sortie in plan.sorties if sortie.launch_stop is not None]
    trucks = {i: planned_track(data.scenario, plan.trucks[i]) for i in {sortie.truck for sortie in launched}}
    for sortie in launched:
        path = data.travel.flight_model.path(plan, sortie, data.scenario.wind)
        if furthest_m(path.flown(sortie.takeoff_s, sortie.landing_s), trucks[sortie.truck]) > range_m + _ROUNDING_M:
            return False
    return True


def _join(crews: "list[_CrewPlan]", *, is_retimed: bool) -> tuple[Plan, list[Fault]]:
    others: list[Track] = []
    # The stages of a district each have a clock of their own, so they are kept apart only once they are joined.
    timed = (crew.timed(others if crew.is_whole else [], is_retimed=is_retimed) for crew in crews)
    routes, sorties, charges, faults = zip(*timed, strict=True)
    makespan_s = max(route.stops[-1].depart_s for route in routes)
    plan = Plan(makespan_s=makespan_s, trucks=routes, sorties=tuple(chain(*sorties)), charges=tuple(chain(*charges)))
    return plan, list(chain(*faults))


def trace_truck(data: ProblemData, steps: np.ndarray, crew: int) -> Iterator[tuple[list[Hop], StepRow | None]]:
    """Yield each step of a truck, with the roads driven to reach it or do it. Last comes the drive home, with None."""
    poses = data.travel.graph.poses

    def hops(start: int, end: int) -> list[Hop]:
        edges = data.route(start, end)
        return [
            Hop(int(poses.road[e]), bool(poses.reverse[e]), float(poses.seconds[e]), int(poses.head[e])) for e in edges
        ]

    here = data.shifts[crew].start
    for step in steps[steps["tour"] == crew].tolist():
        _, action, subject, detail = step
        entry, exit, seconds, _ = (
            data.jobs["modes"][subject, detail, TRUCK] if action == DRIVE else (detail, detail, 0, 0)
        )
        driven = hops(here, int(data.poses[entry]))
        here = int(data.poses[exit])
        turning_s = driven.pop().seconds if driven and driven[-1].road == NO_ROAD else 0.0
        if action == DRIVE and (entry != exit or not poses.heading_matters[data.road_ends[subject, detail & 1]]):
            driven.append(Hop(int(data.roads[subject]), bool(detail & 1), turning_s + float(seconds), here))
        yield driven, step
    yield hops(here, data.shifts[crew].end), None


def _trace_flight(data: ProblemData, steps: np.ndarray, sortie: int, start: int, end: int) -> _TracedFlight:
    """Return a sortie's path and flight time from node `start` to node `end`."""
    flight_model = data.travel.flight_model

    def transit_s(start: int, via: tuple[Point, ...], end: int) -> float:
        if flight_model.plans_tracks:
            return float(data.legs["seconds"][data.site_at_node[start], data.site_at_node[end], DRONE])
        return flight_model.transit_s(start, via, end)

    patrols = []
    joint_times = []
    seconds = 0.0
    due_s = math.inf
    flown = steps[steps["tour"] == sortie]
    for _, _, job, reverse in flown.tolist():
        task = data.tasks[job]
        entry, exit = data.road_ends[job, :: -1 if reverse else 1].tolist()
        patrols.append(Patrol(road=task.road, reverse=bool(reverse), via=flight_model.turning_points(start, entry)))
        patrol_s = float(data.jobs["modes"]["seconds"][job, reverse, DRONE])
        seconds += transit_s(start, patrols[-1].via, entry) + patrol_s
        joint_times += [seconds - patrol_s, seconds]
        due_s = due_s if task.due_s is None else min(due_s, task.due_s - seconds)
        start = exit
    return_via = flight_model.turning_points(start, end)
    seconds += transit_s(start, return_via, end)
    return _TracedFlight(tuple(patrols), return_via, seconds, due_s, flown["subject"].tolist(), joint_times)


class _CrewPlan:
    """One crew's stops and operations, in order but not yet timed."""

    def __init__(self, data: ProblemData, steps: np.ndarray, truck: int) -> None:
        self._data = data
        self._steps = steps
        self._truck = truck
        self.is_whole = data.is_whole
        self._crew = data.shifts[truck].crew
        self._fleet = data.scenario.fleet
        self._aloft = {sortie: state for sortie, (owner, state) in data.drones_aloft.items() if owner == truck}
        self._visits = [_Visit(None)]
        self._operations: list[Operation] = []
        self._launches: dict[int, tuple[int, int, int]] = {}  # each sortie's operation, stop and node
        self._recoveries: dict[int, tuple[int, int, _TracedFlight]] = {}  # each sortie's operation, stop and path
        self._flights: dict[int, PlannedFlight] = {}
        self._layers = {sortie: layer for layer, sortie in enumerate(self._aloft)}  # of the sorties in the air
        self._last_node = 0
        driven_s = 0.0
        for hops, step in trace_truck(data, steps, truck):
            self._visits += map(_Visit, hops)
            if step and step[1] == DRIVE and (last := self._visits[-1]).hop and self._fleet.truck_patrol_speed_kmh:
                last.hop = last.hop._replace(patrols=True)
            driven_s += sum(map(self._seconds, hops))
            if step and step[1] == DRIVE:
                self._keep_due_time(data.tasks[step[2]].due_s, driven_s)
            elif step:
                self._visits[-1].operations.append(len(self._operations))
                (self._launch if step[1] == LAUNCH else self._recover)(step[2], int(data.nodes[step[3]]), driven_s)
                driven_s = 0.0

    def timed(self, others: list[Track], *, is_retimed: bool) -> tuple[Route, list[Sortie], list[Charge], list[Fault]]:
        """Return the crew's part of the plan. Its tracks keep clear of `others`, and are added to them."""
        for number, flight in self._flights.items():
            exact_s = flight.plan(flight.layer, 0).least_s
            estimate_s = flight.arrival_s + self._data.travel.flight_model.descent_s
            # A sortie with no job has none to blame for being slow, so the truck just waits for it.
            flight_s = exact_s if is_retimed else estimate_s if flight.jobs else max(exact_s, estimate_s)
            recovery = self._recoveries[number][0]
            self._operations[recovery] = self._operations[recovery]._replace(flight_s=flight_s)
        shift = self._data.shifts[self._truck]
        times, drones, packs, ledger = schedule(
            self._operations, shift, self._fleet, self._data.swap_saved_s, minimise_hover=is_retimed
        )
        charges = ledger.charges(self._truck) if ledger and self.is_whole else []
        route = self._route(times)
        sorties = []
        for number in [*self._aloft, *self._launches]:
            recovery, recovery_stop, path = self._recoveries[number]
            launch = self._launches.get(number)
            takeoff_s = times[launch[0]] if launch else self._aloft[number].at_s
            sorties.append(
                Sortie(
                    truck=self._truck,
                    drone=drones[number],
                    launch_stop=launch[1] if launch else None,
                    recovery_stop=recovery_stop,
                    takeoff_s=takeoff_s,
                    landing_s=self._landing_s(times, recovery, recovery_stop, takeoff_s, route),
                    patrols=path.patrols,
                    return_via=path.return_via,
                    battery=packs.get(number),
                )
            )
        if not self._flights:
            return route, sorties, charges, []
        truck = planned_track(self._data.scenario, route)
        flights = [self._flights[number] for number in [*self._aloft, *self._launches]]
        tracked = [with_track(self._data, *each, truck, others) for each in zip(sorties, flights, strict=True)]
        return route, [sortie for sortie, _ in tracked], charges, [fault for _, fault in tracked if fault]

    def _route(self, times: list[float]) -> Route:
        now = self._crew.start_s
        stops: list[Stop] = []
        for visit in self._visits:
            if visit.hop and self._is_leap(visit.hop):
                stops[-1] = replace(stops[-1], depart_s=now + _INSTANT_S)
            arrival_s = now + (self._seconds(visit.hop) if visit.hop else 0)
            now = max([arrival_s, *(times[i] + self._busy_after_s(i) for i in visit.operations)])
            stops.append(self._stop(visit.hop, arrival_s, now))
        return Route(stops=tuple(stops))

    def _busy_after_s(self, operation: int) -> float:
        return busy_after_s(self._fleet, self._operations[operation].is_launch)

    def _stop(self, hop: Hop | None, arrive_s: float, depart_s: float) -> Stop:
        if hop is None:
            return Stop(node=self._crew.start, arrive_s=arrive_s, depart_s=depart_s)
        scenario = self._data.scenario
        poses = self._data.travel.graph.poses
        node = poses.node[hop.pose]
        road = scenario.roads[hop.road]
        # Only a loop needs its direction stated, and only where the heading that it leaves makes a difference.
        reverse = hop.reverse and road.start == road.end and bool(poses.heading_matters[node])
        return Stop(
            node=scenario.nodes[node].id,
            road=road.id,
            reverse=reverse,
            arrive_s=arrive_s,
            depart_s=depart_s,
            patrols=hop.patrols or self._patrols_in_passing(road.id),
        )

    def _patrols_in_passing(self, road_id: str) -> bool:
        """Return whether a patrol road is so slow that every drive along it is at the patrol speed.

        A stage that begins at the end of such a road relies on the stage before it to mark that drive.
        """
        task = self._data.scenario.task_by_road.get(road_id)
        if task is None or task.drone_only or self._fleet.truck_patrol_speed_kmh is None:
            return False
        geometry = self._data.scenario.geometry
        return geometry.road_drive_s(road_id) == geometry.road_drive_s(road_id, patrols=True)

    def _landing_s(self, times: list[float], recovery: int, stop: int, takeoff_s: float, route: Route) -> float:
        """Return when a drone lands. If recoveries take no time, it need not wait for the ones that come before it."""
        if self._busy_after_s(recovery) or self._needs_its_order:
            return times[recovery]
        launches = [times[i] for i in self._visits[stop].operations if i < recovery and self._operations[i].is_launch]
        soonest = max(route.stops[stop].arrive_s, takeoff_s + self._operations[recovery].flight_s, *launches)
        return min(soonest, times[recovery])

    @property
    def _needs_its_order(self) -> bool:
        """Whether a rule was checked for the search's own times of landing, and would not hold for earlier ones."""
        return bool(self._fleet.traffic_percent or self._data.travel.flight_model.separation_m)

    def _after_last_s(self, sortie: int, node: int, *, is_launch: bool) -> float:
        """Return the least time from the last operation to this one, if their drones share the air above a stop."""
        column = self._data.travel.flight_model.column
        last_node, self._last_node = self._last_node, node
        xy = self._data.scenario.geometry.node_xy
        if not self._operations or math.dist(xy[last_node], xy[node]) >= column.radius_m:
            return 0.0
        last = self._operations[-1]
        if last.sortie == sortie:
            return 0.0
        return column.leaving_s * last.is_launch + ONE_AT_A_TIME_S + column.arriving_s * (not is_launch)

    def _is_leap(self, hop: Hop) -> bool:
        """Return whether a road of no length puts the truck in two places at once, under a range limit.

        No take-off or landing may share that instant.
        """
        return self._fleet.max_range_m is not None and not self._data.scenario.geometry.drive_s[hop.road]

    def _seconds(self, hop: Hop) -> float:
        return hop.seconds + 2 * _INSTANT_S * self._is_leap(hop)

    def _keep_due_time(self, due_s: float | None, driven_s: float) -> None:
        """Keep the operation before a driven task from being put off so long that the task is late."""
        if due_s is not None and self._operations:
            self._set_deadline(-1, due_s - driven_s - self._busy_after_s(-1))

    def _set_deadline(self, index: int, due_s: float) -> None:
        self._operations[index] = self._operations[index]._replace(due_s=min(self._operations[index].due_s, due_s))

    def _launch(self, sortie: int, node: int, driven_s: float) -> None:
        self._layers[sortie] = next(layer for layer in count() if layer not in self._layers.values())
        self._launches[sortie] = len(self._operations), len(self._visits) - 1, node
        after_last_s = self._after_last_s(sortie, node, is_launch=True)
        first_job = self._steps["subject"][self._steps["tour"] == sortie][:1]
        not_before_s = float(self._data.jobs["not_before_s"][first_job].sum())
        self._operations.append(
            Operation(sortie, True, driven_s, 0.0, after_last_s=after_last_s, not_before_s=not_before_s)
        )

    def _recover(self, sortie: int, node: int, driven_s: float) -> None:
        flight_model = self._data.travel.flight_model
        state = self._aloft.get(sortie)
        start = self._data.scenario.geometry.node_index[state.node] if state else self._launches[sortie][2]
        path = _trace_flight(self._data, self._steps, sortie, start, node)
        flight_s = flight_model.sortie_s(path.seconds, is_launched=not state)
        if not state:
            self._set_deadline(self._launches[sortie][0], path.due_s - flight_model.climb_s)
        layer = self._layers.pop(sortie)
        if flight_model.plans_tracks:

            @cache
            def plan(layer: int, side: int) -> Trajectory:
                aim_m = flight_model.heights.aim_m(layer)
                return flight_model.trajectory(
                    start, path.patrols, path.return_via, node, aim_m, is_launched=not state, side=side
                )

            climb_s = 0 if state else flight_model.climb_s
            joint_times = climb_s + np.array(path.joint_times)
            self._flights[sortie] = PlannedFlight(path.jobs, layer, plan, joint_times, climb_s + path.seconds)
        self._recoveries[sortie] = len(self._operations), len(self._visits) - 1, path
        after_last_s = self._after_last_s(sortie, node, is_launch=False)
        aloft = state.drone if state else None
        self._operations.append(Operation(sortie, False, driven_s, flight_s, aloft=aloft, after_last_s=after_last_s))
