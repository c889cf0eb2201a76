"""Joining drawn lines: at shared vertices and across small gaps, but not between levels."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import combinations

import numpy as np
import shapely
from scipy.spatial import KDTree

from core.errors import InputError
from core.importers.building.mesh import Changes, Mesh
from core.importers.job import Job
from core.importers.raw import Line
from core.importers.report import NearMiss
from core.network.plane import Plane
from core.wording import count

_NEAR_MISS_M = 6.0
_NEIGHBOURS = 8
_BATCH = 500
_MOST_CROSSINGS = 2_000_000
_STRAIGHT_ON = -0.5  # the cosine of 120 degrees


def join_by_position(lines: list[Line], plane: Plane, job: Job) -> list[NearMiss]:
    """Gives every line its keys. Returns the dead ends that still nearly touch another road."""
    mesh = Mesh(lines, plane)
    for step in (_snap_ends_together, _snap_ends_to_lines, _join_crossings):
        if step(mesh, job).apply(lines):
            mesh = Mesh(lines, plane)
    keys = _keys(mesh, job)
    for line, first, last in zip(lines, mesh.first.tolist(), mesh.last.tolist(), strict=True):
        line.keys = keys[first : last + 1]
    misses = {}
    for end, targets in _dead_ends_near_lines(mesh, max(_NEAR_MISS_M, 2 * job.options.snap_m), job):
        gap, segment, _ = targets[0]
        # Two dead ends that face each other are one gap.
        ends = [vertex for vertex in mesh.segment_ends[segment].tolist() if mesh.degree[vertex] == 1]
        if not any(vertex in misses and abs(misses[vertex].gap_m - gap) < 0.01 for vertex in ends):
            misses[mesh.vertex[end]] = NearMiss(mesh.position(end), gap, lines[mesh.line[end]].name)
    return list(misses.values())


def _snap_ends_together(mesh: Mesh, job: Job) -> Changes:
    changes, reach = Changes(mesh), job.options.snap_m
    ends = mesh.ends[np.unique(mesh.vertex[mesh.ends], return_index=True)[1]]
    gaps, others = KDTree(mesh.xy[ends]).query(mesh.xy[ends], k=_NEIGHBOURS, distance_upper_bound=reach + 1e-9)
    rows, ranks = np.nonzero(np.isfinite(gaps) & (others > np.arange(len(ends))[:, None]))
    if not len(rows):
        return changes
    order = np.argsort(gaps[rows, ranks], kind="stable")
    pairs = np.column_stack([ends[rows], ends[others[rows, ranks]]])[order].tolist()
    levels, linked = _levels_and_links(mesh, {end for pair in pairs for end in pair}, 2 * reach)
    # Each group keeps the position of its first member, and no member is moved further than the reach.
    group_of = {end: [end] for pair in pairs for end in pair}
    for pair in job.each(pairs):
        stays, moves = sorted((group_of[end] for end in pair), key=lambda g: (-len(g), -mesh.degree[mesh.vertex[g[0]]]))
        vertices = [(int(mesh.vertex[a]), int(mesh.vertex[b])) for a in stays for b in moves]
        if stays is moves or np.hypot(*(mesh.xy[moves] - mesh.xy[stays[0]]).T).max() > reach + 1e-9:
            continue
        if all(b not in linked[a] and a not in linked[b] and _may_meet(mesh, levels, a, b) for a, b in vertices):
            stays += moves
            group_of.update(dict.fromkeys(moves, stays))
    changes.moves = {mesh.position(end): mesh.position(group[0]) for end, group in group_of.items() if group[0] != end}
    job.repairs[f"line ends snapped to another end within {reach:g} m"] += len(changes.moves)
    return changes


def _levels_and_links(mesh: Mesh, ends: set[int], metres: float) -> tuple[dict[int, set[float]], dict[int, set[int]]]:
    """Per vertex of these ends: the levels of its lines, and the vertices that a short stretch already leads to."""
    levels, linked = defaultdict(set), defaultdict(set)
    for end in mesh.ends[np.isin(mesh.vertex[mesh.ends], mesh.vertex[list(ends)])].tolist():
        levels[int(mesh.vertex[end])].add(float(mesh.level[end]))
        linked[int(mesh.vertex[end])].update(mesh.tail(end, metres))
    return levels, linked


def _may_meet(mesh: Mesh, levels: dict[int, set[float]], first: int, second: int) -> bool:
    """A bridge's end may meet the ground, but a joint in mid-air may not."""
    is_aloft = any(mesh.degree[vertex] > 1 and 0 not in levels[vertex] for vertex in (first, second))
    return not is_aloft or not levels[first].isdisjoint(levels[second])


