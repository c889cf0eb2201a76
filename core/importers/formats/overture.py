"""Reads Overture's road segments from GeoJSON.

Its rules are translated into the OpenStreetMap tags that most of them came from, so that both maps are judged alike.
"""

import json
from bisect import bisect
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from itertools import groupby, pairwise
from typing import Any, Literal, NamedTuple, TypeVar

import msgspec
import numpy as np
from msgspec import Struct, field
from msgspec.structs import replace

from core.errors import InputError
from core.importers.formats.geojson import as_shape, features_of, parts_of
from core.importers.job import ImportJob
from core.importers.options import TRUCK_MEASURES
from core.importers.raw import FERRY, RawLine, RawNetwork, Restriction, Turn, osm_extract
from core.importers.schema import osm_tags
from core.importers.schema.access import CAR, HEAVY, TruckSize
from core.model.plane import Plane
from core.model.scenario import Point

_FEATURES_SAMPLED = 200
_OWN_PROPERTIES = ("connectors", "connector_ids", "access_restrictions", "prohibited_transitions")
_SAME_SPOT_M = 1.0
_CONNECTOR_SLACK = 0.02  # of a segment's length; a connector lies on a vertex, but its `at` may be rounded
_MODES = {"vehicle": "vehicle", "motor_vehicle": "motor_vehicle", "car": CAR, "truck": HEAVY, "hgv": HEAVY}
_PURPOSES = {"at_destination": "destination", "as_private": "private", "to_farm": "agricultural"}
_PURPOSES |= {"for_forestry": "forestry", "to_deliver": "delivery", "as_customer": "customers"}
_SIGNS = {"greater_than": ">", "greater_than_equal": ">=", "less_than": "<", "less_than_equal": "<=", "equal": "="}
_FLAGS = {"is_bridge": "bridge", "is_tunnel": "tunnel", "is_covered": "covered", "is_indoor": "covered"}
_UNBUILT = {"is_under_construction": "construction", "is_abandoned": "abandoned"}
_LINKED_CLASSES = ("motorway", "trunk", "primary", "secondary", "tertiary")

_Heading = Literal["forward", "backward"]


class _Size(Struct):
    dimension: str
    comparison: str
    value: float
    unit: str = ""

    @property
    def amount(self) -> str:
        return f"{self.value:f} {self.unit}".strip()


class _When(Struct):
    heading: _Heading | None = None
    during: str = ""
    mode: list[str] = []
    using: list[str] = []
    recognized: list[str] = []
    vehicle: list[_Size] = []

    @property
    def modes(self) -> list[str]:
        """Return OpenStreetMap's names for the kinds of traffic meant, among those that a truck can belong to."""
        if any(size.dimension not in TRUCK_MEASURES for size in self.vehicle):  # such as many axles
            return []
        return [_MODES[mode] for mode in self.mode if mode in _MODES] if self.mode else ["access"]

    @property
    def condition(self) -> str:
        sizes = [f"{size.dimension}{_SIGNS.get(size.comparison, '=')}{size.amount}" for size in self.vehicle]
        return " and ".join(f"({part})" for part in (self.during, *sizes) if part)


class _ScopedRule(Struct, kw_only=True):
    """A rule for the stretch `between` two shares of the segment's length."""

    between: tuple[float, float] = (0.0, 1.0)
    when: _When = field(default_factory=_When)


class _Access(_ScopedRule):
    access_type: Literal["allowed", "denied", "designated"]


class _Speed(Struct):
    value: float
    unit: str = "km/h"


class _SpeedLimit(_ScopedRule):
    max_speed: _Speed | None = None


class _Value(_ScopedRule):
    value: str | float = ""
    values: list[str] = []
    ref: str = ""


class _SequenceEntry(Struct):
    connector_id: str
    segment_id: str


class _Transition(_ScopedRule):
    sequence: list[_SequenceEntry]
    final_heading: _Heading | None = None


