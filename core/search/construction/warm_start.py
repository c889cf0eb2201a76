"""Turns an earlier plan into a start for the search, keeping whatever still holds."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from core.feasibility.diagnosis import TravelModel
from core.model.orders import KeptPatrol, KeptSortie
from core.model.plan import Plan, Sortie, Stop
from core.model.scenario import Road
from core.search.annealing.engine import Engine
from core.search.kernels.state.problem import DRONE, NOWHERE, TRUCK
from core.search.kernels.state.workspace import DRIVE, FLY, LAUNCH, RECOVERY
from core.search.problem.data import ProblemData, SoftLock, VehicleShift, whole_shifts
from core.search.problem.solution import NO_STEPS, Flights, StepRow, assemble

_MOST_MEETINGS = 2_000
_ALL_NEW_SHARE = 0.08  # changing every sortie of a steady plan must save this share of the patrol's duration


def has_its_stops(plan: Plan, sortie: Sortie) -> bool:
    """Return whether the sortie's truck and stops exist and are in order. An earlier plan may be damaged."""
    is_known = 0 <= sortie.truck < len(plan.trucks)
    return is_known and 0 <= (sortie.launch_stop or 0) <= sortie.recovery_stop < len(plan.trucks[sortie.truck].stops)


def steady_locks(plan: Plan) -> list[SoftLock]:
    """Return a lock for each sortie of the plan that is launched from a truck and patrols something."""
    length_s = plan.makespan_s - min(route.stops[0].arrive_s for route in plan.trucks)
    locks = []
    for sortie in plan.sorties:
        if sortie.patrols and sortie.launch_stop is not None and has_its_stops(plan, sortie):
            stops = plan.trucks[sortie.truck].stops
            patrols = {patrol.road: KeptPatrol(road=patrol.road, reverse=patrol.reverse) for patrol in sortie.patrols}
            launch, recovery = stops[sortie.launch_stop].node, stops[sortie.recovery_stop].node
            kept = KeptSortie(truck=sortie.truck, patrols=tuple(patrols.values()), launch=launch, recovery=recovery)
            locks.append(SoftLock(kept, _ALL_NEW_SHARE * max(length_s, 0) / len(plan.sorties)))
    return locks


def poses_along(travel: TravelModel, start: int, stops: tuple[Stop, ...]) -> list[int | None]:
    """Return the truck's pose at each stop. Where the route has become illegal, it goes on with no heading."""
    scenario = travel.scenario
    nodes, roads = scenario.geometry.node_index, scenario.geometry.road_index
    poses: list[int | None] = [start if nodes.get(stops[0].node) == travel.graph.poses.node[start] else None]
    for last, stop in pairwise(stops):
        pose = nodes.get(last.node) if poses[-1] is None else poses[-1]
        if pose is None or stop.road not in roads:
            poses.append(None)
        else:
            reverse = _is_reversed(scenario.road_by_id[stop.road], last, stop)
            poses.append(travel.graph.after_driving(pose, roads[stop.road], reverse))
    return poses


def _is_reversed(road: Road, last: Stop, stop: Stop) -> bool:
    return stop.reverse if road.start == road.end else last.node != road.start


def meeting_poses(travel: TravelModel, plan: Plan, shifts: Sequence[VehicleShift] = ()) -> set[int]:
    """Return the poses at which the plan's trucks launch or recover a drone."""
    found = []
    for crew, (route, shift) in enumerate(zip(plan.trucks, shifts or whole_shifts(travel), strict=False)):
        poses = poses_along(travel, shift.start, route.stops)
        found += [poses[stop] for stop in plan.handlings(crew) if 0 <= stop < len(poses)]
    return {travel.graph.plain(pose) for pose in found[:_MOST_MEETINGS] if pose is not None}


def read_steps(data: ProblemData, plan: Plan) -> np.ndarray:
    return assemble(*_Reader(data, plan).read())


def warm_start(engine: Engine, plan: Plan) -> np.ndarray:
    return valid_part(engine, *_Reader(engine.data, plan).read())


