"""What lies near each site, so that moves can be drawn among close things."""

import numpy as np

from core.search.instance import Instance
from core.search.kernels.problem import BY_AIR, DRIVEN_BEFORE, DRIVEN_NEXT, DRONE, NEAR_JOBS, NEAR_STOPS, TRUCK, Site
from core.search.kernels.records import dtype_of

_ROWS_AT_ONCE = 256


def site_table(instance: Instance, jobs: np.ndarray) -> np.ndarray:
    """A Site for each of the instance's, with its nearest of these jobs."""
    table, seconds = np.zeros(len(instance.poses), dtype_of(Site)), instance.legs["seconds"]
    table["can_stop"], table["junction"], table["next_heading"] = instance.can_stop, instance.nodes, _rings(instance)
    table["x"], table["y"] = instance.scenario.geometry.node_xy[instance.nodes].T
    stops = np.array([site for site in instance.site_at_node.values() if instance.can_stop[site]], dtype=np.int64)
    flown = jobs["ways"][:, :2, DRONE]
    driven = np.where(jobs["way_count"][:, TRUCK, None] > 0, jobs["ways"][:, :2, TRUCK], flown)
    included_s = np.where(jobs["way_count"][:, TRUCK, None] > 0, jobs["drive_s"][:, None] - driven["seconds"], 0)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        by_air, onward, backward = seconds[rows, :, DRONE], seconds[rows, :, TRUCK], seconds[:, rows, TRUCK].T
        table["near_stops"][rows] = stops[_nearest(by_air[:, stops], NEAR_STOPS)] if len(stops) else 0
        for sense, times in (
            (DRIVEN_NEXT, onward[:, driven["entry"].T] - included_s.T),
            (DRIVEN_BEFORE, backward[:, driven["exit"].T]),
            (BY_AIR, by_air[:, flown["entry"].T]),
        ):
            table["near_jobs"][rows, sense] = _nearest(times.min(axis=1), NEAR_JOBS) if len(jobs) else 0
    return table


def _rings(instance: Instance) -> np.ndarray:
    """For each stop, the next at its junction. Any other site is its own."""
    following = np.arange(len(instance.poses))
    for stop in np.flatnonzero(instance.can_stop).tolist():
        first = instance.site_at_node[int(instance.nodes[stop])]
        following[stop], following[first] = following[first], stop if stop != first else following[first]
    return following


def _nearest(times: np.ndarray, count: int) -> np.ndarray:
    """Per row, the columns of the `count` least values in order; they repeat if there are too few."""
    kept = min(count, times.shape[1])
    columns = np.argpartition(times, kept - 1, axis=1)[:, :kept]
    order = np.argsort(np.take_along_axis(times, columns, axis=1), axis=1, kind="stable")
    return np.take_along_axis(columns, order, axis=1)[:, np.arange(count) % kept]
