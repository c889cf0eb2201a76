"""Cutting lines into roads at the points that they share."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise

from msgspec.structs import replace

from core.importers.job import Job
from core.importers.raw import Line
from core.model.plane import Plane


def split_at_junctions(lines: list[Line], forced: set[Hashable], plane: Plane, job: Job) -> list[Line]:
    """`forced` are the keys that must be junctions, such as barriers and the places of turn restrictions."""
    junctions = _junctions(lines) | forced
    return [piece for line in job.each(lines) for piece in _pieces(line, _cuts(line, junctions, forced), plane)]


def _junctions(lines: list[Line]) -> set[Hashable]:
    """Ends, and points where lines part. Lines that only lie on top of each other meet nowhere in between."""
    uses = Counter(key for line in lines for key in line.keys)
    neighbours: defaultdict[Hashable, set[Hashable]] = defaultdict(set)
    for line in lines:
        for before, key, after in zip(line.keys, line.keys[1:], line.keys[2:], strict=False):
            if uses[key] > 1:
                neighbours[key].update((before, after))
    ends = {key for line in lines for key in (line.keys[0], line.keys[-1])}
    return ends | {key for key, others in neighbours.items() if len(others) > 2}


def _cuts(line: Line, junctions: set[Hashable], forced: set[Hashable]) -> list[int]:
    """A ban names a road and a node, which would not tell the two ends of a two-way loop apart."""
    keys = line.keys
    cuts = [i for i, key in enumerate(keys) if key in junctions]
    if line.oneway or not forced:
        return cuts
    return sorted({*cuts, *((a + b) // 2 for a, b in pairwise(cuts) if keys[a] == keys[b] and keys[a] in forced)})


def _pieces(line: Line, cuts: list[int], plane: Plane) -> Iterator[Line]:
    if len(cuts) == 2:
        yield line
        return
    steps = None if line.length_m is None else plane.step_lengths(line.points)
    for first, last in pairwise(cuts):
        piece = replace(line, points=line.points[first : last + 1], keys=line.keys[first : last + 1])
        if steps is not None and line.length_m:
            piece.length_m = line.length_m * float(steps[first:last].sum() / steps.sum())
        yield piece