class _Connector(Struct):
    connector_id: str
    at: float


class _RoadNames(Struct):
    primary: str = ""


class _Segment(Struct):
    id: str | int = ""
    subtype: str = "road"
    road_class: str = field(name="class", default="unknown")
    subclass: str = ""
    names: _RoadNames | str = ""
    connectors: list[_Connector] = []
    access_restrictions: list[_Access] = []
    speed_limits: list[_SpeedLimit] = []
    road_flags: list[_Value] = []
    subclass_rules: list[_Value] = []
    width_rules: list[_Value] = []
    routes: list[_Value] = []
    prohibited_transitions: list[_Transition] = []


class _Vertices(NamedTuple):
    """A segment's points, each with its key and its share of the way along."""

    points: list[Point]
    keys: list[Hashable]
    shares: list[float]


_Segments = list[tuple[_Segment, _Vertices]]
_AnyRule = TypeVar("_AnyRule", bound=_ScopedRule)


def is_overture(document: Any) -> bool:
    features = document.get("features", [document]) if isinstance(document, dict) else document
    for feature in features[:_FEATURES_SAMPLED] if isinstance(features, list) else ():
        found = feature.get("properties") if isinstance(feature, dict) else None
        if isinstance(found, dict) and ("class" in found or "subtype" in found):
            has_rules = any(isinstance(_plain(found.get(name)), list) for name in _OWN_PROPERTIES)
            if has_rules or isinstance(_plain(found.get("names")), dict):
                return True
    return False


def read_overture(document: Any, job: ImportJob) -> RawNetwork:
    segments: _Segments = []
    vehicle = TruckSize.of(job.options)
    plane = Plane([], geographic=True)  # only to measure, which is done on the ellipsoid
    for number, (properties, geometry) in enumerate(job.each(features_of(document)), 1):
        try:
            shapes = [as_shape(line) for line in parts_of(geometry, "LineString")]
            if not shapes or properties.get("subtype") == "rail":
                job.skipped["railways" if shapes else "features that are not lines"] += 1
                continue
            known = {name: _plain(properties.get(name)) for name in _Segment.__struct_encode_fields__}
            segment = msgspec.convert(_plain(known), _Segment, strict=False)
            segment.id = str(segment.id) or f"r{number}"
            if len(shapes) > 1:
                raise InputError("it has several lines, and an Overture segment has one")
            if vertices := _vertices(segment, shapes[0], plane):
                segments.append((segment, vertices))
            else:
                job.skipped["lines of no length"] += 1
        except (InputError, msgspec.ValidationError) as error:
            raise InputError(f"feature {number}: {error}") from error
    lines = [line for segment, vertices in job.each(segments) for line in _lines(segment, vertices, vehicle)]
    network = osm_extract("Overture GeoJSON", lines, list(_restrictions(segments, vehicle, job)))
    network.attribution += ", Overture Maps Foundation"
    return network


def _plain(value: Any, depth: int = 0) -> Any:
    """Return the value without nulls, and with lists and objects parsed where the exporter wrote them as text."""
    if isinstance(value, str) and value[:1] in ("[", "{") and depth == 0:
        with suppress(ValueError, RecursionError):
            value = json.loads(value)
    if depth > 8:  # deeper than any rule
        return value
    if isinstance(value, dict):
        return {key: _plain(item, depth + 1) for key, item in value.items() if item is not None}
    return [_plain(item, depth + 1) for item in value if item is not None] if isinstance(value, list) else value


