"""Chooses the sites, which are the poses that the travel tables cover, and lists what lies near each.

A table for all pairs of a city's poses would not fit in memory.
"""

import numpy as np
from scipy.spatial import KDTree

from core.feasibility.diagnosis import TravelModel
from core.limits import refuse_beyond
from core.search.kernels.state.problem import (
    BY_AIR,
    DRIVEN_BEFORE,
    DRIVEN_NEXT,
    DRONE,
    MAX_SITES,
    NEAR_JOBS,
    NEAR_STOPS,
    TRUCK,
)

_MOST_SITES = 2_000
_SETTLED_NODES = 9_000_000  # the shortest-path work, sites times nodes, worth spending on optional sites
_FEWEST_OPTIONAL = 150
_OPTIONAL_IN_STAGE = 40
_ROWS_AT_ONCE = 256


def passing_stops(travel: TravelModel) -> np.ndarray:
    """Return the poses at which a truck can stop for its drones in the middle of a route."""
    poses = travel.graph.poses
    stops = travel.sortie_finder(None).poses
    has_heading = stops >= len(travel.scenario.nodes)
    at_headed_junction = poses.heading_matters[poses.node[stops]]
    is_terminal = np.isin(stops, [*poses.starts, *poses.ends]) & at_headed_junction
    return stops[(has_heading == at_headed_junction) & ~is_terminal]


def choose_sites(
    travel: TravelModel, required: set[int], junctions: np.ndarray, task_ends: np.ndarray, *, is_whole: bool
) -> np.ndarray:
    """Return the poses to use as sites: every required pose, one at each of `junctions`, and some optional stops.

    Half of the optional stops are those nearest to the tasks, and half lie anywhere within a drone's reach.
    """
    scenario = travel.scenario
    node = travel.graph.poses.node
    xy = scenario.geometry.node_xy
    stops = passing_stops(travel)
    needed = np.array(sorted(required), dtype=np.int64)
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
        room = _OPTIONAL_IN_STAGE
        low, high = xy[node[needed]].min(axis=0), xy[node[needed]].max(axis=0)
        optional = optional[((low <= xy[node[optional]]) & (xy[node[optional]] <= high)).all(axis=1)]
    if len(optional) > room:
        apart = KDTree(xy[task_ends.ravel()]).query(xy[node[optional]])[0]
        by_distance = optional[np.argsort(apart, kind="stable")]
        in_reach = np.count_nonzero(apart <= scenario.fleet.flight_limit_s * travel.flight_model.cruise_ms)
        close, further = by_distance[: room // 2], by_distance[room // 2 : max(in_reach, room)]
        optional = np.concatenate([close, np.random.default_rng(0).permutation(further)[: room - len(close)]])
    return np.union1d(needed, optional)


def fill_neighbours(table: np.ndarray, seconds: np.ndarray, stops: np.ndarray, jobs: np.ndarray) -> None:
    """Write the nearest of `stops` and of `jobs` into each Site of `table`. `seconds` holds the times between sites."""
    flown = jobs["modes"][:, :2, DRONE]
    driven = np.where(jobs["mode_count"][:, TRUCK, None] > 0, jobs["modes"][:, :2, TRUCK], flown)
    included_s = np.where(jobs["mode_count"][:, TRUCK, None] > 0, jobs["drive_s"][:, None] - driven["seconds"], 0)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        by_air = seconds[rows, :, DRONE]
        table["near_stops"][rows] = stops[_nearest(by_air[:, stops], NEAR_STOPS)] if len(stops) else 0
        for sense, times in (
            (DRIVEN_NEXT, seconds[rows, :, TRUCK][:, driven["entry"].T] - included_s.T),
            (DRIVEN_BEFORE, seconds[:, rows, TRUCK].T[:, driven["exit"].T]),
            (BY_AIR, by_air[:, flown["entry"].T]),
        ):
            table["near_jobs"][rows, sense] = _nearest(times.min(axis=1), NEAR_JOBS) if len(jobs) else 0


def _nearest(times: np.ndarray, count: int) -> np.ndarray:
    """Return the columns of each row's `count` least values, in order. They repeat if there are too few."""
    kept = min(count, times.shape[1])
    columns = np.argpartition(times, kept - 1, axis=1)[:, :kept]
    order = np.argsort(np.take_along_axis(times, columns, axis=1), axis=1, kind="stable")
    return np.take_along_axis(columns, order, axis=1)[:, np.arange(count) % kept]
