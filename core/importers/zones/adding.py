"""Adds to a scenario those of a file's areas that matter on its map."""

import re
from collections.abc import Callable
from itertools import count, islice
from pathlib import Path

import numpy as np
import shapely
from msgspec.structs import replace

from core.errors import InputError
from core.importers.formats import geojson
from core.importers.formats.text import decode, read_json, read_tree
from core.importers.job import ImportJob
from core.importers.messages import listing
from core.importers.options import ImportOptions
from core.importers.raw import as_points
from core.importers.report import Addition
from core.importers.schema import coordinates
from core.importers.sources import Kind, Source, about, opened, read_head, wide_encoding
from core.importers.zones.areas import Area, Surroundings
from core.importers.zones.from_json import json_areas
from core.importers.zones.from_kml import kml_areas
from core.importers.zones.from_openair import POSITION, is_openair, openair_areas
from core.limits import MAX_ZONE_CORNERS
from core.model.fields import check_points
from core.model.scenario import AirspaceFloor, Point, Scenario, Zone
from core.storage import StrPath
from core.text.units import format_distance, pluralise

_FAR_M = 100_000  # beyond any drone's reach
_HIGHEST_FLIGHT_M = 120
_MOST_NAMES = 40
_ZONE_ENDINGS = (".kml", ".kmz", ".air", ".openair")
_EUROCAE_KEY = re.compile(r'"(UASZoneList|horizontalProjection|zoneAuthority|lowerReference|upperReference)"\s*:')
# Tried in turn until the corners are few enough: how far from the roads zones are kept, and how coarsely, in metres.
_THINNING = ((_FAR_M, 0), (_FAR_M, 2), (25_000, 2), (25_000, 10))

_Shaped = list[tuple[Area, shapely.Geometry]]
_Volume = tuple[tuple[Point, ...], float | None]  # an outline, and its floor unless it is a no-fly zone


def import_zones(path: StrPath, scenario: Scenario) -> Addition:
    """Add the file's zones to the scenario's. Near the roads, a zone is never made smaller than it was drawn."""
    job = ImportJob(ImportOptions())
    around = Surroundings(scenario)
    with opened([path], job) as sources, about(str(path)):
        areas = [area for source in sources for area in _read(source, scenario, job)]
        if not any(area.is_closed for area in areas):
            raise InputError("it holds no polygons or circles; a point or a line cannot be a no-fly zone")
        shaped = _in_force(_near_the_roads(areas, around, job), job)
        zoned = _with_zones(scenario, _outlines(shaped, scenario, around, job))
        job.warn_of_skipped()
        zones = len(zoned.no_fly_zones) - len(scenario.no_fly_zones)
        floors = len(zoned.airspace_floors) - len(scenario.airspace_floors)
        also = f" and {pluralise(floors, 'airspace floor')}" if floors else ""
        return Addition(zoned, f"Added {pluralise(zones, 'no-fly zone')}{also}.", tuple(job.warnings))


def is_zone_file(path: Path) -> bool:
    """Return whether the file plainly holds zones, by its ending or its first bytes. Plain GeoJSON may hold roads."""
    if path.suffix.lower() in _ZONE_ENDINGS:
        return True
    try:
        head = read_head(path) if path.is_file() else b""
    except OSError:
        return False
    text = head.decode(wide_encoding(head) or "utf-8-sig", "replace")
    has_position = any(POSITION.search(line[:200].upper()) for line in text.splitlines())
    return bool(_EUROCAE_KEY.search(text)) or (has_position and is_openair(text))


