"""Writes a plan as GeoJSON (RFC 7946), as GPX 1.1 for the driver, or as KML that a time slider can replay."""

import html
import json
from datetime import UTC, datetime, timedelta
from xml.etree.ElementTree import Element

from core.model.scenario import Point
from core.storage import StrPath, write_bytes
from sim.export.context import ExportContext
from sim.export.listings import describe_omissions
from sim.export.maps.features import PLACES, Feature, plan_features
from sim.export.markup import add, xml_bytes

MOST_TRACK_POINTS = 10_000  # Navigation devices cut a longer track short.
_NAMESPACES = {"xmlns": "http://www.opengis.net/kml/2.2", "xmlns:gx": "http://www.google.com/kml/ext/2.2"}
_FOLDERS = {
    "Paths": ("route", "sortie"),
    "Patrols": ("patrol",),
    "Stops": PLACES,
    "Left out": ("left_out",),
    "No-fly zones": ("no_fly_zone",),
}


def write_geojson(context: ExportContext, path: StrPath) -> None:
    collection = {
        "type": "FeatureCollection",
        "name": context.title,
        "description": "\n".join(describe_omissions(context)),
        "attribution": context.scenario.attribution,
        "features": [
            {"type": "Feature", "properties": _properties(context, feature), "geometry": _geometry(feature)}
            for feature in plan_features(context)
        ],
    }
    write_bytes(path, json.dumps(collection, ensure_ascii=False, allow_nan=False).encode() + b"\n")


def _properties(context: ExportContext, feature: Feature) -> dict[str, object]:
    """Return the properties, with numbers that count from 1 as on screen. Many viewers colour by `stroke`."""
    crew = {"truck": feature.truck} if context.has_several_crews else {}
    numbers = crew | {"drone": feature.drone}
    seconds = {"start_s": feature.start_s, "end_s": feature.end_s, "margin_s": feature.margin_s}
    return (
        {"kind": feature.kind, "name": feature.name, "road": feature.road}
        | {name: None if index is None else index + 1 for name, index in numbers.items()}
        | {"sortie": None if feature.sortie is None else context.timeline.number_of(feature.sortie)}
        | {name: None if value is None else round(float(value), 2) for name, value in seconds.items()}
        | {"note": feature.note, "stroke": feature.colour}
    )


def _geometry(feature: Feature) -> dict[str, object]:
    if feature.kind == "no_fly_zone":
        return {"type": "Polygon", "coordinates": [feature.points]}
    if len(feature.points) == 1:
        return {"type": "Point", "coordinates": feature.points[0]}
    return {"type": "LineString", "coordinates": feature.points}


def write_gpx(context: ExportContext, path: StrPath) -> list[str]:
    root = Element("gpx", version="1.1", creator="ArcPatrol", xmlns="http://www.topografix.com/GPX/1/1")
    metadata = add(root, "metadata")
    add(metadata, "name", context.title)
    add(metadata, "desc", "\n".join([*describe_omissions(context), context.scenario.attribution]).strip())
    features = list(plan_features(context))
    places = [feature for feature in features if feature.kind in PLACES]
    for place in sorted(places, key=lambda place: place.start_s or 0):
        waypoint = _add_point(root, "wpt", context, place.points[0], place.start_s or 0)
        add(waypoint, "name", place.name)
        add(waypoint, "desc", place.note)
    notes = []
    for route in (feature for feature in features if feature.kind == "route"):
        name = f"{context.title}: {route.name if context.has_several_crews else 'truck'}"
        parts = _split(list(zip(route.points, route.times, strict=True)))
        for number, part in enumerate(parts, 1):
            track = add(root, "trk")
            # The number comes first, since a device may show only the start of a name.
            add(track, "name", f"{number}/{len(parts)} {name}" if len(parts) > 1 else name)
            segment = add(track, "trkseg")
            for point, time_s in part:
                _add_point(segment, "trkpt", context, point, time_s)
        if len(parts) > 1:
            notes.append(
                f"The route “{name}” is split into {len(parts)} tracks, since a navigation device may take only "
                f"{MOST_TRACK_POINTS:,} points in one. Follow them in the order of their numbers."
            )
    write_bytes(path, xml_bytes(root))
    return notes


