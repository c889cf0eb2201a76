"""Fewer waypoints for the same flight. Shapely's `simplify` would cut corners into no-fly zones."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely

TOLERANCE_M = 2
SAME_SPOT_M = 0.02  # files give positions to about a centimetre
_LEAST_SHARE = 0.99  # of the length that a shortcut replaces, so that the flight keeps its time

IsClear = Callable[[int, int], bool]  # whether a drone may fly straight from one row to another


def thin(xy: np.ndarray, first: int, last: int, is_clear: IsClear) -> list[int]:
    """The rows to keep after `first`, up to `last`, by Douglas and Peucker's method."""
    kept, pending = [first], [last]
    while pending:
        start, end = kept[-1], pending[-1]
        if end - start > 1:
            chord = shapely.LineString(xy[[start, end]])
            offsets = shapely.distance(shapely.points(xy[start + 1 : end]), chord)
            keeps_length = chord.length >= _LEAST_SHARE * shapely.LineString(xy[start : end + 1]).length
            if not (offsets.max() <= TOLERANCE_M and keeps_length and is_clear(start, end)):
                pending.append(start + 1 + int(offsets.argmax()))
                continue
        kept.append(pending.pop())
    return kept[1:]


def spaced(xy: np.ndarray, rows: list[int], least_m: float, is_clear: IsClear) -> list[int]:
    """Without the rows that lie too close to the one before, where a zone allows it. The flight's ends stay."""

    def can_merge(one: int, other: int, shortcut: tuple[int, int]) -> bool:
        gap_m = math.dist(xy[one], xy[other])
        return gap_m < SAME_SPOT_M or (gap_m < least_m and is_clear(*shortcut))

    kept, last = rows[:1], rows[-1]
    for row, onward in pairwise(rows[1:]):
        if not can_merge(kept[-1], row, (kept[-1], onward)):
            kept.append(row)
    while len(kept) > 1 and can_merge(kept[-1], last, (kept[-2], last)):
        kept.pop()
    return kept if len(kept) == 1 and can_merge(kept[0], last, (last, last)) else [*kept, last]
