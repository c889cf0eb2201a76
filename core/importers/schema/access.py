"""What OpenStreetMap's access, size and surface tags say of the truck, on a way or at a barrier.

Only what is allowed at every hour is allowed. Values are in lower case.
"""

import math
import re
from collections.abc import Iterator, Mapping
from enum import Enum
from typing import NamedTuple

from core.importers.options import TRUCK_MEASURES
from core.importers.raw import RuleKind
from core.importers.schema.records import listed
from core.importers.schema.vehicle import HEAVY, MODES, TruckSize, parse_limit

Tags = Mapping[str, str]

SIDES = ("forward", "backward")
_TIMED = ":conditional"
_INVITING = {"yes", "permissive", "designated", "destination"}
_ADMITTING = {*_INVITING, "public", "official", "discouraged"}
_LIMITS = {
    "height": ("maxheight", "maxheight:physical"),
    "width": ("maxwidth", "maxwidth:physical"),
    "length": ("maxlength",),
    "weight": ("maxweight", "maxweightrating"),
    "axleload": ("maxaxleload",),
}
_NARROWEST_TRUCK_M, _WIDEST_TRUCK_M = 1.8, 2.6
_DEEPEST_FORD_M = 0.3  # about what a van can wade
# Any other barrier is taken for a wall.
_OPENINGS = {
    *("gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sally_port", "entrance"),
    *("toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor", "arch", "coupure", "kerb"),
    "no",
}
_ENDINGS = tuple(side + timed for side in ("", *(f":{side}" for side in SIDES)) for timed in ("", _TIMED))
_LIMIT_KEYS = {
    stem + ending: measure
    for measure, stems in _LIMITS.items()
    for stem in (*stems, *(f"{stem}:{HEAVY}" for stem in stems if ":" not in stem))
    for ending in _ENDINGS
}


class Cause(Enum):
    ACCESS = "not open to general traffic"
    TIMED = "barred at some hours, or under some condition"
    SIZE = "not for a truck of this size or weight"
    NARROW = "too narrow for any truck"
    STATE = "impassable"
    WINTER = "there only in winter, on ice or snow"
    ROUGH = "only for tractors or four-wheel drive"
    FORD = "under water too deep to ford"


_UNFIT = {
    "impassable": {"yes": Cause.STATE},
    "smoothness": {"impassable": Cause.STATE, "very_horrible": Cause.ROUGH, "horrible": Cause.ROUGH},
    "4wd_only": {"yes": Cause.ROUGH},
    "ice_road": {"yes": Cause.WINTER},
    "winter_road": {"yes": Cause.WINTER},
    "surface": {"ice": Cause.WINTER, "snow": Cause.WINTER},
    "seasonal": {"winter": Cause.WINTER},
}
WAY_KEYS = (
    *(mode + ending for mode in MODES for ending in _ENDINGS),
    *(f"{mode}:lanes{side}" for mode in MODES for side in ("", *(f":{side}" for side in SIDES))),
    *_LIMIT_KEYS,
    *_UNFIT,
    *("width", "ford", "depth"),
)
_SIGN_KEYS = frozenset(key for key in WAY_KEYS if key.partition(":")[0] in MODES)
NODE_KEYS = frozenset((*WAY_KEYS, "barrier", "bollard", "locked", "opening_hours"))
# A node with none of these stops nobody.
BARRIER_KEYS = ("barrier", "ford", *(stem for stems in _LIMITS.values() for stem in stems))


class Bar(NamedTuple):
    """The tag that keeps the truck out."""

    cause: Cause
    key: str
    value: str

    def __str__(self) -> str:
        return f"{self.cause.value} ({self.key}={self.value[:80]})"


def access_bar(tags: Tags, side: str, vehicle: TruckSize, *, is_merged: bool = False) -> Bar | None:
    """The most specific tag decides. In an edge merged from several ways, it may belong to only one of them."""
    if _SIGN_KEYS.isdisjoint(tags):
        return None
    timed, is_ever_open = None, False
    for mode in vehicle.modes:
        cause = Cause.SIZE if mode == HEAVY else Cause.ACCESS
        for key, lanes in ((f"{mode}:{side}", f"{mode}:lanes:{side}"), (mode, f"{mode}:lanes")):
            verdicts = [_admits(value) for part in _parts(tags, key + _TIMED) for value in vehicle.values_in(part)]
            is_ever_open |= any(verdicts) and mode in vehicle.own_modes
            if not all(verdicts):
                timed = timed or Bar(Cause.TIMED, key + _TIMED, tags[key + _TIMED])
            if lanes in tags and not any(not lane or _admits(lane) for lane in tags[lanes].split("|")):
                return Bar(cause, lanes, tags[lanes])
            if refusal := next((value for value in _parts(tags, key) if not _admits(value)), None):
                return Bar(Cause.TIMED if is_ever_open else cause, key, refusal)
            if key in tags and not is_merged and mode in vehicle.own_modes:
                return timed
    return timed


def is_destination_only(tags: Tags, side: str, vehicle: TruckSize) -> bool:
    """Whether, at any hour, a truck that may use this side must have business there."""
    if _SIGN_KEYS.isdisjoint(tags):
        return False
    for key in (key for mode in vehicle.modes for key in (f"{mode}:{side}", mode)):
        timed = (value for part in _parts(tags, key + _TIMED) for value in vehicle.values_in(part))
        if any("destination" in value for value in (*_parts(tags, key), *timed)):
            return True
        if key in tags and key.partition(":")[0] in vehicle.own_modes:
            break
    return False


