"""Works out where on the globe a file's coordinates are, if anywhere."""

import ast
import re
from collections.abc import Callable

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from core.errors import InputError
from core.importers.job import ImportJob
from core.importers.messages import Message, Phrasing, Setting, advice
from core.importers.options import ChoiceNeededError
from core.importers.raw import Shapes
from core.importers.schema.records import SourceLayer
from core.importers.schema.units import Lengths

# Rough outlines of the places whose road data has habits of its own. They only steer guesses.
# fmt: off
_MAINLAND_CHINA = shapely.Polygon([
    (73.5, 39.5), (80, 45), (87, 49), (91, 45), (96, 43), (105, 41.7), (111, 43.5), (112, 45), (119.5, 46.8),
    (115.6, 48), (117, 49.8), (121, 53.4), (126, 53), (127.7, 50.2), (131, 47.8), (135, 48.4), (133, 45), (131.2, 45),
    (131, 42.8), (128, 41.6), (124.4, 40), (123, 37), (123, 30), (120, 25.5), (117.5, 23), (114.6, 22.5),
    (113.9, 22.5), (113.5, 22.1), (111.3, 19.5), (109.5, 17.9), (108.3, 18.5), (108, 21.5), (105.4, 23.3),
    (102, 22.4), (101.5, 21.2), (97.5, 23.9), (98.5, 27.8), (96, 29.3), (88, 27.9), (79, 31.5), (78, 35.5),
])
MILES_PER_HOUR = shapely.MultiPolygon([
    shapely.Polygon([  # the contiguous United States
        (-125, 48.4), (-123.2, 48.2), (-123.1, 49), (-95, 49), (-88.4, 48.2), (-84.3, 46.5), (-82.4, 45.3),
        (-82.45, 42.9), (-82.9, 42.35), (-83.1, 42.3), (-83.1, 41.9), (-78.95, 42.85), (-79.1, 43.5), (-76.8, 43.6),
        (-74.8, 45), (-71.5, 45), (-69.2, 47.5), (-67.8, 47.1), (-66.8, 44.6), (-69.5, 41), (-75, 35), (-79.7, 26),
        (-81, 24.3), (-97.2, 25.9), (-99.1, 26.4), (-99.5, 27.5), (-101.4, 29.8), (-103.2, 29), (-106.5, 31.75),
        (-111, 31.3), (-114.7, 32.7), (-117.3, 32.53), (-121, 34), (-125, 40),
    ]),
    shapely.box(-170, 54, -141, 72),  # Alaska
    shapely.box(-161, 18.5, -154, 22.5),  # Hawaii
    shapely.Polygon([  # the United Kingdom
        (-6.6, 49.8), (0, 50.5), (1.5, 51), (2, 53), (0, 61.2), (-8, 58), (-7, 55.2), (-8.1, 54.4), (-5.5, 54),
    ]),
])
KEEPS_LEFT = shapely.union_all([
    shapely.Polygon([(-11, 51), (-6.6, 49.8), (0, 50.5), (1.5, 51), (2, 53), (0, 61.2), (-11, 58)]),  # Britain, Ireland
    shapely.box(-2.8, 49.1, -2, 49.8),  # the Channel Islands
    shapely.box(14.1, 35.7, 14.7, 36.2),  # Malta
    shapely.box(32, 34.4, 34.8, 35.8),  # Cyprus
    shapely.Polygon([  # southern and eastern Africa
        (11.5, -17.3), (22, -17.8), (22, -13), (24, -13), (24, -11), (29.6, -13), (28.5, -9), (30.5, -8.2),
        (29.6, -4.5), (30.9, -3), (30.5, -1.1), (29.6, -1.4), (31, 3.7), (35, 4.6), (41, 4), (41.6, -15),
        (33, -35), (17, -36),
    ]),
    shapely.box(57, -21, 58, -19.8),  # Mauritius
    shapely.Polygon([  # Pakistan to Bangladesh, and Sri Lanka
        (61.7, 25), (62.5, 29.4), (66.3, 29.9), (71, 34), (71.5, 36.5), (77.8, 35.5), (79, 31.3), (88, 27.9),
        (96, 29.2), (97, 27.5), (94.2, 24), (92.3, 20.7), (82, 5.5), (72, 5.5),
    ]),
    shapely.Polygon([  # Thailand, Malaysia, Indonesia, Australia and New Zealand
        (97.8, 19), (100.3, 20.4), (101.2, 17.6), (103.5, 18.3), (105.6, 15.5), (105.2, 14.3), (102.4, 13.6),
        (102.9, 11.6), (105, 6), (117, 7.3), (119.5, 4.8), (128, 4.5), (163, -7), (163, -25), (180, -30), (180, -48),
        (112, -45), (94, 5), (98.5, 10), (99.5, 12), (98.5, 16),
    ]),
    shapely.box(113.83, 22.15, 114.45, 22.51),  # Hong Kong
    shapely.Polygon([(123, 24), (129.2, 34.4), (139, 42), (141, 45.6), (146, 44.5), (142, 30), (128, 24)]),  # Japan
    shapely.box(-78.5, 17.6, -76, 18.6),  # Jamaica
    shapely.box(-62, 10, -59.3, 13.4),  # Trinidad to Barbados
])
# fmt: on
_AXIS_M, _ECCENTRICITY_SQUARED = 6378245.0, 0.00669342162296594  # Krasovsky's ellipsoid
_BAIDU_WAVE = np.pi * 3000 / 180
_BAIDU_OFFSET = (0.0065, 0.006)
WGS84, LOCAL = "EPSG:4326", "local"
_SUGGESTED = (WGS84, "EPSG:3857", LOCAL)
_REMEDY = Message(advice("crs"), " with a code such as EPSG:25832, or ", Setting("crs", LOCAL), " for plain metres")
_LONG_ROAD_DEGREES = 0.1  # a road of 11 km
_AREA_MARGIN_DEGREES = 5
_POLAR_DEGREES = 72