def _vertices(segment: _Segment, shape: list[Point], plane: Plane) -> _Vertices | None:
    """Return the segment's vertices, with one at each connector and rule boundary, or None if it has no length.

    Segments meet at their connectors. If the export left those out, they meet at the points that they share.
    """
    points = [point for point, _ in groupby(shape)]
    if not all(abs(x) <= 180 and abs(y) <= 90 for x, y in points):
        raise InputError("its coordinates are not longitudes and latitudes")
    along = np.append(0, plane.step_lengths(points).cumsum())
    if not along[-1]:
        return None
    shares = (along / along[-1]).tolist()
    same_spot = _SAME_SPOT_M / along[-1]
    named: dict[float, str] = {}

    def vertex_at(share: float, slack: float) -> float:
        if not 0 <= share <= 1:
            raise InputError(f"{share:g} is not a place along it, from 0 to 1")
        i = min(bisect(shares, share), len(shares) - 1)
        nearest = min(shares[i - 1 : i + 1], key=lambda other: abs(other - share))
        if abs(nearest - share) <= slack:
            return float(nearest)
        part = (share - shares[i - 1]) / (shares[i] - shares[i - 1])
        (x0, y0), (x1, y1) = points[i - 1 : i + 1]
        points.insert(i, (round(x0 + part * (x1 - x0), 7), round(y0 + part * (y1 - y0), 7)))
        shares.insert(i, share)
        return share

    for connector in sorted(segment.connectors, key=lambda connector: 0 < connector.at < 1):  # the ends first
        share = vertex_at(connector.at, _CONNECTOR_SLACK)
        named.setdefault(vertex_at(connector.at, 0) if share in named else share, connector.connector_id)
    rules = segment.access_restrictions, segment.speed_limits, segment.road_flags, segment.subclass_rules
    for rule in (rule for kind in (*rules, segment.width_rules, segment.routes) for rule in kind):
        for share in rule.between:
            vertex_at(share, same_spot)
    keys: list[Hashable] = [f"{x},{y}" for x, y in points]
    if named:
        keys = [named.get(share, f"{segment.id}.{i}") for i, share in enumerate(shares)]
    return _Vertices(points, keys, shares)


def _lines(segment: _Segment, vertices: _Vertices, vehicle: TruckSize) -> Iterator[RawLine]:
    """Yield a line for each stretch that has the same rules all along."""
    steps = [_tags(segment, (start + end) / 2, vehicle) for start, end in pairwise(vertices.shares)]
    first = 0
    for tags, run in groupby(steps):
        last = first + len(list(run))
        template, is_reversed = osm_tags.read_way(tags, vehicle)
        points, keys = vertices.points[first : last + 1], vertices.keys[first : last + 1]
        order = -1 if is_reversed else 1
        yield replace(template, id=str(segment.id), points=points[::order], keys=keys[::order])
        first = last


def _tags(segment: _Segment, share: float, vehicle: TruckSize) -> dict[str, str]:
    def here(rules: Sequence[_AnyRule]) -> list[_AnyRule]:
        return [rule for rule in rules if min(rule.between) <= share <= max(rule.between)]

    flags = {flag for rule in here(segment.road_flags) for flag in rule.values}
    subclasses = {segment.subclass, *(rule.value for rule in here(segment.subclass_rules))}
    kind = FERRY if segment.subtype == "water" else segment.road_class
    if kind in _LINKED_CLASSES and ("is_link" in flags or "link" in subclasses):
        kind += "_link"
    tags = {_FLAGS[flag]: "yes" for flag in flags if flag in _FLAGS}
    tags["highway"] = next((word for flag, word in _UNBUILT.items() if flag in flags), kind)
    tags["oneway"] = "no"  # Overture states every one-way rule, even a motorway's
    tags["name"] = segment.names if isinstance(segment.names, str) else segment.names.primary
    tags["ref"] = ";".join(route.ref for route in here(segment.routes) if route.ref)
    tags["width"] = ";".join(str(rule.value) for rule in here(segment.width_rules))
    for limit in here(segment.speed_limits):
        if limit.max_speed and limit.when.modes:
            key = f"maxspeed:{HEAVY}" if set(limit.when.modes) == {HEAVY} else "maxspeed"
            _add_to(tags, key, f"{limit.max_speed.value:g} {limit.max_speed.unit}", limit.when.condition)
    for rule in here(segment.access_restrictions):
        _add_access(rule, tags, vehicle)
    return tags


