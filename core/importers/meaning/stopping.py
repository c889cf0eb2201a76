"""The kinds of road on which a truck may not stand."""

import re

from core.importers.meaning.access import Tags

TUNNEL, ROOF, BRIDGE, CUTTING = "in a tunnel", "under a roof", "on a bridge", "below ground level"
MOTORWAY, SLIP_ROAD, ROUNDABOUT = "on a motorway", "on a slip road", "on a roundabout"
KEYS = ("tunnel", "covered", "motorroad", "junction")
_SLIP_ROAD = re.compile(r"(motorway|freeway).link|slip.?road|^(on|off)?.?ramp$|匝道")
_MOTORWAY = re.compile("motorway|freeway|interstate|autobahn|autoroute|autopista|autostrada|高速")


def why_no_stop(road_class: str, tags: Tags, *, is_tunnel: bool, is_bridge: bool) -> str:
    """Blank where a truck may stand."""
    road_class = road_class.lower()
    if is_tunnel:
        return ROOF if tags.get("tunnel") == "building_passage" or tags.get("covered", "no") != "no" else TUNNEL
    if _SLIP_ROAD.search(road_class):
        return SLIP_ROAD
    if _MOTORWAY.search(road_class) or "yes" in tags.get("motorroad", ""):
        return MOTORWAY
    if re.search("roundabout|circular", tags.get("junction", "")) or "roundabout" in road_class:
        return ROUNDABOUT
    return BRIDGE if is_bridge else ""
