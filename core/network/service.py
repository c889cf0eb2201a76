"""Who can patrol a road, and if nobody can, why not."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from core.errors import InputError
from core.limits import MAX_TASKS, refuse_beyond
from core.model.scenario import Road, Scenario, Task
from core.network.airspace import Airspace
from core.network.roads import RoadGraph
from core.wording import clock, distance

_CLOSEST_STOPS = 16
_LAUNCHES_PER_BATCH = 16


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A task that the truck cannot reach. If not `impossible`, a drone will fly it.

    `node` is where a turn ban or barrier cuts it off. With `split_m`, pieces of that length could be flown.
    """

    road: str
    impossible: bool
    reason: str
    remedy: str
    node: str | None = None
    split_m: float | None = None


class Obstacle(NamedTuple):
    reason: str
    remedy: str


class Flight(NamedTuple):
    """Proof that one sortie can patrol a road: the nodes where it takes off and lands."""

    launch: int
    recovery: int
    reverse: bool


class Service:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.graph = RoadGraph(scenario)
        self.airspace = Airspace(scenario)
        self._flights: dict[str, Flight | Obstacle] = {}

    @cached_property
    def stops(self) -> np.ndarray:
        """The nodes where a drone can take off and land."""
        return np.flatnonzero(self.graph.can_stop & self.airspace.is_free)

    @cached_property
    def metres_to_stops(self) -> Callable[[np.ndarray], np.ndarray]:
        return self.airspace.metres_from(self.stops)

    def truck_obstacle(self, task: Task) -> Obstacle | None:
        if task.drone_only:
            return Obstacle("it is drone-only", "let the truck patrol it")
        if self.scenario.road_by_id[task.road].closed:
            return Obstacle("it is closed to the truck", "open the road")
        if not self.graph.drivable[self.scenario.geometry.road_index[task.road]]:
            remedy = "move the depot, or check the one-way and closed roads that lead there"
            return Obstacle("the truck cannot get there from the depot and back", remedy)
        return None

    def flight(self, road_id: str) -> Flight | Obstacle:
        if road_id not in self._flights:
            road = self.scenario.road_by_id[road_id]
            self._flights[road_id] = self._flight_ban(road) or self._find_flight(road)
        return self._flights[road_id]

    def problem(self, task: Task) -> Problem | None:
        ground = self.truck_obstacle(task)
        if ground is None:
            return None
        air = self.flight(task.road)
        if isinstance(air, Obstacle):
            reason, remedy = f"{ground.reason}, and {air.reason}", f"{air.remedy}, or {ground.remedy}"
            return Problem(road=task.road, impossible=True, reason=reason, remedy=remedy)
        if task.drone_only:
            return None
        reason = f"{ground.reason}, so a drone will fly it"
        return Problem(road=task.road, impossible=False, reason=reason, remedy=ground.remedy)

    def _flight_ban(self, road: Road) -> Obstacle | None:
        scenario, fleet = self.scenario, self.scenario.fleet
        if not fleet.drones:
            return Obstacle("the truck carries no drones", "add a drone")
        if road.tunnel:
            return Obstacle("a drone cannot patrol a tunnel", "clear its tunnel mark")
        if scenario.no_fly_zones and self.airspace.crosses(scenario.line(road)):
            line = shapely.LineString(scenario.line(road))
            zone = max(scenario.no_fly_zones, key=lambda z: line.intersection(shapely.Polygon(z.polygon)).length)
            return Obstacle(f"it runs through no-fly zone {zone.id}", "reshape the zone")
        length, reach = scenario.geometry.road_length_m(road.id), fleet.flight_limit_s * fleet.drone_speed_ms
        if length > reach:
            reason = f"it is {distance(length)} long, and a flight covers {distance(reach)}"
            return Obstacle(reason, "split the road, lengthen the flight time")
        if not len(self.stops):
            return Obstacle("the truck has nowhere to stop and launch a drone", "allow it to stop at a junction")
        return None

    def _find_flight(self, road: Road) -> Flight | Obstacle:
        geometry, fleet = self.scenario.geometry, self.scenario.fleet
        ends = np.array([geometry.node_index[road.start], geometry.node_index[road.end]])
        length, reach = geometry.road_length_m(road.id), fleet.flight_limit_s * fleet.drone_speed_ms
        for end in ends:  # the usual case needs no table: fly out along the road, and straight back
            if self.graph.can_stop[end] and length + self._metres_back(road) <= reach:
                return Flight(int(end), int(end), False)
        apart = np.square(geometry.node_xy[self.stops] - geometry.node_xy[ends].mean(axis=0)).sum(axis=1)
        closest = self.stops[np.argpartition(apart, min(_CLOSEST_STOPS, len(apart) - 1))[:_CLOSEST_STOPS]]
        round_trip = self.airspace.metres_from(ends)(closest).sum(axis=1)
        if length + round_trip.min() <= reach:
            stop = int(closest[round_trip.argmin()])
            return Flight(stop, stop, False)
        return self._search_all_stops(ends, length, reach)

    def _search_all_stops(self, ends: np.ndarray, length: float, reach: float) -> Flight | Obstacle:
        near = self.metres_to_stops(ends)
        shortest = length + near.min(axis=1).sum()
        if not np.isfinite(shortest):
            return Obstacle("no-fly zones cut it off from every place where the truck can stop", "reshape the zones")
        if shortest > reach:
            reason = f"patrolling it from the nearest stops takes {distance(shortest)}, and a flight covers "
            return Obstacle(reason + distance(reach), "lengthen the flight time")
        for reverse, (out, back) in ((False, near), (True, near[::-1])):
            if meeting := self._find_meeting(out, back, reach - length):
                return Flight(*meeting, reverse)
        limit = clock(self.scenario.fleet.flight_limit_s)
        reason = f"the truck cannot reach a landing place within the drone's {limit} of flight"
        return Obstacle(reason, "split the road, lengthen the flight time")

    def _metres_back(self, road: Road) -> float:
        """An upper bound on the flight between a road's ends: its own shape is clear of the zones."""
        steps = np.diff(self.scenario.geometry.shape(road.id), axis=0)
        return float(np.hypot(*steps.T).sum())

    def _find_meeting(self, out: np.ndarray, back: np.ndarray, spare_m: float) -> tuple[int, int] | None:
        """Launch and recovery nodes that are close enough for the drone, and for the truck to drive in time."""
        limit_s = self.scenario.fleet.flight_limit_s
        launches = np.flatnonzero(out + back.min() <= spare_m)
        launches = launches[np.argsort(out[launches], kind="stable")]
        for first in range(0, len(launches), _LAUNCHES_PER_BATCH):
            batch = launches[first : first + _LAUNCHES_PER_BATCH]
            in_time = self.graph.times_from(self.stops[batch], limit_s)[:, self.stops] <= limit_s
            pairs = np.argwhere(in_time & (out[batch, None] + back <= spare_m))
            if len(pairs):
                return int(self.stops[batch[pairs[0, 0]]]), int(self.stops[pairs[0, 1]])
        return None


def diagnose(scenario: Scenario) -> list[Problem]:
    """The tasks that nothing can serve, then those that the truck cannot reach but a drone can."""
    service = Service(scenario)
    problems = [problem for task in scenario.tasks if (problem := service.problem(task))]
    return sorted(problems, key=lambda problem: not problem.impossible)


def random_tasks(scenario: Scenario, count: int, *, seed: int = 0) -> tuple[Task, ...]:
    """`count` patrols, drawn evenly from the roads that the truck or a drone can serve."""
    refuse_beyond(count, MAX_TASKS, "tasks")
    service, tasks = Service(scenario), list[Task]()
    for road in random.Random(seed).sample(scenario.roads, len(scenario.roads)):
        if len(tasks) >= count:
            break
        problem = service.problem(Task(road=road.id))
        if not (problem and problem.impossible):
            tasks.append(Task(road=road.id))
    if len(tasks) != count:
        raise InputError(f"cannot pick {count} patrol roads: {len(tasks)} of the roads can be served")
    return tuple(tasks)
