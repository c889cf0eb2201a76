"""Joins drawn lines at shared vertices, across small gaps and, if asked, at crossings, but never between levels."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from functools import cached_property
from itertools import combinations, groupby, pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from core.errors import InputError
from core.importers.job import ImportJob
from core.importers.messages import Message, Phrasing, Setting
from core.importers.raw import RawLine, distances_along, flatten
from core.importers.report import NearMiss
from core.model.plane import Plane
from core.model.scenario import Point
from core.text.units import pluralise

ON_THE_SPOT_M = 0.05
_MOST_ENDS = 32  # keeps a heap of lines on one spot from taking quadratic time
_BATCH = 500
_MOST_CROSSINGS = 500_000
_MOST_ARMS = 8
_STRAIGHT_ON = -0.5  # the cosine of 120 degrees
_NEAR_MISS_M = 6.0
_NEIGHBOURS = 8

_Foot = tuple[int, float, float]  # the segment, the share of the way along it, and the gap in metres


class Mesh:
    """Drawn lines as arrays, for finding what lies near what.

    A *point* is a place along one line; points at one position share a *vertex*. Segment i runs from point
    `segments[i]` to the next point. A mesh is stale once its lines change.
    """

    def __init__(self, lines: list[RawLine], plane: Plane) -> None:
        self.lines = lines
        self.plane = plane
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
        self.segment_ends = np.column_stack([self.vertex[self.segments], self.vertex[self.segments + 1]])
        ends = np.concatenate([self.first, self.last])
        self._ends = ends[np.argsort(self.vertex[ends], kind="stable")]
        self._end_vertices = self.vertex[self._ends]
        self.distinct_ends = self._ends[np.unique(self._end_vertices, return_index=True)[1]]  # one for each vertex

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(np.stack([self.xy[self.segments], self.xy[self.segments + 1]], 1)))

    @cached_property
    def degree(self) -> np.ndarray:
        """Return how many other vertices each vertex leads to. A line drawn twice counts once."""
        size = len(self.xy)
        ends = np.sort(self.segment_ends, axis=1)
        return np.bincount(np.concatenate(np.divmod(np.unique(ends[:, 0] * size + ends[:, 1]), size)), minlength=size)

    def ends_at(self, vertex: int) -> list[int]:
        return self._ends[slice(*np.searchsorted(self._end_vertices, (vertex, vertex + 1)))][:_MOST_ENDS].tolist()

    def around(self, vertex: int, metres: float) -> set[int]:
        """Return the vertices within `metres` along the lines that end at this one, itself included."""
        found = set()
        for end in self.ends_at(vertex):
            line = self.line[end]
            points = np.arange(self.first[line], self.last[line] + 1)[:: 1 if end == self.first[line] else -1]
            found.update(self.vertex[points[distances_along(self.xy[points]) <= metres]].tolist())
        return found

    def position(self, point: int) -> Point:
        x, y = self.positions[point].tolist()
        return x, y

    def corners(self, segment: int) -> tuple[Point, Point]:
        return self.position(self.segments[segment]), self.position(self.segments[segment] + 1)

    def foot(self, segment: int, xy: np.ndarray) -> tuple[float, float]:
        """Return how far along a segment, from 0 to 1, its nearest point to `xy` is, and the distance in metres."""
        start, end = self.xy[self.segments[segment] : self.segments[segment] + 2]
        step = end - start
        share = float(np.clip((xy - start) @ step / max(step @ step, 1e-18), 0, 1))
        return share, float(np.hypot(*(start + share * step - xy)))


class PointEdits:
    """Points to move and to insert, applied to every line that has them, so that twin lines stay twins."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh = mesh
        self.moves: dict[Point, Point] = {}
        self._inserts: defaultdict[tuple[Point, Point], set[tuple[float, Point]]] = defaultdict(set)

    def point_on(self, segment: int, share: float) -> Point:
        """Return a vertex that far along the segment. One is inserted unless an end is within a few centimetres."""
        start, end = self._mesh.corners(segment)
        if min(share, 1 - share) * self._mesh.tree.geometries[segment].length < ON_THE_SPOT_M:
            return start if share < 0.5 else end
        point = round(start[0] + share * (end[0] - start[0]), 8), round(start[1] + share * (end[1] - start[1]), 8)
        self.insert(segment, share, point)
        return point

    def insert(self, segment: int, share: float, point: Point) -> None:
        start, end = self._mesh.corners(segment)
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


