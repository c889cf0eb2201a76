"""OpenStreetMap's tagging rules, which also hold for the GIS files and graphs made from it."""

from collections.abc import Mapping
from typing import Any

from core.importers.raw import NAME_MARK, RawLine, RuleKind, clean_name, clean_refs
from core.importers.schema import access, classes, columns
from core.importers.schema.access import MODES, SIDES, Bar, Cause, Tags, TruckSize
from core.importers.schema.records import SourceLayer, as_flag, as_text, listed

ONEWAY_VALUES = dict.fromkeys(("yes", "true", "1"), "along") | dict.fromkeys(("-1", "reverse"), "against")
ONEWAY_VALUES |= dict.fromkeys(("no", "false", "0", "alternating"), "both") | {"reversible": "closed"}
_ONEWAY_KEYS = {mode: "oneway" if mode == "access" else f"oneway:{mode}" for mode in MODES}
_MODE_KEYS = [key + ending for key in _ONEWAY_KEYS.values() for ending in ("", ":conditional")]
RULE_KEYS = (*access.WAY_KEYS, *classes.SPEED_KEYS, *(key for key in _MODE_KEYS if key != "oneway"))
_RULE_KEYS = frozenset(RULE_KEYS)
_REF_KEYS = ("ref", "nat_ref", "int_ref")
USED_KEYS = _RULE_KEYS | {"highway", "name", "oneway", "area", "bridge", "maxspeed", "service"}
USED_KEYS |= {*_REF_KEYS, *classes.KEYS}
DESTINATION_ONLY = "roads for destination traffic only, kept open"
OPEN_SIDES = {"along": SIDES[:1], "against": SIDES[1:], "both": SIDES, "closed": ()}
_DIRECTIONS = {sides: direction for direction, sides in OPEN_SIDES.items()}
_ALTERNATING_KMH = 15.0
_PRIVATE_VALUES = ("private", "agricultural", "forestry")
_KEYS_BY_HEADING = {columns.squash(key): key for key in sorted(RULE_KEYS, key=len)}
# Another producer's `access` column has codes of its own, so only these words are believed.
_PLAIN_WORDS = {"yes", "no", "private", "agricultural", "forestry", "emergency"}
_OPPOSITE = {"along": "against", "against": "along", "both": "both", "closed": "closed"}


def read_way(tags: Tags, vehicle: TruckSize) -> tuple[RawLine, bool]:
    """Return a line that still lacks its points, and whether it is driven against the order of the way's nodes.

    Any value may be a list, since OSMnx writes one for a way that it merged from several.
    """

    def is_marked(key: str) -> bool:
        return key in tags and any(value not in ("no", "") for value in listed(tags[key]))

    kinds = listed(tags["highway"])
    oneway = tags.get("oneway", "").lower()
    highway = classes.most_restricted(kinds)
    is_tunnel = is_marked("tunnel") or is_marked("covered")
    rules = {key: value.lower() for key, value in tags.items() if key in _RULE_KEYS and value}
    refs = [ref for key in _REF_KEYS if key in tags for ref in listed(tags[key])]
    name = NAME_MARK.join(listed(tags.get("name", ""))) or ";".join(listed(tags.get("ref", ""))).replace(";", NAME_MARK)
    stated_kmh = classes.parse_speed(tags.get("maxspeed", ""))
    line = RawLine(
        points=[],
        tunnel=is_tunnel,
        name=clean_name(name),
        ref=clean_refs(*refs) if refs else "",
        road_class=highway,
        service=tags.get("service", ""),
        speed_kmh=classes.truck_speed(stated_kmh, highway, rules, vehicle),
        no_stop=classes.why_no_stop(" ".join(kinds), tags, is_tunnel=is_tunnel, is_bridge=is_marked("bridge")),
    )
    apply_timed_oneway(line, oneway)
    stated = [ONEWAY_VALUES[value] for value in listed(oneway) if value in ONEWAY_VALUES]
    if oneway and not stated:
        line.notes += (f"ways with the unknown value oneway={oneway[:30]!r}, read as if they had none",)
    implied = "along" if implies_oneway(highway, listed(tags.get("junction", ""))[0]) else "both"
    is_merged = bool(rules) and any(len(listed(value)) > 1 for value in tags.values())
    direction = apply_rules(line, common_direction(*stated) if stated else implied, rules, vehicle, is_merged=is_merged)
    line.oneway = direction in ("along", "against")
    line.closed = line.closed or direction == "closed"
    return line, direction == "against"


def implies_oneway(road_class: str, junction: str) -> bool:
    return road_class == "motorway" or junction in ("roundabout", "circular")


def common_direction(*directions: str) -> str:
    """Return the direction that all of these allow."""
    return _DIRECTIONS[tuple(side for side in SIDES if all(side in OPEN_SIDES[one] for one in directions))]


def apply_timed_oneway(line: RawLine, value: str) -> None:
    if value == "alternating":
        line.speed_kmh = min(line.speed_kmh or _ALTERNATING_KMH, _ALTERNATING_KMH)
        line.notes += ("roads where traffic takes turns (oneway=alternating), kept as two-way and slow",)
    elif value == "reversible":
        line.closed, line.why_barred = True, "the direction changes by the hour (oneway=reversible)"
        line.rules += (RuleKind(f"roads closed, as {line.why_barred}"),)


