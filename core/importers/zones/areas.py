"""A zone as its file gives it, the many ways of writing its radius, floor and end, and its outlines on the map."""

import math
import re
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import Geod
from shapely.affinity import translate

from core.errors import InputError
from core.importers.formats.features import Shape
from core.importers.job import ImportJob
from core.importers.options import METRES_PER
from core.importers.raw import as_points
from core.importers.schema import columns
from core.importers.schema.records import as_text, tidy_number
from core.model.plane import unwrap
from core.model.scenario import Point, Scenario

GLOBE = Geod(ellps="WGS84")
FOOT_M = METRES_PER["ft"]
_SPELLINGS = {
    1.0: "m mtr mtrs meter meters metre metres metern metro metros metri",
    METRES_PER["km"]: "km kms kilometer kilometers kilometre kilometres",
    FOOT_M: "f ft foot feet",
    3 * FOOT_M: "yd yds yard yards",
    METRES_PER["mi"]: "mi sm mile miles statutemile statutemiles",
    1852.0: "nm nmi nauticalmile nauticalmiles",
}
_UNITS = {spelling: metres for metres, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_QUANTITY = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*(\D*)", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_RADIUS_UNIT_FIELD = re.compile(r"(radius|rad|distance|dist)(u|un|uni|units?|uom)|(units?|uom)(of)?(radius|distance)")
_UNIT_FIELDS = ("unit", "units", "uom", "uomdimensions", "unitofmeasure", "unitofmeasurement")
_HEIGHT_FIELD = re.compile("lower|upper|floor|ceiling|height|(max|min)?alt")
_GROUND_REFERENCES = ("agl", "gnd", "sfc", "asfc", "agnd", "ground")
_LARGEST_RADIUS_M = 1_000_000
_LEAST_LIKELY_RADIUS_M = 10
_LATEST_TIME_ZONE = timedelta(hours=12)
_CIRCLE_CORNERS = 48
_DEGREE_M = 111_000
_OVERLAP_M = 1.0  # of the parts of a zone with a hole, so that no seam is left to fly along


class Floor(NamedTuple):
    metres: float = 0
    is_above_ground: bool = True  # and not above the sea
    is_assumed: bool = False  # the file gives a flight level, whose height above the ground is not known


class Area(NamedTuple):
    """A zone from a file. `rings` are an outline and its holes, the centre of a circle, or a point or open line."""

    name: str
    rings: list[Shape]
    radius_m: float | None = None
    is_closed: bool = True
    floor: Floor = Floor()
    is_restricted: bool = True
    is_timed: bool = False
    has_ended: bool = False
    is_grid_cell: bool = False  # its `floor` is the ceiling up to which a flight is allowed

    @property
    def title(self) -> str:
        return repr(self.name[:80]) if self.name else "with no name"


def traced(name: str, line: Shape) -> Area:
    """Return a line as an area, which is closed if its ends meet. Drawing tools save a traced outline that way."""
    return Area(name, [line], is_closed=len(line) > 3 and line[0] == line[-1])


def points_around(centre: Point, bearings: np.ndarray, reach_m: np.ndarray) -> Shape:
    """Return the longitude and latitude at each bearing and distance from `centre`."""
    longitudes, latitudes = (np.full(len(bearings), value) for value in centre)
    return as_points(np.column_stack(GLOBE.fwd(longitudes, latitudes, bearings, reach_m)[:2]).round(7))


def word(value: Any) -> str:
    """Return the text in lower case, with only its letters and digits."""
    return columns.squash(as_text(value)[:60])


def by_word(facts: Mapping[str, Any]) -> dict[str, Any]:
    """Return the facts that are not blank, under names in which `Radius_Units` and `radiusUnits` are the same."""
    return {word(key): value for key, value in facts.items() if value not in (None, "")}


def length_m(value: Any, unit: Any) -> float:
    """Read 500, "500 m" or "0,5 km". `unit` counts only if the value names none. The result is NaN if either is bad."""
    found = _QUANTITY.fullmatch(tidy_number(as_text(value)[:60]))
    if found is None:
        return math.nan
    digits = found[1]
    unit_m = _UNITS.get(word(found[2] or unit), math.nan)
    has_thousands = unit_m <= 1 and _THOUSANDS.fullmatch(digits)  # 1,500 m, but 1,500 km is one and a half
    try:
        return float(digits.replace(",", "" if has_thousands else ".")) * unit_m
    except ValueError:
        return math.nan


def radius_m(value: Any, unit: Any) -> float:
    """Return a circle's radius, in the value's own unit or else in `unit`. Raise InputError if it is unusable."""
    metres = length_m(value, unit)
    if math.isnan(metres) and not math.isnan(length_m(value, "m")):
        raise InputError(f"the unit of its radius is {as_text(unit)[:20]!r}, and not m, km, ft, yd, mi or NM")
    if not 0 < metres <= _LARGEST_RADIUS_M:
        raise InputError(f"the radius of its circle is {as_text(value)[:20] or 'missing'}, which is not a usable one")
    return metres


def stated_radius_m(facts: Mapping[str, Any]) -> float | None:
    """Return the largest radius in a feature's fields, in the unit that its value, its name or another field gives."""
    fields = by_word(facts)
    radii = []
    for name, value in fields.items():
        found = re.fullmatch("radius(?:in)?(.*)", name)
        if found is None or found[1] not in ("", *_UNITS):
            continue
        unit = found[1] or radius_unit(fields)
        radii.append(radius_m(value, unit or "m"))
        is_in_doubt = (not unit and math.isnan(length_m(value, ""))) or re.match(r"\d\.\d{3} ?m", as_text(value))
        if is_in_doubt and radii[-1] < _LEAST_LIKELY_RADIUS_M:
            raise InputError(
                f"its radius of {as_text(value)[:20]} would be only {radii[-1]:g} m; "
                'write it with its unit, such as "500 m" or "0.5 km"'
            )
    return max(radii, default=None)


def radius_unit(fields: Mapping[str, Any]) -> Any:
    """Return the unit that a separate field gives to a radius, or None. The fields are those of `by_word`."""
    for name, value in fields.items():
        if _RADIUS_UNIT_FIELD.fullmatch(name):
            return value
    unit = shared_unit(fields)
    # Feet beside heights may be meant for the heights alone, and metres give the larger circle.
    return "m" if _UNITS.get(word(unit)) == FOOT_M and any(map(_HEIGHT_FIELD.match, fields)) else unit


def shared_unit(fields: Mapping[str, Any]) -> Any:
    """Return the unit in a field that does not say what it measures, or None."""
    return next((fields[name] for name in _UNIT_FIELDS if name in fields), None)


def floor_of(height: Any, reference: Any, unit: Any) -> Floor:
    """Return a floor, lowered where anything is unclear: an unknown unit is feet, and a bad height is the ground."""
    metres = length_m(height, "m" if _UNITS.get(word(unit)) == 1 else "ft")
    return Floor(metres, word(reference) in _GROUND_REFERENCES) if 0 < metres < math.inf else Floor()


def has_passed(end: Any) -> bool:
    """Return whether an ISO 8601 date or time is surely over. With no offset, it must be over in every time zone."""
    text = as_text(end).upper()
    is_whole_day = len(text) <= len("2019-06-03") or "T24:00" in text
    try:
        moment = datetime.fromisoformat(text.replace("T24:00", "T00:00"))
    except ValueError:
        return False
    if moment.year <= 1970:  # how databases write a missing date
        return False
    now = datetime.now(UTC) - timedelta(days=is_whole_day)
    return moment < (now if moment.tzinfo else now.replace(tzinfo=None) - _LATEST_TIME_ZONE)


class Surroundings:
    """The region round the roads. Shapes are in the scenario's coordinates, and run on past 180° where roads do."""

    def __init__(self, scenario: Scenario) -> None:
        self._is_geographic = scenario.geographic
        self.unit_m = _DEGREE_M if scenario.geographic else 1
        bends = [point for road in scenario.roads for point in road.via]
        points = np.array(bends + [(node.x, node.y) for node in scenario.nodes])
        self._points = unwrap(points, points[-1, 0]) if scenario.geographic and len(points) else points

    def shape(self, area: Area, job: ImportJob) -> shapely.Geometry:
        rings = [np.array(ring) for ring in area.rings]
        if not area.is_closed:
            return shapely.multipoints(rings[0]).convex_hull
        if area.radius_m is not None:
            rings = [self._circle(area.rings[0][0], area.radius_m)]
        outline, *holes = self._unbroken(rings)
        whole = _enclosed(outline, area, job)
        # A hole that is drawn wrongly stays part of the zone.
        gaps = [gap for hole in holes if len(hole) > 2 and (gap := shapely.Polygon(hole)).is_valid]
        left = whole.difference(shapely.union_all(gaps)) if gaps else whole
        return whole if left.is_empty else left

    def within(self, shape: shapely.Geometry, metres: float) -> shapely.Geometry:
        """Return as much of the shape as lies that close to the roads' bounds."""
        if not len(self._points):
            return shape
        low, high = self._points.min(axis=0), self._points.max(axis=0)
        margin = np.full(2, metres / self.unit_m)
        if self._is_geographic:
            margin[0] /= max(math.cos(math.radians(max(abs(low[1]), abs(high[1])))), 0.05)
        window = shapely.box(*(low - margin), *(high + margin))
        if window.contains(shape):
            return shape
        turns = (-360, 0, 360) if self._is_geographic else (0,)
        return shapely.union_all([window.intersection(translate(shape, turn)) for turn in turns])

    def outlines(self, shape: shapely.Geometry) -> Iterator[tuple[Point, ...]]:
        """Yield the shape's outlines. A polygon with holes is cut through each, into parts that overlap a little."""
        waiting = list(shapely.get_parts(shape))[::-1]
        while waiting:
            part = waiting.pop()
            if not part.area:
                continue
            if not part.interiors:
                corners = shapely.get_coordinates(part.exterior)[:-1]
                yield tuple(as_points(unwrap(corners, 0) if self._is_geographic else corners))
                continue
            west, south, east, north = part.bounds
            left, _, right, _ = part.interiors[len(part.interiors) // 2].bounds
            middle = (left + right) / 2
            overlap = min(_OVERLAP_M / self.unit_m, (right - left) / 4)
            for low, high in ((middle - overlap, east + 1), (west - 1, middle + overlap)):
                waiting += list(shapely.get_parts(part.intersection(shapely.box(low, south - 1, high, north + 1))))

    def _circle(self, centre: Point, radius_m: float) -> np.ndarray:
        """Return a polygon that encloses the whole circle."""
        bearings = np.arange(_CIRCLE_CORNERS) * 360 / _CIRCLE_CORNERS
        reach = np.full(_CIRCLE_CORNERS, radius_m / math.cos(math.pi / _CIRCLE_CORNERS) + 0.02)
        if not self._is_geographic:
            angles = np.radians(bearings)
            return (centre + reach[:, None] * np.column_stack([np.sin(angles), np.cos(angles)])).round(2)
        return np.array(points_around(centre, bearings, reach))

    def _unbroken(self, rings: list[np.ndarray]) -> list[np.ndarray]:
        """Return rings whose edges take the short way round the globe, unless they are a mask over the whole of it."""
        if not self._is_geographic or np.ptp(rings[0][:, 0]) <= 180:
            return rings
        short = [unwrap(ring, rings[0][0, 0]) for ring in rings]
        west, east = short[0][:, 0].min(), short[0][:, 0].max()
        holds_holes = all(west <= hole[:, 0].min() and hole[:, 0].max() <= east for hole in short[1:])
        return short if 0 < east - west < 180 and holds_holes else rings


def _enclosed(outline: np.ndarray, area: Area, job: ImportJob) -> shapely.Geometry:
    if not shapely.multipoints(outline).convex_hull.area:
        raise InputError(f"the zone {area.title} encloses nothing")
    polygon = shapely.Polygon(outline)
    if polygon.is_valid:
        return polygon
    job.warn(f"The outline of the zone {area.title} crosses itself; all that it encloses is a zone.")
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([polygon.exterior])]))
    return shapely.union_all(faces) if len(faces) else polygon.convex_hull