def _snap_ends_to_lines(mesh: Mesh, job: Job) -> Changes:
    changes, reach = Changes(mesh), job.options.snap_m
    anchors = set()  # what others were snapped to must stay where it is
    for end, targets in _dead_ends_near_lines(mesh, reach + 0.001, job):
        position = mesh.position(end)
        for _, segment, share in targets:
            corners = {mesh.position(mesh.segments[segment] + step) for step in (0, 1)}
            is_level = mesh.segment_level[segment] == mesh.level[end]
            if is_level and position not in anchors and corners.isdisjoint(changes.moves):
                changes.moves[position] = changes.point_on(segment, share)
                anchors.add(changes.moves[position])
                break
    job.repairs[f"line ends snapped to the side of a line within {reach:g} m"] += len(changes.moves)
    return changes


def _dead_ends_near_lines(mesh: Mesh, reach: float, job: Job) -> Iterator[tuple[int, list[tuple[float, int, float]]]]:
    """Each such end, with (gap, segment, share along it), nearest first."""
    ends = mesh.ends[mesh.degree[mesh.vertex[mesh.ends]] == 1]
    ends = ends[np.unique(mesh.vertex[ends], return_index=True)[1]]
    for end, point in zip(job.each(ends.tolist()), shapely.points(mesh.xy[ends]), strict=True):
        near = mesh.tree.query(point, "dwithin", reach)
        if len(near) < 2 or (mesh.degree[mesh.tail(end, reach)] > 2).any():  # a stub off a junction is joined already
            continue
        own = set(mesh.tail(end, 2 * reach))
        near = near[np.argsort(shapely.distance(mesh.tree.geometries[near], point))][: 10 * _NEIGHBOURS]
        others = [segment for segment in near.tolist() if own.isdisjoint(mesh.segment_ends[segment].tolist())]
        feet = [(segment, *mesh.foot(segment, mesh.xy[end])) for segment in others[:_NEIGHBOURS]]
        if feet:
            yield end, [(gap, segment, share) for segment, share, gap in feet]


def _join_crossings(mesh: Mesh, job: Job) -> Changes:
    changes, pairs = Changes(mesh), _crossings(mesh, job)
    shapes = mesh.tree.geometries
    meetings = shapely.intersection(shapes[pairs[:, 0]], shapes[pairs[:, 1]])
    is_point = shapely.get_type_id(meetings) == shapely.GeometryType.POINT
    pairs, places = pairs[is_point], shapely.get_coordinates(meetings[is_point])
    number = len(np.unique(places.round(2), axis=0))
    if not number:
        return changes
    why = f"{count(number, 'crossing')} at one level with no shared vertex"
    if job.decide("crossings", "apart", why) == "apart":
        job.repairs["crossings with no shared vertex, left as overpasses (--crossings join makes junctions)"] = number
        return changes
    made = {}
    for (first, second), xy in zip(job.each(pairs.tolist()), places, strict=True):
        # A vertex of either line is used if there is one.
        feet = sorted(((mesh.foot(s, xy)[0], s) for s in (first, second)), key=lambda foot: -abs(foot[0] - 0.5))
        spot = tuple(xy.round(2))
        if spot not in made:
            made[spot] = changes.point_on(feet[0][1], feet[0][0])
        for share, segment in feet:
            changes.insert(segment, share, made[spot])
    job.repairs["crossings made into junctions"] = number
    return changes


def _crossings(mesh: Mesh, job: Job) -> np.ndarray:
    """Pairs of segments of different lines that meet at one level, and share no vertex."""
    found, total, shapes = [], 0, mesh.tree.geometries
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


def _keys(mesh: Mesh, job: Job) -> list[Hashable]:
    """The vertex of each point; where roads pass over each other, each level has a vertex of its own."""
    keys: list[Hashable] = mesh.vertex.tolist()
    points_at = defaultdict(list)
    for point in np.flatnonzero(np.isin(mesh.vertex, mesh.vertex[mesh.level != 0])).tolist():
        points_at[keys[point]].append(point)
    for vertex, points in points_at.items():
        levels = set(mesh.level[points].tolist())
        if len(levels) < 2:
            continue
        passing = [level for level in sorted(levels) if _passes(mesh, [p for p in points if mesh.level[p] == level])]
        if len(passing) > 1:
            job.repairs["shared vertices at a bridge or tunnel, not made into junctions"] += 1
            for point in points:
                keys[point] = vertex, int(np.abs(passing - mesh.level[point]).argmin())
    return keys


def _passes(mesh: Mesh, points: list[int]) -> bool:
    """Whether these points, at one vertex and level, belong to a road that goes on through it."""
    headings = []
    for point in points[:_NEIGHBOURS]:
        first, last = mesh.first[mesh.line[point]], mesh.last[mesh.line[point]]
        if first < point < last:
            return True
        step = mesh.xy[point + (1 if point == first else -1)] - mesh.xy[point]
        headings.append(step / max(np.hypot(*step), 1e-9))
    return any(one @ other < _STRAIGHT_ON for one, other in combinations(headings, 2))
