"""Where a truck is on its route at each moment."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from core.model.plan import Route
from core.model.scenario import Scenario
from core.travel.path import Path, PathLeg
from core.travel.track import Track


class Drives:
    """A truck's path, cut into drives at the `halts`, which are the stops where it may stand, its ends included."""

    def __init__(self, path: Path, halts: Sequence[int]) -> None:
        self._joint_times = path.joint_times
        self._starts = np.array(halts[:-1], dtype=int)
        self._sizes = np.diff(path.joints[list(halts)]) + 1
        # A halt is the last point of one drive and the first of the next.
        rows = np.arange(self._sizes.sum()) - np.arange(len(self._sizes)).repeat(self._sizes)
        self._path_s = path.track.times[rows]
        self._xy = path.track.xy[np.append(0, rows)]
        self._metres = path.track.metres[np.append(0, rows)]

    def track(self, departures_s: np.ndarray, reach_s: np.ndarray) -> Track:
        """Return the track from time 0, given each drive's start and the driving time from the first stop to each."""
        times = np.interp(self._path_s, self._joint_times, reach_s) - reach_s[self._starts].repeat(self._sizes)
        return Track(np.concatenate([[0.0], departures_s.repeat(self._sizes) + times]), self._xy, self._metres)

    def split(self, track: Track, drive: int) -> list[Track]:
        """Return the parts of one of these tracks up to the end of this drive, and after it."""
        row = 1 + self._sizes[: drive + 1].sum()
        return [Track(track.times[rows], track.xy[rows], track.metres[rows]) for rows in (slice(row), slice(row, None))]


def planned_track(scenario: Scenario, route: Route) -> Track:
    """Return the track of a truck that drives each road at full speed, and reaches each stop on time."""
    path = Path.of(scenario.geometry.xy(route.stops[0].node), route_legs(scenario, route))
    departures_s = np.array([stop.arrive_s for stop in route.stops[1:]], dtype=float) - np.diff(path.joint_times)
    track = Drives(path, range(len(route.stops))).track(departures_s, path.joint_times)
    return Track(np.maximum.accumulate(track.times), track.xy, track.metres)  # rounding must not turn time back


def route_legs(scenario: Scenario, route: Route) -> list[PathLeg]:
    """Return the road to each stop after the first, in the direction in which it is driven."""
    geometry = scenario.geometry
    legs = []
    for last, stop in pairwise(route.stops):
        road = scenario.road_by_id[stop.road or ""]
        shape = geometry.shape(road.id, reverse=stop.reverse if road.start == road.end else last.node != road.start)
        seconds = geometry.road_drive_s(road.id, patrols=stop.patrols)
        legs.append(PathLeg(road.id, shape, geometry.road_length_m(road.id), seconds))
    return legs


def u_turn_stops(scenario: Scenario, truck: int, legs: list[PathLeg]) -> set[int]:
    """Return the stops that the truck leaves by a U-turn. There are none if a U-turn takes no time."""
    crew = scenario.crews[truck]
    came_from = None
    if crew.came_by is not None:
        ends_here = scenario.road_by_id[crew.came_by].end == crew.start
        came_from = _first_step(scenario.geometry.shape(crew.came_by, reverse=ends_here))
    turns = set()
    for stop, leg in enumerate(legs if scenario.fleet.u_turn_s else ()):
        if (towards := _first_step(leg.shape)) is not None:  # a road that is a single spot leaves the heading as it is
            if towards == came_from:
                turns.add(stop)
            came_from = _first_step(leg.shape[::-1])
    return turns


def _first_step(shape: np.ndarray) -> list[float] | None:
    start, *rest = shape.tolist()
    return next((point for point in rest if point != start), None)
