"""The whole plan as GeoJSON (RFC 7946)."""

import json

from core.storage import StrPath, write_bytes
from sim.exporters.features import Feature, plan_features
from sim.exporters.handover import Handover


def write_geojson(handover: Handover, path: StrPath) -> None:
    collection = {
        "type": "FeatureCollection",
        "name": handover.title,
        "description": "\n".join(handover.omissions()),
        "attribution": handover.scenario.attribution,
        "features": [
            {"type": "Feature", "properties": _properties(handover, feature), "geometry": _geometry(feature)}
            for feature in plan_features(handover)
        ],
    }
    write_bytes(path, json.dumps(collection, ensure_ascii=False, allow_nan=False).encode() + b"\n")


def _properties(handover: Handover, feature: Feature) -> dict[str, object]:
    """Trucks, drones and sorties count from 1, as on screen. Many viewers take their colour from `stroke`."""
    crew = {"truck": feature.truck} if handover.has_several_crews else {}
    numbers = crew | {"drone": feature.drone}
    seconds = {"start_s": feature.start_s, "end_s": feature.end_s, "margin_s": feature.margin_s}
    return (
        {"kind": feature.kind, "name": feature.name, "road": feature.road}
        | {name: None if index is None else index + 1 for name, index in numbers.items()}
        | {"sortie": None if feature.sortie is None else handover.timeline.number_of(feature.sortie)}
        | {name: None if value is None else round(float(value), 2) for name, value in seconds.items()}
        | {"note": feature.note, "stroke": feature.colour}
    )


def _geometry(feature: Feature) -> dict[str, object]:
    if feature.kind == "no_fly_zone":
        return {"type": "Polygon", "coordinates": [feature.points]}
    if len(feature.points) == 1:
        return {"type": "Point", "coordinates": feature.points[0]}
    return {"type": "LineString", "coordinates": feature.points}
