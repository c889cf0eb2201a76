"""Straight lines and shortest ways among no-fly zones."""

from typing import NamedTuple

import numpy as np

from core.compiling import inline, kernel


class Walls(NamedTuple):
    """Closed rings of points; ring i is points[first[i]:first[i + 1]], within box[i] = (x0, y0, x1, y1)."""

    points: np.ndarray
    first: np.ndarray
    box: np.ndarray


@inline
def _side(ax: float, ay: float, bx: float, by: float, x: float, y: float) -> float:
    return (bx - ax) * (y - ay) - (by - ay) * (x - ax)


@inline
def _is_clear(walls: Walls, ax: float, ay: float, bx: float, by: float) -> bool:
    points, box = walls.points, walls.box
    for ring in range(len(box)):
        x0, y0, x1, y1 = box[ring, 0], box[ring, 1], box[ring, 2], box[ring, 3]
        if max(ax, bx) < x0 or min(ax, bx) > x1 or max(ay, by) < y0 or min(ay, by) > y1:
            continue
        reach = (abs(bx - ax) * (y1 - y0) + abs(by - ay) * (x1 - x0)) / 2
        if abs(_side(ax, ay, bx, by, (x0 + x1) / 2, (y0 + y1) / 2)) > reach:
            continue
        for i in range(walls.first[ring], walls.first[ring + 1] - 1):
            px, py, qx, qy = points[i, 0], points[i, 1], points[i + 1, 0], points[i + 1, 1]
            straddles = (_side(ax, ay, bx, by, px, py) > 0) != (_side(ax, ay, bx, by, qx, qy) > 0)
            if straddles and (_side(px, py, qx, qy, ax, ay) > 0) != (_side(px, py, qx, qy, bx, by) > 0):
                return False
    return True


@kernel
def block_pairs(walls: Walls, starts: np.ndarray, ends: np.ndarray, lengths: np.ndarray) -> None:
    """Set lengths[i, j] to infinity where a wall stands between starts[i] and ends[j]."""
    for i in range(len(starts)):
        for j in range(len(ends)):
            if lengths[i, j] < np.inf and not _is_clear(walls, starts[i, 0], starts[i, 1], ends[j, 0], ends[j, 1]):
                lengths[i, j] = np.inf


@kernel
def shorten_by_turning(first_legs: np.ndarray, second_legs: np.ndarray, lengths: np.ndarray) -> None:
    """Lower lengths[i, j] to the least first_legs[i, corner] + second_legs[corner, j]."""
    for i in range(len(first_legs)):
        for corner in range(len(second_legs)):
            if first_legs[i, corner] < np.inf:
                for j in range(lengths.shape[1]):
                    lengths[i, j] = min(lengths[i, j], first_legs[i, corner] + second_legs[corner, j])
