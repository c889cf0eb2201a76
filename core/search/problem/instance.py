"""A scenario as the numbers that the compiled search works on."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from core.feasibility.diagnosis import TravelModel
from core.feasibility.sortie_finder import FeasibleSortie
from core.model.fleet import Crew
from core.model.scenario import Task
from core.search.control import Control
from core.search.kernels.state.problem import DRONE, MAX_WAYS, NEVER, NOWHERE, TRUCK, Job, Track
from core.search.kernels.state.records import dtype_of
from core.search.problem.tables import choose_sites, passing_stops, router, travel_table
from core.travel.road.graph import Passage


class VehicleShift(NamedTuple):
    """What a crew of the search stands for: a truck's whole day, or one stage of it.

    It runs between two poses. `crew` is the state in which it begins, and `after_s` the rest of the day.
    """

    truck: int
    crew: Crew
    start: int
    end: int
    after_s: float = 0.0


def whole_days(travel: TravelModel) -> list[VehicleShift]:
    poses = travel.graph.poses
    return [VehicleShift(k, crew, poses.starts[k], poses.ends[k]) for k, crew in enumerate(travel.scenario.crews)]


class Instance:
    """`tasks` are the servable ones, and job i is task i. `poses` and `nodes` are by site. Nothing here changes."""

    def __init__(
        self,
        travel: TravelModel,
        tasks: Sequence[Task],
        also_poses: set[int],
        threads: int,
        control: Control,
        stages: Sequence[VehicleShift] = (),
    ) -> None:
        self.travel, self.scenario, self.tasks = travel, travel.scenario, tasks
        self.duties, self.is_whole = list(stages) or whole_days(travel), not stages
        self.is_series = len(self.duties) > 1 and len({duty.truck for duty in self.duties}) == 1
        geometry, graph = self.scenario.geometry, travel.graph
        self.roads = np.array([geometry.road_index[task.road] for task in tasks], dtype=np.int64)
        self.job_of_road = {task.road: i for i, task in enumerate(tasks)}
        self.road_ends = np.column_stack([geometry.road_start[self.roads], geometry.road_end[self.roads]])
        passages, flights = [], {}
        for job, task in enumerate(tasks):
            control.give_up_if_stopped()
            usable = graph.usable if task.truck is None else graph.usable_by[task.truck]
            passages.append(_ways(graph.passages(int(self.roads[job]), usable)))
            if isinstance(flight := travel.flight(task), FeasibleSortie):
                flights[job] = flight

        self.poses = self._choose_poses(passages, flights, also_poses)
        self.nodes = graph.poses.node[self.poses]
        self.site_of_pose = {pose: site for site, pose in enumerate(self.poses.tolist())}
        self.can_stop = np.isin(self.poses, travel.sortie_finder(None).poses)
        is_passing = np.isin(self.poses, passing_stops(travel))
        by_preference = np.lexsort((self.can_stop, is_passing)).tolist()
        self.site_at_node = {int(self.nodes[site]): site for site in by_preference}
        self.legs = travel_table(travel, self.poses, threads, control)
        self.jobs = np.zeros(len(tasks), dtype_of(Job))
        for job, task in enumerate(tasks):
            self._describe_job(self.jobs[job], task, passages[job], flights.get(job))
        self.route = lru_cache(maxsize=20_000)(router(graph))

    def duty_of(self, truck: int | None) -> int:
        """The one that alone may do a truck's work, or NOWHERE if any may."""
        duties = [number for number, duty in enumerate(self.duties) if duty.truck == truck]
        return duties[0] if len(duties) == 1 else NOWHERE

    def way_to(self, job: int, reverse: bool, pose: int | None) -> int:
        """The truck's way of doing a job in this direction that ends in this pose, or else the plainest that it has."""
        ways = self.jobs["ways"][job, : max(self.jobs["way_count"][job, TRUCK], 2), TRUCK][int(reverse) :: 2]
        return int(ways["number"][np.argmax(self.poses[ways["exit"]] == pose)])

    @cached_property
    def tracks(self) -> np.ndarray:
        """A Track for each job."""
        table = np.zeros(len(self.tasks), dtype_of(Track))
        for row, task in zip(table, self.tasks, strict=True):
            points, row["deviation_m"] = self.travel.flight_model.track(task.road)
            row["runs"], row["x"][: len(points)], row["y"][: len(points)] = len(points) - 1, *points.T
        return table

    def _choose_poses(
        self, passages: list[list[Passage]], flights: dict[int, FeasibleSortie], also: set[int]
    ) -> np.ndarray:
        poses, node_index = self.travel.graph.poses, self.scenario.geometry.node_index
        required = {*also, *(pose for duty in self.duties for pose in (duty.start, duty.end))}
        required.update(pose for ways in passages for way in ways for pose in (way.entry, way.exit))
        junctions = [node_index[state.node] for duty in self.duties for state in duty.crew.aloft]
        kept = [sortie for sortie in self.scenario.kept_sorties if not self.job_of_road.keys().isdisjoint(sortie.roads)]
        pinned = [node_index[node] for sortie in kept for node in (sortie.launch, sortie.recovery) if node is not None]
        junctions += pinned
        stops = passing_stops(self.travel)
        required.update(stops[np.isin(poses.node[stops], pinned)].tolist())
        for job, flight in flights.items():
            if self._needs_its_poses(self.tasks[job], flight):
                required.update((flight.launch, flight.recovery))
            junctions.append(poses.node[flight.launch])
        return choose_sites(
            self.travel,
            required,
            np.append(self.road_ends, junctions).astype(int),
            self.road_ends,
            is_whole=self.is_whole,
        )

    @staticmethod
    def _needs_its_poses(task: Task, flight: FeasibleSortie) -> bool:
        """Otherwise any stop at the same junction will do."""
        return flight.launch != flight.recovery or task.truck is not None

    def _describe_job(
        self, job: np.ndarray, task: Task, passages: list[Passage], flight: FeasibleSortie | None
    ) -> None:
        scenario, site_of = self.scenario, self.site_of_pose
        road, ways = scenario.road_by_id[task.road], job["ways"]
        job["drive_s"] = scenario.geometry.road_drive_s(road.id)
        job["crew"], job["kept_in"] = self.duty_of(task.truck), NOWHERE
        job["due_s"], job["is_required"] = NEVER if task.due_s is None else task.due_s, scenario.is_required(task)
        job["value"] = 0 if scenario.is_required(task) else task.value
        for place, passage in enumerate(passages):
            number = next(n for n, other in enumerate(passages) if other == passage and n & 1 == passage.reverse)
            ways[place, TRUCK] = site_of[passage.entry], site_of[passage.exit], passage.seconds, number
        job["way_count"][TRUCK] = len(passages) if len(set(passages)) > 1 else len(set(passages))
        ends = [self.site_at_node[scenario.geometry.node_index[end]] for end in (road.start, road.end)]
        for way in (0, 1):
            seconds = self.travel.flight_model.patrol_s(road.id)[way] if flight else NEVER
            ways[way, DRONE] = ends[way], ends[1 - way], seconds, way
        if flight:
            anywhere = self.site_at_node[int(self.travel.graph.poses.node[flight.launch])]
            exact = self._needs_its_poses(task, flight)
            job["sure_launch"], job["sure_recovery"] = [site_of[pose] if exact else anywhere for pose in flight[:2]]
            job["way_count"][DRONE], job["sure_way"] = 2, flight.reverse


def _ways(passages: list[Passage]) -> list[Passage]:
    """The passages along the road in the even places, and those against it in the odd ones. Gaps repeat another."""
    along, against = ([way for way in passages if way.reverse == reverse][: MAX_WAYS // 2] for reverse in (False, True))
    along, against = along or against, against or along
    return [ways[i % len(ways)] for i in range(max(len(along), len(against))) for ways in (along, against)]
