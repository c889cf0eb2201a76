"""What OpenStreetMap's access, height and weight tags say of the truck, on a way or at a barrier.

Only what is allowed at every hour is allowed. Values are in lower case.
"""

from collections.abc import Iterator, Mapping
from enum import Enum
from typing import NamedTuple

from core.importers.meaning.records import listed
from core.importers.meaning.vehicle import HEAVY, MODES, Vehicle, parse_limit

Tags = Mapping[str, str]

SIDES = ("forward", "backward")
_TIMED = ":conditional"
_INVITING = {"yes", "permissive", "designated", "destination"}
_ADMITTING = {*_INVITING, "public", "official", "discouraged"}
_LIMITS = {
    "height": ("maxheight", "maxheight:physical"),
    "weight": ("maxweight", "maxweightrating", "maxweight:hgv", "maxweightrating:hgv"),
}
# Any other barrier is taken for a wall.
_OPENINGS = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sally_port", "entrance"),
    *("toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor", "arch", "coupure", "kerb"),
    "no",
}
_ENDINGS = tuple(side + timed for side in ("", *(f":{side}" for side in SIDES)) for timed in ("", _TIMED))
WAY_KEYS = (
    *(key + ending for key in (*MODES, *_LIMITS["height"], *_LIMITS["weight"]) for ending in _ENDINGS),
    *(f"{mode}:lanes{side}" for mode in MODES for side in ("", *(f":{side}" for side in SIDES))),
    *("impassable", "smoothness"),
)
NODE_KEYS = frozenset((*WAY_KEYS, "barrier", "bollard", "locked", "opening_hours"))
BARRIER_KEYS = ("barrier", "maxheight", "maxweight")  # a node with none of these stops nobody


class Cause(Enum):
    ACCESS = "not open to general traffic"
    TIMED = "barred at some hours, or under some condition"
    SIZE = "too low or too weak for the truck"
    STATE = "impassable"


class Bar(NamedTuple):
    """The tag that keeps the truck out."""

    cause: Cause
    key: str
    value: str

    def __str__(self) -> str:
        return f"{self.cause.value} ({self.key}={self.value[:80]})"


def access_bar(tags: Tags, side: str, vehicle: Vehicle, *, is_merged: bool = False) -> Bar | None:
    """The most specific tag decides. In an edge merged from several ways, it may belong to only one of them."""
    timed, is_ever_open = None, False
    for mode in vehicle.modes:
        cause = Cause.SIZE if mode == HEAVY else Cause.ACCESS
        for key, lanes in ((f"{mode}:{side}", f"{mode}:lanes:{side}"), (mode, f"{mode}:lanes")):
            verdicts = [_admits(value) for part in _parts(tags, key + _TIMED) for value in vehicle.values_in(part)]
            is_ever_open |= any(verdicts)
            if not all(verdicts):
                timed = timed or Bar(Cause.TIMED, key + _TIMED, tags[key + _TIMED])
            if lanes in tags and not any(not lane or _admits(lane) for lane in tags[lanes].split("|")):
                return Bar(cause, lanes, tags[lanes])
            if refusal := next((value for value in _parts(tags, key) if not _admits(value)), None):
                return Bar(Cause.TIMED if is_ever_open else cause, key, refusal)
            if key in tags and not is_merged:
                return timed
    return timed


def physical_bar(tags: Tags, side: str, vehicle: Vehicle) -> Bar | None:
    for key, value in (("impassable", "yes"), ("smoothness", "impassable")):
        if value in _parts(tags, key):
            return Bar(Cause.STATE, key, value)
    for measure, key, limit in _limits(tags, (side,), vehicle):
        is_for_us = HEAVY not in key or HEAVY in vehicle.modes
        if is_for_us and limit is not None and (getattr(vehicle, measure) or 0) > limit:
            return Bar(Cause.TIMED if key.endswith(_TIMED) else Cause.SIZE, key, tags[key])
    return None


def unapplied_limits(tags: Tags, vehicle: Vehicle) -> list[str]:
    """The report's words for each kind of limit here that could not be held against the truck."""
    limits = [(measure, limit) for measure, _, limit in _limits(tags, SIDES, vehicle) if limit != float("inf")]
    present = {measure for measure, _ in limits}
    present |= {measure for measure in _LIMITS for key in tags if key.endswith(_TIMED) and measure in tags[key]}
    if any(key.startswith(HEAVY) and not _admits(value) for key, value in tags.items()):
        present.add("weight")
    unstated = sorted(measure for measure in present if getattr(vehicle, measure) is None)
    unread = sorted({measure for measure, limit in limits if limit is None}.difference(unstated))
    return [
        *(f"{measure} limits, not applied without --truck-{measure}" for measure in unstated),
        *(f"{measure} limits that could not be read, not applied" for measure in unread),
    ]


def why_barrier(tags: Tags, vehicle: Vehicle) -> str:
    """What stops the truck at a node, or "" if nothing does."""
    kind = tags.get("barrier", "no")
    name = "barrier" if kind in ("no", "yes") else kind.replace("_", " ")[:40]
    bars = [physical_bar(tags, side, vehicle) for side in SIDES]
    if "barrier" in tags:
        bars += [access_bar(tags, side, vehicle) for side in SIDES]
    if bar := next(filter(None, bars), None):
        return f"{name}, {bar}"
    if kind != "no" and tags.get("locked") == "yes":
        return f"locked {name}"
    if kind != "no" and tags.get("opening_hours", "24/7") != "24/7":
        return f"{name}, {Bar(Cause.TIMED, 'opening_hours', tags['opening_hours'])}"
    is_invited = next((tags[mode] for mode in vehicle.modes if mode in tags), "") in _INVITING
    return "" if kind in _OPENINGS or is_invited or tags.get("bollard") == "rising" else name


def _parts(tags: Tags, key: str) -> list[str]:
    return [part for part in listed(tags[key]) if part] if key in tags else []


def _admits(value: str) -> bool:
    """Semicolons list the kinds of traffic that may pass."""
    return any(item.strip() in _ADMITTING for item in value.split(";"))


def _limits(tags: Tags, sides: tuple[str, ...], vehicle: Vehicle) -> Iterator[tuple[str, str, float | None]]:
    for measure, stems in _LIMITS.items():
        for key in (stem + ending for stem in stems for ending in ("", *(f":{side}" for side in sides))):
            if key in tags:
                yield measure, key, parse_limit(tags[key], measure)
            for value in (value for part in _parts(tags, key + _TIMED) for value in vehicle.values_in(part)):
                yield measure, key + _TIMED, parse_limit(value, measure)