def physical_bar(tags: Tags, side: str, vehicle: TruckSize) -> Bar | None:
    for key, causes in _UNFIT.items():
        for value in _parts(tags, key):
            if value in causes and not (key == "seasonal" and is_ford(tags)):  # there, it is the water that is seasonal
                return Bar(causes[value], key, value)
    if is_ford(tags) and (_depth_m(tags) or 0) > _DEEPEST_FORD_M:
        return Bar(Cause.FORD, "depth", tags["depth"])
    for measure, key, limit in _limits(tags, (side,), vehicle):
        if limit is None or (HEAVY in key and not vehicle.is_heavy):
            continue
        is_narrow = measure == "width" and limit < _NARROWEST_TRUCK_M
        if is_narrow or (getattr(vehicle, measure) or 0) > limit:
            cause = Cause.TIMED if key.endswith(_TIMED) else Cause.NARROW if is_narrow else Cause.SIZE
            return Bar(cause, key, tags[key])
    return None


def is_ford(tags: Tags) -> bool:
    return any(value != "no" for value in _parts(tags, "ford"))


def _depth_m(tags: Tags) -> float | None:
    """The deepest of a list, or of a range such as "20-60 cm"."""
    depths = []
    for part in _parts(tags, "depth"):
        depths += [
            parse_limit(item.strip("~<>= "), "height") for item in re.split("[;|]", re.sub(r"[\d.,]+ ?[-–]", "", part))
        ]
    return max((0 if depth == math.inf else depth for depth in depths if depth is not None), default=None)


def unapplied_limits(tags: Tags, vehicle: TruckSize, where: str) -> list[RuleKind]:
    """Return each kind of limit here that could not be checked against the truck. `where` is "roads" or "places"."""
    limits = [(measure, limit) for measure, _, limit in _limits(tags, SIDES, vehicle) if limit != math.inf]
    present = {measure for measure, _ in limits}
    present |= {measure for key in tags if key.endswith(_TIMED) for measure in _LIMITS if measure in tags[key]}
    if any(key.startswith(HEAVY) and not _admits(value) for key, value in tags.items()):
        present.add("weight")
    unstated = sorted(measure for measure in present if getattr(vehicle, measure) is None)
    unread = sorted({measure for measure, limit in limits if limit is None}.difference(unstated))
    limited = [(f"{TRUCK_MEASURES[m].noun} limits", TRUCK_MEASURES[m].key) for m in unstated]
    limited += [(f"{TRUCK_MEASURES[m].noun} limits that could not be read", "") for m in unread]
    if vehicle.weight is None and any(key.startswith(f"maxspeed:{HEAVY}") for key in tags):
        limited.append(("speed limits for lorries", TRUCK_MEASURES["weight"].key))
    rules = [RuleKind(f"{where} with {text}", is_applied=False, needs=key) for text, key in limited]
    if is_ford(tags) and _depth_m(tags) is None:
        rules.append(RuleKind(f"{where} with a ford of unknown depth, taken to be shallow"))
    return rules


def why_barrier(tags: Tags, vehicle: TruckSize) -> str:
    """What stops the truck at a node, or "" if nothing does."""
    kind = tags.get("barrier", "no")
    name = kind.replace("_", " ")[:40] if kind not in ("no", "yes") else "ford" if is_ford(tags) else "barrier"
    bars = [physical_bar(tags, side, vehicle) for side in SIDES]
    if "barrier" in tags:
        bars += [access_bar(tags, side, vehicle) for side in SIDES]
    if bar := next(filter(None, bars), None):
        return f"{name}, {bar}"
    if kind != "no" and tags.get("locked") == "yes":
        return f"locked {name}"
    if kind != "no" and tags.get("opening_hours", "24/7") != "24/7":
        return f"{name}, {Bar(Cause.TIMED, 'opening_hours', tags['opening_hours'])}"
    is_invited = next((tags[mode] for mode in vehicle.own_modes if mode in tags), "") in _INVITING
    return "" if kind in _OPENINGS or is_invited or tags.get("bollard") == "rising" else name


def _parts(tags: Tags, key: str) -> list[str]:
    return [part for part in listed(tags[key]) if part] if key in tags else []


def _admits(value: str) -> bool:
    """Semicolons list the kinds of traffic that may pass."""
    return any(item.strip() in _ADMITTING for item in value.split(";"))


def _limits(tags: Tags, sides: tuple[str, ...], vehicle: TruckSize) -> Iterator[tuple[str, str, float | None]]:
    other_sides = [side for side in SIDES if side not in sides]
    for key, text in tags.items():
        if key == "width":  # the way's own width, which is a limit only where the truck may be wider
            if (width := parse_limit(text, key)) and width < (vehicle.width or _WIDEST_TRUCK_M):
                yield key, key, width
        elif (measure := _LIMIT_KEYS.get(key)) and not any(side in key for side in other_sides):
            is_timed = key.endswith(_TIMED)
            values = [value for part in _parts(tags, key) for value in vehicle.values_in(part)] if is_timed else [text]
            yield from ((measure, key, parse_limit(value, measure)) for value in values)
