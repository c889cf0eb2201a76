"""From a file's areas to the zones that matter on this map."""

from collections.abc import Callable, Collection
from itertools import count as count_from
from itertools import islice

import numpy as np
import shapely
from msgspec.structs import replace

from core.errors import InputError
from core.importers.formats import geojson
from core.importers.formats.json_reading import read_json
from core.importers.formats.xml_reading import read_tree
from core.importers.job import Job, listing
from core.importers.meaning import coordinates
from core.importers.options import ImportOptions
from core.importers.raw import as_points
from core.importers.report import Addition
from core.importers.sources import Kind, Source, about, opened
from core.importers.zones.areas import Area
from core.importers.zones.from_json import json_areas
from core.importers.zones.from_kml import kml_areas
from core.importers.zones.outlines import Surroundings
from core.limits import MAX_ZONE_CORNERS
from core.model.checks import check_points
from core.model.scenario import Scenario, Zone
from core.storage import StrPath
from core.wording import count, distance

_FAR_M = 100_000  # beyond any drone's reach
_HIGHEST_FLIGHT_M = 120
# Tried in turn until the corners are few enough: how far from the roads zones are kept, and how coarsely, in metres.
_THINNING = ((_FAR_M, 0), (_FAR_M, 2), (25_000, 2), (25_000, 10))

_Shaped = list[tuple[Area, shapely.Geometry]]


def import_zones(path: StrPath, scenario: Scenario) -> Addition:
    """Add the file's zones to the scenario's. Near the roads, a zone is never made smaller than it was drawn."""
    job, around = Job(ImportOptions()), Surroundings(scenario)
    with opened([path], job) as sources, about(str(path)):
        areas = [area for source in sources for area in _read(source, scenario, job)]
        if not any(area.is_closed for area in areas):
            raise InputError("it holds no polygons or circles; a point or a line cannot be a no-fly zone")
        shaped = _in_force(_near_the_roads(areas, around, job), job)
        added = _new_zones(shaped, scenario.no_fly_zones, around, job)
        job.warn_of_skipped()
        zoned = replace(scenario, no_fly_zones=(*scenario.no_fly_zones, *added))
        return Addition(zoned, f"Added {count(len(added), 'no-fly zone')}.", tuple(job.warnings))


def _read(source: Source, scenario: Scenario, job: Job) -> list[Area]:
    crs: str | None = coordinates.WGS84
    if source.kind is Kind.KML:
        areas = list(kml_areas(read_tree(source, job)))
    elif source.kind is Kind.JSON:
        document = read_json(source, job)
        areas, crs = list(json_areas(document)), geojson.crs_of(document)
    else:
        kinds = "ED-269, ED-318, GeoJSON, KML or KMZ"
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


def _near_the_roads(areas: list[Area], around: Surroundings, job: Job) -> _Shaped:
    """A national list is cut down to the zones that matter here."""

    def is_near(shape: shapely.Geometry) -> bool:
        return not around.within(shape.envelope, _FAR_M).is_empty

    shaped = [(area, around.shape(area, job)) for area in areas]
    near = [(area, shape) for area, shape in shaped if is_near(shape)]
    if not near:
        is_swapped = any(is_near(shapely.transform(shape, lambda xy: xy[:, ::-1])) for _, shape in shaped)
        cause = "their two coordinates are swapped" if is_swapped else "check their coordinate system"
        raise InputError(f"every zone lies over {distance(_FAR_M)} from the roads; {cause}")
    job.skipped[f"zones over {distance(_FAR_M)} from the roads"] += len(areas) - len(near)
    closed = [(area, shape) for area, shape in near if area.is_closed]
    for area, shape in near:
        if area.is_closed:
            continue
        is_label = any(zone.covers(shape) and area.name in ("", other.name) for other, zone in closed)
        if area.is_restricted and not is_label:
            kind = "a point with no radius" if len(area.rings[0]) == 1 else "a line that does not close"
            raise InputError(f"the zone {area.title} is {kind}; give it an outline, or take it out of the file")
        job.skipped["points and lines that only label a zone"] += 1
    return closed


def _in_force(shaped: _Shaped, job: Job) -> _Shaped:
    """A scenario's zone holds at every height and hour, so only one that can never concern a flight is left out."""

    def warn_of(is_concerned: Callable[[Area], object], words: str) -> None:
        if names := list(dict.fromkeys(area.name or "one with no name" for area, _ in shaped if is_concerned(area))):
            job.warn(f"{words}: {listing(names)}.")

    def is_overhead(area: Area) -> bool:
        return area.floor.is_above_ground and area.floor.metres >= _HIGHEST_FLIGHT_M

    warn_of(lambda area: not area.is_restricted, "Left out, as they are marked NO_RESTRICTION")
    shaped = [(area, shape) for area, shape in shaped if area.is_restricted]
    warn_of(is_overhead, f"Keep every flight below {_HIGHEST_FLIGHT_M} m. Left out, as they begin there or higher")
    shaped = [(area, shape) for area, shape in shaped if not is_overhead(area)]
    warn_of(
        lambda area: area.floor.metres and area.floor.is_above_ground,
        "Kept down to the ground, as a flight may reach their floor",
    )
    warn_of(
        lambda area: not area.floor.is_above_ground, "Kept down to the ground, as their floor is not measured from it"
    )
    warn_of(lambda area: area.is_timed, "Kept at all hours, though the file limits their times")
    return shaped


def _new_zones(shaped: _Shaped, present: tuple[Zone, ...], around: Surroundings, job: Job) -> list[Zone]:
    known = {zone.polygon for zone in present}
    room = MAX_ZONE_CORNERS - sum(len(zone.polygon) for zone in present)
    for reach_m, slack_m in _THINNING:
        names = {
            outline: area.name
            for area, shape in shaped
            for outline in around.outlines(around.within(_coarser(shape, slack_m / around.unit_m), reach_m))
            if outline not in known
        }
        if sum(map(len, names)) <= room:
            break
    else:
        raise InputError(
            f"the zones near the roads have over {MAX_ZONE_CORNERS:,} corners; crop the roads or the zones"
        )
    if slack_m:
        job.warn(
            f"To stay within {MAX_ZONE_CORNERS:,} corners, outlines were drawn up to {3 * slack_m} m wider, "
            f"and only as far as {distance(reach_m)} from the roads."
        )
    for area, shape in shaped:
        if len(area.rings) > 1 and around.within(shape, reach_m).is_empty:
            job.warn(f"The roads lie in a hole of the zone {area.title}, far from its edge, so it was left out.")
    zones, ids = [], {zone.id for zone in present}
    for outline, name in names.items():
        zones.append(Zone(id=_unused(name, ids), polygon=outline))
        ids.add(zones[-1].id)
    return zones


def _coarser(shape: shapely.Geometry, slack: float) -> shapely.Geometry:
    """With fewer corners, and still covering the shape."""
    if not slack:
        return shape
    coarse = shape.buffer(1.2 * slack, join_style="mitre", mitre_limit=1.5).simplify(slack)
    return min(shape, coarse, key=shapely.get_num_coordinates) if coarse.covers(shape) else shape


def _unused(name: str, ids: Collection[str]) -> str:
    numbered = (f"{name or 'zone'} {number}" for number in count_from(2 if name else 1))
    return name if name and name not in ids else next(other for other in numbered if other not in ids)
