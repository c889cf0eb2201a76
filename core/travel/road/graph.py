"""The network as the trucks may drive it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from core.model.scenario import Scenario
from core.travel.road.turns import NO_ROAD, pose_graph


class Passage(NamedTuple):
    """A way to drive a road: get to pose `entry`, and be at pose `exit` after `seconds` more.

    Where a turn leads into the road, the two poses are one, because getting there is what drives it.
    """

    reverse: bool
    entry: int
    exit: int
    seconds: float


class RoadGraph:
    """Nodes, roads and crews are indices into the scenario. `turns` explains poses."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.is_open = np.array([not road.closed for road in scenario.roads], dtype=bool)
        self.is_two_way = np.array([not road.oneway for road in scenario.roads], dtype=bool)
        self.poses = poses = pose_graph(scenario)
        size = len(poses.node)
        self.first_edge = np.searchsorted(poses.tail, np.arange(size + 1))
        order = np.lexsort((poses.seconds, poses.head, poses.tail))
        self.fastest_edges = edges = order[np.unique((poses.tail * size + poses.head)[order], return_index=True)[1]]
        structure = poses.head[edges], np.searchsorted(poses.tail[edges], np.arange(size + 1))
        self._matrix = csr_array((poses.seconds[edges], *(s.astype(np.int32) for s in structure)), shape=(size, size))

    def reached_from(self, pose: int) -> np.ndarray:
        return _flood(self._matrix, pose)

    def leading_to(self, pose: int) -> np.ndarray:
        return _flood(self._matrix.T, pose)

    @cached_property
    def usable_by(self) -> list[np.ndarray]:
        """By crew, then by pose: the truck can get there from its start, and from there to its end."""
        trips = list(zip(self.poses.starts, self.poses.ends, strict=True))
        usable = {(start, end): self.reached_from(start) & self.leading_to(end) for start, end in set(trips)}
        return [usable[trip] for trip in trips]

    @cached_property
    def usable(self) -> np.ndarray:
        """By pose: some truck's route can include it."""
        return np.any([np.zeros(len(self.poses.node), dtype=bool), *self.usable_by], axis=0)

    @cached_property
    def reachable(self) -> np.ndarray:
        """By node: some truck's route can include it."""
        return self.nodes_of(self.usable)

    @cached_property
    def drivable_by(self) -> list[np.ndarray]:
        """By crew, then by road: the truck's route can include it."""
        return [self.roads_within(usable) for usable in self.usable_by]

    @cached_property
    def drivable(self) -> np.ndarray:
        """By road: some truck's route can include it."""
        return np.any([np.zeros(len(self.is_open), dtype=bool), *self.drivable_by], axis=0)

    def nodes_of(self, poses: np.ndarray) -> np.ndarray:
        """From a mask of poses to a mask of nodes."""
        return np.bincount(self.poses.node[poses], minlength=len(self._scenario.nodes)) > 0

    def roads_within(self, poses: np.ndarray) -> np.ndarray:
        """From a mask of poses to a mask of the roads between them."""
        graph = self.poses
        driven = graph.road[poses[graph.tail] & poses[graph.head] & (graph.road != NO_ROAD)]
        return np.bincount(driven, minlength=len(self.is_open)) > 0

    def edges_along(self, road: int) -> np.ndarray:
        order, first = self._edges_by_road
        return order[first[road] : first[road + 1]]

    def passages(self, road: int, usable: np.ndarray) -> list[Passage]:
        """Every way to drive a road within a mask of poses."""
        poses, found = self.poses, set()
        for edge in self.edges_along(road).tolist():
            tail, head, reverse = int(poses.tail[edge]), int(poses.head[edge]), bool(poses.reverse[edge])
            if not (usable[tail] and usable[head]):
                continue
            if poses.heading_matters[poses.node[tail]]:
                found.add(Passage(reverse, head, head, 0.0))
            elif not (reverse and tail == head):  # with no heading, a loop is the same either way round
                found.add(Passage(reverse, tail, head, float(poses.seconds[edge])))
        return sorted(found)

    def plain(self, pose: int) -> int:
        """The same pose without its heading, if that makes no difference there."""
        node = int(self.poses.node[pose])
        return pose if self.poses.heading_matters[node] else node

    def after_driving(self, pose: int, road: int, reverse: bool) -> int | None:
        """The pose that a road leads to from this one, or None if the truck may not take it."""
        pose = self.plain(pose)
        for edge in range(self.first_edge[pose], self.first_edge[pose + 1]):
            if self.poses.road[edge] == road and self.poses.reverse[edge] == reverse:
                return int(self.poses.head[edge])
        return None

    def times_from(self, poses: np.ndarray, limit_s: float = np.inf) -> np.ndarray:
        """Driving times from each of `poses` to every pose; infinite beyond `limit_s`."""
        return dijkstra(self._matrix, indices=poses, limit=limit_s)

    def times_to(self, poses: np.ndarray) -> np.ndarray:
        """Driving times to each of `poses` from every pose."""
        return dijkstra(self._matrix.T, indices=poses)

    def core_of(self, crew: int) -> np.ndarray:
        """By pose: it lies in the largest part of those that the truck can use in which each leads to every other."""
        return self._parts == np.bincount(self._parts[self.usable_by[crew]], minlength=1).argmax()

    def route(self, start: int, end: int) -> list[int] | None:
        """The roads of the fastest drive between two nodes, in order, or None if there is no way."""
        seconds, previous = dijkstra(self._matrix, indices=start, return_predecessors=True)
        arrivals = np.flatnonzero(self.poses.node == end)
        pose, roads = arrivals[seconds[arrivals].argmin()], []
        while pose != start:
            tail = previous[pose]
            if tail < 0:
                return None
            first, last = self._matrix.indptr[tail : tail + 2]
            edge = self.fastest_edges[first + np.searchsorted(self._matrix.indices[first:last], pose)]
            roads.append(int(self.poses.road[edge]))
            pose = tail
        return [road for road in reversed(roads) if road != NO_ROAD]

    def largest_part(self) -> np.ndarray:
        """By pose: it lies in the strongly connected part that has the most road."""
        poses, labels = self.poses, self._parts
        inside = (labels[poses.tail] == labels[poses.head]) & (poses.road != NO_ROAD)
        part, road = np.divmod(
            np.unique(labels[poses.tail[inside]] * np.int64(len(self.is_open)) + poses.road[inside]),
            max(len(self.is_open), 1),
        )
        metres = np.bincount(part, self._scenario.geometry.length_m[road], minlength=labels.max() + 1)
        return labels == np.lexsort((np.bincount(labels), metres))[-1]

    @cached_property
    def _parts(self) -> np.ndarray:
        return connected_components(self._matrix, connection="strong")[1]

    @cached_property
    def _edges_by_road(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.poses.road, kind="stable")
        return order, np.searchsorted(self.poses.road[order], np.arange(len(self.is_open) + 1))


def _flood(matrix: csr_array, pose: int) -> np.ndarray:
    reached = np.zeros(matrix.shape[0], dtype=bool)
    reached[breadth_first_order(matrix, pose, return_predecessors=False)] = True
    return reached
