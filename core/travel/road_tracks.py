"""A vehicle's motion along a road, as a few straight runs at a steady speed and the most that it strays from them.

That is all that the planner needs to keep a drone in range of its truck, and it errs on the safe side.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MOST_RUNS = 8  # A road is cut into at most this many runs.
DEVIATION_STEPS = 127  # The radio range is this many steps, so that the travel tables hold a deviation in one byte.
_RUN_M = 80


class RoadTrack(NamedTuple):
    """Points that a vehicle passes at equal intervals of time, and the most that it strays from the runs between."""

    points: np.ndarray
    deviation_m: float


def road_track(shape: np.ndarray, paces: Sequence[np.ndarray]) -> RoadTrack:
    """Return one track that holds for all the `paces`, each of which has a time for each straight piece of `shape`."""
    line = shape @ (1, 1j)
    lengths = abs(np.diff(line))
    if len(line) == 2 or not lengths.any():
        return RoadTrack(shape[[0, -1]], 0.0)
    marks = np.linspace(0, 1, 1 + min(math.ceil(lengths.sum() / _RUN_M), MOST_RUNS))
    points = np.interp(marks, _shares(lengths), line)
    deviation_m = 0.0
    for shares in map(_shares, (lengths, *paces)):
        instants = np.append(marks, shares)
        apart = np.interp(instants, shares, line) - np.interp(instants, marks, points)
        deviation_m = max(deviation_m, abs(apart).max())
    return RoadTrack(np.column_stack([points.real, points.imag]), float(deviation_m))


def furthest_on_tracks_m(points: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Return, for each road, a bound on how far its track and deviation lead from one of its ends."""
    along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    return (along[offsets[1:] - 1] - along[offsets[:-1]]) * np.where(np.diff(offsets) > 2, 2, 1)


def _shares(amounts: np.ndarray) -> np.ndarray:
    return np.append(0, amounts.cumsum()) / amounts.sum()


def deviation_steps(deviation_m: np.ndarray, range_m: float) -> np.ndarray:
    """Return deviations in whole steps, rounded up. Less than a centimetre is only rounding error, and counts as 0."""
    return np.ceil(np.clip((deviation_m - 0.01) * DEVIATION_STEPS / max(range_m, 1e-9), 0, 255))
