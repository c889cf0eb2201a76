"""Proves, on its very track, that a drone can patrol a road on one battery, in range and in sight of its truck.

The search can always fall back on such a sortie, so a road that no truck can patrol needs one.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import accumulate

import numpy as np

from core.feasibility.sortie_finder import FeasibleSortie, SortieFinder
from core.model.plan import Patrol
from core.model.scenario import Road, Scenario
from core.model.task_issues import Cause, Hindrance
from core.travel.air.flight_model import FlightModel
from core.travel.air.trajectory import Trajectory
from core.travel.path import Path, PathLeg
from core.travel.road.graph import RoadGraph
from core.travel.road.turns import NO_ROAD

_MOST_ROUND_TRIPS = 12
_CURED_BY_ESCORT = Cause.OUT_OF_RANGE, Cause.TRUCK_TOO_SLOW
_SPARE_HEIGHT_M = 5.0  # A road that is in sight this far below the band needs no closer look.
_LOOK_EVERY_M = 25.0
_SHORTEST_PIECE_M = 100.0
_PLAINLY_FITTING_SHARE = 0.6  # A sortie that is estimated to use less of a battery than this needs no closer look.
_SPARE_S = 3.0  # The search adds a little to a time that it finds it has underestimated.


class SortieProver:
    """Checks what a finder proposes, for a fleet whose tracks are planned, and tries other sorties if that fails."""

    def __init__(self, scenario: Scenario, graph: RoadGraph, flight_model: FlightModel, finder: SortieFinder) -> None:
        self._scenario = scenario
        self._graph = graph
        self._flight_model = flight_model
        self._finder = finder
        self._is_stop = np.isin(np.arange(len(graph.poses.node)), finder.poses)

    def prove(self, road: Road) -> FeasibleSortie | Hindrance:
        found = self._finder.find(road)
        half_m = self._scenario.geometry.road_length_m(road.id) // 2
        split_m = half_m + 1 if half_m >= _SHORTEST_PIECE_M else None
        if isinstance(found, Hindrance):
            if found.cause is Cause.OUT_OF_RANGE and not found.split_m and self._finder.is_partly_in_range(road):
                found = replace(found, split_m=split_m)
            return next(self._escorts(road), found) if found.cause in _CURED_BY_ESCORT else found
        needs_sight = self._flight_model.needs_sight
        if (overrun_s := self._overrun_s(road, found)) <= 0:
            if not needs_sight:  # The finder has checked the range from a truck that stands.
                return found._replace(is_proven=found.launch == found.recovery)
            is_plain = found.launch == found.recovery and self._flies_straight(road, found)
            if is_plain and self._is_plainly_in_sight(road, found.launch):
                return found._replace(is_proven=True)
        for sortie in self._finder.round_trips(road, _MOST_ROUND_TRIPS):
            if self._works(road, sortie, []):
                return sortie._replace(is_proven=True)
        hindrance = Hindrance(Cause.OUT_OF_SIGHT, split_m=split_m)
        if overrun_s > 0:
            limit_s = self._flight_model.path_limit_s
            hindrance = Hindrance(Cause.STOPS_TOO_FAR, amount=limit_s + overrun_s, limit=limit_s, split_m=split_m)
        return next(self._escorts(road), hindrance)

    def _flies_straight(self, road: Road, sortie: FeasibleSortie) -> bool:
        """Return whether the sortie needs no detour on its way out or back."""
        keep_out = self._flight_model.keep_out
        starts, ends = np.reshape(self._nodes(road, sortie), (2, 2)).T
        return keep_out.is_empty or not keep_out.are_entered(keep_out.chords(starts, ends)).any()

    def _is_plainly_in_sight(self, road: Road, pose: int) -> bool:
        flight_model = self._flight_model
        stop = self._scenario.geometry.node_xy[self._graph.poses.node[pose]]
        line = np.vstack([stop, self._scenario.geometry.shape(road.id), stop]) @ (1, 1j)
        along_m = np.append(0, abs(np.diff(line)).cumsum())
        looks = np.interp(np.arange(0, along_m[-1] + 1, _LOOK_EVERY_M), along_m, line)
        xy = np.column_stack([looks.real, looks.imag])
        z = flight_model.ground.under(xy) + flight_model.lowest_m - _SPARE_HEIGHT_M
        return not flight_model.ground.hides(np.broadcast_to(stop, xy.shape), xy, z).any()

    def _escorts(self, road: Road) -> Iterator[FeasibleSortie]:
        """Yield the sorties that work if the truck drives along the road below its drone."""
        scenario = self._scenario
        poses = self._graph.poses
        if scenario.fleet.truck_waits:
            return
        tried = set()
        for edge in self._graph.edges_along(scenario.geometry.road_index[road.id]).tolist():
            launch = self._nearest_stop(int(poses.tail[edge]), self._graph.times_to)
            recovery = self._nearest_stop(int(poses.head[edge]), self._graph.times_from)
            if launch is None or recovery is None:
                continue
            sortie = FeasibleSortie(launch, recovery, bool(poses.reverse[edge]), is_proven=True)
            drive = [] if sortie in tried else self._drive(launch, recovery)
            tried.add(sortie)
            if road.id not in (roads := [leg.road for leg in drive]):
                continue
            if self._works(road, sortie, drive):
                yield sortie
            slow = [leg._replace(seconds=scenario.geometry.road_drive_s(leg.road or "", patrols=True)) for leg in drive]
            reached_s = [0.0, *accumulate(leg.seconds for leg in slow)]
            sortie = sortie._replace(escort_s=(*reached_s[roads.index(road.id) :][:2], reached_s[-1]))
            if self._works(road, sortie, slow):
                yield sortie

    def _nearest_stop(self, pose: int, times: Callable[[np.ndarray, float], np.ndarray]) -> int | None:
        """Return the pose if it is a stop. A fleet that may not stop along a fast road looks beyond its ends."""
        if self._is_stop[pose]:
            return pose
        fleet = self._scenario.fleet
        if not fleet.stops_off_fast_roads:
            return None
        seconds = np.where(self._is_stop, times(np.array([pose]), fleet.longest_drive_s)[0], np.inf)
        return int(seconds.argmin()) if seconds.min() < np.inf else None

    def _drive(self, launch: int, recovery: int) -> list[PathLeg]:
        """Return the fastest way between two stops, which a truck takes, or [] if it is too long or has a U-turn."""
        geometry = self._scenario.geometry
        poses = self._graph.poses
        legs = []
        for edge in self._graph.edges_between(launch, recovery, self._scenario.fleet.longest_drive_s):
            index = poses.road[edge]
            if index == NO_ROAD or abs(poses.seconds[edge] - geometry.drive_s[index]) > 1e-6:
                return []
            road = self._scenario.roads[index].id
            shape = geometry.shape(road, reverse=bool(poses.reverse[edge]))
            legs.append(PathLeg(road, shape, geometry.road_length_m(road), geometry.road_drive_s(road)))
        return legs

    def _works(self, road: Road, sortie: FeasibleSortie, drive: list[PathLeg]) -> bool:
        """Return whether the sortie keeps its link and fits its battery, while the truck makes this drive."""
        flight_model = self._flight_model
        if flight_model.patrol_s(road.id)[sortie.reverse] > flight_model.path_limit_s:
            return False
        truck = Path.of(self._scenario.geometry.node_xy[self._graph.poses.node[sortie.launch]], drive)
        for trajectory in self._trajectories(road, sortie):
            if trajectory.least_s + _SPARE_S > self._scenario.fleet.longest_flight_s(truck.seconds):
                return False
            flight = trajectory.track(0.0, max(trajectory.least_s, truck.seconds))
            if flight_model.link_fault_s(flight, truck.track, is_strict=True) is not None:
                return False
        return True

    def _overrun_s(self, road: Road, sortie: FeasibleSortie) -> float:
        """Return how much longer than a battery the sortie's track takes. The finder has only estimated that."""
        flight_model = self._flight_model
        limit_s = self._scenario.fleet.flight_limit_s
        if self._flies_straight(road, sortie):
            launch, entry, exit, recovery = self._nodes(road, sortie)
            transits_s = flight_model.straight_s(np.array([launch, exit]), np.array([entry, recovery])).sum()
            estimate_s = flight_model.sortie_s(transits_s + flight_model.patrol_s(road.id)[sortie.reverse])
            if estimate_s < _PLAINLY_FITTING_SHARE * limit_s:
                return float(estimate_s - limit_s)
        return max(trajectory.least_s for trajectory in self._trajectories(road, sortie)) + _SPARE_S - limit_s

    def _trajectories(self, road: Road, sortie: FeasibleSortie) -> Iterator[Trajectory]:
        """Yield the sortie's tracks in the lowest and the highest layer."""
        flight_model = self._flight_model
        launch, entry, exit, recovery = self._nodes(road, sortie)
        patrol = Patrol(road=road.id, reverse=sortie.reverse, via=flight_model.turning_points(launch, entry))
        return_via = flight_model.turning_points(exit, recovery)
        for aim_m in {flight_model.heights.aim_m(0), flight_model.heights.top_aim_m}:
            yield sortie.paced(flight_model.trajectory(launch, [patrol], return_via, recovery, aim_m))

    def _nodes(self, road: Road, sortie: FeasibleSortie) -> tuple[int, int, int, int]:
        """Return where the sortie takes off, enters the road, leaves it, and lands."""
        launch, recovery = self._graph.poses.node[[sortie.launch, sortie.recovery]].tolist()
        start, end = (self._scenario.geometry.node_index[node] for node in (road.start, road.end))
        return (launch, end, start, recovery) if sortie.reverse else (launch, start, end, recovery)
