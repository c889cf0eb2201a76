"""A mission as MAVLink items, which .plan and waypoint files both hold."""

from collections.abc import Iterator
from typing import NamedTuple

from sim.exporters.legs import Limits
from sim.exporters.missions import Mission
from sim.exporters.options import ExportOptions
from sim.exporters.sortie_lists import listed

WAYPOINT, LOITER, LAND, TAKEOFF, CHANGE_SPEED = 16, 17, 21, 22, 178
PHOTOS_BY_DISTANCE, AIM_GIMBAL, START_VIDEO, STOP_VIDEO = 206, 205, 2500, 2501
_AIMED_BY_MISSION = 2  # the gimbal's mode, which goes where other items have their altitude
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3
_GROUND_SPEED, _SAME_THROTTLE, _STRAIGHT_DOWN = 1, -1, -90
_USUAL_HEADING = None  # a yaw of 0 would ask for north, but ArduPilot refuses NaN in most other places
_PLAIN = 0, 0, 0, _USUAL_HEADING

LIMITS = Limits(longest_leg_m=899)  # PX4 before March 2023 refuses more than 900 m
_PX4_ITEMS, _PX4_SPEED_MS = 500, 12


class Item(NamedTuple):
    command: int
    frame: int
    settings: tuple[float, float, float, float | None]
    latitude: float = 0
    longitude: float = 0
    altitude: float = 0


def mission_items(mission: Mission, options: ExportOptions) -> Iterator[Item]:
    """A command that has no position takes effect when the waypoint before it is reached."""
    height, here = mission.height_m, mission.start[::-1]
    yield Item(WAYPOINT if mission.starts_aloft else TAKEOFF, ABOVE_HOME, _PLAIN, *here, height)
    # PX4 denies the newer gimbal command, 1000, without a 1001 before it, and ArduPilot has no 1001.
    yield Item(AIM_GIMBAL, NO_POSITION, (_STRAIGHT_DOWN, 0, 0, 0), altitude=_AIMED_BY_MISSION)
    speed_ms, is_recording = None, False
    for leg in mission.legs:
        if leg.speed_ms != speed_ms:
            yield Item(CHANGE_SPEED, NO_POSITION, (_GROUND_SPEED, leg.speed_ms, _SAME_THROTTLE, 0))
        if leg.is_patrol != is_recording:
            yield _camera(options, records=leg.is_patrol)
        speed_ms, is_recording, here = leg.speed_ms, leg.is_patrol, leg.end[::-1]
        if is_recording or options.waits or leg is not mission.legs[-1]:  # or else the hold is that waypoint
            yield Item(WAYPOINT, ABOVE_HOME, _PLAIN, *here, height)
    if is_recording:
        yield _camera(options, records=False)
    if options.waits:
        yield Item(LOITER, ABOVE_HOME, (0, 0, 0, 0), *here, height)
    else:
        yield Item(WAYPOINT, ABOVE_HOME, (mission.hold_s, 0, 0, _USUAL_HEADING), *here, height)
        yield Item(LAND, ABOVE_HOME, _PLAIN, *here)


def _camera(options: ExportOptions, *, records: bool) -> Item:
    if options.photo_every_m is None:
        return Item(START_VIDEO if records else STOP_VIDEO, NO_POSITION, (0, 0, 0, 0))
    return Item(PHOTOS_BY_DISTANCE, NO_POSITION, (options.photo_every_m, 0, 1, 0) if records else (0, 0, 0, 0))


def px4_warnings(missions: list[Mission], options: ExportOptions) -> Iterator[str]:
    """These limits are PX4's defaults, which another autopilot need not have, so they refuse nothing."""
    sizes = {mission: len(list(mission_items(mission, options))) for mission in missions}
    if long := {mission: f"{size} items" for mission, size in sizes.items() if size > _PX4_ITEMS}:
        yield (
            f"PX4 stores {_PX4_ITEMS} mission items, too few for {listed(long)}. "
            "Check what your autopilot stores, or allow fewer roads per sortie and plan again."
        )
    speeds = {mission: max((leg.speed_ms for leg in mission.legs), default=0) for mission in missions}
    if fast := {mission: f"{speed:.1f} m/s" for mission, speed in speeds.items() if speed > _PX4_SPEED_MS}:
        yield (
            f"PX4 flies at most {_PX4_SPEED_MS} m/s unless told otherwise, too slow for {listed(fast)}. "
            "Raise its limit, or lower the drones' speed and plan again."
        )
