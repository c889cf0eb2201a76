"""What one crew can get to, and how soon."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.model.scenario import Scenario
from core.travel.air.flight_model import FlightModel
from core.travel.radio import in_range_of_stops
from core.travel.road.graph import RoadGraph
from core.travel.road.turns import NO_ROAD


class EarliestFinish(NamedTuple):
    """No plan is sooner than `lower_bound_s`. A plan that does nothing else first makes `achievable_s`."""

    lower_bound_s: float = math.inf
    achievable_s: float = math.inf


class Reach:
    """One crew's earliest times. `stops` are the nodes where it can launch a drone. Nodes and roads are indices."""

    def __init__(self, scenario: Scenario, graph: RoadGraph, flight_model: FlightModel, truck: int) -> None:
        self.scenario, self.graph, self.flight_model = scenario, graph, flight_model
        self.crew = scenario.crews[truck]
        self.usable = graph.usable_by[truck]
        self._start = graph.poses.starts[truck]

    @cached_property
    def stops(self) -> np.ndarray:
        return np.flatnonzero(self.graph.nodes_of(self.usable) & self.flight_model.may_launch)

    @cached_property
    def takeoff_s(self) -> np.ndarray:
        """The earliest time at which a drone can take off from each stop."""
        crew, until = self.crew, {state.drone: state.until_s for state in self.crew.grounded}
        ready = (until.get(drone, 0) for drone in range(crew.drones))
        ready_s = min((at for at in ready if at is not None), default=math.inf)
        return np.maximum(self.at_stops(self._arrival_s), ready_s) + self.scenario.fleet.launch_s

    def flights(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the flight times from the stops to these nodes, and back. Both tables have a row for each node."""
        return self.flight_model.both_ways(self._flights_to_stops(nodes), nodes, self.stops)

    def drive_from(self, node: int, limit_s: float) -> np.ndarray:
        """Return the driving time to each pose, leaving `node` with whichever heading is quickest."""
        poses = np.flatnonzero((self.graph.poses.node == node) & self.usable)
        return np.where(self.usable, self.graph.times_from(poses, limit_s).min(axis=0), np.inf)

    def at_stops(self, by_pose: np.ndarray) -> np.ndarray:
        by_node = np.full(len(self.scenario.nodes), np.inf)
        np.minimum.at(by_node, self.graph.poses.node, by_pose)
        return by_node[self.stops]

    def in_range_of(self, points: np.ndarray) -> np.ndarray:
        """Return, for each stop, whether a truck that stands there has all these points within range."""
        if (range_m := self.scenario.fleet.max_range_m) is None:
            return np.ones(len(self.stops), dtype=bool)
        return in_range_of_stops(points, self.scenario.geometry.node_xy[self.stops], range_m)

    def roads_near(self, node: int) -> np.ndarray:
        """Return, for each road, whether a part of it may be within range of the node."""
        geometry = self.scenario.geometry
        away = np.hypot(*(geometry.node_xy - geometry.node_xy[node]).T)
        nearest = (away[geometry.road_start] + away[geometry.road_end] - self._drawn_m) / 2
        return nearest <= (self.scenario.fleet.max_range_m or 0) * 1.02 + 1  # The rule has this tolerance.

    def entry_s(self, by_pose: np.ndarray) -> np.ndarray:
        """Return the earliest time at which the truck is at an end of each road, given that time for each pose."""
        geometry = self.scenario.geometry
        by_node = np.full(len(self.scenario.nodes), np.inf)
        np.minimum.at(by_node, self.graph.poses.node, by_pose)
        return np.minimum(by_node[geometry.road_start], by_node[geometry.road_end])

    def by_truck(self, road: int) -> EarliestFinish:
        return EarliestFinish(float(self._driven_s[road]), float(self._driven_s[road]))

    def by_drone(self, road: int) -> EarliestFinish:
        geometry = self.scenario.geometry
        fleet = self.scenario.fleet
        road_id = self.scenario.roads[road].id
        ends = np.array([geometry.road_start[road], geometry.road_end[road]])
        patrol_s = np.array(self.flight_model.patrol_s(road_id))[:, None]
        aloft_s = math.inf
        for state in self.crew.aloft:
            to_ends = self.flight_model.level_flights_to(ends)(np.array([geometry.node_index[state.node]]))
            aloft_s = min(aloft_s, state.at_s + (self._shortcut * to_ends.T + patrol_s).min())
        if not len(self.stops):
            return EarliestFinish(aloft_s)
        to_ends, from_ends = self.flights(ends)
        own_s = self.flight_model.climb_s + patrol_s
        spare_s = self.flight_model.path_limit_s - patrol_s
        out, back = to_ends, from_ends[::-1]  # These have a row for each direction of the patrol.
        is_near = self.in_range_of(geometry.shape(road_id))
        achievable_s = (self.takeoff_s + out + own_s).min(where=(out + back <= spare_s) & is_near, initial=np.inf)
        out, back = (np.multiply(s, self._shortcut, out=s.copy(), where=np.isfinite(s)) for s in (out, back))
        if fleet.truck_waits:
            could_land = (out + back <= spare_s) & is_near
        else:
            could_land = out + back.min(axis=1, keepdims=True) <= spare_s
        lower_bound_s = (self.takeoff_s + out + own_s).min(axis=1, where=could_land, initial=np.inf)
        if fleet.max_range_m is not None:  # The truck must have come within range by then.
            near_s = [self._entry_s.min(where=self.roads_near(end), initial=np.inf) for end in ends[::-1]]
            lower_bound_s = np.maximum(lower_bound_s, np.array(near_s) + fleet.launch_s)
        return EarliestFinish(min(aloft_s, achievable_s, *lower_bound_s), achievable_s)

    @cached_property
    def _shortcut(self) -> float:
        """The least share of a straight flight's time that a way along patrol roads may take.

        A drone may patrol faster than it flies otherwise, and a road's stated length may be less than its span.
        """
        geometry = self.scenario.geometry
        roads = [geometry.road_index[task.road] for task in self.scenario.tasks]
        span_m = np.hypot(*(geometry.node_xy[geometry.road_start] - geometry.node_xy[geometry.road_end])[roads].T)
        shrunk = ((geometry.length_m[roads] + 1) / (span_m + 1)).min(initial=1)
        return float(shrunk * self.flight_model.patrol_time_share)

    @cached_property
    def _arrival_s(self) -> np.ndarray:
        """The earliest arrival time at each pose, which is infinite if the truck cannot use it."""
        return np.where(self.usable, self.crew.start_s + self.graph.times_from(np.array([self._start]))[0], np.inf)

    @cached_property
    def _entry_s(self) -> np.ndarray:
        return self.entry_s(self._arrival_s)

    @cached_property
    def _driven_s(self) -> np.ndarray:
        poses = self.graph.poses
        by_road = np.full(len(self.scenario.roads), np.inf)
        edges = (poses.road != NO_ROAD) & self.usable[poses.head]
        np.minimum.at(by_road, poses.road[edges], (self._arrival_s[poses.tail] + poses.seconds)[edges])
        return by_road + self.scenario.geometry.patrol_drive_s - self.scenario.geometry.drive_s

    @cached_property
    def _flights_to_stops(self) -> Callable[[np.ndarray], np.ndarray]:
        return self.flight_model.level_flights_to(self.stops)

    @cached_property
    def _drawn_m(self) -> np.ndarray:
        geometry = self.scenario.geometry
        reached = np.append(0, np.hypot(*np.diff(geometry.points, axis=0).T).cumsum())
        return reached[geometry.offsets[1:] - 1] - reached[geometry.offsets[:-1]]
