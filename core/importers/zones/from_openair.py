"""Reads zones in OpenAir, the text format in which airspace is published for gliding instruments."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from core.errors import InputError
from core.importers.formats.features import Shape
from core.importers.messages import located
from core.importers.raw import clean_name
from core.importers.zones.areas import GLOBE, Area, Floor, floor_of, has_passed, points_around, radius_m
from core.model.plane import unwrap
from core.model.scenario import Point

_ANGLE = r"(\d+(?:\.\d+)?(?:\s*:\s*\d+(?:\.\d+)?){0,2})"
POSITION = re.compile(rf"{_ANGLE}\s*([NS])[\s,]*{_ANGLE}\s*([EW])")
_HEIGHT = re.compile(r"([\d.,]+)\s*(FEET|FT|F|M(?!SL))?\s*([A-Z]*)")
_RECORD = re.compile(r"([A-Z]{1,2})(?:[\s:]+(.*))?", re.IGNORECASE)
_INFORMATION_REGIONS = {"FIR", "UIR", "FIS", "ACCSEC"}  # they say whom to call, and cover whole countries
_ARC_ERROR_M = 2
_WIDEST_STEP_DEG = 5
# Flight levels are used only well above the ground. How far above is unknown, so the least that ICAO allows beneath a
# control area is assumed.
_LOWEST_FLIGHT_LEVEL = 30
_FLIGHT_LEVEL_FLOOR = Floor(200, is_assumed=True)


class _Arc(NamedTuple):
    """An arc, clockwise if `sweep_deg` is positive. Its two ends seldom lie at quite the same radius in a file."""

    centre: Point
    start_deg: float
    sweep_deg: float
    radii_m: tuple[float, float]

    def corners(self, *, outside: bool) -> Shape:
        """Return corners whose straight edges stay outside the arc, or else inside it."""
        step_deg = min(math.degrees(math.sqrt(8 * _ARC_ERROR_M / max(*self.radii_m, 1))), _WIDEST_STEP_DEG)
        steps = max(math.ceil(abs(self.sweep_deg) / step_deg), 1)
        shares = np.array([0, *(np.arange(steps) + 0.5) / steps, 1])
        reach_m = np.interp(shares, (0, 1), self.radii_m)
        if outside:
            reach_m[1:-1] /= math.cos(math.radians(self.sweep_deg / steps / 2))
        return points_around(self.centre, self.start_deg + shares * self.sweep_deg, reach_m)


@dataclass
class _Airspace:
    """The records of one airspace, as far as they have been read."""

    name: str = ""
    kinds: set[str] = field(default_factory=set)
    floor: Floor = field(default_factory=Floor)
    ends: list[str] = field(default_factory=list)
    outline: list[Point | _Arc] = field(default_factory=list)
    circles: list[tuple[Point, float]] = field(default_factory=list)
    airway: Shape = field(default_factory=list)
    centre: Point | None = None
    is_clockwise: bool = True
    width_m: float | None = None

    @property
    def has_shape(self) -> bool:
        return bool(self.outline or self.circles or self.airway)

    def read(self, record: str, value: str) -> None:
        if record in ("AC", "AY"):
            self.kinds.add(value.upper())
        elif record == "AN":
            self.name = clean_name(value)
        elif record == "AL":
            self.floor = _floor(value.upper())
        elif record == "AA":
            self.ends.append(value.partition("/")[2])
        elif record == "V":
            self._set_variable(value.upper())
        elif record == "DP":
            self.outline += _positions(value, 1)
        elif record == "DY":
            self.airway += _positions(value, 1)
        elif record in ("DA", "DB", "DC"):
            self._add_curve(record, value)
        elif record[0] != "A" and record not in ("SP", "SB"):  # the rest are labels, radio details and colours
            raise InputError(f"{record} is not an OpenAir record")

    def _set_variable(self, assignment: str) -> None:
        variable, _, value = (part.strip() for part in assignment.partition("="))
        if variable == "X":
            (self.centre,) = _positions(value, 1)
        elif variable == "D" and value in ("+", "-"):
            self.is_clockwise = value == "+"
        elif variable == "W":
            self.width_m = radius_m(value, "nm")
        elif variable != "Z":  # the zoom at which it is drawn
            raise InputError(f"V {assignment[:40]} is not a centre, a direction or a width")

    def _add_curve(self, record: str, value: str) -> None:
        if self.centre is None:
            raise InputError(f"{record} has no centre; a line V X=… must come before it")
        if record == "DC":
            self.circles.append((self.centre, radius_m(value, "nm")))
            return
        if record == "DA":
            found = re.fullmatch(r"([^,]+),\s*(-?\d+(?:\.\d*)?)\s*,\s*(-?\d+(?:\.\d*)?)", value)
            if found is None:
                raise InputError("DA needs a radius and two bearings")
            start_deg, end_deg = float(found[2]), float(found[3])
            start_m = end_m = radius_m(found[1], "nm")
        else:
            ends = [GLOBE.inv(*self.centre, *end) for end in _positions(value, 2)]
            (start_deg, _, start_m), (end_deg, _, end_m) = ends
        sense = 1 if self.is_clockwise else -1
        sweep_deg = sense * ((sense * (end_deg - start_deg)) % 360 or 360)
        self.outline.append(_Arc(self.centre, start_deg, sweep_deg, (start_m, end_m)))

    def areas(self) -> Iterator[Area]:
        area = Area(self.name, [], floor=self.floor, is_restricted=self.kinds.isdisjoint(_INFORMATION_REGIONS))
        if self.ends:
            area = area._replace(is_timed=True, has_ended=all(map(has_passed, self.ends)))
        if not self.has_shape:
            raise InputError(f"the zone {area.title} has no shape")
        circles = list(self.circles)
        if self.outline:
            yield area._replace(rings=[self._ring()])
        if self.airway:
            if self.width_m is None:
                raise InputError(f"the airway {area.title} has no width; it needs a line V W=…")
            circles += [(point, self.width_m / 2) for point in self.airway]
            for start, end in pairwise(self.airway):
                if start != end:
                    yield area._replace(rings=[_strip(start, end, self.width_m / 2)])
        for centre, metres in circles:
            yield area._replace(rings=[[centre]], radius_m=metres)

    def _ring(self) -> Shape:
        """Return the outline's corners. An arc that bulges out is traced from outside, so that no chord cuts it."""

        def trace(sense: int) -> Shape:
            corners = []
            for part in self.outline:
                corners += part.corners(outside=part.sweep_deg * sense > 0) if isinstance(part, _Arc) else [part]
            return corners

        rough = trace(0)
        if len(rough) < 3:
            return rough
        return trace(-1 if shapely.LinearRing(unwrap(rough, rough[0][0])).is_ccw else 1)


