"""A QGroundControl .plan file for each sortie."""

import json
from collections.abc import Iterator

from core.storage import StrPath
from sim.exporters.cautions import RALLY_SETTINGS, fence_settings, mission_warnings, photos_too_close
from sim.exporters.handover import Handover
from sim.exporters.mavlink import ABOVE_HOME, LIMITS, Item, mission_items, px4_warnings
from sim.exporters.mission_folder import write_missions
from sim.exporters.missions import Mission, flyable_missions
from sim.exporters.nearby_zones import MOST_FENCE_CORNERS
from sim.exporters.sortie_lists import listed

_GENERIC_AUTOPILOT, _QUADROTOR, _RELATIVE_ALTITUDE = 0, 2, 1
_FAILSAFE = f"Each file has the meeting point as its rally point: set the autopilot to return there. {RALLY_SETTINGS}"


def write_qgc(handover: Handover, folder: StrPath) -> list[str]:
    missions = flyable_missions(handover, LIMITS)
    write_missions(handover, folder, ".plan", {mission: _encode(handover, mission) for mission in missions})
    limits = *px4_warnings(missions, handover.options), *_large_fences(missions)
    photos = photos_too_close(missions, handover.options.photo_every_m)
    return mission_warnings(handover, missions, _FAILSAFE, *fence_settings(missions), *limits, *photos)


def _large_fences(missions: list[Mission]) -> Iterator[str]:
    sizes = {mission: sum(map(len, mission.zones.fence)) for mission in missions}
    if large := {mission: f"{size} points" for mission, size in sizes.items() if size > MOST_FENCE_CORNERS}:
        yield (
            f"PX4 stores {MOST_FENCE_CORNERS} fence points, too few for {listed(large)}. "
            "Check what your autopilot stores, or delete the furthest zones in the ground station."
        )


def _encode(handover: Handover, mission: Mission) -> bytes:
    speed, items = round(handover.scenario.fleet.drone_speed_ms, 4), mission_items(mission, handover.options)
    polygons = [
        {"inclusion": False, "polygon": [corner[::-1] for corner in outline], "version": 1}
        for outline in mission.zones.fence
    ]
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "ArcPatrol",
        "mission": {
            "version": 2,
            "firmwareType": _GENERIC_AUTOPILOT,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
            "plannedHomePosition": [*mission.start[::-1], 0],
            "items": [_fields(item, number) for number, item in enumerate(items, 1)],
        },
        "geoFence": {"circles": [], "polygons": polygons, "version": 2},
        # ArduPilot flies to a rally point at its height, so that must not be 0.
        "rallyPoints": {"points": [[*mission.end[::-1], mission.height_m]], "version": 2},
    }
    return json.dumps(plan, indent=1, allow_nan=False).encode() + b"\n"


def _fields(item: Item, number: int) -> dict[str, object]:
    fields = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command,
        "frame": item.frame,
        "autoContinue": True,
        "params": [*item.settings, item.latitude, item.longitude, item.altitude],
    }
    if item.frame == ABOVE_HOME:
        fields |= {"Altitude": item.altitude, "AltitudeMode": _RELATIVE_ALTITUDE, "AMSLAltAboveTerrain": None}
    return fields
