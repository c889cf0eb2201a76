"""The trucks' routes as GPX 1.1: a track for each, and a waypoint for each launch and recovery."""

from xml.etree.ElementTree import Element

from core.model.scenario import Point
from core.storage import StrPath, write_bytes
from sim.exporters.features import PLACES, plan_features
from sim.exporters.handover import Handover, timestamp
from sim.exporters.markup import add, xml_bytes


def write_gpx(handover: Handover, path: StrPath) -> None:
    root = Element("gpx", version="1.1", creator="ArcPatrol", xmlns="http://www.topografix.com/GPX/1/1")
    metadata = add(root, "metadata")
    add(metadata, "name", handover.title)
    add(metadata, "desc", "\n".join([*handover.omissions(), handover.scenario.attribution]).strip())
    features = list(plan_features(handover))
    places = [feature for feature in features if feature.kind in PLACES]
    for place in sorted(places, key=lambda place: place.start_s or 0):
        waypoint = _add_point(root, "wpt", handover, place.points[0], place.start_s or 0)
        add(waypoint, "name", place.name)
        add(waypoint, "desc", place.note)
    for route in (feature for feature in features if feature.kind == "route"):
        track = add(root, "trk")
        add(track, "name", f"{handover.title}: {route.name if handover.has_several_crews else 'truck'}")
        segment = add(track, "trkseg")
        for point, time_s in zip(route.points, route.times, strict=True):
            _add_point(segment, "trkpt", handover, point, time_s)
    write_bytes(path, xml_bytes(root))


def _add_point(parent: Element, tag: str, handover: Handover, point: Point, time_s: float) -> Element:
    element = add(parent, tag, lat=f"{point[1]:.7f}", lon=f"{point[0]:.7f}")
    if handover.options.start:
        add(element, "time", timestamp(handover.options.start, time_s))
    return element
