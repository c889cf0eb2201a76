"""Drawn lines as arrays, to find what lies near what."""

from collections import defaultdict
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np
import shapely

from core.importers.raw import Line, flatten
from core.model.plane import Plane
from core.model.scenario import Point

ON_THE_SPOT_M = 0.05
_MOST_ENDS = 32  # keeps a heap of lines on one spot from taking quadratic time


class Mesh:
    """A *point* is a place along one line; points at one position share a *vertex*.

    Segment i runs from point `segments[i]` to the next point. A mesh is stale once its lines change.
    """

    def __init__(self, lines: list[Line], plane: Plane) -> None:
        self.lines, self.plane = lines, plane
        self.positions, self.offsets = flatten([line.points for line in lines])
        self.xy = plane.to_metres(self.positions)
        self.vertex = np.unique(self.positions[:, 0] + 1j * self.positions[:, 1], return_inverse=True)[1]
        self.first, self.last = self.offsets[:-1], self.offsets[1:] - 1
        self.line = np.repeat(np.arange(len(lines)), np.diff(self.offsets))
        self.segments = np.delete(np.arange(len(self.xy)), self.last)
        self.level = np.array([line.level for line in lines], dtype=float)[self.line]
        self.segment_level = self.level[self.segments]
        for i, line in enumerate(lines):
            if line.end_levels:
                self.level[[self.first[i], self.last[i]]] = line.end_levels

    @cached_property
    def degree(self) -> np.ndarray:
        """Per vertex, how many others it leads to; a line drawn twice counts once."""
        size, ends = len(self.xy), np.sort(self.segment_ends, axis=1)
        return np.bincount(np.concatenate(np.divmod(np.unique(ends[:, 0] * size + ends[:, 1]), size)), minlength=size)

    @cached_property
    def segment_ends(self) -> np.ndarray:
        return np.column_stack([self.vertex[self.segments], self.vertex[self.segments + 1]])

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(np.stack([self.xy[self.segments], self.xy[self.segments + 1]], 1)))

    @cached_property
    def _ends_by_vertex(self) -> tuple[np.ndarray, np.ndarray]:
        ends = np.concatenate([self.first, self.last])
        ends = ends[np.argsort(self.vertex[ends], kind="stable")]
        return ends, self.vertex[ends]

    @property
    def distinct_ends(self) -> np.ndarray:
        """One point for each vertex where a line ends."""
        ends, vertices = self._ends_by_vertex
        return ends[np.unique(vertices, return_index=True)[1]]

    @property
    def dead_ends(self) -> np.ndarray:
        ends = self.distinct_ends
        return ends[self.degree[self.vertex[ends]] == 1]

    def ends_at(self, vertex: int) -> list[int]:
        ends, vertices = self._ends_by_vertex
        return ends[slice(*np.searchsorted(vertices, (vertex, vertex + 1)))][:_MOST_ENDS].tolist()

    def around(self, vertex: int, metres: float) -> set[int]:
        """The vertices within `metres` along the lines that end at this one, itself included."""
        return {other for end in self.ends_at(vertex) for other in self._tail(end, metres)}

    def position(self, point: int) -> Point:
        x, y = self.positions[point].tolist()
        return x, y

    def _tail(self, end: int, metres: float) -> list[int]:
        line = self.line[end]
        points = np.arange(self.first[line], self.last[line] + 1)[:: 1 if end == self.first[line] else -1]
        along = np.append(0, np.hypot(*np.diff(self.xy[points], axis=0).T).cumsum())
        return self.vertex[points[along <= metres]].tolist()

    def foot(self, segment: int, xy: np.ndarray) -> tuple[float, float]:
        """How far along a segment, from 0 to 1, its nearest point to `xy` is, and the distance in metres."""
        start, end = self.xy[self.segments[segment] : self.segments[segment] + 2]
        step = end - start
        share = float(np.clip((xy - start) @ step / max(step @ step, 1e-18), 0, 1))
        return share, float(np.hypot(*(start + share * step - xy)))


class Changes:
    """Points to move and to insert, applied to every line that has them, so that twin lines stay twins."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self.moves: dict[Point, Point] = {}
        self._inserts: defaultdict[tuple[Point, Point], set[tuple[float, Point]]] = defaultdict(set)

    def point_on(self, segment: int, share: float) -> Point:
        """A vertex that far along the segment: one of its ends if that is within a few centimetres."""
        first = self._mesh.segments[segment]
        start, end = self._mesh.position(first), self._mesh.position(first + 1)
        if min(share, 1 - share) * np.hypot(*(self._mesh.xy[first + 1] - self._mesh.xy[first])) < ON_THE_SPOT_M:
            return start if share < 0.5 else end
        point = round(start[0] + share * (end[0] - start[0]), 8), round(start[1] + share * (end[1] - start[1]), 8)
        self.insert(segment, share, point)
        return point

    def insert(self, segment: int, share: float, point: Point) -> None:
        first = self._mesh.segments[segment]
        start, end = self._mesh.position(first), self._mesh.position(first + 1)
        self._inserts[start, end].add((share, point))
        self._inserts[end, start].add((1 - share, point))

    def apply(self) -> Mesh:
        """Change the lines, and return their new mesh."""
        touched = self.moves.keys() | {start for start, _ in self._inserts}
        for line in self._mesh.lines:
            if touched.isdisjoint(line.points):
                continue
            points = line.points[:1]
            for step in pairwise(line.points):
                points += [point for _, point in sorted(self._inserts.get(step, ()))]
                points.append(step[1])
            moved = [point for point, _ in groupby(self.moves.get(point, point) for point in points)]
            line.points = moved if len(moved) > 1 else moved * 2
        return Mesh(self._mesh.lines, self._mesh.plane) if touched else self._mesh
