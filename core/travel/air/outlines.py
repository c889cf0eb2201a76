"""Simplifies the outlines of zones. They only ever grow, and never over a junction or a passage between zones."""

from typing import NamedTuple

import numpy as np
import shapely

_FEWEST_CORNERS = 8  # One round removes up to half of a ring's corners.
# A new corner turns by at most this, so the way round it is at most 6% longer than the edge that it replaces.
_SHARPEST_TURN = np.radians(40)
_LEAST_GAIN = 0.02  # Two more rounds must remove this share of the corners.


class Outlines(NamedTuple):
    """Rings of points that run with their zone on the left.

    Each point has its `ring`, and its `drift`, which is the most that it has moved outward. Each ring has its `part`.
    """

    points: np.ndarray
    ring: np.ndarray
    drift: np.ndarray
    part: np.ndarray

    @classmethod
    def of(cls, area: shapely.Geometry | np.ndarray) -> "Outlines":
        rings, part = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(area)), return_index=True)
        points, ring = shapely.get_coordinates(rings, return_index=True)
        begins_edge = np.append((ring[:-1] == ring[1:]) & (points[:-1] != points[1:]).any(axis=1), False)[: len(ring)]
        return cls(points[begins_edge], ring[begins_edge], np.zeros(begins_edge.sum()), part)

    def polygons(self) -> np.ndarray:
        return shapely.polygons(shapely.linearrings(self.points, indices=self.ring), indices=self.part)

    def along(self, steps: int) -> np.ndarray:
        """Return, for each point, the one that is this many steps further round its ring."""
        first, size = self._spans()
        return first + (np.arange(len(first)) - first + steps) % size

    def turns(self) -> np.ndarray:
        """Return the turn at each point in radians, which is positive at an outward corner."""
        into, onward = self.points - self.points[self.along(-1)], self.points[self.along(1)] - self.points
        return np.arctan2(_cross(into, onward), (into * onward).sum(axis=1))

    def alternate(self, parity: int) -> np.ndarray:
        """Return a mask of every second point, so that no two of them are neighbours."""
        first, size = self._spans()
        place = (np.arange(len(first)) - first + parity) % size
        return (place % 2 == 1) & (size >= _FEWEST_CORNERS)

    def without(self, points: np.ndarray) -> "Outlines":
        kept = np.delete(np.arange(len(self.ring)), points)
        return Outlines(self.points[kept], self.ring[kept], self.drift[kept], self.part)

    def _spans(self) -> tuple[np.ndarray, np.ndarray]:
        sizes = np.bincount(self.ring)
        return (sizes.cumsum() - sizes)[self.ring], sizes[self.ring]


def simplified(outlines: Outlines, spared: shapely.STRtree, margin: float, slack: float) -> Outlines:
    """Return outlines with fewer corners: empty bays are filled, and curves are drawn up to `slack` wider.

    Filling a bay lengthens no shortest path. Nothing is added within `margin` of the `spared` shapes.
    """
    while True:
        before = len(outlines.points)
        for parity in (0, 1):
            outlines = _fill_bays(outlines, parity, spared, margin)
            outlines = _merge_corners(outlines, parity, spared, margin, slack)
        if len(outlines.points) >= before * (1 - _LEAST_GAIN):
            return outlines


def _fill_bays(outlines: Outlines, parity: int, spared: shapely.STRtree, margin: float) -> Outlines:
    """Cut straight across inward corners."""
    inward = np.flatnonzero(outlines.alternate(parity) & (outlines.turns() <= 0))
    if not len(inward):
        return outlines
    trios = np.column_stack([outlines.along(-1)[inward], inward, outlines.along(1)[inward]])
    triangles = shapely.polygons(outlines.points[trios])
    # Outlines do not cross, so none can reach into such a triangle without having a corner there.
    point, triangle = shapely.STRtree(triangles).query(shapely.points(outlines.points), "intersects")
    occupied = triangle[(trios[triangle] != point[:, None]).all(axis=1)]
    return outlines.without(np.delete(inward, np.append(occupied, spared.query(triangles, "dwithin", margin)[0])))


def _merge_corners(outlines: Outlines, parity: int, spared: shapely.STRtree, margin: float, slack: float) -> Outlines:
    """Replace an edge between two outward corners by the point where the edges on either side would meet."""
    points = outlines.points
    turns = outlines.turns()
    before, after = outlines.along(-1), outlines.along(1)
    is_gentle = (turns > 0) & (turns[after] > 0) & (turns + turns[after] <= _SHARPEST_TURN)
    first = np.flatnonzero(outlines.alternate(parity) & is_gentle)
    second = after[first]
    side = np.hypot(*(points[second] - points[first]).T) * np.sin(turns[second]) / np.sin(turns[first] + turns[second])
    heading = points[first] - points[before[first]]
    apex = points[first] + heading * (side / np.hypot(*heading.T))[:, None]
    drift = np.maximum(outlines.drift[first], outlines.drift[second]) + side * np.sin(turns[first])
    first, second, apex, drift = (column[drift <= slack] for column in (first, second, apex, drift))
    if not len(first):
        return outlines

    triangles = shapely.polygons(np.stack([points[first], apex, points[second]], axis=1))
    edges = shapely.linestrings(np.stack([points, points[after]], axis=1))
    edges[first] = triangles  # Two zones must not grow into one gap from both sides.
    triangle, edge = shapely.STRtree(edges).query(triangles, "intersects")
    is_own = (edge == first[triangle]) | (after[edge] == first[triangle]) | (edge == second[triangle])
    blocked = np.append(triangle[~is_own], spared.query(triangles, "dwithin", margin)[0])
    first, second, apex, drift = (np.delete(column, blocked, axis=0) for column in (first, second, apex, drift))
    moved = outlines._replace(points=points.copy(), drift=outlines.drift.copy())
    moved.points[first], moved.drift[first] = apex, drift
    return moved.without(second)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
