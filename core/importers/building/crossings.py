"""Where drawn lines cross: a junction, or one road passing over another."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import combinations

import numpy as np
import shapely

from core.errors import InputError
from core.importers.building.mesh import Changes, Mesh
from core.importers.job import Job
from core.wording import count

_BATCH = 500
_MOST_CROSSINGS = 500_000
_MOST_ARMS = 8
_STRAIGHT_ON = -0.5  # the cosine of 120 degrees


def join_crossings(mesh: Mesh, job: Job) -> Changes:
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


def junction_keys(mesh: Mesh, job: Job) -> list[Hashable]:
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
        if all(_is_coded_end(mesh, point) for point in points):
            passing = sorted(levels)
        if len(passing) > 1:
            job.repairs["shared vertices at a bridge or tunnel, not made into junctions"] += 1
            for point in points:
                keys[point] = vertex, int(np.abs(passing - mesh.level[point]).argmin())
    return keys


def _is_coded_end(mesh: Mesh, point: int) -> bool:
    """Where the file gives a level code for each end, only ends with the same code meet."""
    number = mesh.line[point]
    return mesh.lines[number].has_level_codes and point in (mesh.first[number], mesh.last[number])


def _passes(mesh: Mesh, points: list[int]) -> bool:
    """Whether these points, at one vertex and level, belong to a road that goes on through it."""
    headings = []
    for point in points[:_MOST_ARMS]:
        first, last = mesh.first[mesh.line[point]], mesh.last[mesh.line[point]]
        if first < point < last:
            return True
        step = mesh.xy[point + (1 if point == first else -1)] - mesh.xy[point]
        headings.append(step / max(np.hypot(*step), 1e-9))
    return any(one @ other < _STRAIGHT_ON for one, other in combinations(headings, 2))