def _split(points: list[tuple[Point, float]]) -> list[list[tuple[Point, float]]]:
    """Split a long track. Each part begins where the one before it ends, so that no road is lost between them."""
    starts = range(0, max(len(points) - 1, 1), MOST_TRACK_POINTS - 1)
    return [points[start : start + MOST_TRACK_POINTS] for start in starts]


def _add_point(parent: Element, tag: str, context: ExportContext, point: Point, time_s: float) -> Element:
    element = add(parent, tag, lat=f"{point[1]:.7f}", lon=f"{point[0]:.7f}")
    if context.options.start:
        add(element, "time", _timestamp(context.options.start, time_s))
    return element


def write_kml(context: ExportContext, path: StrPath) -> None:
    """Write the plan as KML. If no start time was chosen, the patrol starts now."""
    start = context.options.start or datetime.now(UTC).replace(second=0, microsecond=0)
    root = Element("kml", _NAMESPACES)
    features = list(plan_features(context))
    document = add(root, "Document")
    _describe(document, context.title, *describe_omissions(context), context.scenario.attribution)
    if context.has_several_crews:
        for truck in context.trucks:
            folder = _add_folder(document, context.scenario.crews[truck].name)
            _add_features(folder, context, [feature for feature in features if feature.truck == truck], start)
        features = [feature for feature in features if feature.truck is None]
    _add_features(document, context, features, start)
    write_bytes(path, xml_bytes(root))


def _add_features(parent: Element, context: ExportContext, features: list[Feature], start: datetime) -> None:
    for title, kinds in _FOLDERS.items():
        if members := [feature for feature in features if feature.kind in kinds]:
            folder = _add_folder(parent, title)
            for feature in members:
                _add_shape(_add_placemark(folder, feature, start), feature)
    if moving := [feature for feature in features if feature.times]:
        folder = _add_folder(parent, "Replay")
        for feature in moving:
            altitude = None if feature.sortie is None else context.heights[feature.sortie]
            _add_track(_add_placemark(folder, feature, start), feature, start, altitude)


def _describe(element: Element, name: str, *lines: str) -> None:
    add(element, "name", name)
    add(element, "description", "<br/>".join(html.escape(line) for line in lines if line))  # Viewers read it as HTML.


def _add_folder(parent: Element, title: str) -> Element:
    folder = add(parent, "Folder")
    add(folder, "name", title)
    return folder


def _add_placemark(folder: Element, feature: Feature, start: datetime) -> Element:
    placemark = add(folder, "Placemark")
    _describe(placemark, feature.name, feature.note)
    if feature.start_s is not None:
        span = add(placemark, "TimeSpan")
        add(span, "begin", _timestamp(start, feature.start_s))
        if feature.times:  # A patrolled road or a stop stays on the map.
            add(span, "end", _timestamp(start, feature.times[-1]))
    red, green, blue = (feature.colour[i : i + 2].lower() for i in (1, 3, 5))
    style = add(placemark, "Style")
    add(add(style, "IconStyle"), "color", f"ff{blue}{green}{red}")
    line = add(style, "LineStyle")
    add(line, "color", f"ff{blue}{green}{red}")
    add(line, "width", "6" if feature.road else "2")
    add(add(style, "PolyStyle"), "color", f"40{blue}{green}{red}")
    add(add(style, "BalloonStyle"), "text", "$[description]")  # The usual balloon would show the name as HTML.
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
        add(track, "when", _timestamp(start, time_s))
    for x, y in feature.points:
        add(track, "gx:coord", f"{x:.7f} {y:.7f} {altitude or 0:g}")


def _timestamp(start: datetime, seconds: float) -> str:
    moment = start.astimezone(UTC) + timedelta(seconds=round(seconds, 3))
    return moment.isoformat(timespec="milliseconds").replace("+00:00", "Z")