def lies_in(region: shapely.Geometry, degrees: np.ndarray) -> bool:
    return bool(shapely.contains_xy(region, *np.median(degrees, axis=0)))


def to_wgs84(degrees: np.ndarray, datum: str) -> np.ndarray:
    """Undo the GCJ-02 or BD-09 shift of Chinese map providers.

    PROJ has neither datum, so the publicly known approximations are inverted by iteration.
    """
    if datum == "bd09":
        degrees = _invert(_gcj02_to_bd09, degrees)
    return degrees if datum == "wgs84" else _invert(_wgs84_to_gcj02, degrees)


def _invert(shift: Callable[[np.ndarray], np.ndarray], shifted: np.ndarray) -> np.ndarray:
    degrees = shifted
    for _ in range(5):
        degrees = degrees + shifted - shift(degrees)
    return degrees


def _wgs84_to_gcj02(degrees: np.ndarray) -> np.ndarray:
    x, y = (degrees - (105, 35)).T

    def waves(value: np.ndarray, *terms: tuple[float, float]) -> np.ndarray:
        return np.sum([size * np.sin(np.pi * value / half_period) for size, half_period in terms], axis=0) * 2 / 3

    ripple = waves(x, (20, 1 / 6), (20, 1 / 2))
    east = 300 + x + 2 * y + 0.1 * x * (x + y) + 0.1 * np.sqrt(abs(x))
    east += ripple + waves(x, (20, 1), (40, 3), (150, 12), (300, 30))
    north = -100 + 2 * x + 3 * y + 0.1 * y * (2 * y + x) + 0.2 * np.sqrt(abs(x))
    north += ripple + waves(y, (20, 1), (40, 3), (160, 12), (320, 30))
    latitude = np.radians(degrees[:, 1])
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    parallel_m = _AXIS_M * np.cos(latitude) / np.sqrt(flattening)
    meridian_m = _AXIS_M * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
    return degrees + np.degrees(np.column_stack([east / parallel_m, north / meridian_m]))


