"""Choosing the poses that the travel tables cover. All pairs of a city's poses would not fit in memory."""

import numpy as np
from scipy.spatial import KDTree

from core.limits import refuse_beyond
from core.network.service import Service
from core.search.kernels.problem import MAX_SITES

_MOST_SITES = 2_000
_SETTLED_NODES = 9_000_000  # the shortest-path work, sites times nodes, worth spending on optional sites
_FEWEST_OPTIONAL = 150
_OPTIONAL_IN_WINDOW = 40


def passing_stops(service: Service) -> np.ndarray:
    """The poses at which a truck can halt for its drones in the middle of a route."""
    graph, stops = service.graph, service.flight_finder(None).poses
    has_heading = stops >= len(service.scenario.nodes)
    at_headed_junction = graph.poses.heading_matters[graph.poses.node[stops]]
    is_terminal = np.isin(stops, [*graph.poses.starts, *graph.poses.ends]) & at_headed_junction
    return stops[(has_heading == at_headed_junction) & ~is_terminal]


def choose_sites(
    service: Service, required: set[int], junctions: np.ndarray, task_ends: np.ndarray, *, is_whole: bool
) -> np.ndarray:
    """The required poses and one at each junction; then stops, half near the tasks and half anywhere in reach."""
    scenario, node = service.scenario, service.graph.poses.node
    stops, needed = passing_stops(service), np.array(sorted(required), dtype=np.int64)
    stop_at = np.arange(len(scenario.nodes))  # failing a stop, a drone can use the junction's pose with no heading
    stop_at[node[stops]] = stops
    has_site = np.union1d(node[np.intersect1d(needed, stops)], np.setdiff1d(node[needed], node[stops]))
    needed = np.union1d(needed, stop_at[np.setdiff1d(junctions, has_site)])
    refuse_beyond(len(needed) + _MOST_SITES, MAX_SITES, "places for the search to consider")
    optional = np.setdiff1d(stops, needed)
    if not len(task_ends):
        return needed
    room = max(min(_MOST_SITES, _SETTLED_NODES // len(scenario.nodes)) - len(needed), _FEWEST_OPTIONAL)
    if not is_whole:  # there are many such tables to make, and every junction that they hold is a stop as well
        room, xy = _OPTIONAL_IN_WINDOW, scenario.geometry.node_xy
        low, high = xy[node[needed]].min(axis=0), xy[node[needed]].max(axis=0)
        optional = optional[((low <= xy[node[optional]]) & (xy[node[optional]] <= high)).all(axis=1)]
    if len(optional) > room:
        xy = scenario.geometry.node_xy
        apart = KDTree(xy[task_ends.ravel()]).query(xy[node[optional]])[0]
        by_distance = optional[np.argsort(apart, kind="stable")]
        in_reach = np.count_nonzero(apart <= scenario.fleet.flight_limit_s * scenario.fleet.drone_speed_ms)
        close, further = by_distance[: room // 2], by_distance[room // 2 : max(in_reach, room)]
        optional = np.concatenate([close, np.random.default_rng(0).permutation(further)[: room - len(close)]])
    return np.union1d(needed, optional)
