"""Zones in KML."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from core.errors import InputError
from core.importers.formats.geojson import as_position
from core.importers.formats.shapes import Shape
from core.importers.raw import clean_name
from core.importers.zones.areas import Area, traced


def kml_areas(root: Element) -> Iterator[Area]:
    if root.find(".//NetworkLink") is not None:
        raise InputError("it links to other files, which are not fetched; save their contents in one file")
    for number, placemark in enumerate(root.iter("Placemark"), 1):
        name = clean_name(placemark.findtext("name") or "")
        try:
            areas = [Area(name, _rings(polygon)) for polygon in placemark.iter("Polygon")]
            loose = *placemark.findall("LinearRing"), *placemark.findall(".//MultiGeometry/LinearRing")
            areas += [traced(name, _shape(x)) for x in (*placemark.iter("LineString"), *loose)]
            # A point beside an outline only places its label.
            areas = areas or [traced(name, _shape(point)) for point in placemark.iter("Point")]
            if not areas:
                raise InputError("it has no shape that can be read")
        except InputError as error:
            raise InputError(f"placemark {number}{f' ({name[:80]})' if name else ''}: {error}") from error
        yield from areas


def _rings(polygon: Element) -> list[Shape]:
    return [_shape(polygon.find("outerBoundaryIs")), *map(_shape, polygon.findall("innerBoundaryIs/LinearRing"))]


def _shape(element: Element | None) -> Shape:
    text = "" if element is None else element.findtext(".//coordinates", "")
    positions = ",".join(part.strip() for part in text.split(",")).split()
    if not positions:
        raise InputError("it has no coordinates")
    return [as_position(position.split(",")) for position in positions]
