"""The whole plan as KML, with times, so that a viewer's time slider replays it."""

import html
from datetime import UTC, datetime
from xml.etree.ElementTree import Element

from core.storage import StrPath, write_bytes
from sim.exporters.features import PLACES, Feature, plan_features
from sim.exporters.handover import Handover, timestamp
from sim.exporters.markup import add, xml_bytes

_NAMESPACES = {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:gx": "http://www.google.com/kml/ext/2.2"}
_FOLDERS = {
    "Paths": ("route", "sortie"),
    "Patrols": ("patrol",),
    "Stops": PLACES,
    "Left out": ("left_out",),
    "No-fly zones": ("no_fly_zone",),
}


def write_kml(handover: Handover, path: StrPath) -> None:
    """With no start time chosen, the patrol starts now."""
    start = handover.options.start or datetime.now(UTC).replace(second=0, microsecond=0)
    root, features = Element("kml", _NAMESPACES), list(plan_features(handover))
    document = add(root, "Document")
    _describe(document, handover.title, *handover.omissions(), handover.scenario.attribution)
    if handover.has_several_crews:
        for truck in handover.trucks:
            folder = _add_folder(document, handover.scenario.crews[truck].name)
            _add_features(folder, handover, [feature for feature in features if feature.truck == truck], start)
        features = [feature for feature in features if feature.truck is None]
    _add_features(document, handover, features, start)
    write_bytes(path, xml_bytes(root))


def _add_features(parent: Element, handover: Handover, features: list[Feature], start: datetime) -> None:
    for title, kinds in _FOLDERS.items():
        if members := [feature for feature in features if feature.kind in kinds]:
            folder = _add_folder(parent, title)
            for feature in members:
                _add_shape(_add_placemark(folder, feature, start), feature)
    if moving := [feature for feature in features if feature.times]:
        folder = _add_folder(parent, "Replay")
        for feature in moving:
            altitude = None if feature.sortie is None else handover.heights[feature.sortie]
            _add_track(_add_placemark(folder, feature, start), feature, start, altitude)


def _describe(element: Element, name: str, *lines: str) -> None:
    add(element, "name", name)
    add(element, "description", "<br/>".join(html.escape(line) for line in lines if line))  # viewers read it as HTML


def _add_folder(parent: Element, title: str) -> Element:
    folder = add(parent, "Folder")
    add(folder, "name", title)
    return folder


def _add_placemark(folder: Element, feature: Feature, start: datetime) -> Element:
    placemark = add(folder, "Placemark")
    _describe(placemark, feature.name, feature.note)
    if feature.start_s is not None:
        span = add(placemark, "TimeSpan")
        add(span, "begin", timestamp(start, feature.start_s))
        if feature.times:  # a patrolled road or a stop stays on the map
            add(span, "end", timestamp(start, feature.times[-1]))
    red, green, blue = (feature.colour[i : i + 2].lower() for i in (1, 3, 5))
    style = add(placemark, "Style")
    add(add(style, "IconStyle"), "color", f"ff{blue}{green}{red}")
    line = add(style, "LineStyle")
    add(line, "color", f"ff{blue}{green}{red}")
    add(line, "width", "6" if feature.road else "2")
    add(add(style, "PolyStyle"), "color", f"40{blue}{green}{red}")
    add(add(style, "BalloonStyle"), "text", "$[description]")  # the usual balloon would show the name as HTML
    return placemark


def _add_shape(placemark: Element, feature: Feature) -> None:
    if feature.kind == "no_fly_zone":
        shape = add(add(add(placemark, "Polygon"), "outerBoundaryIs"), "LinearRing")
    elif len(feature.points) == 1:
        shape = add(placemark, "Point")
    else:
        shape = add(placemark, "LineString")
        add(shape, "tessellate", "1")
    add(shape, "coordinates", " ".join(f"{x:.7f},{y:.7f}" for x, y in feature.points))


def _add_track(placemark: Element, feature: Feature, start: datetime, altitude: float | None) -> None:
    track = add(placemark, "gx:Track")
    add(track, "altitudeMode", "clampToGround" if altitude is None else "relativeToGround")
    for time_s in feature.times:
        add(track, "when", timestamp(start, time_s))
    for x, y in feature.points:
        add(track, "gx:coord", f"{x:.7f} {y:.7f} {altitude or 0:g}")
