"""Finds how often to drive each arc, so that every required road is driven and each node is left as often as reached.

A minimum-cost flow gets the one-way streets right at once. It can be wrong about which two-way roads to drive twice.
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from core.feasibility.diagnosis import TravelModel
from core.travel.road.turns import NO_ROAD

_MARGIN_M = 1_500


class Streets:
    """The roads as a graph of junctions, in which an edge is a road and an arc is a direction of driving it.

    It respects barriers, and leaves other turns to the circuit and the search. If cropped, it stays near the tasks.
    """

    def __init__(self, travel: TravelModel, required: np.ndarray, *, is_cropped: bool) -> None:
        scenario = travel.scenario
        geometry = travel.scenario.geometry
        poses = travel.graph.poses
        core = travel.graph.core_of(0)
        is_used = core[poses.tail] & core[poses.head] & (poses.road != NO_ROAD)
        if is_cropped:
            ends = geometry.node_xy[np.append(geometry.road_start[required], geometry.road_end[required])]
            is_near = np.isfinite(KDTree(ends).query(geometry.node_xy, distance_upper_bound=_MARGIN_M)[0])
            is_used &= is_near[poses.node[poses.tail]] & is_near[poses.node[poses.head]]
        road, self.reverse = np.divmod(np.unique(poses.road[is_used] * 2 + poses.reverse[is_used]), 2)
        self.roads, self.edge = np.unique(road, return_inverse=True)
        self.is_required = np.isin(self.roads, required)
        self.seconds = geometry.drive_s[road]
        junctions = np.stack([geometry.road_start[self.roads], geometry.road_end[self.roads]])
        # At a barrier, each road ends at a node of its own.
        is_barrier = np.array([node.barrier for node in scenario.nodes])[junctions]
        apart = junctions + len(scenario.nodes) * is_barrier * (1 + np.arange(len(self.roads)))
        labels, ends = np.unique(apart, return_inverse=True)
        self.ends = ends.reshape(2, -1)
        self.junction = labels % len(scenario.nodes)
        self.xy = geometry.node_xy[self.junction]
        self.tail, self.head = self.ends[self.reverse, self.edge], self.ends[1 - self.reverse, self.edge]

    def required_parts(self) -> int:
        """Return how many connected groups the required roads form."""
        starts, ends = self.ends[:, self.is_required]
        links = coo_array((np.ones(len(starts)), (starts, ends)), shape=(len(self.xy),) * 2)
        return len(np.unique(connected_components(links, directed=False)[1][starts])) if len(starts) else 0


def incidence(rows: np.ndarray, count: int) -> coo_array:
    return coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def least_flow(streets: Streets) -> np.ndarray | None:
    """Return the number of drives of each arc, or None if no flow exists.

    The first drive of a required two-way road is free, as it must be made in one direction or the other.
    """
    nodes, edges = len(streets.xy), len(streets.roads)
    is_needed = streets.is_required[streets.edge]
    is_free = is_needed & (np.bincount(streets.edge)[streets.edge] == 2)
    balance = (incidence(streets.tail, nodes) - incidence(streets.head, nodes)).tocsc()
    free = np.flatnonzero(is_free & (streets.reverse == 0))
    found = linprog(
        np.append(streets.seconds, np.zeros(len(free))),
        A_eq=block_array([[balance, balance[:, free]]]),
        b_eq=np.zeros(nodes),
        bounds=np.vstack(
            [np.column_stack([is_needed & ~is_free, np.full(len(is_free), np.inf)]), np.tile([-1, 1], (len(free), 1))]
        ),
        method="highs-ds",
    )
    if not found.success:
        return None
    drives, first = np.split(found.x.round().astype(np.int64), [len(is_free)])
    drives[free] += first > 0
    drives[free + 1] += first < 0
    return drives + (is_needed & (np.bincount(streets.edge, drives, edges)[streets.edge] == 0))