def apply_rules(line: RawLine, direction: str, tags: Tags, vehicle: TruckSize, *, is_merged: bool = False) -> str:
    """Close the line if RULE_KEYS bar the truck from it, and return what they leave of `direction`.

    A closed line keeps its direction, in case the operator opens it.
    """
    if not tags:
        return direction
    direction, bars = _own_direction(direction, tags, vehicle)
    if direction == "closed":
        return direction
    signs = {side: access.access_bar(tags, side, vehicle, is_merged=is_merged) for side in OPEN_SIDES[direction]}
    kinds = {_class_for(bar) for bar in signs.values()}
    if all(kinds) and classes.is_driven(line.road_class):
        line.own_class = line.road_class
        line.road_class = min(kinds)
        signs = dict.fromkeys(signs)
    blocked = {side: bar or access.physical_bar(tags, side, vehicle) or bars.get(side) for side, bar in signs.items()}
    if not all(blocked.values()):
        line.rules += tuple(access.unapplied_limits(tags, vehicle, "roads"))
    if any(access.is_destination_only(tags, side, vehicle) for side in blocked if not blocked[side]):
        line.rules += (RuleKind(DESTINATION_ONLY, is_for_review=True),)
    bar = next(filter(None, blocked.values()), None)
    if bar is None:
        return direction
    open_sides = tuple(side for side in blocked if not blocked[side])
    outcome = "made one-way, as the other way is" if open_sides else "closed, as they are"
    line.rules += (RuleKind(f"roads {outcome} {bar.cause.value}", is_for_review=bar.cause is Cause.TIMED),)
    line.why_barred = f"one way is {bar}" if open_sides else str(bar)
    line.closed |= not open_sides
    return _DIRECTIONS[open_sides] if open_sides else direction


def _own_direction(direction: str, tags: Tags, vehicle: TruckSize) -> tuple[str, dict[str, Bar]]:
    """Return the one-way rule for the truck's kind of traffic, and the sides that are barred at some hours."""
    bars: dict[str, Bar] = {}
    for_cars: list[str] = []  # which a lorry obeys as well as its own rule
    for mode in vehicle.modes:
        key = _ONEWAY_KEYS[mode]
        timed = f"{key}:conditional"
        for value in (value for part in listed(tags.get(timed, "")) for value in vehicle.values_in(part)):
            shut = set(SIDES).difference(OPEN_SIDES[ONEWAY_VALUES.get(value, "both")])
            bars |= dict.fromkeys(shut, Bar(Cause.TIMED, timed, tags[timed]))
        if stated := [ONEWAY_VALUES[value] for value in listed(tags.get(key, "")) if value in ONEWAY_VALUES]:
            if mode in vehicle.own_modes:
                return common_direction(*stated, *for_cars), bars
            for_cars = stated
    return common_direction(direction, *for_cars), bars


def _class_for(bar: Bar | None) -> str:
    """Return the class for a private or car-free road, which the user may keep. Any other barred road gets ""."""
    if bar is None or bar.cause is not Cause.ACCESS:
        return ""
    if bar.value in _PRIVATE_VALUES:
        return classes.PRIVATE
    return classes.RESTRICTED if bar.value == "no" and bar.key in ("motorcar", "motor_vehicle") else ""


class TagColumns:
    """OpenStreetMap's access tags, read from the columns of a GIS file or graph that was made from it."""

    def __init__(self, layer: SourceLayer) -> None:
        records = layer.records
        self.rows: dict[int, dict[str, str]] = {}
        self.columns: set[str] = set()
        for column in records.columns:
            clipped = (key for key in _KEYS_BY_HEADING.values() if columns.is_clipped_from(column, key))
            key = _KEYS_BY_HEADING.get(columns.squash(column)) or next(clipped, None)
            if key is None or column in layer.taken or not (layer.is_osm or key.partition(":")[0] in MODES):
                continue
            for row, text in enumerate(map(str.lower, records.texts(column))):
                if text and (layer.is_osm or "@" in text or _PLAIN_WORDS.issuperset(listed(text))):
                    self.rows.setdefault(row, {}).setdefault(key, text)
                    self.columns.add(column)
        # OSMnx gives each arc its way's tags, and says whether the arc runs against the way.
        turned = columns.named(records.columns, "reversed") if self.rows else None
        self.columns.update(filter(None, [turned]))
        self._turned = records.texts(turned)
        self._ids = records.texts(columns.named(records.columns, "osmid") if self.rows else None)
        self._are_arcs = bool(layer.directed and all(layer.directed))

    def apply(self, row: int, line: RawLine, direction: str, vehicle: TruckSize) -> str:
        """Apply the row's tags as `apply_rules` does, with directions taken along the line and not its way."""
        if row not in self.rows:
            return direction
        tags = self.rows[row]
        turns = {as_flag(part) for part in listed(self._turned[row])}
        is_merged = len(listed(self._ids[row])) > 1
        is_unclear = len(turns) > 1 or (self._are_arcs and not self._turned[row] and direction == "both")
        if is_unclear:  # a rule for either side then holds for both
            tags = {key.replace(*(SIDES if "forward" in key else SIDES[::-1])): tags[key] for key in tags} | tags
        elif turns == {True}:
            flipped = apply_rules(line, _OPPOSITE[direction], tags, vehicle, is_merged=is_merged)
            return _OPPOSITE[flipped]
        return apply_rules(line, direction, tags, vehicle, is_merged=is_merged)


def barrier_tags(row: Any) -> dict[str, str]:
    """Return the tags of a node or point that may stop the truck, or no tags for any other."""
    if not isinstance(row, Mapping) or not any(key in row for key in access.BARRIER_KEYS):
        return {}
    tags = {key: listed(as_text(row[key]).lower())[0] for key in access.NODE_KEYS.intersection(row)}
    tags = {key: value for key, value in tags.items() if value not in ("", "nan", "null", "none")}
    if tags.keys().isdisjoint(access.BARRIER_KEYS):
        return {}
    if (flag := as_flag(tags.get("barrier", "?"))) is not None:
        tags["barrier"] = "yes" if flag else "no"
    return tags
