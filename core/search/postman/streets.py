"""The roads as a graph of junctions. It knows barriers, and leaves other turns to the circuit and the search."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from core.network.service import Service
from core.network.turns import NO_ROAD

_MARGIN_M = 1_500


class Streets:
    """An edge is a road, and an arc is a direction in which it can be driven. Cropped, it stays near the tasks."""

    def __init__(self, service: Service, required: np.ndarray, *, is_cropped: bool) -> None:
        scenario, geometry, poses = service.scenario, service.scenario.geometry, service.graph.poses
        core = service.graph.core_of(0)
        is_used = core[poses.tail] & core[poses.head] & (poses.road != NO_ROAD)
        if is_cropped:
            ends = geometry.node_xy[np.append(geometry.road_start[required], geometry.road_end[required])]
            is_near = np.isfinite(KDTree(ends).query(geometry.node_xy, distance_upper_bound=_MARGIN_M)[0])
            is_used &= is_near[poses.node[poses.tail]] & is_near[poses.node[poses.head]]
        road, self.reverse = np.divmod(np.unique(poses.road[is_used] * 2 + poses.reverse[is_used]), 2)
        self.roads, self.edge = np.unique(road, return_inverse=True)
        self.is_required, self.seconds = np.isin(self.roads, required), geometry.drive_s[road]
        junctions = np.stack([geometry.road_start[self.roads], geometry.road_end[self.roads]])
        # At a barrier, each road ends at a node of its own.
        is_barrier = np.array([node.barrier for node in scenario.nodes])[junctions]
        apart = junctions + len(scenario.nodes) * is_barrier * (1 + np.arange(len(self.roads)))
        labels, ends = np.unique(apart, return_inverse=True)
        self.ends, self.junction = ends.reshape(2, -1), labels % len(scenario.nodes)
        self.xy = geometry.node_xy[self.junction]
        self.tail, self.head = self.ends[self.reverse, self.edge], self.ends[1 - self.reverse, self.edge]

    def required_parts(self) -> int:
        """How many groups the required roads form."""
        starts, ends = self.ends[:, self.is_required]
        links = coo_array((np.ones(len(starts)), (starts, ends)), shape=(len(self.xy),) * 2)
        return len(np.unique(connected_components(links, directed=False)[1][starts])) if len(starts) else 0