def _add_to(tags: dict[str, str], key: str, value: str, condition: str = "") -> None:
    if condition:
        key, value = f"{key}:conditional", f"{value} @ {condition}"
    tags[key] = f"{tags[key]};{value}" if key in tags else value


def _add_access(rule: _Access, tags: dict[str, str], vehicle: TruckSize) -> None:
    when = rule.when
    is_denied = rule.access_type == "denied"
    side = f":{when.heading}" if when.heading else ""
    purposes = [*when.using, *when.recognized]
    if is_denied and purposes:  # a ban on some errand that is not ours
        return
    value = "no" if is_denied else ";".join(_PURPOSES.get(purpose, "permit") for purpose in purposes) or "yes"
    is_limit = len(when.vehicle) == 1 and not (when.during or purposes)
    is_limit = is_limit and when.vehicle[0].comparison == ("greater_than" if is_denied else "less_than_equal")
    for mode in when.modes:
        if is_limit:
            if mode != HEAVY or vehicle.is_heavy:
                _add_to(tags, f"max{when.vehicle[0].dimension}{side}", when.vehicle[0].amount)
        elif when.condition:
            _add_to(tags, mode + side, value, when.condition)
        elif is_denied and side and mode == "access":
            oneway = "yes" if when.heading == "backward" else "-1"
            tags |= {"oneway": oneway} if tags["oneway"] in ("no", oneway) else {mode + side: value}
        elif purposes and tags.get(mode + side) not in ("no", "yes"):
            _add_to(tags, mode + side, value)
        else:
            tags[mode + side] = value  # a later rule overrides an earlier one


def _restrictions(segments: _Segments, vehicle: TruckSize, job: ImportJob) -> Iterator[Restriction]:
    keys_of = {str(segment.id): vertices.keys for segment, vertices in segments}
    for segment, vertices in segments:
        for rule in segment.prohibited_transitions:
            when = rule.when
            is_for_us = any(mode in vehicle.modes for mode in when.modes) and not (when.using or when.recognized)
            if not is_for_us or (when.condition and not vehicle.values_in(f"no @ {when.condition}")):
                job.note_unapplied("turn restrictions for other traffic")
            elif not all(step.segment_id in keys_of for step in rule.sequence):
                job.note_unapplied("turn restrictions on segments that the file lacks", str(segment.id))
            elif turn := _turn(rule, vertices.keys, keys_of):
                yield Restriction((turn,), is_only=False, is_timed=bool(when.during))
            else:
                job.note_unapplied("turn restrictions whose segments do not join up", str(segment.id))


def _turn(rule: _Transition, keys: list[Hashable], keys_of: dict[str, list[Hashable]]) -> Turn | None:
    if not rule.sequence:
        return None
    through: list[Hashable] = [rule.sequence[0].connector_id]
    for step, following in pairwise(rule.sequence):
        along = keys_of[step.segment_id]
        if step.connector_id not in along or following.connector_id not in along:
            return None
        start, end = along.index(step.connector_id), along.index(following.connector_id)
        through += along[start + 1 : end + 1] if start < end else along[end:start][::-1]
    before = {one for one, other in _steps(keys, rule.when.heading) if other == through[0]}
    onward = _steps(keys_of[rule.sequence[-1].segment_id], rule.final_heading)
    after = {other for one, other in onward if one == through[-1]}
    return Turn(frozenset(before), tuple(through), frozenset(after)) if before and after else None


def _steps(keys: list[Hashable], heading: _Heading | None) -> list[tuple[Hashable, Hashable]]:
    """Return each key with the next, when the segment is driven with that heading, or with either if it is None."""
    return [*pairwise(keys if heading != "backward" else ()), *pairwise(keys[::-1] if heading != "forward" else ())]