def join_by_position(lines: list[RawLine], plane: Plane, job: ImportJob) -> list[NearMiss]:
    """Join the lines and give each its keys. Return the dead ends that still nearly touch another road."""
    mesh = Mesh(lines, plane)
    together = _snap_ends_together(mesh, job)
    mesh = together.apply()
    mesh = _snap_ends_to_lines(mesh, set(together.moves.values()), job).apply()
    mesh = _join_crossings(mesh, job).apply()
    keys = _junction_keys(mesh, job)
    for line, first, last in zip(lines, mesh.first.tolist(), mesh.last.tolist(), strict=True):
        line.keys = keys[first : last + 1]
    misses: dict[int, NearMiss] = {}
    dead_ends = mesh.distinct_ends[mesh.degree[mesh.vertex[mesh.distinct_ends]] == 1]
    for end, targets in _lines_near(mesh, dead_ends, max(_NEAR_MISS_M, 2 * job.options.snap_m), job):
        segment, _, gap = targets[0]
        # Two dead ends that face each other are one gap.
        ends = [vertex for vertex in mesh.segment_ends[segment].tolist() if mesh.degree[vertex] == 1]
        if not any(vertex in misses and abs(misses[vertex].gap_m - gap) < 0.01 for vertex in ends):
            misses[mesh.vertex[end]] = NearMiss(mesh.position(end), gap, lines[mesh.line[end]].name)
    return list(misses.values())


def _snap_ends_together(mesh: Mesh, job: ImportJob) -> PointEdits:
    edits = PointEdits(mesh)
    reach = job.options.snap_m
    ends = mesh.distinct_ends
    gaps, others = KDTree(mesh.xy[ends]).query(mesh.xy[ends], k=_NEIGHBOURS, distance_upper_bound=reach + 1e-9)
    rows, ranks = np.nonzero(np.isfinite(gaps) & (others > np.arange(len(ends))[:, None]))
    if not len(rows):
        return edits
    order = np.argsort(gaps[rows, ranks], kind="stable")
    pairs = np.column_stack([ends[rows], ends[others[rows, ranks]]])[order].tolist()
    # Each group keeps the position of its first member, and no member is moved further than the reach.
    group_of = {end: [end] for pair in pairs for end in pair}
    for pair in job.each(pairs):
        stays, moves = sorted((group_of[end] for end in pair), key=lambda g: (-len(g), -mesh.degree[mesh.vertex[g[0]]]))
        vertices = [(int(mesh.vertex[a]), int(mesh.vertex[b])) for a in stays for b in moves]
        if stays is moves or np.hypot(*(mesh.xy[moves] - mesh.xy[stays[0]]).T).max() > reach + 1e-9:
            continue
        if all(_may_meet(mesh, a, b, reach) for a, b in vertices):
            stays += moves
            group_of.update(dict.fromkeys(moves, stays))
    edits.moves = {mesh.position(end): mesh.position(group[0]) for end, group in group_of.items() if group[0] != end}
    job.repairs[f"line ends snapped to another end within {reach:g} m"] += len(edits.moves)
    return edits


def _may_meet(mesh: Mesh, first: int, second: int, reach: float) -> bool:
    """Return whether two vertices may be snapped together.

    The two ends of a short road may not. A bridge's end may meet the ground, but a joint in mid-air may not.
    """
    if second in mesh.around(first, 2 * reach) or first in mesh.around(second, 2 * reach):
        return False
    levels = {vertex: set(mesh.level[mesh.ends_at(vertex)].tolist()) for vertex in (first, second)}
    is_aloft = any(mesh.degree[vertex] > 1 and 0 not in levels[vertex] for vertex in levels)
    return not is_aloft or not levels[first].isdisjoint(levels[second])


def _snap_ends_to_lines(mesh: Mesh, snapped: set[Point], job: ImportJob) -> PointEdits:
    edits = PointEdits(mesh)
    reach = job.options.snap_m
    anchors = set()  # what others were snapped to must stay where it is
    for end, targets in _lines_near(mesh, _loose_ends(mesh, snapped), reach + 0.001, job):
        position = mesh.position(end)
        for segment, share, _ in targets:
            is_level = mesh.segment_level[segment] == mesh.level[end]
            if is_level and position not in anchors and edits.moves.keys().isdisjoint(mesh.corners(segment)):
                edits.moves[position] = edits.point_on(segment, share)
                anchors.add(edits.moves[position])
                break
    job.repairs[f"line ends snapped to the side of a line within {reach:g} m"] += len(edits.moves)
    return edits


def _loose_ends(mesh: Mesh, snapped: set[Point]) -> np.ndarray:
    """Return the dead ends, the ends just snapped to each other, and the joints that lie on another line."""
    ends = mesh.distinct_ends
    is_loose = (mesh.degree[mesh.vertex[ends]] == 1) | [mesh.position(end) in snapped for end in ends]
    which, segments = mesh.tree.query(shapely.points(mesh.xy[ends]), "dwithin", ON_THE_SPOT_M)
    is_loose[which[(mesh.segment_ends[segments] != mesh.vertex[ends[which], None]).all(axis=1)]] = True
    return ends[is_loose]


