"""Reads GeoJSON, and the Esri JSON that ArcGIS servers give in its place.

GDAL is not used: it would fetch a `crs` link from the network, and it passes over a damaged feature in silence.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from core.errors import InputError
from core.importers.formats.features import Shape, feature_layer, is_ring_road, unpack_tags
from core.importers.job import ImportJob
from core.importers.messages import located
from core.importers.schema.osm_tags import barrier_tags
from core.importers.schema.records import PolygonRing, SourceLayer
from core.model.scenario import Point

_GEOMETRIES = ("Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon", "GeometryCollection")
_DEEPEST_COLLECTION = 8


def read_geojson(name: str, document: Any, job: ImportJob) -> SourceLayer:
    rows = []
    parts = []
    node_tags = {}
    for number, (properties, geometry) in enumerate(job.each(features_of(document)), 1):
        unpack_tags(properties)
        with located(f"feature {number}"):
            parts.append([as_shape(line) for line in parts_of(geometry, "LineString") if line != []])
            if _member(geometry, "type") in ("Polygon", "MultiPolygon") and is_ring_road(properties):
                polygons = map(_list, parts_of(geometry, "Polygon"))
                parts[-1] += [PolygonRing(as_shape(rings[0])) for rings in polygons if len(rings) == 1]
            if _member(geometry, "type") == "Point" and (tags := barrier_tags(properties)):
                node_tags[as_position(geometry.get("coordinates"))] = tags
        rows.append(properties)
    if any(_member(part, "exceededTransferLimit") for part in (document, _member(document, "properties"))):
        job.warn("The server that made this file stopped at its limit of features, so roads are missing.")
    return replace(feature_layer("GeoJSON", name, rows, parts, crs_of(document), job), node_tags=node_tags)


def features_of(document: Any) -> list[tuple[dict[str, Any], Any]]:
    """Return the properties and geometry of each feature."""
    kind = _member(document, "type")
    if kind in _GEOMETRIES:
        return [({}, document)]
    features = document if isinstance(document, list) else _member(document, "features")
    features = [document] if kind == "Feature" else features
    if not isinstance(features, list):
        raise InputError("this JSON is neither GeoJSON nor an answer from Overpass: it has no list of features")
    pairs = []
    for number, feature in enumerate(features, 1):
        properties = _member(feature, "properties") or _member(feature, "attributes") or {}
        if not isinstance(feature, dict) or "geometry" not in feature or not isinstance(properties, dict):
            raise InputError(f"feature {number} is not a GeoJSON feature with a geometry and properties")
        if "id" in feature:
            properties.setdefault("id", feature["id"])
        pairs.append((properties, feature["geometry"]))
    return pairs


def parts_of(geometry: Any, kind: str, depth: int = 0) -> Iterator[Any]:
    """Yield the coordinates of each part of that kind: "Point", "LineString" or "Polygon"."""
    found = _member(geometry, "type")
    if found == kind:
        yield geometry.get("coordinates")
    elif found == f"Multi{kind}":
        yield from _list(geometry.get("coordinates"))
    elif found == "GeometryCollection" and depth < _DEEPEST_COLLECTION:
        for part in _list(geometry.get("geometries")):
            yield from parts_of(part, kind, depth + 1)
    elif kind == "LineString" and _member(geometry, "paths"):
        yield from _list(geometry["paths"])
    elif geometry is not None and found not in _GEOMETRIES[:-1]:
        raise InputError(f"its geometry is of the unknown type {str(found)[:40]!r}")


def as_position(position: Any) -> Point:
    try:
        x, y = position[:2]
        if isinstance(position, str) or isinstance(x, bool) or isinstance(y, bool):
            raise TypeError
        return float(x), float(y)
    except (TypeError, ValueError, LookupError, OverflowError) as error:
        raise InputError(f"{str(position)[:40]} is not a position") from error


def as_shape(coordinates: Any) -> Shape:
    shape = [as_position(position) for position in _list(coordinates)]
    if len(shape) < 2:
        raise InputError("its line has fewer than two positions")
    return shape


def crs_of(document: Any) -> str | None:
    """Return the coordinate system that Esri JSON or the older GeoJSON standard states, or None."""
    if reference := _member(document, "spatialReference"):
        code = _member(reference, "latestWkid") or _member(reference, "wkid")
        return f"{'ESRI' if len(str(code)) > 5 else 'EPSG'}:{code}" if code else str(_member(reference, "wkt"))
    crs = _member(document, "crs")
    properties = _member(crs, "properties")
    found = _member(properties, "name") or _member(properties, "code") or _member(properties, "href") or crs
    return str(found) if found else None


def _member(value: Any, name: str) -> Any:
    return value.get(name) if isinstance(value, dict) else None


def _list(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"its geometry has {str(value)[:40]} in place of a list")
    return value
