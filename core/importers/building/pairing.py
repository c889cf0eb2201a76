"""Making one two-way road of the two opposite arcs of a street, so that it is patrolled once."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import chain

import numpy as np

from core.importers.job import ImportJob
from core.importers.raw import NAME_MARK, Joining, RawLine, RawNetwork, distances_along
from core.model.plane import Plane

PAIR_MARK = "+"  # between the ids of the two arcs
_SAME_LENGTH_SHARE, _SAME_LENGTH_M = 0.01, 1.0
_SAME_SPEED_SHARE = 0.01
_SAME_SHAPE_M = 0.5
_NEARLY_ALL = 0.9
_STREET_WIDTH_M = 15.0  # the two directions of one street may be drawn this far apart
_SAMPLES = np.linspace(0, 1, 17)
_MOST_COMPARED = 20  # keeps a heap of lines between two nodes from taking quadratic time
# A file is judged by the share of its links that have an opposite one. In between, the user is asked.
_UNDIRECTED_BELOW, _DIRECTED_FROM = 0.1, 0.3
_Pair = tuple[RawLine, RawLine]


def _settle_direction(roads: list[RawLine], network: RawNetwork, plane: Plane, job: ImportJob) -> None:
    """Decide whether links are directed when no column says so. They are if most streets are listed twice."""
    links = [road for road in roads if road.keys[0] != road.keys[-1]]
    if network.is_drawn:
        opposed = 2 * len(_twins(links, plane, job, lambda *_: True))
    else:
        ends = {(road.keys[0], road.keys[-1]) for road in links}
        opposed = sum((road.keys[-1], road.keys[0]) in ends for road in links)
    share, why = opposed / max(len(links), 1), f"{opposed:,} of {len(links):,} have an opposite link"
    if _UNDIRECTED_BELOW <= share < _DIRECTED_FROM:
        choice = job.ask("links", f"it is unclear whether a link can be driven both ways: {why}")
    else:
        choice = job.decide("links", "directed" if share >= _DIRECTED_FROM else "undirected", why)
    for road in roads:
        road.oneway |= choice == "directed"


def pair_opposites(roads: list[RawLine], network: RawNetwork, plane: Plane, job: ImportJob) -> list[RawLine]:
    """Return the roads with each pair of opposite arcs made one, and without exact copies of a drawn road."""
    if not network.states_direction:
        _settle_direction(roads, network, plane, job)
    is_surveyed = network.is_drawn and network.joining is Joining.POSITION
    if is_surveyed:
        distinct: dict[Hashable, RawLine] = {}
        for road in roads:
            traits = road.oneway, road.closed, road.tunnel, road.name, road.speed_kmh, road.length_m
            distinct.setdefault((tuple(road.keys), traits), road)
        job.skipped["exact copies of another road"] += len(roads) - len(distinct)
        roads = list(distinct.values())
    twins = _twins(roads, plane, job, lambda first, second: _are_one_street(first, second, is_surveyed))
    doubled = [pair for pair in twins if not (pair[0].oneway or pair[1].oneway)]
    two_way = sum(not road.oneway for road in roads)
    equally_long = sum(_are_equally_long(*pair) for pair in doubled)
    if 2 * equally_long > two_way / 2 or 2 * len(doubled) > _NEARLY_ALL * two_way:
        for road in chain(*doubled):  # the file lists both directions of a two-way street, and marks each as two-way
            road.oneway = True
    merged = set()
    for first, second in twins:
        if _are_alike(first, second):
            _absorb(first, second)
            merged.add(id(second))
            job.repairs["pairs of opposite arcs made into one two-way road"] += 1
        elif first.oneway and second.oneway:
            job.repairs["pairs of opposite arcs kept apart, as their lengths, speeds or states differ"] += 1
    return [road for road in roads if id(road) not in merged]


def _twins(roads: list[RawLine], plane: Plane, job: ImportJob, may_pair: Callable[..., bool]) -> list[_Pair]:
    """Return pairs of opposite arcs along one shape. Alike arcs are matched first, in case of parallel roads."""
    twins: list[_Pair] = []
    for must_be_alike in (True, False):
        waiting: defaultdict[tuple[Hashable, Hashable], list[RawLine]] = defaultdict(list)
        for road in job.each(roads):
            start, end = road.keys[0], road.keys[-1]
            others = waiting.get((end, start), [])
            for i, other in enumerate(others[:_MOST_COMPARED]):
                is_candidate = (not must_be_alike or _are_alike(other, road)) and may_pair(other, road)
                if is_candidate and _retraces(other, road, plane):
                    twins.append((others.pop(i), road))
                    break
            else:
                waiting[start, end].append(road)
        roads = [road for group in waiting.values() for road in group]
    return twins


def _are_one_street(first: RawLine, second: RawLine, is_surveyed: bool) -> bool:
    """Return whether two arcs may be one street. If their names differ, their shapes or lengths must match."""
    if first.name == second.name or not (first.name and second.name):
        return True
    if set(first.name.casefold().split(NAME_MARK)) & set(second.name.casefold().split(NAME_MARK)):
        return True
    if first.points == second.points[::-1] and (is_surveyed or len(first.points) > 2):
        return True
    are_arcs = first.oneway and second.oneway and not (first.is_separate or second.is_separate)
    return are_arcs and None not in (first.length_m, second.length_m) and _are_equally_long(first, second)


def _are_equally_long(first: RawLine, second: RawLine) -> bool:
    return _are_close(first.length_m, second.length_m, _SAME_LENGTH_SHARE, _SAME_LENGTH_M)


def _retraces(first: RawLine, second: RawLine, plane: Plane) -> bool:
    if first.points == second.points[::-1]:
        return True
    if first.points == second.points and first.keys[0] == first.keys[-1] and not first.is_separate:
        return True  # the way back round a loop, with the shape of the way there
    (there, length), (back, other_length) = _sample(first, plane), _sample(second, plane)
    gap = np.hypot(*(there - back[::-1]).T).max()
    if first.is_separate or second.is_separate:
        return bool(gap <= _SAME_SHAPE_M)
    if first.length_m is None and abs(length - other_length) > max(_SAME_LENGTH_M, length * 5 * _SAME_LENGTH_SHARE):
        return False
    return bool(gap <= max(_SAME_SHAPE_M, min(_STREET_WIDTH_M, length / 5)))


def _sample(road: RawLine, plane: Plane) -> tuple[np.ndarray, float]:
    xy = plane.to_metres(road.points)
    along = distances_along(xy)
    return np.column_stack([np.interp(_SAMPLES * along[-1], along, axis) for axis in xy.T]), float(along[-1])


def _are_alike(first: RawLine, second: RawLine) -> bool:
    same_state = (first.closed, first.tunnel, first.oneway) == (second.closed, second.tunnel, second.oneway)
    same_speed = _are_close(first.speed_kmh, second.speed_kmh, _SAME_SPEED_SHARE)
    return same_state and same_speed and _are_equally_long(first, second)


def _are_close(first: float | None, second: float | None, share: float, margin: float = 0.0) -> bool:
    """Return whether the values agree within the tolerances. A missing value agrees with any."""
    return first is None or second is None or math.isclose(first, second, rel_tol=share, abs_tol=margin)


def _absorb(road: RawLine, opposite: RawLine) -> None:
    lengths = [length for length in (road.length_m, opposite.length_m) if length is not None]
    road.length_m = sum(lengths) / len(lengths) if lengths else None
    road.speed_kmh = min(filter(None, (road.speed_kmh, opposite.speed_kmh)), default=None)
    road.oneway = False
    road.name = road.name or opposite.name
    road.ref = road.ref or opposite.ref
    road.no_stop = road.no_stop or opposite.no_stop
    road.links += opposite.links
    if opposite.id and opposite.id != road.id:
        road.id += PAIR_MARK + opposite.id
