"""Lines of sight and shortest paths among no-fly zones."""

from typing import NamedTuple

import numpy as np

from core.jit import inline, jitable, kernel

NONE = -1
_BEARING_ERROR = 1e-9
_STEPS_BETWEEN_CHECKS = 32


class Corners(NamedTuple):
    """Outward corners, with the unit vectors along their two edges. A line may cut into one by `slack`."""

    points: np.ndarray
    back: np.ndarray
    ahead: np.ndarray
    slack: float


class Links(NamedTuple):
    """Place i is joined to head[first[i]:first[i + 1]]."""

    first: np.ndarray
    head: np.ndarray
    length: np.ndarray


class DetourTree(NamedTuple):
    """The shortest paths from one start, and the heap that finds them.

    `reach` and `previous` are each corner's distance and predecessor. `last` is the last corner before each end.
    """

    reach: np.ndarray
    previous: np.ndarray
    last: np.ndarray
    keys: np.ndarray
    queued: np.ndarray


@inline
def _is_tangent(corners: Corners, corner: int, x: float, y: float) -> bool:
    """Return whether a taut path from (x, y) could bend round the corner."""
    dx, dy = x - corners.points[corner, 0], y - corners.points[corner, 1]
    left = corners.back[corner, 0] * dy - corners.back[corner, 1] * dx
    right = corners.ahead[corner, 0] * dy - corners.ahead[corner, 1] * dx
    return (min(left, right) >= -corners.slack) | (max(left, right) <= corners.slack)


@kernel
def mark_tangents(corners: Corners, starts: np.ndarray, marks: np.ndarray) -> None:
    for i in range(len(starts)):
        for corner in range(len(corners.points)):
            marks[i, corner] = _is_tangent(corners, corner, starts[i, 0], starts[i, 1])


@kernel
def mark_bitangents(corners: Corners, first: int, marks: np.ndarray) -> None:
    """Mark each pair of corners that a taut path could join, in the row of the later. Row i is corner first + i."""
    points = corners.points
    for i in range(len(marks)):
        own = first + i
        for other in range(own):
            if _is_tangent(corners, own, points[other, 0], points[other, 1]):
                marks[i, other] = _is_tangent(corners, other, points[own, 0], points[own, 1])


@inline
def _bearing(dx: float, dy: float) -> float:
    """Return a number that rises from 0 to 1 anticlockwise, as an angle does, but is cheaper to compute."""
    rise = dy / max(abs(dx) + abs(dy), 1e-300)
    return (1 + rise if dx >= 0 else 3 - rise) / 4


@kernel
def unmark_hidden(
    walls: np.ndarray, starts: np.ndarray, ends: np.ndarray, marks: np.ndarray, sectors: np.ndarray, chain: np.ndarray
) -> None:
    """Clear marks[i, j] where a wall stands between starts[i], which is outside the zones, and ends[j].

    A wall is (x0, y0, x1, y1) with its zone on the right. The ends are sorted into sectors round the start, so that
    each wall is tested only against those in its direction. `sectors` and `chain` are scratch, as long as `ends`.
    """
    for i in range(len(starts)):
        x, y = starts[i, 0], starts[i, 1]
        count = 0
        for j in range(len(ends)):
            count += marks[i, j]
        if not count:
            continue
        sectors[:count] = NONE
        west = east = south = north = 0.0
        for j in range(len(ends)):
            if marks[i, j]:
                dx, dy = ends[j, 0] - x, ends[j, 1] - y
                west, east, south, north = min(west, dx), max(east, dx), min(south, dy), max(north, dy)
                sector = int(_bearing(dx, dy) * count) % count
                chain[j] = sectors[sector]
                sectors[sector] = j
        for wall in range(len(walls)):
            px, py, qx, qy = walls[wall, 0] - x, walls[wall, 1] - y, walls[wall, 2] - x, walls[wall, 3] - y
            is_aside = (max(px, qx) < west) | (min(px, qx) > east) | (max(py, qy) < south) | (min(py, qy) > north)
            if is_aside | (px * qy <= py * qx):  # A line into a zone meets a wall that faces its start.
                continue
            sector = int((_bearing(px, py) + 1 - _BEARING_ERROR) * count)
            span = (int((_bearing(qx, qy) + 1 + _BEARING_ERROR) * count) - sector) % count
            sector %= count
            for _ in range(count if count < 4 else span + 1):  # A wall can span half the sectors and both their ends.
                j = sectors[sector]
                while j != NONE:
                    dx, dy = ends[j, 0] - x, ends[j, 1] - y
                    is_behind = (qx - px) * (dy - py) < (qy - py) * (dx - px)
                    marks[i, j] &= not (is_behind & (px * dy >= py * dx) & (qx * dy <= qy * dx))
                    j = chain[j]
                sector = sector + 1 if sector + 1 < count else 0


@jitable
def _push(tree: DetourTree, size: int, corner: int, key: float) -> None:
    while size and tree.keys[(size - 1) // 2] > key:
        parent = (size - 1) // 2
        tree.keys[size], tree.queued[size] = tree.keys[parent], tree.queued[parent]
        size = parent
    tree.keys[size], tree.queued[size] = key, corner


@jitable
def _drop_least(tree: DetourTree, size: int) -> None:
    """Remove the heap's first entry. `size` is the number of entries that remain."""
    place, child = 0, 1
    while child < size:
        child += tree.keys[child + 1] < tree.keys[child]
        if tree.keys[child] >= tree.keys[size]:
            break
        tree.keys[place], tree.queued[place] = tree.keys[child], tree.queued[child]
        place, child = child, 2 * child + 1
    tree.keys[place], tree.queued[place] = tree.keys[size], tree.queued[size]


@jitable
def _spread(tree: DetourTree, size: int, links: Links, place: int, corner: int, reach: float) -> int:
    """Queue the corners to which the path through `place` is shorter, and return the heap's size."""
    for link in range(links.first[place], links.first[place + 1]):
        head, further = links.head[link], reach + links.length[link]
        if further < tree.reach[head]:
            tree.reach[head], tree.previous[head] = further, corner
            _push(tree, size, head, further)
            size += 1
    return size


@kernel
def find_detours(
    out: Links, between: Links, back: Links, wanted: np.ndarray, lengths: np.ndarray, tree: DetourTree
) -> None:
    """Run Dijkstra's search from each start, until lengths[start, end] is the least for each wanted end.

    `out` joins starts to corners, and `back` corners to ends. `tree` is left as it was for the last start.
    """
    for start in range(len(lengths)):
        row = lengths[start]
        tree.reach[:] = np.inf
        size = _spread(tree, 0, out, start, NONE, 0.0)
        steps = 0
        enough = np.inf
        while size and tree.keys[0] < enough:
            reach, corner = tree.keys[0], tree.queued[0]
            size -= 1
            _drop_least(tree, size)
            if reach > tree.reach[corner]:
                continue
            size = _spread(tree, size, between, corner, corner, reach)
            for link in range(back.first[corner], back.first[corner + 1]):
                end = back.head[link]
                if reach + back.length[link] < row[end]:
                    row[end], tree.last[end] = reach + back.length[link], corner
            if steps % _STEPS_BETWEEN_CHECKS == 0:
                enough = 0.0
                for end in range(len(row)):
                    enough = max(enough, row[end] if wanted[start, end] else 0.0)
            steps += 1
