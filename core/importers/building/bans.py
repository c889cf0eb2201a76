"""A file's turn rules as bans on the finished roads, whatever was cut, cropped or paired on the way."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from core.importers.job import Job
from core.importers.raw import Line, Movements, RawNetwork, Turn
from core.model.scenario import TurnBan

_MOST_DRIVES = 200  # along one restriction; each duplicate way on it multiplies them


class _Arc(NamedTuple):
    """A road in a direction that it can be driven, or could be if it were opened."""

    road: str
    keys: Sequence[Hashable]
    links: tuple[str, ...]


_Ban = tuple[Hashable, tuple[str, ...]]


class _Arcs:
    def __init__(self, lines: list[Line], road_ids: list[str]) -> None:
        self.leaving: defaultdict[Hashable, list[_Arc]] = defaultdict(list)
        self.arriving: defaultdict[Hashable, list[_Arc]] = defaultdict(list)
        for line, road in zip(lines, road_ids, strict=True):
            for keys in (line.keys,) if line.oneway else (line.keys, line.keys[::-1]):
                arc = _Arc(road, keys, line.links)
                self.leaving[keys[0]].append(arc)
                self.arriving[keys[-1]].append(arc)


def turn_bans(lines: list[Line], road_ids: list[str], network: RawNetwork, job: Job) -> tuple[TurnBan, ...]:
    if not (network.restrictions or network.movements):
        return ()
    arcs = _Arcs(lines, road_ids)
    bans = dict.fromkeys(_unlisted(network.movements, arcs))
    job.note_rule("turns banned, as the file lists no connection or movement for them", number=len(bans))
    for restriction in job.each(network.restrictions):
        found = [ban for turn in restriction.turns for ban in _bans_for(turn, restriction.is_only, arcs, job)]
        bans |= dict.fromkeys(found)
        outcome = "applied all day, though timed" if restriction.is_timed else "applied"
        job.note_rule(f"turn restrictions {outcome if found else 'that ban nothing on the roads that were kept'}")
    return tuple(TurnBan(node=str(node), roads=roads) for node, roads in bans)


def _bans_for(turn: Turn, is_only: bool, arcs: _Arcs, job: Job) -> list[_Ban]:
    """A turn that is the only one allowed bans every way of leaving it, turning round included."""
    start, bans = turn.through[0], list[_Ban]()
    drives: list[tuple[tuple[str, ...], int]]
    drives = [((arc.road,), 0) for arc in arcs.arriving[start] if arc.keys[-2] in turn.before]
    for roads, reached in drives:  # it grows
        is_through = reached == len(turn.through) - 1
        for arc in arcs.leaving[turn.through[reached]]:
            if not is_through and tuple(arc.keys) == turn.through[reached : reached + len(arc.keys)]:
                drives.append(((*roads, arc.road), reached + len(arc.keys) - 1))
            elif is_only != (is_through and arc.keys[1] in turn.after):
                bans.append((start, (*roads, arc.road)))
        if len(drives) > _MOST_DRIVES and len(turn.through) > 1:
            job.note_rule("turn restrictions along a heap of duplicate ways, which are banned from their start")
            entry = frozenset(() if is_only else turn.through[1:2])
            return _bans_for(Turn(turn.before, (start,), entry), is_only, arcs, job)
    return bans


def _unlisted(movements: Movements, arcs: _Arcs) -> Iterator[_Ban]:
    """Modellers leave out the turn at a dead end, where their traffic vanishes; a truck must come back."""
    for node, arrivals in arcs.arriving.items() if movements else ():
        exits = arcs.leaving[node]
        for arrival in arrivals:
            listed = [movements[link, node] for link in arrival.links if (link, node) in movements]
            if listed and any(way.keys[-1] != arrival.keys[0] for way in exits):
                allowed = set[str]().union(*listed)
                yield from ((node, (arrival.road, way.road)) for way in exits if allowed.isdisjoint(way.links))
