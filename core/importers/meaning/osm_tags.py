"""OpenStreetMap's tagging rules, which also hold for the GIS files and graphs made from it."""

from core.importers.meaning import access
from core.importers.meaning.access import SIDES, Bar, Cause, Tags
from core.importers.meaning.classes import PRIVATE, RESTRICTED, is_driven
from core.importers.meaning.records import listed
from core.importers.meaning.vehicle import MODES, Vehicle
from core.importers.raw import Line

ONEWAY_VALUES = {
    **dict.fromkeys(("yes", "true", "1"), "along"),
    **dict.fromkeys(("-1", "reverse"), "against"),
    **dict.fromkeys(("no", "false", "0", "alternating"), "both"),
    "reversible": "closed",
}
_ONEWAY_KEYS = {mode: "oneway" if mode == "access" else f"oneway:{mode}" for mode in MODES}
RULE_KEYS = (
    *access.WAY_KEYS,
    *(key + ending for key in _ONEWAY_KEYS.values() for ending in ("", ":conditional") if key + ending != "oneway"),
)
OPEN_SIDES = {"along": SIDES[:1], "against": SIDES[1:], "both": SIDES, "closed": ()}
_DIRECTIONS = {sides: direction for direction, sides in OPEN_SIDES.items()}
_ALTERNATING_KMH = 15.0
_PRIVATE_VALUES = ("private", "agricultural", "forestry")


def implies_oneway(road_class: str, junction: str) -> bool:
    return road_class == "motorway" or junction in ("roundabout", "circular")


def common_direction(*directions: str) -> str:
    """What all of them allow."""
    return _DIRECTIONS[tuple(side for side in SIDES if all(side in OPEN_SIDES[one] for one in directions))]


def apply_timed_oneway(line: Line, value: str) -> None:
    if value == "alternating":
        line.speed_kmh = min(line.speed_kmh or _ALTERNATING_KMH, _ALTERNATING_KMH)
        line.notes += ("roads where traffic takes turns (oneway=alternating), kept as two-way and slow",)
    elif value == "reversible":
        line.closed, line.why_barred = True, "the direction changes by the hour (oneway=reversible)"
        line.rules += (f"roads closed, as {line.why_barred}",)


def apply_rules(line: Line, direction: str, tags: Tags, vehicle: Vehicle, *, is_merged: bool = False) -> str:
    """Closes the line if RULE_KEYS bar the truck from it. Returns what they leave of `direction`.

    A closed line keeps its direction, in case the operator opens it.
    """
    if not tags:
        return direction
    direction, bars = _own_direction(direction, tags, vehicle)
    if direction == "closed":
        return direction
    signs = {side: access.access_bar(tags, side, vehicle, is_merged=is_merged) for side in OPEN_SIDES[direction]}
    kinds = {_class_for(bar) for bar in signs.values()}
    if all(kinds) and is_driven(line.road_class):
        line.road_class, signs = min(kinds), dict.fromkeys(signs)
    blocked = {side: bar or access.physical_bar(tags, side, vehicle) or bars.get(side) for side, bar in signs.items()}
    line.rules += tuple(f"roads with {limit}" for limit in access.unapplied_limits(tags, vehicle))
    bar = next(filter(None, blocked.values()), None)
    if bar is None:
        return direction
    if all(blocked.values()):
        line.closed, line.why_barred = True, str(bar)
        line.rules += (f"roads closed, as they are {bar.cause.value}",)
        return direction
    line.rules += (f"roads made one-way, as the other way is {bar.cause.value}",)
    line.why_barred = f"one way is {bar}"
    return _DIRECTIONS[tuple(side for side in blocked if not blocked[side])]


def _own_direction(direction: str, tags: Tags, vehicle: Vehicle) -> tuple[str, dict[str, Bar]]:
    """The one-way rule for the truck's kind of traffic, and the sides that are barred at some hours."""
    bars: dict[str, Bar] = {}
    for key in map(_ONEWAY_KEYS.__getitem__, vehicle.modes):
        timed = f"{key}:conditional"
        for value in (value for part in listed(tags.get(timed, "")) for value in vehicle.values_in(part)):
            shut = set(SIDES).difference(OPEN_SIDES[ONEWAY_VALUES.get(value, "both")])
            bars |= dict.fromkeys(shut, Bar(Cause.TIMED, timed, tags[timed]))
        if stated := [ONEWAY_VALUES[value] for value in listed(tags.get(key, "")) if value in ONEWAY_VALUES]:
            return common_direction(*stated), bars
    return direction, bars


def _class_for(bar: Bar | None) -> str:
    """Private and car-free roads form classes that the user can choose to keep. A barred public road is closed."""
    if bar is None or bar.cause is not Cause.ACCESS:
        return ""
    if bar.value in _PRIVATE_VALUES:
        return PRIVATE
    return RESTRICTED if bar.value == "no" and bar.key in ("motorcar", "motor_vehicle") else ""