def _read(source: Source, scenario: Scenario, job: ImportJob) -> list[Area]:
    crs: str | None = coordinates.WGS84
    if source.kind is Kind.KML:
        areas = list(kml_areas(read_tree(source, job)))
    elif source.kind is Kind.JSON:
        document = read_json(source, job)
        areas = list(json_areas(document))
        crs = geojson.crs_of(document)
    elif source.kind is Kind.CSV and is_openair(text := _text(source, job)):
        areas = list(openair_areas(text))
    else:
        kinds = "ED-269, ED-318, GeoJSON, KML, KMZ or OpenAir"
        raise InputError(f"no-fly zones are read from {kinds}, and this is {source.kind.value}")
    for area in areas:
        check_points(f"the zone {area.title}", [point for ring in area.rings for point in ring])
    if not areas:
        return areas
    points = np.array([point for area in areas for ring in area.rings for point in ring])
    if scenario.geographic:
        degrees = iter(as_points(coordinates.in_degrees(points, crs, "zones", job)))
        return [area._replace(rings=[list(islice(degrees, len(ring))) for ring in area.rings]) for area in areas]
    are_small = all(np.ptp(area.rings[0], axis=0).max() < 1 for area in areas) and np.abs(points).max() <= 180
    is_fine = (points.round(3) != points).any() or any(area.radius_m is None for area in areas)
    if coordinates.parse_crs(crs, job).is_geographic if crs else are_small and is_fine:
        raise InputError("the zones are in longitude and latitude, but this map has no place on the globe")
    return areas


def _text(source: Source, job: ImportJob) -> str:
    """Decode the file as well as possible. A wrong encoding can spoil only a name, which is no reason to lose zones."""
    data = source.read()
    try:
        return decode(data, job)
    except InputError:
        return data.decode("cp1252", "replace")


def _near_the_roads(areas: list[Area], around: Surroundings, job: ImportJob) -> _Shaped:
    """Return the closed areas near the roads with their shapes, since a file may cover a whole country."""

    def is_near(shape: shapely.Geometry) -> bool:
        return not around.within(shape.envelope, _FAR_M).is_empty

    def shape_of(area: Area) -> shapely.Geometry:
        """Return the area's shape, or only its corners if it is distant, so that a flaw in it raises no error."""
        corners = shapely.multipoints(area.rings[0])
        return around.shape(area, job) if area.radius_m or is_near(corners) else corners

    shaped = [(area, shape_of(area)) for area in areas]
    near = [(area, shape) for area, shape in shaped if is_near(shape)]
    if not near:
        is_swapped = any(is_near(shapely.transform(shape, lambda xy: xy[:, ::-1])) for _, shape in shaped)
        cause = "their two coordinates are swapped" if is_swapped else "check their coordinate system"
        raise InputError(f"every zone lies over {format_distance(_FAR_M)} from the roads; {cause}")
    job.skipped[f"zones over {format_distance(_FAR_M)} from the roads"] += len(areas) - len(near)
    closed = [(area, shape) for area, shape in near if area.is_closed]
    labels = [(area, shape) for area, shape in near if not area.is_closed]
    for area, shape in labels:
        zones = (zone.convex_hull if area.name and area.name == other.name else zone for other, zone in closed)
        is_label = any(zone.covers(shape) for zone in zones)
        if area.is_restricted and not area.has_ended and not is_label:
            kind = "a point with no radius" if len(area.rings[0]) == 1 else "a line that does not close"
            raise InputError(f"the zone {area.title} is {kind}; give it an outline, or take it out of the file")
    if labels:
        job.warn(f"Skipped points and lines that only label a zone: {len(labels):,} ({_names(labels)}).")
    return closed


def _names(shaped: _Shaped) -> str:
    return listing(list(dict.fromkeys(area.name or "one with no name" for area, _ in shaped)), _MOST_NAMES)


def _is_overhead(area: Area) -> bool:
    return area.floor.is_above_ground and area.floor.metres >= _HIGHEST_FLIGHT_M


_AS_FLOORS = "Left out of the no-fly zones and kept as airspace floors, which no mission may reach, as"
_AT_A_LEVEL = "they begin at a flight level. The ground is taken to be well below it; in mountains, check that"
_HIGH_CEILING = f"their ceiling allows flights up to {_HIGHEST_FLIGHT_M} m. You may still need an authorisation"
# What becomes of a zone, by its floor. The first entry that fits is reported.
_BY_FLOOR: tuple[tuple[Callable[[Area], object], str], ...] = (
    (lambda area: area.floor.is_assumed, f"{_AS_FLOORS} {_AT_A_LEVEL}"),
    (lambda area: area.is_grid_cell and _is_overhead(area), f"{_AS_FLOORS} {_HIGH_CEILING}"),
    (_is_overhead, f"{_AS_FLOORS} they begin {_HIGHEST_FLIGHT_M} m or more above the ground"),
    (lambda area: area.is_grid_cell, f"Closed to drones, as their ceiling is below {_HIGHEST_FLIGHT_M} m"),
    (lambda area: not area.floor.is_above_ground, "Kept down to the ground, as their floor is not measured from it"),
    (lambda area: area.floor.metres, "Kept down to the ground, as a flight may reach their floor"),
)


