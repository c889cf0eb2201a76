"""A sortie as MAVLink mission items, which both mission formats hold."""

import math
import re
from collections.abc import Callable
from contextlib import ExitStack
from itertools import groupby, pairwise
from typing import NamedTuple

from core.errors import InputError
from core.storage import StrPath, check_writable, replacing
from sim.exporters.handover import Handover
from sim.exporters.outputs import make_folder
from sim.timeline import Flight

WAYPOINT, LAND, TAKEOFF, CHANGE_SPEED = 16, 21, 22, 178
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3
_GROUND_SPEED, _SAME_THROTTLE = 1, -1
_USUAL_HEADING = None  # a yaw of 0 would ask for north


class Item(NamedTuple):
    command: int
    frame: int
    settings: tuple[float, float, float, float | None]
    latitude: float = 0
    longitude: float = 0
    altitude: float = 0


def mission_items(handover: Handover, flight: Flight) -> list[Item]:
    """Climb, fly the path, hold above the meeting point for the planned hover, and land there."""
    altitude = handover.options.altitude_of(flight.drone)
    path = [(latitude, longitude) for (longitude, latitude), _ in groupby(handover.degrees(flight.track.xy))]
    plain, hold_s = (0, 0, 0, _USUAL_HEADING), math.ceil(round(flight.hover_s, 1))
    return [
        Item(TAKEOFF, ABOVE_HOME, plain, *path[0], altitude),
        Item(
            CHANGE_SPEED,
            NO_POSITION,
            (_GROUND_SPEED, round(handover.scenario.fleet.drone_speed_ms, 4), _SAME_THROTTLE, 0),
        ),
        *(Item(WAYPOINT, ABOVE_HOME, plain, *point, altitude) for point in path[1:-1]),
        Item(WAYPOINT, ABOVE_HOME, (hold_s, 0, 0, _USUAL_HEADING), *path[-1], altitude),
        Item(LAND, ABOVE_HOME, plain, *path[-1]),
    ]


def mission_name(flight: Flight) -> str:
    return f"sortie-{flight.sortie + 1:03}-drone-{flight.drone + 1}"


def mission_warnings(handover: Handover) -> list[str]:
    flights = sorted(handover.timeline.flights, key=lambda flight: flight.takeoff_s)
    if not flights:
        return ["No drone flies in this plan, so there is no mission."]
    warnings = [
        "Return-to-launch, a failsafe's too, goes to a place that the truck has left.",
        "Altitude is counted from the take-off point, and does not follow terrain or clear obstacles.",
        "A mission lands after its planned hover, with or without the truck. If the truck is late, hold the drone.",
        "Planned flight times allow nothing for climbs, turns, descents or wind: the margin must cover them.",
    ]
    if not handover.options.separation_m and any(b.takeoff_s < a.end_s for a, b in pairwise(flights)):
        warnings.append("Drones are aloft together at the same altitude, and nothing keeps them apart.")
    if handover.scenario.no_fly_zones:
        warnings.append("Paths run right up to the edges of no-fly zones, and the missions hold no geofence.")
    return warnings


def write_missions(handover: Handover, path: StrPath, ending: str, encode: Callable[[list[Item]], str]) -> None:
    """Missions of an earlier export to the folder are removed, lest one be flown by mistake."""
    folder = make_folder(path)
    files = {folder / f"{mission_name(flight)}{ending}": flight for flight in handover.timeline.flights}
    for file in files:
        check_writable(file)
    with ExitStack() as unfinished:  # no old mission is replaced until every new one is written
        for file, flight in files.items():
            unfinished.enter_context(replacing(file)).write_bytes(encode(mission_items(handover, flight)).encode())
    for file in set(folder.glob(f"*{ending}")) - set(files):
        if re.fullmatch(r"sortie-\d{3,}-drone-\d+", file.stem):
            try:
                file.unlink()
            except OSError as error:
                raise InputError(
                    f"{file}: this mission of an earlier plan cannot be removed: {error.strerror}"
                ) from error
