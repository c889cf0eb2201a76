"""The truck as road signs see it, and what OpenStreetMap's access, size and surface tags allow it.

Only what is allowed at every hour is allowed. Values are in lower case.
"""

import math
import re
from collections.abc import Iterator, Mapping
from enum import Enum
from typing import NamedTuple

from core.importers.options import TRUCK_MEASURES, ImportOptions
from core.importers.raw import RuleKind
from core.importers.schema.records import listed

HEAVY, CAR = "hgv", "motorcar"
MODES = (HEAVY, CAR, "motor_vehicle", "vehicle", "access")  # the most specific first
_HEAVY_ABOVE_T = 3.5
_FOOT_M, _INCH_M = 0.3048, 0.0254
_PER_UNIT = {
    "m": {"": 1, "m": 1, "cm": 0.01, "in": _INCH_M} | dict.fromkeys(("ft", "feet", "'"), _FOOT_M),
    "t": {"": 1, "t": 1, "kg": 0.001, "st": 0.90718474, "lt": 1.0160469} | dict.fromkeys(("lb", "lbs"), 0.00045359237),
}
_NO_LIMIT = {"none", "no", "default", "no_sign", "no_indications", "unsigned", "0"}
_AMOUNT = re.compile(r"""(\d+(?:[.,]\d+)?) ?([a-z']*)(?: ?(\d+(?:\.\d+)?) ?(?:"|''|in)?)?""")
_CLAUSE = re.compile(r"([^@]+)@([^;(]*(?:\([^)]*\)[^;(]*)*);?")
_COMPARISON = re.compile(rf"({'|'.join(TRUCK_MEASURES)})(?:rating)?\s*([<>]=?)\s*([^)]+)")
Tags = Mapping[str, str]

SIDES = ("forward", "backward")
_TIMED = ":conditional"
_INVITING = {"yes", "permissive", "designated", "destination"}
_ADMITTING = {*_INVITING, "public", "official", "discouraged"}
_LIMITS: dict[str, tuple[str, ...]] = {size: (f"max{size}", f"max{size}:physical") for size in ("height", "width")}
_LIMITS |= {"length": ("maxlength",), "weight": ("maxweight", "maxweightrating"), "axleload": ("maxaxleload",)}
_NARROWEST_TRUCK_M, _WIDEST_TRUCK_M = 1.8, 2.6
_DEEPEST_FORD_M = 0.3  # about what a van can wade
# Any other barrier is taken for a wall.
_OPENINGS = {"no", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate", "hampshire_gate", "sally_port"}
_OPENINGS |= {"entrance", "toll_booth", "border_control", "checkpoint"}
_OPENINGS |= {"cattle_grid", "height_restrictor", "arch", "coupure", "kerb"}
_SIDE_ENDINGS = ("", *(f":{side}" for side in SIDES))
_ENDINGS = tuple(side + timed for side in _SIDE_ENDINGS for timed in ("", _TIMED))
_LIMIT_KEYS = {
    stem + ending: measure
    for measure, stems in _LIMITS.items()
    for stem in (*stems, *(f"{stem}:{HEAVY}" for stem in stems if ":" not in stem))
    for ending in _ENDINGS
}


class TruckSize(NamedTuple):
    """The truck's measures. One that is not stated passes every limit."""

    height: float | None = None  # in metres, as are the width and the length
    width: float | None = None
    length: float | None = None
    weight: float | None = None  # in tonnes, as is the axle load
    axleload: float | None = None

    @classmethod
    def of(cls, options: ImportOptions) -> "TruckSize":
        return cls(**{measure: getattr(options, size.option) for measure, size in TRUCK_MEASURES.items()})

    @property
    def is_heavy(self) -> bool:
        return (self.weight or 0) > _HEAVY_ABOVE_T

    @property
    def modes(self) -> tuple[str, ...]:
        """Return the kinds of traffic whose bans it must obey, the most specific first."""
        return MODES if self.is_heavy else MODES[1:]

    @property
    def own_modes(self) -> tuple[str, ...]:
        """Return the kinds of traffic whose permissions it shares. A lorry shares only the bans on cars."""
        return tuple(mode for mode in MODES if mode != (CAR if self.is_heavy else HEAVY))

    def values_in(self, conditional: str) -> list[str]:
        """Return the values in a tag such as "no @ (06:00-22:00); no @ weight>7.5" that ever hold for this truck."""
        clauses = _CLAUSE.findall(conditional[:500]) or ([(conditional, "")] if conditional else [])
        return [value.strip() for value, when in clauses if all(map(self._may_meet, when.split(" and ")))]

    def _may_meet(self, condition: str) -> bool:
        found = _COMPARISON.search(condition)
        if found is None or (limit := parse_limit(found[3], found[1])) is None:
            return True
        size = getattr(self, found[1]) or 0
        return ("=" in found[2] and size == limit) or (size > limit if ">" in found[2] else size < limit)


def parse_limit(text: str, measure: str) -> float | None:
    """Return the lowest limit, in metres or tonnes, in text such as "3.5" or "7500 kg", or None if it is unreadable."""
    limits = [_one_limit(part.strip(), measure) for item in listed(text) for part in re.split("[;|]", item)]
    return None if None in limits else min(limit for limit in limits if limit is not None)


def _one_limit(text: str, measure: str) -> float | None:
    if not text or text in _NO_LIMIT:
        return math.inf
    return parse_amount(text, TRUCK_MEASURES[measure].unit)


def parse_amount(text: str, unit: str) -> float | None:
    """Return a length in "m" or a weight in "t", whatever unit the text gives it in. Return None if it is neither."""
    found = _AMOUNT.fullmatch(re.sub(r"(?<=\d),(?=\d{3}\b)", "", text).replace("’", "'").replace("”", '"'))
    factor = _PER_UNIT[unit].get(found[2]) if found else None
    if found is None or factor is None or (found[3] and factor != _FOOT_M):
        return None
    return round(float(found[1].replace(",", ".")) * factor + float(found[3] or 0) * _INCH_M, 4)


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
_LANE_KEYS = tuple(f"{mode}:lanes{side}" for mode in MODES for side in _SIDE_ENDINGS)
_MODE_KEYS = tuple(mode + ending for mode in MODES for ending in _ENDINGS)
_SIGN_KEYS = frozenset((*_MODE_KEYS, *_LANE_KEYS))
WAY_KEYS = (*_MODE_KEYS, *_LANE_KEYS, *_LIMIT_KEYS, *_UNFIT, "width", "ford", "depth")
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
    """Return the access tag that keeps the truck off this side, if any.

    The most specific tag decides, except on an edge merged from several ways, where it may belong to only one of them.
    """
    if _SIGN_KEYS.isdisjoint(tags):
        return None
    timed = None
    is_ever_open = False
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
    """Return whether, at any hour, a truck may use this side only if it has business there."""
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
    """Return a ford's depth, if known. Of a list, or a range such as "20-60 cm", the deepest counts."""
    uppers = (re.sub(r"[\d.,]+ ?[-–]", "", part) for part in _parts(tags, "depth"))
    depths = [parse_limit(item.strip("~<>= "), "height") for part in uppers for item in re.split("[;|]", part)]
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
    """Return what stops the truck at a node, or "" if nothing does."""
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
    """Return whether an access value lets the truck pass. Semicolons list the kinds of traffic that may."""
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
