"""The trucks' routes as GPX 1.1: a track for each, and a waypoint for each launch and recovery."""

from xml.etree.ElementTree import Element

from core.model.scenario import Point
from core.storage import StrPath, write_bytes
from sim.exporters.features import PLACES, plan_features
from sim.exporters.handover import Handover, timestamp
from sim.exporters.markup import add, xml_bytes

MOST_TRACK_POINTS = 10_000  # navigation devices cut a longer track short


def write_gpx(handover: Handover, path: StrPath) -> list[str]:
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
    notes = []
    for route in (feature for feature in features if feature.kind == "route"):
        name = f"{handover.title}: {route.name if handover.has_several_crews else 'truck'}"
        parts = _split(list(zip(route.points, route.times, strict=True)))
        for number, part in enumerate(parts, 1):
            track = add(root, "trk")
            # The number comes first, since a device may show only the start of a name.
            add(track, "name", f"{number}/{len(parts)} {name}" if len(parts) > 1 else name)
            segment = add(track, "trkseg")
            for point, time_s in part:
                _add_point(segment, "trkpt", handover, point, time_s)
        if len(parts) > 1:
            notes.append(
                f"The route “{name}” is split into {len(parts)} tracks, since a navigation device may take only "
                f"{MOST_TRACK_POINTS:,} points in one. Follow them in the order of their numbers."
            )
    write_bytes(path, xml_bytes(root))
    return notes


def _split(points: list[tuple[Point, float]]) -> list[list[tuple[Point, float]]]:
    """Each part begins at the point where the one before it ends, so that no road is lost between them."""
    starts = range(0, max(len(points) - 1, 1), MOST_TRACK_POINTS - 1)
    return [points[start : start + MOST_TRACK_POINTS] for start in starts]


def _add_point(parent: Element, tag: str, handover: Handover, point: Point, time_s: float) -> Element:
    element = add(parent, tag, lat=f"{point[1]:.7f}", lon=f"{point[0]:.7f}")
    if handover.options.start:
        add(element, "time", timestamp(handover.options.start, time_s))
    return element
