"""Choosing the nodes that the travel tables cover. All pairs of a city's nodes would not fit in memory."""

import numpy as np
from scipy.spatial import KDTree

from core.network.service import Service

_MOST_SITES = 2_000
_SETTLED_NODES = 9_000_000  # the shortest-path work, sites times nodes, worth spending on optional sites
_FEWEST_OPTIONAL = 150


def choose_sites(service: Service, task_ends: np.ndarray, required: set[int]) -> np.ndarray:
    """The task ends and required nodes, then other stops: half close to the tasks, half anywhere in reach."""
    scenario = service.scenario
    needed = np.union1d(task_ends, np.array(sorted(required))).astype(np.int64)
    optional = np.setdiff1d(service.stops, needed)
    if not scenario.fleet.drones or not len(task_ends):
        return needed
    room = max(min(_MOST_SITES, _SETTLED_NODES // len(scenario.nodes)) - len(needed), _FEWEST_OPTIONAL)
    if len(optional) > room:
        xy = scenario.geometry.node_xy
        apart = KDTree(xy[task_ends.ravel()]).query(xy[optional])[0]
        by_distance = optional[np.argsort(apart, kind="stable")]
        in_reach = np.count_nonzero(apart <= scenario.fleet.flight_limit_s * scenario.fleet.drone_speed_ms)
        close, further = by_distance[: room // 2], by_distance[room // 2 : max(in_reach, room)]
        optional = np.concatenate([close, np.random.default_rng(0).permutation(further)[: room - len(close)]])
    return np.union1d(needed, optional)
