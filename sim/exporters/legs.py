"""A sortie's path as the straight legs of a mission, each with the ground speed that the plan assumed."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from core.model.scenario import Point, Scenario
from sim.course import Path
from sim.exporters.nearby_zones import NearbyZones
from sim.exporters.thinning import SAME_SPOT_M, spaced, thin

_SAME_LENGTH = 0.985  # thinning takes up to 1% off a leg
_CRAWL_MS = 1


class Limits(NamedTuple):
    """What a format allows, where a mission can be made to fit."""

    shortest_leg_m: float = 0
    longest_leg_m: float = math.inf
    fastest_ms: float = math.inf


class Leg(NamedTuple):
    """`end` is in the scenario's own coordinates."""

    end: Point
    metres: float
    speed_ms: float
    is_patrol: bool


def mission_legs(scenario: Scenario, path: Path, zones: NearbyZones, limits: Limits) -> Iterator[Leg]:
    plane, xy = scenario.geometry.plane, path.track.xy
    points = plane.from_metres(xy)
    patrols = np.repeat([road is not None for road in path.roads], np.diff(path.joints))

    def is_clear(start: int, end: int) -> bool:
        return zones.room_m(points[start], points[end]) > SAME_SPOT_M

    steps = np.hypot(*np.diff(xy, axis=0).T)
    rows = [0]
    for _, run in groupby(np.flatnonzero(steps >= SAME_SPOT_M), key=patrols.__getitem__):
        rows += thin(xy, rows[-1], int(max(run)) + 1, is_clear)
    for start, end in pairwise(spaced(xy, rows, limits.shortest_leg_m, is_clear)):
        metres = float(plane.step_lengths(points[[start, end]])[0])
        speed_ms = min(_ground_speed(scenario, path, start, end, metres), limits.fastest_ms)
        is_patrol = bool(np.average(patrols[start:end], weights=steps[start:end]) > 0.5)
        pieces = max(math.ceil(metres / limits.longest_leg_m), 1)
        for x, y in plane.from_metres(np.linspace(xy[start], xy[end], pieces + 1)[1:]).round(7).tolist():
            yield Leg((x, y), metres / pieces, round(speed_ms, 4), is_patrol)


def _ground_speed(scenario: Scenario, path: Path, start: int, end: int, metres: float) -> float:
    """Slower where a road is stated as longer than it is drawn, to keep to the plan's times. It is never faster."""
    stated_m, seconds = (float(values[end] - values[start]) for values in (path.track.metres, path.track.times))
    if not seconds:  # a road stated as 0 m: this speed can be kept up in any direction
        return (scenario.fleet.slowest_airspeed_kmh - (scenario.wind.speed_kmh if scenario.wind else 0)) / 3.6
    planned_ms = stated_m / seconds
    return planned_ms if metres >= _SAME_LENGTH * stated_m else min(max(metres / seconds, _CRAWL_MS), planned_ms)
