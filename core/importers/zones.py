"""No-fly zones from GeoJSON, KML or KMZ."""

from collections.abc import Iterator
from itertools import count as count_from
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from msgspec.structs import replace

from core.errors import InputError
from core.importers.formats import geojson
from core.importers.formats.json_reading import read_json
from core.importers.formats.shapes import Shape
from core.importers.formats.xml_reading import read_tree
from core.importers.job import Job
from core.importers.meaning import columns, coordinates
from core.importers.meaning.records import as_text
from core.importers.options import ChoiceNeededError, ImportOptions
from core.importers.raw import as_points, clean_name
from core.importers.report import Addition
from core.importers.sources import Kind, Source, about, opened
from core.model.checks import check_points
from core.model.scenario import Scenario, Zone
from core.storage import StrPath
from core.wording import count, distance

_FAR_M = 100_000  # beyond any drone's reach


class _Area(NamedTuple):
    name: str
    outline: Shape
    has_holes: bool


def import_zones(path: StrPath, scenario: Scenario) -> Addition:
    """Add the file's polygons to the scenario's zones. A zone is never made smaller than it was drawn."""
    job = Job(ImportOptions())
    with opened([path], job) as sources, about(str(path)):
        areas = [area for source in sources for area in _read(source, scenario, job)]
        if not areas:
            raise InputError("it holds no polygons; a point or a line cannot be a no-fly zone")
        near = _near_the_roads(areas, scenario, job)
        zones = {zone.id: zone for zone in scenario.no_fly_zones}
        known = {zone.polygon for zone in scenario.no_fly_zones}
        for area in near:
            for polygon in _simple_outlines(area, job):
                if polygon not in known:
                    zone_id = _unused(area.name, zones)
                    zones[zone_id] = Zone(id=zone_id, polygon=polygon)
                    known.add(polygon)
        job.warn_of_skipped()
        summary = f"Added {count(len(zones) - len(scenario.no_fly_zones), 'no-fly zone')}."
        return Addition(replace(scenario, no_fly_zones=tuple(zones.values())), summary, tuple(job.warnings))


def _read(source: Source, scenario: Scenario, job: Job) -> list[_Area]:
    crs: str | None = coordinates.WGS84
    if source.kind is Kind.KML:
        areas = list(_kml_areas(read_tree(source, job), job))
    elif source.kind is Kind.JSON:
        document = read_json(source, job)
        areas, crs = list(_geojson_areas(document, job)), geojson.crs_of(document)
    else:
        raise InputError(f"no-fly zones are read from GeoJSON, KML or KMZ, and this is {source.kind.value}")
    for area in areas:
        check_points(f"the zone {area.name!r}", area.outline)
    if scenario.geographic:
        return _in_degrees(areas, crs or coordinates.WGS84, job)
    if areas and _are_degrees(areas, crs, job):
        raise InputError("the zones are in longitude and latitude, but this map has no place on the globe")
    return areas


def _are_degrees(areas: list[_Area], crs: str | None, job: Job) -> bool:
    if crs:
        return _in_degrees(areas, crs, job) == areas
    return all(np.ptp(area.outline, axis=0).max() < 1 and np.abs(area.outline).max() <= 180 for area in areas)


def _in_degrees(areas: list[_Area], crs: str, job: Job) -> list[_Area]:
    try:
        system = coordinates.parse_crs(crs, job)
        points = coordinates.project(np.array([p for area in areas for p in area.outline]).reshape(-1, 2), system, job)
    except ChoiceNeededError as error:  # the flags that it names are about the roads
        raise InputError(f"{error.question}; save the zones in WGS 84, with longitude first") from error
    outlines = np.split(points, np.cumsum([len(area.outline) for area in areas]))
    return [area._replace(outline=as_points(outline)) for area, outline in zip(areas, outlines, strict=False)]


