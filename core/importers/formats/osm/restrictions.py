"""OpenStreetMap's restriction relations, as rules about the nodes that a truck passes."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from core.importers.job import ImportJob
from core.importers.raw import Restriction, Turn
from core.importers.schema.osm_tags import ONEWAY_VALUES, implies_oneway
from core.importers.schema.vehicle import CAR, TruckSize

_OLD_TIME_KEYS = ("hour_on", "day_on", "date_on", "time", "opening_hours")
_KINDS = {"no", "only"}
_MOST_MEMBERS = 100


class OsmWay(NamedTuple):
    refs: list[int]
    tags: dict[str, str]


class Member(NamedTuple):
    role: str
    kind: str  # "n", "w" or "r"
    ref: int


class Relation(NamedTuple):
    members: list[Member]
    tags: dict[str, str]


def is_restriction(tags: Mapping[str, str]) -> bool:
    return tags.get("type", "").startswith("restriction") or ("type" not in tags and "restriction" in tags)


def read_restrictions(
    relations: Mapping[int, Relation], ways: Mapping[int, OsmWay], job: ImportJob
) -> list[Restriction]:
    restrictions, vehicle = [], TruckSize.of(job.options)
    for number, relation in job.each(list(relations.items())):
        kinds, is_timed = _kinds(relation.tags, vehicle)
        name = f"relation {number}"
        is_unknown = bool(kinds - _KINDS) or not any(key.startswith("restriction") for key in relation.tags)
        kinds &= _KINDS
        if not kinds and is_unknown:
            job.note_unapplied("turn restrictions of no known kind", name)
        elif not kinds:
            job.note_unapplied("turn restrictions for other traffic")
        elif any(m.kind == "w" and m.role in ("from", "via", "to") and m.ref not in ways for m in relation.members):
            # The ways of a ban that are in the file still count, as where one of several entries is cut off.
            turns = tuple(_turns(relation, ways)) if kinds == {"no"} else ()
            if turns:
                restrictions.append(Restriction(turns, False, is_timed))
            else:
                job.note_unapplied("turn restrictions on ways that the file lacks", name)
        elif turns := tuple(_turns(relation, ways)):
            restrictions += [Restriction(turns, kind == "only", is_timed) for kind in sorted(kinds)]
        else:
            job.note_unapplied("turn restrictions whose from, via and to do not join up", name)
    return restrictions


def _kinds(tags: Mapping[str, str], vehicle: TruckSize) -> tuple[set[str], bool]:
    """The first words of what holds for the truck at any hour, and whether that is only at some hours."""
    if {mode.strip() for mode in tags.get("except", "").split(";")} & set(vehicle.own_modes):
        return set(), False
    timed, always = list[str](), ""
    for key in (*(f"restriction:{mode}" for mode in vehicle.modes), "restriction"):
        if tags.get(key) == "none" and key == f"restriction:{CAR}" and vehicle.is_heavy:
            continue
        timed += vehicle.values_in(tags.get(f"{key}:conditional", "").lower())
        if always := tags.get(key, "").lower():
            break
    kinds = {value.partition("_")[0] for value in (*timed, always)} - {"", "none"}
    return kinds, bool(timed) or always.endswith("_on_red") or any(key in tags for key in _OLD_TIME_KEYS)


def _turns(relation: Relation, ways: Mapping[int, OsmWay]) -> Iterator[Turn]:
    def in_role(role: str) -> list[OsmWay]:
        return [ways[m.ref] for m in relation.members if m.role == role and m.kind == "w" and m.ref in ways]

    vias = [member for member in relation.members if member.role == "via"]
    stretches = [[m.ref] if m.kind == "n" else _nodes(ways[m.ref]) if m.ref in ways else [] for m in vias]
    if not all(stretches) or len(relation.members) > _MOST_MEMBERS:
        return
    for start in dict.fromkeys(node for stretch in stretches for node in (stretch[0], stretch[-1])):
        through = _chain(start, stretches)
        before = {node for way in in_role("from") for node in _beside(way, start, -1)}
        after = {node for way in in_role("to") for node in _beside(way, through[-1], 1)} if through else set()
        if before and after:
            yield Turn(frozenset(before), tuple(through), frozenset(after))


def _nodes(way: OsmWay) -> list[int]:
    return [ref for ref, _ in groupby(way.refs)]


def _chain(start: int, stretches: list[list[int]]) -> list[int]:
    """The stretches end to end, in whatever order and direction they were listed. Empty if they do not join."""
    path, left = [start], list(stretches)
    while left:
        stretch = next((some for some in left if path[-1] in (some[0], some[-1])), None)
        if stretch is None:
            return []
        left.remove(stretch)
        path += (stretch if stretch[0] == path[-1] else stretch[::-1])[1:]
    return path


def _beside(way: OsmWay, node: int, step: int) -> list[int]:
    """The way's nodes next to this end of it. Of a way that runs on through the node, only a one-way is clear.

    `step` is -1 for where the truck comes from, and 1 for where it goes.
    """
    nodes = _nodes(way)
    if len(nodes) < 2 or node not in nodes:
        return []
    if node in (nodes[0], nodes[-1]):
        return [nodes[inner] for end, inner in ((0, 1), (-1, -2)) if nodes[end] == node]
    implied = "along" if implies_oneway(way.tags["highway"], way.tags.get("junction", "")) else "both"
    sign = {"along": 1, "against": -1}.get(ONEWAY_VALUES.get(way.tags.get("oneway", ""), implied))
    return [nodes[nodes.index(node) + sign * step]] if sign else []
