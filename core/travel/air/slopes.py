"""Estimates the time that hills add to straight flights. It is compiled, since a search asks about millions."""

from typing import Any, NamedTuple

import numpy as np

from core.jit import inline, kernel

Grid = tuple[Any, int, int]  # The heights of the posts, row after row, and the numbers of rows and columns.
_LOOK_EVERY_S = 7.0
_MOST_LOOKS = 20
_UNSEEN_SHARE = 0.1  # Of the climbing and sinking that a long flight shows, this much more is taken to lie in between.


class Leeway(NamedTuple):
    """How far a drone may be below and above the height at which it begins and ends, and its vertical rates."""

    below_m: float
    above_m: float
    climb_ms: float
    descent_ms: float


@inline
def ground_at(grid: Grid, column: float, row: float) -> float:
    """Return the height of the ground at a cell, as `Ground` defines it."""
    posts, rows, columns = grid
    column = min(max(column, 0.0), columns - 1.0)
    row = min(max(row, 0.0), rows - 1.0)
    west = min(int(column), columns - 2)
    south = min(int(row), rows - 2)
    corner = south * columns + west
    near = posts[corner] + (column - west) * (posts[corner + 1] - posts[corner])
    far = posts[corner + columns] + (column - west) * (posts[corner + columns + 1] - posts[corner + columns])
    return near + (row - south) * (far - near)


@kernel
def add_slope_delays(
    grid: Grid, starts: np.ndarray, ends: np.ndarray, leeway: Leeway, longest_s: float, seconds: np.ndarray
) -> None:
    """Lengthen the level time of each flight between two cells, unless it is over `longest_s` already.

    Along the way it keeps the range of altitudes that the drone could be at. Where that range misses the band above
    the ground, the drone must slow down until it has climbed or sunk into the band.
    """
    for i in range(len(seconds)):
        if not 0 < seconds[i] <= longest_s:
            continue
        wanted = int(seconds[i] / _LOOK_EVERY_S) + 1
        looks = min(wanted, _MOST_LOOKS)
        step_s = seconds[i] / looks
        east, north = (ends[i, 0] - starts[i, 0]) / looks, (ends[i, 1] - starts[i, 1]) / looks
        lowest = highest = last_ground = ground_at(grid, starts[i, 0], starts[i, 1])
        delay_s = vertical_s = 0.0
        for look in range(1, looks + 1):
            ground = ground_at(grid, starts[i, 0] + look * east, starts[i, 1] + look * north)
            floor = ground - leeway.below_m * (look < looks)
            ceiling = ground + leeway.above_m * (look < looks)
            lowest -= leeway.descent_ms * step_s
            highest += leeway.climb_ms * step_s
            delay_s += max(floor - highest, 0.0) / leeway.climb_ms + max(lowest - ceiling, 0.0) / leeway.descent_ms
            lowest, highest = min(max(lowest, floor), ceiling), min(max(highest, floor), ceiling)
            vertical_s += abs(ground - last_ground) / leeway.descent_ms
            last_ground = ground
        seconds[i] += delay_s + _UNSEEN_SHARE * (1 - looks / wanted) * vertical_s
