"""Zones in JSON: EUROCAE's ED-269, GeoJSON, and ED-318, which is GeoJSON with circles and layers."""

import math
from collections.abc import Iterator
from typing import Any

from core.errors import InputError
from core.importers.formats.geojson import as_position, as_shape, features_of, parts_of
from core.importers.meaning import columns
from core.importers.meaning.records import as_text, listed
from core.importers.options import METRES_PER
from core.importers.raw import NAME_MARK, clean_name
from core.importers.zones.areas import Area, Floor, traced

_DEEPEST_COLLECTION = 8
_LARGEST_RADIUS_M = 1_000_000
_RADIUS_UNITS = {"radius": 1.0, "radiusnm": 1852.0} | {f"radius{unit}": metres for unit, metres in METRES_PER.items()}
_Facts = dict[str, Any]


def json_areas(document: Any) -> Iterator[Area]:
    for number, (facts, geometry) in enumerate(_zones(document), 1):
        name = _name(facts)
        try:
            areas = list(_areas(name, facts, geometry))
            if not areas:
                raise InputError("it has no shape")
        except InputError as error:
            raise InputError(f"feature {number}{f' ({name[:80]})' if name else ''}: {error}") from error
        is_restricted = _word(facts.get("restriction") or facts.get("type")) != "norestriction"
        is_timed = bool(facts.get("limitedApplicability")) or any(
            _word(period.get("permanent")) == "no" for period in _dicts(facts.get("applicability"))
        )
        yield from (area._replace(is_restricted=is_restricted, is_timed=is_timed) for area in areas)


def _zones(document: Any) -> list[tuple[_Facts, Any]]:
    """The facts and the geometry of each. An ED-269 zone has its facts beside its list of volumes."""
    items = document
    if isinstance(document, dict):
        items = document.get("UASZoneList", document.get("features", [document]))
    if not (isinstance(items, list) and any(isinstance(item, dict) and _volumes(item) for item in items)):
        return features_of(document)
    for number, item in enumerate(items, 1):
        if not (isinstance(item, dict) and _volumes(item)):
            raise InputError(f"feature {number} is not an ED-269 zone: its geometry has no horizontalProjection")
    return [(item, None) for item in items]


def _volumes(facts: _Facts) -> bool:
    return any("horizontalProjection" in volume for volume in _dicts(facts.get("geometry")))


def _areas(name: str, facts: _Facts, geometry: Any) -> Iterator[Area]:
    if _volumes(facts) and (geometry is None or (isinstance(geometry, dict) and geometry.get("type") == "Point")):
        for volume in facts["geometry"] if isinstance(facts["geometry"], list) else [facts["geometry"]]:
            yield from _ed269_areas(name, volume)
        return
    # Map servers give an ED-269 zone as GeoJSON, with its heights among the properties.
    floors = [_ed269_floor(volume) for volume in _dicts(facts.get("geometry")) or [facts]]
    radii = (_radius(value, _RADIUS_UNITS[_word(key)]) for key, value in facts.items() if _is_radius(key, value))
    floor = min(floors, key=lambda floor: (floor.is_above_ground, floor.metres))
    yield from _geojson_areas(Area(name, [], floor=floor), geometry, radii)


def _is_radius(key: str, value: Any) -> bool:
    return _word(key) in _RADIUS_UNITS and value not in (None, "")


def _ed269_areas(name: str, volume: Any) -> Iterator[Area]:
    outline = volume.get("horizontalProjection") if isinstance(volume, dict) else None
    if not isinstance(outline, dict):
        raise InputError("one of its volumes has no horizontalProjection")
    area = Area(name, [], floor=_ed269_floor(volume))
    if _word(outline.get("type")) != "circle":
        yield from _geojson_areas(area, outline, iter(()))
        return
    unit = _word(volume.get("uomDimensions"))
    if unit not in ("m", "ft"):
        raise InputError(f"the unit of its radius (uomDimensions) is {unit[:20]!r}, and not M or FT")
    radius_m = _radius(outline.get("radius"), METRES_PER[unit])
    yield area._replace(rings=[[as_position(outline.get("center"))]], radius_m=radius_m)


