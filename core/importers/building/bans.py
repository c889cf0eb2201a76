"""Makes the turn bans for the finished roads.

They are the file's own, carried through cutting, cropping and pairing, and those that maps take for granted, such as
turning round in a tunnel.
"""

import cmath
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from core.importers.job import ImportJob
from core.importers.raw import Movements, RawLine, RawNetwork, Turn
from core.importers.schema.classes import MOTORWAY, SLIP_ROAD
from core.model.scenario import Point, Road, Scenario

_MOST_DRIVES = 200  # along one restriction; each duplicate way on it multiplies them
_HAIRPIN_RADIANS = math.radians(60)  # the widest angle between the road in and the road out
_FAST_KMH = 70
_HEADING_OVER_M = 10  # so that a kink at the junction does not set a road's heading
_METRES_PER_DEGREE = 111_200
_MOST_EXITS = 32  # keeps a heap of lines on one spot from taking quadratic time
U_TURNS = "U-turns banned in tunnels and on motorways"
HAIRPINS = "hairpins banned between fast carriageways, slip roads or tunnels"


class _Arc(NamedTuple):
    """A road in a direction that it can be driven, or could be if it were opened."""

    road: str
    keys: Sequence[Hashable]
    line: RawLine
    is_reversed: bool


_Ban = tuple[Hashable, tuple[str, ...]]


class _Junctions:
    """The directed roads that leave and reach each node."""

    def __init__(self, roads: dict[str, RawLine]) -> None:
        self.leaving: defaultdict[Hashable, list[_Arc]] = defaultdict(list)
        self.arriving: defaultdict[Hashable, list[_Arc]] = defaultdict(list)
        for road, line in roads.items():
            for is_reversed in (False,) if line.oneway else (False, True):
                keys = line.keys[::-1] if is_reversed else line.keys
                arc = _Arc(road, keys, line, is_reversed)
                self.leaving[keys[0]].append(arc)
                self.arriving[keys[-1]].append(arc)


def turn_bans(roads: dict[str, RawLine], barriers: dict[Point, str], network: RawNetwork, job: ImportJob) -> list[_Ban]:
    """Return each ban as the key of its node and the ids of its roads."""
    if not (network.restrictions or network.movements or any(map(_is_fast, roads.values()))):
        return []
    junctions = _Junctions(roads)
    bans = dict.fromkeys(_unlisted(network.movements, junctions))
    job.note_rule("turns banned, as the file lists no connection or movement for them", number=len(bans))
    for restriction in job.each(network.restrictions):
        found = [ban for turn in restriction.turns for ban in _bans_for(turn, restriction.is_only, junctions, job)]
        bans |= dict.fromkeys(found)
        outcome = "applied all day, though timed" if restriction.is_timed else "applied"
        job.note_rule(f"turn restrictions {outcome if found else 'that ban nothing on the roads that were kept'}")
    for node, arrivals in junctions.arriving.items():
        for arrival in arrivals:
            if _is_fast(arrival.line) and arrival.line.points[0 if arrival.is_reversed else -1] not in barriers:
                leaving = junctions.leaving[node][:_MOST_EXITS]
                exits = [way for way in leaving if (node, (arrival.road, way.road)) not in bans]
                for way in _unsafe_exits(arrival, exits, network.geographic, job):
                    bans[node, (arrival.road, way.road)] = None
                    job.note_rule(U_TURNS if way.road == arrival.road else HAIRPINS, way.line.name or way.road)
    return list(bans)


def has_signed_bans(scenario: Scenario) -> bool:
    """Return whether any ban came from a file or the user, and not from the importer's own caution."""
    return any(not _is_fast(scenario.road_by_id[road]) for ban in scenario.turn_bans for road in ban.roads)


def _forbids_u_turns(road: RawLine | Road) -> bool:
    return road.tunnel or (road.no_stop if isinstance(road, RawLine) else road.no_stopping) in (MOTORWAY, SLIP_ROAD)


def _is_fast(road: RawLine | Road) -> bool:
    """Return whether a driver on this road may not double back into another of its kind."""
    is_carriageway = road.oneway and (road.speed_kmh or 0) >= _FAST_KMH
    return _forbids_u_turns(road) or is_carriageway or road.road_class.lower().endswith(("trunk", "_link"))


