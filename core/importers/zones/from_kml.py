"""Reads zones in KML."""

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from core.errors import InputError
from core.importers.formats.features import Shape
from core.importers.messages import located
from core.importers.raw import clean_name
from core.importers.zones.areas import Area, has_passed, stated_radius_m, traced

_WIDEST_RUN_DEG = 20
_CLEARLY_TIGHTER = 3


def kml_areas(root: Element) -> Iterator[Area]:
    if root.find(".//NetworkLink") is not None:
        raise InputError("it links to other files, which are not fetched; save their contents in one file")
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        name = clean_name(placemark.findtext("name") or "")
        with located(f"placemark {number}", name):
            areas = []
            for polygon in placemark.iter("Polygon"):
                rings = polygon.find("outerBoundaryIs"), *polygon.findall("innerBoundaryIs/LinearRing")
                areas.append(Area(name, list(map(_shape, rings))))
            loose = *placemark.findall("LinearRing"), *placemark.findall(".//MultiGeometry/LinearRing")
            areas += [traced(name, _shape(x)) for x in (*placemark.iter("LineString"), *loose)]
            # A point beside an outline only places its label.
            areas = areas or list(_pins(name, placemark))
            if not areas:
                raise InputError("it has no shape that can be read")
        end = placemark.findtext("TimeSpan/end")
        yield from (area._replace(is_timed=bool(end), has_ended=has_passed(end)) for area in areas)


def _pins(name: str, placemark: Element) -> Iterator[Area]:
    """Yield the placemark's points. Each is a circle if the placemark's data give it a radius."""
    facts = {data.get("name", ""): data.findtext("value", "").strip() for data in placemark.iter("Data")}
    facts |= {data.get("name", ""): (data.text or "").strip() for data in placemark.iter("SimpleData")}
    for point in placemark.iter("Point"):
        radius_m = stated_radius_m(facts)
        for centre in _shape(point):
            yield Area(name, [[centre]], radius_m, is_closed=radius_m is not None)


def _shape(element: Element | None) -> Shape:
    text = "" if element is None else element.findtext(".//coordinates", "")
    runs = ",".join(part.strip() for part in text.split(",")).split()
    if not runs:
        raise InputError("it has no coordinates")
    return [corner for run in runs for corner in _corners(run)]


def _corners(run: str) -> Shape:
    """Return the corners in a run of numbers that are separated by commas.

    KML puts a space between corners, but many files put a comma there too, with or without heights. Read with the wrong
    number of values to a corner, such a run scatters over the globe.
    """
    try:
        numbers = [float(part) for part in run.split(",") if part]
    except ValueError:
        numbers = []
    if len(numbers) < 2:
        raise InputError(f"{run[:40]} is not a position")
    sizes = [size for size in (2, 3) if len(numbers) % size == 0]
    readings = [list(zip(numbers[::size], numbers[1::size], strict=True)) for size in sizes]
    if len(numbers) <= 3:
        return readings[0]
    readings = sorted((corners for corners in readings if _spread(corners) <= _WIDEST_RUN_DEG), key=_spread)
    if len(readings) == 2 and _spread(readings[1]) <= _CLEARLY_TIGHTER * _spread(readings[0]):
        readings = [corners for corners in readings if corners[0] == corners[-1]]
        readings = readings if len(readings) == 1 else []
    if not readings:
        raise InputError(f"the corners in {run[:40]}… cannot be told apart; put a space between them, and no comma")
    return readings[0]


def _spread(corners: Shape) -> float:
    """Return how many degrees the corners stray from the first, or infinity if one of them is not on the globe."""
    if not all(abs(x) <= 180 and abs(y) <= 90 for x, y in corners):
        return math.inf
    first_x, first_y = corners[0]
    return max(max(abs((x - first_x + 180) % 360 - 180), abs(y - first_y)) for x, y in corners)
