"""Where on the globe a file's coordinates are, if anywhere."""

import ast
import re

import numpy as np
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from core.errors import InputError
from core.importers.job import Job
from core.importers.meaning import regions
from core.importers.meaning.datums import to_wgs84
from core.importers.meaning.records import Layer
from core.importers.meaning.units import Lengths
from core.importers.options import ChoiceNeededError
from core.importers.raw import plain_lengths, shape_sums
from core.model.plane import Plane

WGS84, LOCAL = "EPSG:4326", "local"
_SUGGESTED = (WGS84, "EPSG:3857", LOCAL)
_REMEDY = f"give --crs with a code such as EPSG:25832, or --crs {LOCAL} for plain metres"
_LONGEST_USUAL_DEGREES = 0.1  # a road of 11 km
_AREA_MARGIN_DEGREES = 5
_POLAR_DEGREES = 72


def to_degrees(points: np.ndarray, offsets: np.ndarray, layer: Layer, lengths: Lengths, job: Job) -> np.ndarray | None:
    """Longitudes and latitudes on WGS 84, or None for coordinates with no place on the globe."""
    crs = _choose_crs(points, offsets, layer, lengths, job)
    if crs is None:
        return None
    why = _evidence_of_swap(points, offsets, lengths) if crs.is_geographic else ""
    if job.decide("axes", "yx" if why else "xy", why) == "yx":
        points = points[:, ::-1]
    if why and not job.options.axes:
        job.warn(f"Longitude and latitude were swapped back, since {why}. --axes xy keeps the file's order.")
    degrees = project(points, crs, job)
    if np.median(abs(degrees[:, 1])) > _POLAR_DEGREES:
        job.warn("These roads lie near a pole. If longitude and latitude are swapped, give --axes yx.")
    if job.options.datum or (regions.in_mainland_china(degrees) and not layer.is_osm):
        degrees = to_wgs84(degrees, job.decide("datum", "wgs84", "assumed"))
        if not job.options.datum:
            job.warn(
                "Where does this Chinese data come from? It was taken as GPS (WGS 84). Roads from Amap, Tencent or "
                "Baidu would put a drone hundreds of metres off: for those, give --datum gcj02 or --datum bd09."
            )
    return degrees


def parse_crs(text: str, job: Job) -> CRS:
    """Older releases of OSMnx wrote a PROJ string, or its parts as a Python dictionary."""
    code = re.fullmatch(r"(?:.*\binit\W+u?'?epsg:|epsg[ :]*)?(\d{1,9})(?:\W*|\W+u?'?no_defs.*)", text, re.IGNORECASE)
    try:
        if not code and re.match(r"\{\s*u?'", text) and len(text) < 2_000:
            return CRS.from_dict(ast.literal_eval(text))
        return CRS.from_user_input(int(code[1]) if code else text)
    except (ProjError, ValueError, SyntaxError, TypeError, AttributeError):
        job.refuse("crs", f"the coordinate system {text[:80]!r} is unknown", _SUGGESTED, _REMEDY)


def project(points: np.ndarray, crs: CRS, job: Job) -> np.ndarray:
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
        middle, bounds = np.median(degrees, axis=0), np.array(area.bounds)
        if max(*(bounds[:2] - middle), *(middle - bounds[2:])) > _AREA_MARGIN_DEGREES:
            job.warn(f"The data lies far outside the area of {_title(crs)}. Check --crs and --axes.")
    return degrees


def in_degrees(points: np.ndarray, crs: str | None, what: str, job: Job) -> np.ndarray:
    """For the zones or points that go with a map. No flag settles a doubt here, as those are about the roads."""
    try:
        return project(points, parse_crs(crs or WGS84, job), job)
    except ChoiceNeededError as error:
        raise InputError(f"{error.question}; save the {what} in WGS 84, with longitude first") from error


def _title(crs: CRS) -> str:
    authority = crs.to_authority(min_confidence=100)
    return ":".join(authority) if authority else crs.srs[:120] if crs.name == "unknown" else crs.name


def _choose_crs(points: np.ndarray, offsets: np.ndarray, layer: Layer, lengths: Lengths, job: Job) -> CRS | None:
    text, why = (job.options.crs, "your choice") if job.options.crs else (layer.crs, "stated in the file")
    if text and text.lower() != LOCAL and not job.options.crs and _is_undefined(parse_crs(text, job)):
        text = None
    if not text:
        text, why = _guess_crs(points, offsets, layer, lengths, job)
    crs = None if text.lower() == LOCAL else parse_crs(text, job)
    if crs and crs.is_projected and _fit_degrees(points) and _usual_length(points, offsets) < _LONGEST_USUAL_DEGREES:
        job.refuse("crs", f"the coordinates look like degrees, and not like {_title(crs)}", _SUGGESTED, _REMEDY)
    job.record("crs", _title(crs) if crs else LOCAL, why, _SUGGESTED)
    return crs


def _is_undefined(crs: CRS) -> bool:
    return crs.is_engineering or crs.name.lower().startswith("undefined")


def _guess_crs(points: np.ndarray, offsets: np.ndarray, layer: Layer, lengths: Lengths, job: Job) -> tuple[str, str]:
    if job.options.xy_unit or "xy_unit" in layer.units:
        return LOCAL, "the coordinates have a unit"
    # A few stray points, such as one at (0, 0) or with a slipped decimal mark, must not decide for the rest.
    bulk = np.quantile(points, [0.1, 0.9], axis=0, method="nearest")
    if _fit_degrees(bulk):
        is_far_from_zero = abs(bulk).min(axis=0).max() > 2 * np.ptp(bulk, axis=0).max()
        is_fine = _usual_length(points, offsets) < _LONGEST_USUAL_DEGREES
        if layer.names_degrees or (is_fine and (is_far_from_zero or layer.is_gis)):
            return WGS84, "the coordinates look like degrees"
        if (abs(points[:, 1]) <= 90).all() and lengths.fitting_unit(_metres(points, offsets)):
            return WGS84, "as degrees, the coordinates agree with the lengths"
        if (
            is_far_from_zero
            and _usual_length(points, offsets) < 5
            and not lengths.fitting_unit(plain_lengths(points, offsets))
        ):
            job.refuse("crs", "the coordinates may be degrees, or distances on a plane", _SUGGESTED, _REMEDY)
    if layer.is_gis or layer.names_degrees:
        x, y = points[0]
        question = f"no coordinate system is stated, and points such as ({x:.10g}, {y:.10g}) are not degrees"
        job.refuse("crs", question, _SUGGESTED, _REMEDY)
    return LOCAL, "none is stated; --crs places the roads on the globe"


def _fit_degrees(points: np.ndarray) -> bool:
    reach = abs(points).max(axis=0)
    return bool(reach.max() <= 180 and reach.min() <= 90)


def _metres(degrees: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    return shape_sums(Plane(degrees[:1].clip(-90, 90), geographic=True).step_lengths(degrees), offsets)


def _usual_length(points: np.ndarray, offsets: np.ndarray) -> float:
    return float(np.median(plain_lengths(points, offsets)))


def _evidence_of_swap(points: np.ndarray, offsets: np.ndarray, lengths: Lengths) -> str:
    reach_x, reach_y = abs(points).max(axis=0)
    if reach_x > 90 or reach_y > 180:
        return ""
    if reach_y > 90:
        return "the latitudes were beyond 90°" if np.median(abs(points[:, 1])) > 89 else ""
    as_given, swapped = (lengths.scatter(_metres(order, offsets)) for order in (points, points[:, ::-1]))
    return "the stated lengths fit only that way" if as_given > 0.05 and swapped < as_given / 4 else ""
