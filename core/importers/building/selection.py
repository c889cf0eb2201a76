"""Keeping only the area and the road classes that the user wants."""

from collections import Counter
from collections.abc import Callable
from itertools import groupby

import numpy as np
import shapely
from msgspec.structs import replace

from core.errors import InputError
from core.importers.job import ImportJob
from core.importers.messages import Message, advice, listing
from core.importers.options import ALL_CLASSES, Box, ChoiceNeededError, RoadClass
from core.importers.raw import Joining, RawLine, RawNetwork, flatten, shape_sums
from core.importers.schema.classes import NO_CLASS, is_driven, is_street
from core.model.plane import Plane

OUTSIDE_CROP = "lines outside the crop area"
NOTHING_IN_CROP = "no road lies in the crop area (west, south, east, north)"


def crop(network: RawNetwork, area: Box, job: ImportJob) -> list[RawLine]:
    """Return the stretches that touch the area. A link between named nodes, or with a stated length, stays whole."""
    points, offsets = flatten([line.points for line in network.lines])
    low, high = np.minimum(points[:-1], points[1:]), np.maximum(points[:-1], points[1:])
    touches = (high >= area[:2]).all(axis=1) & (low <= area[2:]).all(axis=1)
    straddling = np.flatnonzero(touches & ((low < area[:2]) | (high > area[2:])).any(axis=1))
    steps = shapely.linestrings(np.stack([points[straddling], points[straddling + 1]], axis=1))
    touches[straddling] = shapely.intersects(steps, shapely.box(*area))
    kept = []
    for line, first in zip(job.each(network.lines), offsets.tolist(), strict=False):
        inside = touches[first : first + len(line.points) - 1].tolist()
        if not any(inside):
            job.skipped[OUTSIDE_CROP] += 1
        elif all(inside) or network.joining is Joining.END_IDS or line.length_m is not None:
            kept.append(line)
        else:
            kept += _stretches(line, inside)
    if not kept:
        extent = " ".join(f"{edge:.7g}" for edge in (*points.min(axis=0), *points.max(axis=0)))
        raise InputError(f"{NOTHING_IN_CROP}; the roads span {extent}")
    return kept


def _stretches(line: RawLine, inside: list[bool]) -> list[RawLine]:
    runs = [list(steps) for is_inside, steps in groupby(range(len(inside)), inside.__getitem__) if is_inside]
    parts = [slice(run[0], run[-1] + 2) for run in runs]
    return [replace(line, points=line.points[part], keys=line.keys[part]) for part in parts]


def choose_classes(lines: list[RawLine], is_extract: bool, plane: Plane, job: ImportJob) -> list[RawLine]:
    points, offsets = flatten([line.points for line in lines])
    names = [line.road_class or NO_CLASS for line in lines]
    counts = Counter(names)
    metres = dict.fromkeys(names, 0.0)
    for line, name, length in zip(lines, names, shape_sums(plane.step_lengths(points), offsets).tolist(), strict=True):
        metres[name] += length if line.length_m is None else line.length_m
    is_usual = is_street if is_extract else is_driven
    wanted = _wanted(sorted(counts), is_usual, job)
    job.classes = tuple(
        RoadClass(name=name, lines=counts[name], km=metres[name] / 1000, is_kept=name in wanted)
        for name in sorted(counts, key=lambda name: (not is_usual(name), -metres[name]))
    )
    if not wanted:
        remedy = Message(advice("classes"), f" with {ALL_CLASSES}, or some of: {listing(sorted(counts), most=25)}")
        raise ChoiceNeededError("no road is of a class that is kept", remedy)
    return [line for line, name in zip(lines, names, strict=True) if name in wanted]


def _wanted(present: list[str], is_usual: Callable[[str], bool], job: ImportJob) -> set[str]:
    if job.options.classes is None:
        return set(filter(is_usual, present))
    asked = {name.casefold() for name in job.options.classes}
    if ALL_CLASSES in asked:
        return set(present)
    if absent := sorted(asked - {name.casefold() for name in present}):
        job.warn(f"No road here has the class {listing(absent)}.")
    return {name for name in present if name.casefold() in asked}