def _geojson_areas(area: Area, geometry: Any, radii: Iterator[float], depth: int = 0) -> Iterator[Area]:
    """`area` has all but its shape. `radii` are those among the properties, read only for a point."""
    if not isinstance(geometry, dict):
        raise InputError("it has no shape")
    if isinstance(layer := geometry.get("layer"), dict):
        area = area._replace(floor=_floor(layer.get("lower"), layer.get("lowerReference"), layer.get("uom")))
    kind = geometry.get("type")
    if kind == "GeometryCollection":
        if depth >= _DEEPEST_COLLECTION or not isinstance(geometry.get("geometries"), list):
            raise InputError("its GeometryCollection cannot be read")
        for part in geometry["geometries"]:
            yield from _geojson_areas(area, part, radii, depth + 1)
    elif kind in ("Point", "MultiPoint"):
        radius_m = _extent(geometry) or max(radii, default=None)
        for centre in parts_of(geometry, "Point"):
            yield area._replace(rings=[[as_position(centre)]], radius_m=radius_m, is_closed=radius_m is not None)
    else:
        for rings in parts_of(geometry, "Polygon"):
            if not (isinstance(rings, list) and rings):
                raise InputError("its polygon has no outline")
            yield area._replace(rings=[as_shape(ring) for ring in rings])
        for line in map(as_shape, parts_of(geometry, "LineString")):
            yield traced(area.name, line)._replace(floor=area.floor)


def _extent(point: _Facts) -> float | None:
    """ED-318's radius is in metres, whatever the unit of the layer."""
    extent = point.get("extent")
    if extent is None:
        return _radius(point["radius"], 1) if "radius" in point else None
    if not isinstance(extent, dict) or _word(extent.get("subType", "Circle")) != "circle":
        raise InputError("its extent is not a circle")
    return _radius(extent.get("radius"), 1)


def _radius(value: Any, unit_m: float) -> float:
    metres = _number(value) * unit_m
    if not 0 < metres <= _LARGEST_RADIUS_M:
        raise InputError(f"the radius of its circle is {as_text(value)[:20] or 'missing'}, which is not a usable one")
    return metres


def _ed269_floor(volume: _Facts) -> Floor:
    return _floor(volume.get("lowerLimit"), volume.get("lowerVerticalReference"), volume.get("uomDimensions"))


def _floor(height: Any, reference: Any, unit: Any) -> Floor:
    """Whatever is unclear lowers the floor: a unit other than metres is taken for feet."""
    metres = _number(height) * METRES_PER["m" if _word(unit) == "m" else "ft"]
    return Floor(metres, _word(reference) == "agl") if 0 < metres < math.inf else Floor()


def _name(facts: _Facts) -> str:
    names = (facts[key] for key in (columns.likeliest(facts, "name"), "identifier", "title") if key in facts)
    texts = (*map(_in_one_language, names), _in_one_language(facts.get(columns.likeliest(facts, "id") or "")))
    return next(filter(None, texts), "")


def _in_one_language(name: Any) -> str:
    """English, as the program is, or else the first."""
    if isinstance(name, dict) and "text" not in name:
        name = [{"lang": language, "text": text} for language, text in name.items()]
    if versions := [version for version in _dicts(name) if as_text(version.get("text"))]:
        name = max(versions, key=lambda version: _word(version.get("lang")).startswith("en"))["text"]
    elif _dicts(name):
        return ""
    text = clean_name(NAME_MARK.join(listed(as_text(name))))
    return "" if text.lower() in ("nan", "null", "none") else text


def _dicts(value: Any) -> list[_Facts]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]


def _word(value: Any) -> str:
    return columns.squash(as_text(value)[:60])


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