def _in_force(shaped: _Shaped, job: ImportJob) -> _Shaped:
    """Leave out the zones that bind nobody, and say what becomes of those that have a floor or a timetable."""

    def warn_of(among: _Shaped, is_concerned: Callable[[Area], object], outcome: str) -> _Shaped:
        """Name those that are concerned, and return the others."""
        if concerned := [(area, shape) for area, shape in among if is_concerned(area)]:
            job.warn(f"{outcome}: {_names(concerned)}.")
        return [(area, shape) for area, shape in among if not is_concerned(area)]

    only_informs = "Left out, as they are marked NO_RESTRICTION or only inform"
    shaped = warn_of(shaped, lambda area: not area.is_restricted, only_informs)
    shaped = warn_of(shaped, lambda area: area.has_ended, "Left out, as they have ended")
    rest = shaped
    for is_concerned, outcome in _BY_FLOOR:
        rest = warn_of(rest, is_concerned, outcome)
    warn_of(shaped, lambda area: area.is_timed, "Kept at all hours, though the file limits their times")
    return shaped


def _outlines(shaped: _Shaped, scenario: Scenario, around: Surroundings, job: ImportJob) -> dict[_Volume, str]:
    """Return the name of each outline and floor that the scenario does not hold yet."""
    known: set[_Volume] = {(zone.polygon, None) for zone in scenario.no_fly_zones}
    known |= {(zone.polygon, zone.floor_m) for zone in scenario.airspace_floors}
    room = MAX_ZONE_CORNERS - sum(len(zone.polygon) for zone in scenario.all_zones)
    for reach_m, slack_m in _THINNING:
        names: dict[_Volume, str] = {}
        for area, shape in shaped:
            floor_m = round(area.floor.metres, 2) if _is_overhead(area) else None
            for outline in around.outlines(around.within(_coarser(shape, slack_m / around.unit_m), reach_m)):
                if (outline, floor_m) not in known:
                    names[outline, floor_m] = area.name
        if sum(len(outline) for outline, _ in names) <= room:
            break
    else:
        remedy = "crop the roads or the zones"
        raise InputError(f"the zones near the roads have over {MAX_ZONE_CORNERS:,} corners; {remedy}")
    if slack_m:
        job.warn(
            f"To stay within {MAX_ZONE_CORNERS:,} corners, outlines were drawn up to {3 * slack_m} m wider, "
            f"and only as far as {format_distance(reach_m)} from the roads."
        )
    for area, shape in shaped:
        if len(area.rings) > 1 and around.within(shape, reach_m).is_empty:
            job.warn(f"The roads lie in a hole of the zone {area.title}, far from its edge, so it was left out.")
    return names


def _with_zones(scenario: Scenario, names: dict[_Volume, str]) -> Scenario:
    zones = {zone.id: zone for zone in scenario.no_fly_zones}
    floors = {floor.id: floor for floor in scenario.airspace_floors}
    for (outline, floor_m), name in names.items():
        numbered = (f"{name or 'zone'} {number}" for number in count(2 if name else 1))
        taken = zones if floor_m is None else floors
        zone_id = name if name and name not in taken else next(other for other in numbered if other not in taken)
        if floor_m is None:
            zones[zone_id] = Zone(id=zone_id, polygon=outline)
        else:
            floors[zone_id] = AirspaceFloor(id=zone_id, polygon=outline, floor_m=floor_m)
    return replace(scenario, no_fly_zones=tuple(zones.values()), airspace_floors=tuple(floors.values()))


def _coarser(shape: shapely.Geometry, slack: float) -> shapely.Geometry:
    """Return a shape with fewer corners that still covers this one."""
    if not slack:
        return shape
    coarse = shape.buffer(1.2 * slack, join_style="mitre", mitre_limit=1.5).simplify(slack)
    return min(shape, coarse, key=shapely.get_num_coordinates) if coarse.covers(shape) else shape
