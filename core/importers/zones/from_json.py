"""Reads zones in JSON: EUROCAE's ED-269, GeoJSON, and ED-318, which is GeoJSON with circles and layers.

GeoJSON may also be a grid of ceilings, such as the FAA's UAS facility maps.
"""

import re
from collections.abc import Iterator
from typing import Any

from core.errors import InputError
from core.importers.formats.geojson import as_position, as_shape, features_of, parts_of
from core.importers.messages import located
from core.importers.raw import NAME_MARK, clean_name
from core.importers.schema import columns
from core.importers.schema.records import as_text, listed
from core.importers.zones import areas
from core.importers.zones.areas import Area, Floor, by_word, word

_DEEPEST_COLLECTION = 8
_END_FIELDS = ("enddatetime", "enddate", "validto", "validuntil", "expires", "expirydate")
_FACILITY_MAP_FIELDS = {"mapeff", "arptcount", "apt1faaid", "apt1icao", "apt1name", "apt1laanc"}
_CEILING_FIELD = re.compile("ceiling(|ft|feet|m)(?:agl)?")
_ZONE_FIELD = re.compile("floor|lower|base|bottom|minalt|restriction")
_HIGHEST_CELL_M = 153  # 500 ft
_Facts = dict[str, Any]


def json_areas(document: Any) -> Iterator[Area]:
    zones = [(facts, by_word(facts), geometry) for facts, geometry in _zones(document)]
    has_zero_ceiling = any(_ceiling_m(fields) == 0 for _, fields, _ in zones)
    for number, (facts, fields, geometry) in enumerate(zones, 1):
        name = _name(facts)
        with located(f"feature {number}", name):
            parts = list(_areas(name, facts, geometry))
            if not parts:
                raise InputError("it has no shape")
        ceiling_m = _ceiling_m(fields)
        if ceiling_m is not None and (has_zero_ceiling or _looks_like_a_cell(facts, parts)):
            name = f"grid cell {as_text(fields.get('objectid')) or name or number}"
            parts = [area._replace(name=name, floor=Floor(ceiling_m), is_grid_cell=True) for area in parts]
        is_restricted = word(facts.get("restriction") or facts.get("type")) != "norestriction"
        ends = _ends(fields)
        is_timed = any(end is not None for end in ends)
        has_ended = all(map(areas.has_passed, ends))
        for area in parts:
            yield area._replace(is_restricted=is_restricted, is_timed=is_timed, has_ended=has_ended)


def _ends(fields: _Facts) -> list[Any]:
    """Return the end of each period of a zone: None if it is permanent, and "" if it has times but no end."""
    limited = _dicts(fields.get("limitedapplicability"))
    periods = [by_word(period) for period in (*limited, *_dicts(fields.get("applicability")))]
    ends = []
    for period in periods or [fields]:
        permanent = word(period.get("permanent"))
        no_end = "" if limited or permanent in ("no", "false") else None
        end = next((period[name] for name in _END_FIELDS if name in period), no_end)
        ends.append(None if permanent in ("yes", "true") else end)
    return ends


def _ceiling_m(fields: _Facts) -> float | None:
    """Return the height up to which a grid cell would allow flight. Beside a floor, a ceiling is a zone's top."""
    for name, value in fields.items():
        if (found := _CEILING_FIELD.fullmatch(name)) and not any(map(_ZONE_FIELD.match, fields)):
            metres = areas.length_m(value, found[1] or areas.shared_unit(fields) or "ft")
            return metres if 0 <= metres <= _HIGHEST_CELL_M else None
    return None


def _looks_like_a_cell(facts: _Facts, parts: list[Area]) -> bool:
    """Return whether this is surely a grid cell.

    A zone's top is often called its ceiling too, and taking that zone for a cell would open it to drones.
    """
    if not _FACILITY_MAP_FIELDS.isdisjoint(map(word, facts)):
        return True
    is_named = as_text(facts.get(columns.likeliest(facts, "name") or ""))
    return not is_named and all(area.is_closed and len(set(area.rings[0])) == 4 for area in parts)


def _zones(document: Any) -> list[tuple[_Facts, Any]]:
    """Return each zone's facts and geometry. An ED-269 zone has its facts beside its list of volumes."""
    items = document
    if isinstance(document, dict):
        items = document.get("UASZoneList", document.get("features", [document]))
    if not (isinstance(items, list) and any(map(_has_volumes, items))):
        return features_of(document)
    for number, item in enumerate(items, 1):
        if not _has_volumes(item):
            raise InputError(f"feature {number} is not an ED-269 zone: its geometry has no horizontalProjection")
    return [(item, None) for item in items]


def _has_volumes(facts: Any) -> bool:
    return isinstance(facts, dict) and any("horizontalProjection" in part for part in _dicts(facts.get("geometry")))