def _unsafe_exits(arrival: _Arc, exits: list[_Arc], geographic: bool, job: ImportJob) -> list[_Arc]:
    """Return the U-turn and the hairpins after an arrival, except where the truck has no other way out."""
    unsafe = [way for way in exits if _doubles_back(arrival, way, geographic)]
    open_exits = [way for way in exits if not way.line.closed]
    if any(way not in unsafe for way in open_exits) or arrival.line.closed:
        return unsafe
    if any(way.road != arrival.road for way in open_exits):  # the road itself bends so sharply
        return [way for way in unsafe if way.road == arrival.road]
    if open_exits:
        what = "dead ends in tunnels or on motorways, where the truck is left to turn round"
        job.note_rule(what, arrival.line.name or arrival.road)
    return []


def _doubles_back(arrival: _Arc, way: _Arc, geographic: bool) -> bool:
    first, second = arrival.line, way.line
    if way.road == arrival.road:
        return _forbids_u_turns(first) and not first.oneway
    if not _is_fast(second) or not (first.oneway or second.oneway or all(map(_forbids_u_turns, (first, second)))):
        return False  # two ordinary two-way roads may well meet at a sharp corner
    if any(not line.oneway and line.keys[0] == line.keys[-1] for line in (first, second)):
        return False  # a ban cannot tell the two ends of a two-way loop apart
    behind = _heading(first.points if arrival.is_reversed else first.points[::-1], geographic)
    ahead = _heading(second.points[::-1] if way.is_reversed else second.points, geographic)
    return bool(behind and ahead) and abs(cmath.phase(ahead / behind)) < _HAIRPIN_RADIANS


def _heading(points: list[Point], geographic: bool) -> complex:
    """Return the step, in metres east and north, with which a shape leaves its first point."""
    x0, y0 = points[0]
    step = 0j
    for x, y in points[1:]:
        step = complex(x - x0, y - y0)
        if geographic:
            step = complex(math.remainder(x - x0, 360) * math.cos(math.radians(y0)), y - y0) * _METRES_PER_DEGREE
        if abs(step) >= _HEADING_OVER_M:
            break
    return step


def _bans_for(turn: Turn, is_only: bool, junctions: _Junctions, job: ImportJob) -> list[_Ban]:
    """Return the bans that enforce a turn. A compulsory turn bans every way of leaving it, U-turns included."""
    start = turn.through[0]
    bans: list[_Ban] = []
    drives: list[tuple[tuple[str, ...], int]]
    drives = [((arc.road,), 0) for arc in junctions.arriving[start] if arc.keys[-2] in turn.before]
    for roads, reached in drives:  # the loop appends to this list
        is_through = reached == len(turn.through) - 1
        for arc in junctions.leaving[turn.through[reached]]:
            if not is_through and tuple(arc.keys) == turn.through[reached : reached + len(arc.keys)]:
                drives.append(((*roads, arc.road), reached + len(arc.keys) - 1))
            elif is_only != (is_through and arc.keys[1] in turn.after):
                bans.append((start, (*roads, arc.road)))
        if len(drives) > _MOST_DRIVES and len(turn.through) > 1:
            job.note_rule("turn restrictions along a heap of duplicate ways, which are banned from their start")
            entry = frozenset(() if is_only else turn.through[1:2])
            return _bans_for(Turn(turn.before, (start,), entry), is_only, junctions, job)
    return bans


def _unlisted(movements: Movements, junctions: _Junctions) -> Iterator[_Ban]:
    """Yield a ban for each turn that the file's movements leave out.

    Dead ends are exempt: modellers omit the turn there, since their traffic vanishes, but a truck must come back.
    """
    for node, arrivals in junctions.arriving.items() if movements else ():
        exits = junctions.leaving[node]
        for arrival in arrivals:
            listed = [movements[link, node] for link in arrival.line.links if (link, node) in movements]
            if listed and any(way.keys[-1] != arrival.keys[0] for way in exits):
                allowed = set[str]().union(*listed)
                yield from ((node, (arrival.road, way.road)) for way in exits if allowed.isdisjoint(way.line.links))