def _geojson_areas(document: object, job: Job) -> Iterator[_Area]:
    for number, (properties, geometry) in enumerate(geojson.features_of(document), 1):
        column = columns.likeliest(properties, "name") or columns.likeliest(properties, "id")
        try:
            polygons = [rings for rings in geojson.parts_of(geometry, "Polygon") if rings != []]
            for rings in polygons:
                outline = geojson.as_shape(rings[0] if isinstance(rings, list) else rings)
                yield _Area(as_text(properties.get(column or "")), outline, len(rings) > 1)
            # Drawing tools save an outline that was traced by hand as a line.
            loops = [line for line in map(geojson.as_shape, geojson.parts_of(geometry, "LineString")) if _is_loop(line)]
        except InputError as error:
            raise InputError(f"feature {number}: {error}") from error
        yield from (_Area(as_text(properties.get(column or "")), loop, False) for loop in loops)
        job.skipped["points and lines, which are not areas"] += not (polygons or loops)


def _kml_areas(root: Element, job: Job) -> Iterator[_Area]:
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        name = (placemark.findtext("name") or "").strip()
        areas = [
            _Area(
                name, _kml_shape(polygon.find("outerBoundaryIs"), number), polygon.find("innerBoundaryIs") is not None
            )
            for polygon in placemark.iter("Polygon")
        ]
        lines = [_kml_shape(line, number) for line in (*placemark.iter("LineString"), *placemark.findall("LinearRing"))]
        areas += [_Area(name, line, False) for line in lines if _is_loop(line)]
        job.skipped["points and lines, which are not areas"] += not areas
        yield from areas
    if root.find(".//NetworkLink") is not None:
        job.warn("The file links to other files, which were not fetched. Zones in them are missing.")


def _kml_shape(element: Element | None, number: int) -> Shape:
    text = "" if element is None else element.findtext(".//coordinates", "")
    positions = ",".join(part.strip() for part in text.split(",")).split()
    try:
        return geojson.as_shape([position.split(",") for position in positions])
    except InputError as error:
        raise InputError(f"placemark {number}: {error}") from error


def _is_loop(line: Shape) -> bool:
    return len(line) > 3 and line[0] == line[-1]


def _near_the_roads(areas: list[_Area], scenario: Scenario, job: Job) -> list[_Area]:
    """A national list is cut down to the zones that matter here."""
    if not scenario.nodes:
        return areas
    geometry = scenario.geometry
    low, high = geometry.node_positions.min(axis=0), geometry.node_positions.max(axis=0)
    margin = np.full(2, float(_FAR_M))
    if scenario.geographic:
        margin /= 111_000 * np.array([max(np.cos(np.radians(max(abs(low[1]), abs(high[1])))), 0.01), 1])

    def is_near(outline: np.ndarray) -> bool:
        return bool((outline.max(axis=0) >= low - margin).all() and (outline.min(axis=0) <= high + margin).all())

    near = [area for area in areas if is_near(np.array(area.outline))]
    if not near:
        is_swapped = any(is_near(np.array(area.outline)[:, ::-1]) for area in areas)
        cause = "their two coordinates are swapped" if is_swapped else "check their coordinate system"
        raise InputError(f"every zone lies over {distance(_FAR_M)} from the roads; {cause}")
    job.skipped[f"zones over {distance(_FAR_M)} from the roads"] += len(areas) - len(near)
    return near


def _simple_outlines(area: _Area, job: Job) -> list[tuple[tuple[float, float], ...]]:
    title = repr(area.name) if area.name else "with no name"
    if len(set(area.outline)) < 3 or not shapely.MultiPoint(area.outline).convex_hull.area:
        raise InputError(f"the zone {title} encloses nothing")
    polygon = shapely.Polygon(area.outline)
    parts = [polygon]
    if not polygon.is_valid:
        job.warn(f"The outline of the zone {title} crosses itself; all that it encloses is a zone.")
        faces = shapely.get_parts(shapely.polygonize([shapely.union_all([polygon.exterior])]))
        parts = list(shapely.get_parts(shapely.union_all(faces))) if len(faces) else [polygon.convex_hull]
    if area.has_holes:
        job.warn(f"The zone {title} has a hole, which was filled: drones keep out of that as well.")
    return [tuple(as_points(shapely.get_coordinates(part.exterior)[:-1])) for part in parts]


def _unused(name: str, zones: dict[str, Zone]) -> str:
    name = clean_name(name)
    numbered = (f"{name or 'zone'} {number}" for number in count_from(2 if name else 1))
    return name if name and name not in zones else next(other for other in numbered if other not in zones)