def _lines_near(mesh: Mesh, ends: np.ndarray, reach: float, job: ImportJob) -> Iterator[tuple[int, list[_Foot]]]:
    """Yield each end that has other lines within reach, with its nearest points on them, the closest first."""
    for end, point in zip(job.each(ends.tolist()), shapely.points(mesh.xy[ends]), strict=True):
        near = mesh.tree.query(point, "dwithin", reach)
        vertex = int(mesh.vertex[end])
        if len(near) <= mesh.degree[vertex]:
            continue
        if any(mesh.degree[other] > 2 for other in mesh.around(vertex, reach) - {vertex}):
            continue  # a stub off a junction is joined already
        own = mesh.around(vertex, 2 * reach)
        near = near[np.argsort(shapely.distance(mesh.tree.geometries[near], point))][: 10 * _NEIGHBOURS]
        others = [segment for segment in near.tolist() if own.isdisjoint(mesh.segment_ends[segment].tolist())]
        if others:
            yield end, [(segment, *mesh.foot(segment, mesh.xy[end])) for segment in others[:_NEIGHBOURS]]


def _join_crossings(mesh: Mesh, job: ImportJob) -> PointEdits:
    edits = PointEdits(mesh)
    pairs = _crossings(mesh, job)
    shapes = mesh.tree.geometries
    meetings = shapely.intersection(shapes[pairs[:, 0]], shapes[pairs[:, 1]])
    is_point = shapely.get_type_id(meetings) == shapely.GeometryType.POINT
    pairs, places = pairs[is_point], shapely.get_coordinates(meetings[is_point])
    number = len(np.unique(places.round(2), axis=0))
    if not number:
        return edits
    why = f"{pluralise(number, 'crossing')} at one level with no shared vertex"
    if job.decide("crossings", "apart", why) == "apart":
        remedy = Message("(", Setting("crossings", "join", Phrasing.SUBJECT), " makes junctions)")
        job.repairs[Message("crossings with no shared vertex, left as overpasses ", remedy)] = number
        return edits
    made = {}
    for (first, second), xy in zip(job.each(pairs.tolist()), places, strict=True):
        # A vertex of either line is used if there is one.
        feet = sorted(((mesh.foot(s, xy)[0], s) for s in (first, second)), key=lambda foot: -abs(foot[0] - 0.5))
        spot = tuple(xy.round(2))
        if spot not in made:
            made[spot] = edits.point_on(feet[0][1], feet[0][0])
        for share, segment in feet:
            edits.insert(segment, share, made[spot])
    job.repairs["crossings made into junctions"] = number
    return edits


def _crossings(mesh: Mesh, job: ImportJob) -> np.ndarray:
    """Return the pairs of segments of different lines that meet at one level, and share no vertex."""
    found = []
    total = 0
    shapes = mesh.tree.geometries
    for start in range(0, len(shapes), _BATCH):
        job.advance(start / len(shapes))
        first, second = mesh.tree.query(shapes[start : start + _BATCH])
        first += start
        is_apart = (mesh.segment_ends[first][:, :, None] != mesh.segment_ends[second][:, None, :]).all(axis=(1, 2))
        keep = is_apart & (mesh.line[mesh.segments[first]] < mesh.line[mesh.segments[second]])
        pairs = np.column_stack([first, second])[keep & (mesh.segment_level[first] == mesh.segment_level[second])]
        found.append(pairs[shapely.intersects(shapes[pairs[:, 0]], shapes[pairs[:, 1]])])
        total += len(found[-1])
        if total > _MOST_CROSSINGS:
            raise InputError(f"the lines cross each other over {_MOST_CROSSINGS:,} times, which roads do not")
    return np.concatenate(found)


def _junction_keys(mesh: Mesh, job: ImportJob) -> list[Hashable]:
    """Return each point's node key. Where roads pass over each other, each level has a key of its own."""
    keys: list[Hashable] = mesh.vertex.tolist()
    points_at = defaultdict(list)
    for point in np.flatnonzero(np.isin(mesh.vertex, mesh.vertex[mesh.level != 0])).tolist():
        points_at[keys[point]].append(point)
    for vertex, points in points_at.items():
        levels = set(mesh.level[points].tolist())
        if len(levels) < 2:
            continue
        passing = [level for level in sorted(levels) if _passes(mesh, [p for p in points if mesh.level[p] == level])]
        are_ends = all(point in (mesh.first[mesh.line[point]], mesh.last[mesh.line[point]]) for point in points)
        if are_ends and all(mesh.lines[number].has_level_codes for number in mesh.line[points]):
            passing = sorted(levels)  # ends with level codes meet only if their codes are equal
        if len(passing) > 1:
            job.repairs["shared vertices at a bridge or tunnel, not made into junctions"] += 1
            for point in points:
                keys[point] = vertex, int(np.abs(passing - mesh.level[point]).argmin())
    return keys


def _passes(mesh: Mesh, points: list[int]) -> bool:
    """Return whether these points, at one vertex and level, belong to a road that goes on through it."""
    headings = []
    for point in points[:_MOST_ARMS]:
        first, last = mesh.first[mesh.line[point]], mesh.last[mesh.line[point]]
        if first < point < last:
            return True
        step = mesh.xy[point + (1 if point == first else -1)] - mesh.xy[point]
        headings.append(step / max(np.hypot(*step), 1e-9))
    return any(one @ other < _STRAIGHT_ON for one, other in combinations(headings, 2))
