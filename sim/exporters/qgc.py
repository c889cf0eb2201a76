"""A QGroundControl .plan file for each sortie."""

import json

from core.storage import StrPath
from sim.exporters.handover import Handover
from sim.exporters.missions import ABOVE_HOME, Item, write_missions

_GENERIC_AUTOPILOT, _QUADROTOR, _RELATIVE_ALTITUDE = 0, 2, 1


def write_qgc(handover: Handover, folder: StrPath) -> None:
    speed = round(handover.scenario.fleet.drone_speed_ms, 4)
    write_missions(handover, folder, ".plan", lambda items: _encode(items, speed))


def _encode(items: list[Item], speed: float) -> str:
    mission = {
        "version": 2,
        "firmwareType": _GENERIC_AUTOPILOT,
        "vehicleType": _QUADROTOR,
        "cruiseSpeed": speed,
        "hoverSpeed": speed,
        "globalPlanAltitudeMode": _RELATIVE_ALTITUDE,
        "plannedHomePosition": [items[0].latitude, items[0].longitude, 0],
        "items": [_fields(item, number) for number, item in enumerate(items, 1)],
    }
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "ArcPatrol",
        "mission": mission,
        "geoFence": {"circles": [], "polygons": [], "version": 2},
        "rallyPoints": {"points": [], "version": 2},
    }
    return json.dumps(plan, indent=1, allow_nan=False) + "\n"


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
