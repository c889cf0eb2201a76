"""OpenStreetMap's access tags, as the columns of a GIS file or graph that was made from it."""

from collections.abc import Mapping
from typing import Any

from core.importers.raw import RawLine
from core.importers.schema import access, columns, osm_tags
from core.importers.schema.directions import as_flag
from core.importers.schema.records import SourceLayer, as_text, listed
from core.importers.schema.vehicle import MODES, TruckSize

_KEYS = {columns.squash(key): key for key in sorted(osm_tags.RULE_KEYS, key=len)}
# Another producer's `access` column has codes of its own, so only these words are believed.
_PLAIN_WORDS = {"yes", "no", "private", "agricultural", "forestry", "emergency"}
_OTHER_SIDE = {"along": "against", "against": "along"}


class TagColumns:
    def __init__(self, layer: SourceLayer) -> None:
        records, self._rows = layer.records, dict[int, dict[str, str]]()
        self.columns: set[str] = set()
        for column in records.columns:
            key = _key_of(column)
            if key is None or column in layer.taken or not (layer.is_osm or key.partition(":")[0] in MODES):
                continue
            for row, text in enumerate(map(str.lower, records.texts(column))):
                if text and (layer.is_osm or "@" in text or _PLAIN_WORDS.issuperset(listed(text))):
                    self._rows.setdefault(row, {}).setdefault(key, text)
                    self.columns.add(column)
        # OSMnx gives each arc its way's tags, and says whether the arc runs against the way.
        turned = columns.named(records.columns, "reversed") if self._rows else None
        self.columns.update(filter(None, [turned]))
        self._turned = records.texts(turned)
        self._ids = records.texts(columns.named(records.columns, "osmid") if self._rows else None)
        self._are_arcs = bool(layer.directed and all(layer.directed))

    def of_row(self, row: int) -> dict[str, str]:
        return self._rows.get(row, {})

    def apply(self, row: int, line: RawLine, direction: str, vehicle: TruckSize) -> str:
        """As `osm_tags.apply_rules`, with directions along and against the line."""
        if row not in self._rows:
            return direction
        tags, turns = self._rows[row], {as_flag(part) for part in listed(self._turned[row])}
        is_merged = len(listed(self._ids[row])) > 1
        is_unclear = len(turns) > 1 or (self._are_arcs and not self._turned[row] and direction == "both")
        if is_unclear:  # a rule for either side then holds for both
            tags = {_other_side(key): value for key, value in tags.items()} | tags
        elif turns == {True}:
            flipped = osm_tags.apply_rules(line, _flip(direction), tags, vehicle, is_merged=is_merged)
            return _flip(flipped)
        return osm_tags.apply_rules(line, direction, tags, vehicle, is_merged=is_merged)


def barrier_tags(row: Any) -> dict[str, str]:
    """The tags of a node or point that may stop the truck; empty for any other."""
    if not isinstance(row, Mapping) or not any(key in row for key in access.BARRIER_KEYS):
        return {}
    tags = {key: listed(as_text(row[key]).lower())[0] for key in access.NODE_KEYS.intersection(row)}
    tags = {key: value for key, value in tags.items() if value not in ("", "nan", "null", "none")}
    if tags.keys().isdisjoint(access.BARRIER_KEYS):
        return {}
    if (flag := as_flag(tags.get("barrier", "?"))) is not None:
        tags["barrier"] = "yes" if flag else "no"
    return tags


def _key_of(heading: str) -> str | None:
    clipped = (key for key in _KEYS.values() if columns.is_clipped_from(heading, key))
    return _KEYS.get(columns.squash(heading)) or next(clipped, None)


def _flip(direction: str) -> str:
    return _OTHER_SIDE.get(direction, direction)


def _other_side(key: str) -> str:
    return key.replace("forward", "backward") if "forward" in key else key.replace("backward", "forward")