def valid_part(engine: Engine, trucks: list[StepRow], flights: Flights) -> np.ndarray:
    """Assemble the steps, leaving out the sorties that break a rule. Return no steps if that is not enough."""
    if engine.evaluate(steps := assemble(trucks, flights)).is_valid:
        return steps
    kept: Flights = {}
    for sortie, flight in flights.items():
        if engine.evaluate(assemble(trucks, kept | {sortie: flight})).is_valid:
            kept[sortie] = flight
    return steps if engine.evaluate(steps := assemble(trucks, kept)).is_valid else NO_STEPS


class _Reader:
    def __init__(self, data: ProblemData, plan: Plan) -> None:
        self._data = data
        self._plan = plan
        self._slowed_for = {stop.road for route in plan.trucks for stop in route.stops if stop.patrols}
        self._unserved = dict(data.job_of_road)
        routes = zip(data.shifts, plan.trucks, strict=False)
        self._poses = [poses_along(data.travel, shift.start, route.stops) for shift, route in routes]
        self._aloft = {(crew, state.drone): number for number, (crew, state) in data.drones_aloft.items()}

    def read(self) -> tuple[list[StepRow], Flights]:
        """Return the trucks' steps and each sortie's steps."""
        numbers = {}
        flights: Flights = {}
        for index, sortie in enumerate(self._plan.sorties):
            if not self._can_meet(sortie):
                continue
            launched = max([self._data.first_launched - 1, *flights]) + 1
            number = launched if sortie.launch_stop is not None else self._aloft.pop((sortie.truck, sortie.drone), None)
            if number is not None:
                jobs = ((self._take(p.road, DRONE, sortie.truck), int(p.reverse)) for p in sortie.patrols)
                flight = [(number, FLY, job, way) for job, way in jobs if job is not None]
                if flight or sortie.launch_stop is None:
                    numbers[index], flights[number] = number, flight
        return [step for crew in range(len(self._poses)) for step in self._truck_steps(crew, numbers)], flights

    def _can_meet(self, sortie: Sortie) -> bool:
        if sortie.truck >= len(self._poses) or not has_its_stops(self._plan, sortie):
            return False
        launch = sortie.recovery_stop if sortie.launch_stop is None else sortie.launch_stop
        return None not in (self._stop_site(sortie.truck, launch), self._stop_site(sortie.truck, sortie.recovery_stop))

    def _stop_site(self, crew: int, stop: int) -> int | None:
        data = self._data
        pose = self._poses[crew][stop]
        node = data.scenario.geometry.node_index.get(self._plan.trucks[crew].stops[stop].node, NOWHERE)
        exact = None if pose is None else data.site_of_pose.get(data.travel.graph.plain(pose))
        sites = (exact, data.site_at_node.get(node))
        return next((site for site in sites if site is not None and data.can_stop[site]), None)

    def _take(self, road: str | None, vehicle: int, crew: int) -> int | None:
        """Claim and return the road's job, if it is still to be done and this vehicle may do it."""
        if road not in self._unserved:
            return None
        job = self._data.jobs[self._unserved[road]]
        return self._unserved.pop(road) if job["mode_count"][vehicle] and job["crew"] in (NOWHERE, crew) else None

    def _truck_steps(self, crew: int, numbers: dict[int, int]) -> list[StepRow]:
        stops = self._plan.trucks[crew].stops
        handlings = self._plan.handlings(crew)
        steps: list[StepRow] = []
        for i, stop in enumerate(stops):
            road = stop.road if stop.patrols or stop.road not in self._slowed_for else None
            if i and (job := self._take(road, TRUCK, crew)) is not None:
                reverse = _is_reversed(self._data.scenario.roads[self._data.roads[job]], stops[i - 1], stop)
                steps.append((crew, DRIVE, job, self._data.way_to(job, reverse, self._poses[crew][i])))
            for index, is_launch in handlings.get(i, ()):
                if index in numbers:
                    site = self._stop_site(crew, i) or 0
                    steps.append((crew, LAUNCH if is_launch else RECOVERY, numbers[index], site))
        return steps