def _gcj02_to_bd09(degrees: np.ndarray) -> np.ndarray:
    x, y = degrees.T
    radius = np.hypot(x, y) + 0.00002 * np.sin(y * _BAIDU_WAVE)
    angle = np.arctan2(y, x) + 0.000003 * np.cos(x * _BAIDU_WAVE)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]) + _BAIDU_OFFSET


def to_degrees(shapes: Shapes, layer: SourceLayer, lengths: Lengths, job: ImportJob) -> np.ndarray | None:
    """Return longitudes and latitudes on WGS 84, or None for coordinates with no place on the globe."""
    crs = _choose_crs(shapes, layer, lengths, job)
    if crs is None:
        return None
    why = _evidence_of_swap(shapes, lengths) if crs.is_geographic else ""
    points = shapes.points[:, ::-1] if job.decide("axes", "yx" if why else "xy", why) == "yx" else shapes.points
    if why and not job.options.axes:
        as_given = Setting("axes", "xy", Phrasing.SUBJECT)
        job.warn(f"Longitude and latitude were swapped back, since {why}. ", as_given, " keeps the file's order.")
    degrees = project(points, crs, job)
    if np.median(abs(degrees[:, 1])) > _POLAR_DEGREES:
        job.warn("These roads lie near a pole. If longitude and latitude are swapped, ", advice("axes", "yx"), ".")
    if job.options.datum or (lies_in(_MAINLAND_CHINA, degrees) and not layer.is_osm):
        degrees = to_wgs84(degrees, job.decide("datum", "wgs84", "assumed"))
        if not job.options.datum:
            job.warn(
                "Where does this Chinese data come from? It was taken as GPS (WGS 84). Roads from Amap, Tencent or "
                "Baidu would put a drone hundreds of metres off: for those, ",
                Message(advice("datum", "gcj02"), " or ", Setting("datum", "bd09"), "."),
            )
    return degrees


def parse_crs(text: str, job: ImportJob) -> CRS:
    """Parse a coordinate system, including the PROJ strings and dictionaries that older releases of OSMnx wrote."""
    code = re.fullmatch(r"(?:.*\binit\W+u?'?epsg:|epsg[ :]*)?(\d{1,9})(?:\W*|\W+u?'?no_defs.*)", text, re.IGNORECASE)
    try:
        if not code and re.match(r"\{\s*u?'", text) and len(text) < 2_000:
            return CRS.from_dict(ast.literal_eval(text))
        return CRS.from_user_input(int(code[1]) if code else text)
    except (ProjError, ValueError, SyntaxError, TypeError, AttributeError):
        job.refuse("crs", f"the coordinate system {text[:80]!r} is unknown", _SUGGESTED, _REMEDY)


def project(points: np.ndarray, crs: CRS, job: ImportJob) -> np.ndarray:
    try:
        transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
        degrees = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
    except ProjError:
        job.refuse("crs", f"{_title(crs)} cannot be turned into longitude and latitude", _SUGGESTED, _REMEDY)
    is_on_globe = (abs(degrees) <= (180, 90)).all(axis=1)
    if not is_on_globe.all():
        x, y = points[is_on_globe.argmin()]
        job.refuse("crs", f"({x:.10g}, {y:.10g}) is not a position in {_title(crs)}", _SUGGESTED, _REMEDY)
    if crs.is_projected and (area := crs.area_of_use) and area.west < area.east:
        middle = np.median(degrees, axis=0)
        bounds = np.array(area.bounds)
        if max(*(bounds[:2] - middle), *(middle - bounds[2:])) > _AREA_MARGIN_DEGREES:
            remedy = Message("Check ", Setting("crs"), " and ", Setting("axes"), ".")
            job.warn(f"The data lies far outside the area of {_title(crs)}. ", remedy)
    return degrees


