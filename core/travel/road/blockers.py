"""Finds the turn ban or barrier that keeps a truck from a road."""

from functools import cache

import numpy as np
from msgspec.structs import replace

from core.model.scenario import Scenario
from core.travel.road.graph import RoadGraph


class Blockers:
    """Follows the route that a truck would take without bans and barriers, to where the real truck is stopped."""

    def __init__(self, scenario: Scenario, graph: RoadGraph) -> None:
        nodes = tuple(replace(node, barrier=False) if node.barrier else node for node in scenario.nodes)
        free = replace(scenario, nodes=nodes, turn_bans=(), fleet=replace(scenario.fleet, u_turn_s=0))
        self._geometry = scenario.geometry
        self._graph = graph
        self._free = RoadGraph(free)
        self._reached_from, self._leading_to = cache(graph.reached_from), cache(graph.leading_to)

    def junction(self, road: int, crew: int) -> int | None:
        """Return the junction that keeps a truck from this road, or None if bans and barriers are not the cause."""
        free = self._free
        poses = self._graph.poses
        reached, leads_home = self._reached_from(poses.starts[crew]), self._leading_to(poses.ends[crew])
        for reverse, entry, exit, _ in free.passages(road, free.usable_by[crew]):
            if not reached[poses.tail[self._edges(road, reverse)]].any():
                way_in = [*self._route(free.poses.starts[crew], entry), (road, reverse, entry)]
                barred = [node for r, back, node in way_in if not reached[poses.tail[self._edges(r, back)]].any()]
                return barred[0]
            way_out = self._route(exit, free.poses.ends[crew])
            clear = [node for r, back, node in way_out if leads_home[poses.head[self._edges(r, back)]].any()]
            return clear[0] if clear else exit
        return None

    def _edges(self, road: int, reverse: bool) -> np.ndarray:
        edges = self._graph.edges_along(road)
        return edges[self._graph.poses.reverse[edges] == reverse]

    def _route(self, start: int, end: int) -> list[tuple[int, bool, int]]:
        """Return each road of the unhindered route, whether it is driven backwards, and the junction it begins at."""
        steps = []
        node = start
        for road in self._free.route(start, end) or ():
            reverse = bool(self._geometry.road_start[road] != node)
            steps.append((road, reverse, node))
            node = int((self._geometry.road_start if reverse else self._geometry.road_end)[road])
        return steps
