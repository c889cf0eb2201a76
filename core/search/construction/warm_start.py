"""From an earlier plan to a start for the search, keeping whatever still holds."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from core.feasibility.diagnosis import TravelModel
from core.model.plan import Plan, Sortie, Stop
from core.model.scenario import Road
from core.search.annealing.engine import Engine
from core.search.kernels.state.problem import DRONE, NOWHERE, TRUCK
from core.search.kernels.state.workspace import DRIVE, FLY, LAUNCH, RECOVERY
from core.search.problem.data import ProblemData, VehicleShift, whole_shifts
from core.search.problem.solution import NO_STEPS, StepRow, assemble

_MOST_MEETINGS = 2_000


def poses_along(travel: TravelModel, start: int, stops: tuple[Stop, ...]) -> list[int | None]:
    """The truck's pose at each stop. Where the route has become illegal, it goes on with no heading."""
    scenario, graph = travel.scenario, travel.graph
    nodes, roads = scenario.geometry.node_index, scenario.geometry.road_index
    poses: list[int | None] = [start if nodes.get(stops[0].node) == graph.poses.node[start] else None]
    for last, stop in pairwise(stops):
        pose = nodes.get(last.node) if poses[-1] is None else poses[-1]
        if pose is None or stop.road not in roads:
            poses.append(None)
        else:
            poses.append(
                graph.after_driving(pose, roads[stop.road], _is_reversed(scenario.road_by_id[stop.road], last, stop))
            )
    return poses


def _is_reversed(road: Road, last: Stop, stop: Stop) -> bool:
    return stop.reverse if road.start == road.end else last.node != road.start


def meeting_poses(travel: TravelModel, plan: Plan, shifts: Sequence[VehicleShift] = ()) -> set[int]:
    """Where the plan's trucks halt for their drones."""
    found = []
    for crew, (route, shift) in enumerate(zip(plan.trucks, shifts or whole_shifts(travel), strict=False)):
        poses = poses_along(travel, shift.start, route.stops)
        found += [poses[stop] for stop in plan.handlings(crew) if 0 <= stop < len(poses)]
    return {travel.graph.plain(pose) for pose in found[:_MOST_MEETINGS] if pose is not None}


def read_steps(data: ProblemData, plan: Plan) -> np.ndarray:
    return assemble(*_Reader(data, plan).read())


def warm_start(engine: Engine, plan: Plan) -> np.ndarray:
    return valid_part(engine, *_Reader(engine.data, plan).read())


def valid_part(engine: Engine, trucks: list[StepRow], flights: dict[int, list[StepRow]]) -> np.ndarray:
    """Steps that may lack some sorties, and are valid unless there are none."""
    if engine.evaluate(steps := assemble(trucks, flights)).is_valid:
        return steps
    kept: dict[int, list[StepRow]] = {}
    for sortie, flight in flights.items():
        if engine.evaluate(assemble(trucks, kept | {sortie: flight})).is_valid:
            kept[sortie] = flight
    return steps if engine.evaluate(steps := assemble(trucks, kept)).is_valid else NO_STEPS


class _Reader:
    def __init__(self, data: ProblemData, plan: Plan) -> None:
        self._data, self._plan = data, plan
        self._unserved = dict(data.job_of_road)
        days = zip(data.shifts, plan.trucks, strict=False)
        self._poses = [poses_along(self._data.travel, shift.start, route.stops) for shift, route in days]
        self._aloft = {(crew, state.drone): number for number, (crew, state) in self._data.drones_aloft.items()}

    def read(self) -> tuple[list[StepRow], dict[int, list[StepRow]]]:
        """The trucks' steps, and by sortie the steps that it flies."""
        numbers, flights = {}, dict[int, list[StepRow]]()
        for index, sortie in enumerate(self._plan.sorties):
            if not self._can_meet(sortie):
                continue
            launched = max([self._data.first_launched - 1, *flights]) + 1
            number = launched if sortie.launch_stop is not None else self._aloft.pop((sortie.truck, sortie.drone), None)
            if number is not None:
                flight = [
                    (number, FLY, job, int(p.reverse))
                    for p in sortie.patrols
                    if (job := self._take(p.road, DRONE, sortie.truck)) is not None
                ]
                if flight or sortie.launch_stop is None:
                    numbers[index], flights[number] = number, flight
        return [step for crew in range(len(self._poses)) for step in self._truck_steps(crew, numbers)], flights

    def _can_meet(self, sortie: Sortie) -> bool:
        launch = sortie.recovery_stop if sortie.launch_stop is None else sortie.launch_stop
        if not 0 <= sortie.truck < len(self._poses):
            return False
        if not 0 <= launch <= sortie.recovery_stop < len(self._poses[sortie.truck]):
            return False
        return None not in (self._stop_site(sortie.truck, launch), self._stop_site(sortie.truck, sortie.recovery_stop))

    def _stop_site(self, crew: int, stop: int) -> int | None:
        data, pose = self._data, self._poses[crew][stop]
        node = data.scenario.geometry.node_index.get(self._plan.trucks[crew].stops[stop].node, NOWHERE)
        exact = None if pose is None else data.site_of_pose.get(data.travel.graph.plain(pose))
        sites = (exact, data.site_at_node.get(node))
        return next((site for site in sites if site is not None and data.can_stop[site]), None)

    def _take(self, road: str | None, vehicle: int, crew: int) -> int | None:
        """The road's job, if it is still to be done and this vehicle may do it."""
        if road not in self._unserved:
            return None
        job = self._data.jobs[self._unserved[road]]
        return self._unserved.pop(road) if job["way_count"][vehicle] and job["crew"] in (NOWHERE, crew) else None

    def _truck_steps(self, crew: int, numbers: dict[int, int]) -> list[StepRow]:
        stops, handlings, steps = self._plan.trucks[crew].stops, self._plan.handlings(crew), list[StepRow]()
        for i, stop in enumerate(stops):
            if i and (job := self._take(stop.road, TRUCK, crew)) is not None:
                reverse = _is_reversed(self._data.scenario.roads[self._data.roads[job]], stops[i - 1], stop)
                steps.append((crew, DRIVE, job, self._data.way_to(job, reverse, self._poses[crew][i])))
            for index, is_launch in handlings.get(i, ()):
                if index in numbers:
                    site = self._stop_site(crew, i) or 0
                    steps.append((crew, LAUNCH if is_launch else RECOVERY, numbers[index], site))
        return steps