def in_degrees(points: np.ndarray, crs: str | None, what: str, job: ImportJob) -> np.ndarray:
    """Project zones or points to WGS 84. A doubt is a plain error, since the options apply only to roads."""
    try:
        return project(points, parse_crs(crs or WGS84, job), job)
    except ChoiceNeededError as error:
        raise InputError(f"{error.question}; save the {what} in WGS 84, with longitude first") from error


def _title(crs: CRS) -> str:
    authority = crs.to_authority(min_confidence=100)
    return ":".join(authority) if authority else crs.srs[:120] if crs.name == "unknown" else crs.name


def _choose_crs(shapes: Shapes, layer: SourceLayer, lengths: Lengths, job: ImportJob) -> CRS | None:
    text, why = (job.options.crs, "your choice") if job.options.crs else (layer.crs, "stated in the file")
    if text and text.lower() != LOCAL and not job.options.crs:
        stated = parse_crs(text, job)
        text = None if stated.is_engineering or stated.name.lower().startswith("undefined") else text
    if not text:
        text, why = _guess_crs(shapes, layer, lengths, job)
    crs = None if text.lower() == LOCAL else parse_crs(text, job)
    if crs and crs.is_projected and _fit_degrees(shapes.points) and np.median(shapes.lengths()) < _LONG_ROAD_DEGREES:
        job.refuse("crs", f"the coordinates look like degrees, and not like {_title(crs)}", _SUGGESTED, _REMEDY)
    job.record("crs", _title(crs) if crs else LOCAL, why, _SUGGESTED)
    return crs


def _guess_crs(shapes: Shapes, layer: SourceLayer, lengths: Lengths, job: ImportJob) -> tuple[str, str]:
    if job.options.xy_unit or "xy_unit" in layer.units:
        return LOCAL, "the coordinates have a unit"
    # A few stray points, such as one at (0, 0) or with a slipped decimal mark, must not decide for the rest.
    bulk = np.quantile(shapes.points, [0.1, 0.9], axis=0, method="nearest")
    if _fit_degrees(bulk):
        is_far_from_zero = abs(bulk).min(axis=0).max() > 2 * np.ptp(bulk, axis=0).max()
        drawn = shapes.lengths()
        is_fine = np.median(drawn) < _LONG_ROAD_DEGREES
        if layer.names_degrees or (is_fine and (is_far_from_zero or layer.is_gis)):
            return WGS84, "the coordinates look like degrees"
        if (abs(shapes.points[:, 1]) <= 90).all() and lengths.fitting_unit(shapes.lengths(geographic=True)):
            return WGS84, "as degrees, the coordinates agree with the lengths"
        if is_far_from_zero and np.median(drawn) < 5 and not lengths.fitting_unit(drawn):
            job.refuse("crs", "the coordinates may be degrees, or distances on a plane", _SUGGESTED, _REMEDY)
    if layer.is_gis or layer.names_degrees:
        x, y = shapes.points[0]
        question = f"no coordinate system is stated, and points such as ({x:.10g}, {y:.10g}) are not degrees"
        job.refuse("crs", question, _SUGGESTED, _REMEDY)
    return LOCAL, Message("none is stated; ", Setting("crs"), " places the roads on the globe")


def _fit_degrees(points: np.ndarray) -> bool:
    reach = abs(points).max(axis=0)
    return bool(reach.max() <= 180 and reach.min() <= 90)


def _evidence_of_swap(shapes: Shapes, lengths: Lengths) -> str:
    reach_x, reach_y = abs(shapes.points).max(axis=0)
    if reach_x > 90 or reach_y > 180:
        return ""
    if reach_y > 90:
        return "the latitudes were beyond 90°" if np.median(abs(shapes.points[:, 1])) > 89 else ""
    orders = shapes, shapes._replace(points=shapes.points[:, ::-1])
    as_given, swapped = (lengths.scatter(order.lengths(geographic=True)) for order in orders)
    return "the stated lengths fit only that way" if as_given > 0.05 and swapped < as_given / 4 else ""