def is_openair(text: str) -> bool:
    records = {line.lstrip()[:3].rstrip().upper() for line in text.splitlines()}
    return bool(records & {"AC", "AN"} and records & {"DP", "DA", "DB", "DC", "DY"})


def openair_areas(text: str) -> Iterator[Area]:
    airspace: _Airspace | None = None
    is_background = False  # coasts and lakes, which are drawn with the same records
    for number, whole_line in enumerate(text.splitlines(), 1):
        line = re.split(r"\*|^\s*#|\s;", whole_line)[0].strip(" \t\x1a\ufeff")
        if not line:
            continue
        found = _RECORD.fullmatch(line)
        record, value = (found[1].upper(), found[2] or "") if found else ("", "")
        is_next = airspace is None or record == "AC" or (record == "AN" and airspace.name and airspace.has_shape)
        if is_next and record in ("AC", "AN"):
            if airspace and (airspace.name or airspace.has_shape):  # a bare class only sets its colours
                yield from airspace.areas()
            airspace = _Airspace()
        is_background = record in ("TO", "TC") or (is_background and record not in ("AC", "AN"))
        if is_background or (airspace is None and not record.startswith("D")):
            continue
        with located(f"line {number}", airspace.name if airspace else ""):
            if airspace is None or not found:
                raise InputError(f"{line[:40]!r} is not a record of an airspace")
            airspace.read(record, value)
    if airspace and (airspace.name or airspace.has_shape):
        yield from airspace.areas()


def _floor(text: str) -> Floor:
    """Read a floor, which is in feet and above the sea unless it says otherwise."""
    if level := re.fullmatch(r"FL\s*(\d{1,3})(?:\s*STD)?", text):
        return _FLIGHT_LEVEL_FLOOR if int(level[1]) >= _LOWEST_FLIGHT_LEVEL else floor_of(f"{level[1]}00", "", "ft")
    found = _HEIGHT.fullmatch(text)
    return floor_of(found[1], found[3], found[2]) if found else Floor()


def _positions(text: str, number: int) -> Shape:
    found = POSITION.findall(text.upper())
    if len(found) != number or re.search(r"[\d-]", POSITION.split(text.upper())[0]):
        wanted = "a position" if number == 1 else "two positions"
        raise InputError(f"{text[:70]!r} is not {wanted} such as 47:59:45 N 009:00:24 E")
    return [(_degrees(x, east_west, 180), _degrees(y, north_south, 90)) for y, north_south, x, east_west in found]


def _degrees(angle: str, hemisphere: str, most: int) -> float:
    parts = [float(part) for part in angle.split(":")]
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    if degrees > most or any(part > 60 for part in parts[1:]):  # rounding leaves 60 seconds in published files
        raise InputError(f"{angle[:30]} {hemisphere} is not on the globe")
    return round(-degrees if hemisphere in "SW" else degrees, 7)


def _strip(start: Point, end: Point, half_width_m: float) -> Shape:
    ahead_deg, back_deg, _ = GLOBE.inv(*start, *end)
    sides = np.array([-90, 90])
    reach_m = np.full(2, half_width_m)
    return points_around(start, ahead_deg + sides, reach_m) + points_around(end, back_deg + sides, reach_m)
