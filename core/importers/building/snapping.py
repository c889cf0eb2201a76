"""Joining drawn lines: at shared vertices and across small gaps, but not between levels."""

from collections.abc import Iterator

import numpy as np
import shapely
from scipy.spatial import KDTree

from core.importers.building.crossings import join_crossings, junction_keys
from core.importers.building.mesh import ON_THE_SPOT_M, Changes, Mesh
from core.importers.job import Job
from core.importers.raw import Line
from core.importers.report import NearMiss
from core.model.plane import Plane
from core.model.scenario import Point

_NEAR_MISS_M = 6.0
_NEIGHBOURS = 8

_Foot = tuple[float, int, float]  # the gap in metres, the segment, and the share of the way along it


def join_by_position(lines: list[Line], plane: Plane, job: Job) -> list[NearMiss]:
    """Gives every line its keys. Returns the dead ends that still nearly touch another road."""
    mesh = Mesh(lines, plane)
    together = _snap_ends_together(mesh, job)
    mesh = together.apply()
    mesh = _snap_ends_to_lines(mesh, set(together.moves.values()), job).apply()
    mesh = join_crossings(mesh, job).apply()
    keys = junction_keys(mesh, job)
    for line, first, last in zip(lines, mesh.first.tolist(), mesh.last.tolist(), strict=True):
        line.keys = keys[first : last + 1]
    misses: dict[int, NearMiss] = {}
    for end, targets in _lines_near(mesh, mesh.dead_ends, max(_NEAR_MISS_M, 2 * job.options.snap_m), job):
        gap, segment, _ = targets[0]
        # Two dead ends that face each other are one gap.
        ends = [vertex for vertex in mesh.segment_ends[segment].tolist() if mesh.degree[vertex] == 1]
        if not any(vertex in misses and abs(misses[vertex].gap_m - gap) < 0.01 for vertex in ends):
            misses[mesh.vertex[end]] = NearMiss(mesh.position(end), gap, lines[mesh.line[end]].name)
    return list(misses.values())


def _snap_ends_together(mesh: Mesh, job: Job) -> Changes:
    changes, reach = Changes(mesh), job.options.snap_m
    ends = mesh.distinct_ends
    gaps, others = KDTree(mesh.xy[ends]).query(mesh.xy[ends], k=_NEIGHBOURS, distance_upper_bound=reach + 1e-9)
    rows, ranks = np.nonzero(np.isfinite(gaps) & (others > np.arange(len(ends))[:, None]))
    if not len(rows):
        return changes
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
    changes.moves = {mesh.position(end): mesh.position(group[0]) for end, group in group_of.items() if group[0] != end}
    job.repairs[f"line ends snapped to another end within {reach:g} m"] += len(changes.moves)
    return changes


def _may_meet(mesh: Mesh, first: int, second: int, reach: float) -> bool:
    """Not the two ends of a short road. A bridge's end may meet the ground, but a joint in mid-air may not."""
    if second in mesh.around(first, 2 * reach) or first in mesh.around(second, 2 * reach):
        return False
    levels = {vertex: set(mesh.level[mesh.ends_at(vertex)].tolist()) for vertex in (first, second)}
    is_aloft = any(mesh.degree[vertex] > 1 and 0 not in levels[vertex] for vertex in levels)
    return not is_aloft or not levels[first].isdisjoint(levels[second])


def _snap_ends_to_lines(mesh: Mesh, snapped: set[Point], job: Job) -> Changes:
    changes, reach = Changes(mesh), job.options.snap_m
    anchors = set()  # what others were snapped to must stay where it is
    for end, targets in _lines_near(mesh, _loose_ends(mesh, snapped), reach + 0.001, job):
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


def _loose_ends(mesh: Mesh, snapped: set[Point]) -> np.ndarray:
    """Dead ends, ends that were just snapped to each other, and joints that lie right on another line."""
    ends = mesh.distinct_ends
    is_loose = (mesh.degree[mesh.vertex[ends]] == 1) | [mesh.position(end) in snapped for end in ends]
    which, segments = mesh.tree.query(shapely.points(mesh.xy[ends]), "dwithin", ON_THE_SPOT_M)
    is_loose[which[(mesh.segment_ends[segments] != mesh.vertex[ends[which], None]).all(axis=1)]] = True
    return ends[is_loose]


def _lines_near(mesh: Mesh, ends: np.ndarray, reach: float, job: Job) -> Iterator[tuple[int, list[_Foot]]]:
    """Each end that has other lines within reach, with the nearest first."""
    for end, point in zip(job.each(ends.tolist()), shapely.points(mesh.xy[ends]), strict=True):
        near, vertex = mesh.tree.query(point, "dwithin", reach), int(mesh.vertex[end])
        if len(near) <= mesh.degree[vertex]:
            continue
        if any(mesh.degree[other] > 2 for other in mesh.around(vertex, reach) - {vertex}):
            continue  # a stub off a junction is joined already
        own = mesh.around(vertex, 2 * reach)
        near = near[np.argsort(shapely.distance(mesh.tree.geometries[near], point))][: 10 * _NEIGHBOURS]
        others = [segment for segment in near.tolist() if own.isdisjoint(mesh.segment_ends[segment].tolist())]
        feet = [(segment, *mesh.foot(segment, mesh.xy[end])) for segment in others[:_NEIGHBOURS]]
        if feet:
            yield end, [(gap, segment, share) for segment, share, gap in feet]