def _areas(name: str, facts: _Facts, geometry: Any) -> Iterator[Area]:
    if _has_volumes(facts) and (geometry is None or (isinstance(geometry, dict) and geometry.get("type") == "Point")):
        for volume in facts["geometry"] if isinstance(facts["geometry"], list) else [facts["geometry"]]:
            yield from _ed269_areas(name, volume)
        return
    # Map servers give an ED-269 or ED-318 zone as GeoJSON, with its heights among the properties.
    floors = [_floor(volume) for volume in _dicts(facts.get("geometry")) or _dicts(facts.get("layer")) or [facts]]
    floor = min(floors, key=lambda floor: (floor.is_above_ground, floor.metres))
    yield from _geojson_areas(Area(name, [], floor=floor), geometry, facts)


def _ed269_areas(name: str, volume: Any) -> Iterator[Area]:
    outline = volume.get("horizontalProjection") if isinstance(volume, dict) else None
    if not isinstance(outline, dict):
        raise InputError("one of its volumes has no horizontalProjection")
    area = Area(name, [], floor=_floor(volume))
    if word(outline.get("type")) != "circle":
        yield from _geojson_areas(area, outline, {})
        return
    unit = word(volume.get("uomDimensions"))
    if unit not in ("m", "ft"):
        raise InputError(f"the unit of its radius (uomDimensions) is {unit[:20]!r}, and not M or FT")
    metres = areas.radius_m(outline.get("radius"), areas.radius_unit(by_word(outline)) or unit)
    yield area._replace(rings=[[as_position(outline.get("center"))]], radius_m=metres)


def _geojson_areas(area: Area, geometry: Any, facts: _Facts, depth: int = 0) -> Iterator[Area]:
    """Yield `area` with each shape in the geometry. `facts` are the properties, which may give a point its radius."""
    if not isinstance(geometry, dict):
        raise InputError("it has no shape")
    if isinstance(layer := geometry.get("layer"), dict):
        area = area._replace(floor=_floor(layer))
    kind = geometry.get("type")
    if kind == "GeometryCollection":
        if depth >= _DEEPEST_COLLECTION or not isinstance(geometry.get("geometries"), list):
            raise InputError("its GeometryCollection cannot be read")
        for part in geometry["geometries"]:
            yield from _geojson_areas(area, part, facts, depth + 1)
    elif kind in ("Point", "MultiPoint"):
        metres = _circle_m(geometry, facts)
        for centre in parts_of(geometry, "Point"):
            yield area._replace(rings=[[as_position(centre)]], radius_m=metres, is_closed=metres is not None)
    else:
        for rings in parts_of(geometry, "Polygon"):
            if not (isinstance(rings, list) and rings):
                raise InputError("its polygon has no outline")
            yield area._replace(rings=[as_shape(ring) for ring in rings])
        for line in map(as_shape, parts_of(geometry, "LineString")):
            yield areas.traced(area.name, line)._replace(floor=area.floor)


def _circle_m(point: _Facts, facts: _Facts) -> float | None:
    """Return a point's radius, if it has one. ED-318's is in metres, whatever the unit of the layer."""
    extent = point.get("extent")
    if extent is None:
        return areas.stated_radius_m(facts | point)
    if not isinstance(extent, dict) or word(extent.get("subType", "Circle")) != "circle":
        raise InputError("its extent is not a circle")
    return areas.radius_m(extent.get("radius"), areas.radius_unit(by_word(extent)) or "m")


def _floor(heights: _Facts) -> Floor:
    """Return the floor of an ED-269 volume, or of an ED-318 layer, which is in metres unless it names a unit."""
    if "lowerLimit" in heights:
        return areas.floor_of(*map(heights.get, ("lowerLimit", "lowerVerticalReference", "uomDimensions")))
    unit = areas.shared_unit(by_word(heights)) or "m"
    return areas.floor_of(heights.get("lower"), heights.get("lowerReference"), unit)


def _name(facts: _Facts) -> str:
    names = (facts[key] for key in (columns.likeliest(facts, "name"), "identifier", "title") if key in facts)
    texts = (*map(_in_one_language, names), _in_one_language(facts.get(columns.likeliest(facts, "id") or "")))
    return next(filter(None, texts), "")


def _in_one_language(name: Any) -> str:
    """Return a name's English version, or else its first."""
    if isinstance(name, dict) and "text" not in name:
        name = [{"lang": language, "text": text} for language, text in name.items()]
    if versions := [version for version in _dicts(name) if as_text(version.get("text"))]:
        name = max(versions, key=lambda version: word(version.get("lang")).startswith("en"))["text"]
    elif _dicts(name):
        return ""
    text = clean_name(NAME_MARK.join(listed(as_text(name))))
    return "" if text.lower() in ("nan", "null", "none") else text


def _dicts(value: Any) -> list[_Facts]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]
