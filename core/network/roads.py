"""The network as the truck may drive it."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

from core.model.scenario import Scenario


class RoadGraph:
    """Nodes and roads are indices into the scenario. Of parallel roads, only the fastest each way is an arc."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        geometry = scenario.geometry
        self.is_open = np.array([not road.closed for road in scenario.roads], dtype=bool)
        self.is_two_way = np.array([not road.oneway for road in scenario.roads], dtype=bool)
        along, against = np.flatnonzero(self.is_open), np.flatnonzero(self.is_open & self.is_two_way)
        roads = np.concatenate([along, against])
        tails = np.concatenate([geometry.road_start[along], geometry.road_end[against]])
        heads = np.concatenate([geometry.road_end[along], geometry.road_start[against]])
        is_plain = np.ones(len(scenario.roads), dtype=bool)
        is_plain[[geometry.road_index[task.road] for task in scenario.tasks if not task.drone_only]] = False
        order = np.lexsort((is_plain[roads], geometry.drive_s[roads], heads, tails))  # a tie goes to a task
        size = len(scenario.nodes)
        arcs = order[np.unique((tails * size + heads)[order], return_index=True)[1]]
        self.arc_road, self.arc_tail, self.arc_head = roads[arcs], tails[arcs], heads[arcs]
        self.arc_s = geometry.drive_s[self.arc_road]
        self.first_arc = np.searchsorted(self.arc_tail, np.arange(size + 1))
        structure = self.arc_head.astype(np.int32), self.first_arc.astype(np.int32)
        self._matrix = csr_array((self.arc_s, *structure), shape=(size, size))

    @cached_property
    def components(self) -> np.ndarray:
        """A label per node; the truck can drive both ways between nodes with the same label."""
        if not self._scenario.nodes:
            return np.zeros(0, dtype=np.int32)
        return connected_components(self._matrix, connection="strong")[1]

    @cached_property
    def reachable(self) -> np.ndarray:
        """Per node: the truck can get there from the depot, and back."""
        depot = self._scenario.geometry.node_index.get(self._scenario.depot)
        return np.zeros(0, dtype=bool) if depot is None else self.components == self.components[depot]

    @cached_property
    def can_stop(self) -> np.ndarray:
        """Per node: drones can be launched and recovered there."""
        return self.reachable & np.array([not node.no_stop for node in self._scenario.nodes], dtype=bool)

    @cached_property
    def drivable(self) -> np.ndarray:
        """Per road: a tour from the depot can include it."""
        geometry = self._scenario.geometry
        return self.is_open & self.reachable[geometry.road_start] & self.reachable[geometry.road_end]

    def times_from(self, nodes: np.ndarray, limit_s: float = np.inf) -> np.ndarray:
        """Driving times from each of `nodes` to every node; infinite beyond `limit_s`."""
        return dijkstra(self._matrix, indices=nodes, limit=limit_s)

    def route(self, start: int, end: int) -> list[int] | None:
        """The roads of the fastest drive, in order, or None if there is no way."""
        _, previous = dijkstra(self._matrix, indices=start, return_predecessors=True)
        roads = []
        while end != start:
            tail = previous[end]
            if tail < 0:
                return None
            first = self.first_arc[tail]
            arc = first + np.searchsorted(self.arc_head[first : self.first_arc[tail + 1]], end)
            roads.append(int(self.arc_road[arc]))
            end = tail
        return roads[::-1]


def default_depot(scenario: Scenario) -> str:
    """The junction nearest the middle of the strongly connected part that has the most road.

    It is not on a motorway, trunk road or slip road, if there is any other.
    """
    geometry, graph = scenario.geometry, RoadGraph(scenario)
    labels = graph.components
    inside = graph.is_open & (labels[geometry.road_start] == labels[geometry.road_end])
    metres = np.bincount(labels[geometry.road_start[inside]], geometry.length_m[inside], minlength=labels.max() + 1)
    members = np.flatnonzero(labels == np.lexsort((np.bincount(labels), metres))[-1])
    xy = geometry.node_xy[members]
    off_centre = np.hypot(*(xy - np.median(xy, axis=0)).T)
    no_stop = np.array([scenario.nodes[i].no_stop for i in members])
    is_fast = np.array([road.road_class.endswith(("motorway", "trunk", "_link")) for road in scenario.roads], bool)
    on_fast_road = np.isin(members, [geometry.road_start[is_fast], geometry.road_end[is_fast]])
    return scenario.nodes[members[np.lexsort((off_centre, on_fast_road, no_stop))[0]]].id
