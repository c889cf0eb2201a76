"""A zone as its file gives it, and the many ways in which files write its radius, floor and end."""

import math
import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from pyproj import Geod

from core.errors import InputError
from core.importers.formats.features import Shape
from core.importers.options import METRES_PER
from core.importers.raw import as_points
from core.importers.schema import columns
from core.importers.schema.records import as_text, tidy_number
from core.model.scenario import Point

GLOBE = Geod(ellps="WGS84")
FOOT_M = METRES_PER["ft"]
_UNITS = {
    spelling: metres
    for spellings, metres in (
        ("m mtr mtrs meter meters metre metres metern metro metros metri", 1.0),
        ("km kms kilometer kilometers kilometre kilometres", METRES_PER["km"]),
        ("f ft foot feet", FOOT_M),
        ("yd yds yard yards", 3 * FOOT_M),
        ("mi sm mile miles statutemile statutemiles", METRES_PER["mi"]),
        ("nm nmi nauticalmile nauticalmiles", 1852.0),
    )
    for spelling in spellings.split()
}
_QUANTITY = re.compile(r"([-+]?[\d.,]+(?:e[-+]?\d+)?)\s*(\D*)", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_RADIUS_UNIT_FIELD = re.compile(r"(radius|rad|distance|dist)(u|un|uni|units?|uom)|(units?|uom)(of)?(radius|distance)")
_UNIT_FIELDS = ("unit", "units", "uom", "uomdimensions", "unitofmeasure", "unitofmeasurement")
_HEIGHT_FIELD = re.compile("lower|upper|floor|ceiling|height|(max|min)?alt")
_GROUND_REFERENCES = ("agl", "gnd", "sfc", "asfc", "agnd", "ground")
_LARGEST_RADIUS_M = 1_000_000
_LEAST_LIKELY_RADIUS_M = 10
_LATEST_TIME_ZONE = timedelta(hours=12)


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
