"""Missions as an autopilot would take them, read by the formats' own numbers and none of the product's."""

import json
import math
from itertools import pairwise
from typing import NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from pymavlink import mavwp
from pyproj import Geod

from sim.export.missions.dji import write_dji
from sim.export.missions.mavlink import write_qgc, write_wpl

WRITERS = {"qgc": write_qgc, "wpl": write_wpl, "dji": write_dji}
_EARTH = Geod(ellps="WGS84")


class Waypoint(NamedTuple):
    """`speed` and `records` are those of the leg that leads to it."""

    position: tuple[float, float]
    height: float
    speed: float | None
    records: bool


class Flown(NamedTuple):
    """`hold_s` is infinite if the mission waits for its pilot."""

    waypoints: list[Waypoint]
    hold_s: float

    @property
    def metres(self):
        return [_EARTH.inv(*a.position, *b.position)[2] for a, b in pairwise(self.waypoints)]

    @property
    def speeds(self):
        return [point.speed for point in self.waypoints[1:]]

    @property
    def seconds(self):
        return sum(metres / speed for metres, speed in zip(self.metres, self.speeds, strict=True))

    @property
    def recorded_m(self):
        return sum(metres for metres, point in zip(self.metres, self.waypoints[1:], strict=True) if point.records)


def fly(path):
    return _fly_wpml(path) if path.suffix == ".kmz" else _fly_mavlink(mavlink_rows(path))


def mavlink_rows(path):
    """Command, frame and seven parameters for each item but home, with None for NaN."""
    if path.suffix == ".plan":
        items = json.loads(path.read_bytes())["mission"]["items"]
        return [(item["command"], item["frame"], *item["params"]) for item in items]
    loader = mavwp.MAVWPLoader()
    items = [loader.wp(index) for index in range(1, loader.load(str(path)))]
    rows = [(i.command, i.frame, i.param1, i.param2, i.param3, i.param4, i.x, i.y, i.z) for i in items]
    return [tuple(None if math.isnan(number) else number for number in row) for row in rows]


def _fly_mavlink(rows):
    waypoints, speed, records, hold_s = [], None, False, 0
    for command, _, first, second, _, _, latitude, longitude, height in rows:
        if command == 178:
            speed = second
        elif command in (2500, 2501, 206):
            records = command == 2500 or first > 0
        elif command in (22, 16, 17):
            if not waypoints or waypoints[-1].position != (longitude, latitude):
                waypoints.append(Waypoint((longitude, latitude), height, speed, records))
            hold_s += math.inf if command == 17 else first
    assert not records
    return Flown(waypoints, hold_s)


def wpml(path, name="waylines.wpml"):
    with ZipFile(path) as archive:
        return ElementTree.fromstring(archive.read(f"wpmz/{name}"))


def _fly_wpml(path):
    root, waypoints, speed, filming, photos_until, hold_s = wpml(path), [], None, False, -1, 0
    for index, mark in enumerate(root.iterfind(".//{*}Placemark")):
        position = tuple(map(float, mark.findtext(".//{*}coordinates").split(",")))
        height = float(mark.findtext("{*}executeHeight"))
        waypoints.append(Waypoint(position, height, speed, filming or index <= photos_until))
        speed = float(mark.findtext("{*}waypointSpeed"))
        for group in mark.iterfind("{*}actionGroup"):
            if group.findtext(".//{*}actionTriggerType") == "multipleDistance":
                photos_until = int(group.findtext("{*}actionGroupEndIndex"))
        for action in mark.iterfind(".//{*}action"):
            filming = {"startRecord": True, "stopRecord": False}.get(action.findtext("{*}actionActuatorFunc"), filming)
            hold_s += float(action.findtext(".//{*}hoverTime", "0"))
    assert not filming
    return Flown(waypoints, hold_s if root.findtext(".//{*}finishAction") == "autoLand" else math.inf)
