"""The flight model: how long a drone takes over a leg, a patrol or a whole sortie, and where it flies.

Apart from the validator, nothing else reads the fleet's climb, descent and airspeeds, or calculates with the wind.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist

from core.errors import InputError
from core.model.fleet import Wind
from core.model.plan import Plan, Sortie
from core.model.plane import unwrap
from core.model.scenario import Point, Scenario
from core.travel.air.keep_out import KeepOut
from core.travel.air.wind import Airspeed
from core.travel.path import Path, PathLeg
from core.travel.road_tracks import RoadTrack, road_track
from core.travel.track import Track

if TYPE_CHECKING:
    from core.travel.air.detours import Detours

_USUAL_CLIMB_MS, _USUAL_DESCENT_MS = 2.5, 1.5  # These are ArduPilot's defaults.


@dataclass(frozen=True, eq=False)
class FlightPath(Path):
    """A sortie's path from the top of its climb to the top of its descent, and the time that those two take."""

    climb_s: float
    descent_s: float

    @property
    def least_s(self) -> float:
        """The time from take-off to landing if the drone does not have to wait for its truck."""
        return self.climb_s + self.seconds + self.descent_s

    def flown(self, takeoff_s: float, end_s: float) -> Track:
        """Return the track from take-off until `end_s`. A drone that arrives before then stays above the last point."""
        track = Track(takeoff_s + self.climb_s + self.track.times, self.track.xy, self.track.metres)
        if track.times[0] > takeoff_s:
            track = Track.joined([Track(np.array([takeoff_s]), track.xy[:1], track.metres[:1]), track])
        return track.until(end_s)


class FlightModel:
    """The flights of a scenario's drones, in the scenario's wind. Nodes are indices into the scenario.

    It is cheap to make, and works things out when first asked. Several threads may share one.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._fleet = fleet = scenario.fleet
        self._transit = Airspeed(fleet.drone_speed_ms, scenario.wind)
        self._patrol = Airspeed(fleet.patrol_speed_ms, scenario.wind)
        self._wind_ms = scenario.wind.speed_kmh / 3.6 if scenario.wind else 0.0
        self.cruise_ms = fleet.drone_speed_ms
        self.climb_s = fleet.climb_s
        self.descent_s = fleet.descent_s
        self.track = cache(self._track)

    def sortie_s(self, path_s: float, *, is_launched: bool = True) -> float:
        """Return the least time aloft of a sortie whose legs and patrols take `path_s`."""
        return self.climb_s * is_launched + path_s + self.descent_s

    def vertical_s(self, height_m: float) -> tuple[float, float]:
        """Return how long an autopilot takes to climb to this height and to descend from it."""
        return max(self.climb_s, height_m / _USUAL_CLIMB_MS), max(self.descent_s, height_m / _USUAL_DESCENT_MS)

    @property
    def path_limit_s(self) -> float:
        """The time that a battery leaves for legs and patrols. It is negative if a drone cannot even take off."""
        return self._fleet.flight_limit_s - self.climb_s - self.descent_s

    @property
    def patrol_reach_m(self) -> float:
        """The length of road that one battery patrols in calm air."""
        return self._fleet.patrol_speed_ms * max(self.path_limit_s, 0)

    @property
    def out_and_back_m(self) -> float:
        """The length of a straight road that a drone can patrol and fly back along, whichever way it runs."""
        airspeed = self._fleet.slowest_airspeed_kmh / 3.6
        return self.path_limit_s / 2 * (airspeed - self._wind_ms**2 / airspeed)

    @property
    def slowest_ms(self) -> float:
        """The ground speed that a drone can keep up in any direction."""
        return self._fleet.slowest_airspeed_kmh / 3.6 - self._wind_ms

    @property
    def patrol_time_share(self) -> float:
        """The least ratio of the time of a patrol to that of a transit along the same line, and at most 1."""
        return min((self.cruise_ms - self._wind_ms) / (self._fleet.patrol_speed_ms - self._wind_ms), 1)

    @cached_property
    def keep_out(self) -> KeepOut:
        return KeepOut(self._scenario, self.cruise_ms + self._wind_ms)

    @cached_property
    def may_launch(self) -> np.ndarray:
        """For each node, whether a truck may stop there and a drone may be above it."""
        return self.keep_out.is_free & np.array([not node.no_stop for node in self._scenario.nodes], dtype=bool)

    @cached_property
    def patrols_s(self) -> np.ndarray:
        """For each road, the time to patrol it along its shape and against it."""
        geometry = self._scenario.geometry
        return self._patrol.seconds_each_way(geometry.points, geometry.offsets, geometry.length_m)

    def patrol_s(self, road_id: str) -> tuple[float, float]:
        """Return the time to patrol a road along its shape and against it."""
        along, against = self.patrols_s[self._scenario.geometry.road_index[road_id]].tolist()
        return along, against

    def straight_s(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the time from each start to its own end, as if there were no zones."""
        return self._transit.step_seconds(self._xy[ends] - self._xy[starts])

    def transit_s(self, start: int, via: tuple[Point, ...], end: int) -> float:
        """Return the time from one node to another by way of these turning points."""
        bends = self._scenario.geometry.plane.to_metres(via)
        return self._transit.seconds_along(np.vstack([self._xy[start], bends, self._xy[end]]))

    def flights_to(self, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Return a function from start nodes to their table of flight times to `ends`, infinite where none leads."""
        lengths = self._lengths_to(ends)
        tailwind_term_s = self._transit.tailwind_term_s
        at_ends = tailwind_term_s(self._xy[ends])
        return lambda starts: np.maximum(lengths(starts) - at_ends + tailwind_term_s(self._xy[starts])[:, None], 0)

    def deviations_m(self, seconds: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the most that each flight of a table strays from a steady straight run, on its way round zones."""
        if self.keep_out.is_empty:
            return np.zeros_like(seconds)
        return self._transit.deviation_m(self._xy[ends] - self._xy[starts, None], seconds)

    def turned_round(self, seconds: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the times of a table's flights when each is flown from its end to its start."""
        tailwind_term_s = self._transit.tailwind_term_s
        return seconds + 2 * (tailwind_term_s(self._xy[ends]) - tailwind_term_s(self._xy[starts])[:, None])

    def turning_points(self, start: int, end: int) -> tuple[Point, ...]:
        """Return the bends of the fastest way, in the scenario's coordinates. There are none if there is no way."""
        if self.keep_out.is_empty:
            return ()
        points = self._detours.bends(start, end)
        return tuple((x, y) for x, y in (unwrap(points, 0) if self._scenario.geographic else points).tolist())

    def path(self, plan: Plan, sortie: Sortie, wind: Wind | None) -> FlightPath:
        """Return where and when a sortie flies in this wind, which need not be the one that it was planned for."""
        legs = self._still_air_legs(plan, sortie)
        path = Path.of(legs[0].shape[0], legs)
        track = path.track
        if wind is not None:
            steps = np.diff(track.xy, axis=0)
            is_patrol = np.repeat([road is not None for road in path.roads], np.diff(path.joints))
            in_transit, on_patrol = (
                Airspeed(speed_ms, wind).slowdown(steps) for speed_ms in (self.cruise_ms, self._fleet.patrol_speed_ms)
            )
            seconds = np.diff(track.times) * np.where(is_patrol, on_patrol, in_transit)
            track = Track(np.append(0.0, seconds.cumsum()), track.xy, track.metres)
        climb_s = 0.0 if sortie.launch_stop is None else self.climb_s
        return FlightPath(path.roads, track, path.joints, climb_s, self.descent_s)

    def _still_air_legs(self, plan: Plan, sortie: Sortie) -> list[PathLeg]:
        """Return a sortie's transits and patrols, which alternate."""
        geometry = self._scenario.geometry

        def transit(start: np.ndarray, via: tuple[Point, ...], end: np.ndarray) -> PathLeg:
            shape = np.array([start, *geometry.plane.to_metres(via), end])
            metres = sum(map(math.dist, shape[:-1].tolist(), shape[1:].tolist()))
            if not math.isfinite(metres):
                raise InputError("a sortie turns at a point too far from the roads to lie on the same map")
            return PathLeg(None, shape, metres, metres / self.cruise_ms)

        here = geometry.xy(sortie.launch_node(self._scenario, plan))
        legs = []
        for patrol in sortie.patrols:
            shape = geometry.shape(patrol.road, reverse=patrol.reverse)
            metres = geometry.road_length_m(patrol.road)
            legs.append(transit(here, patrol.via, shape[0]))
            legs.append(PathLeg(patrol.road, shape, metres, metres / self._fleet.patrol_speed_ms))
            here = shape[-1]
        return [*legs, transit(here, sortie.return_via, geometry.xy(sortie.recovery_node(plan)))]

    def _track(self, road_id: str) -> RoadTrack:
        shape = self._scenario.geometry.shape(road_id)
        if not self._scenario.wind or len(shape) == 2:
            return road_track(shape, ())
        return road_track(shape, (self._patrol.piece_seconds(shape), self._patrol.piece_seconds(shape[::-1])[::-1]))

    def _lengths_to(self, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        if self.keep_out.is_empty:
            return lambda starts: cdist(self._time_space[starts], self._time_space[ends])
        return self._detours.lengths_to(ends)

    @cached_property
    def _xy(self) -> np.ndarray:
        return self._scenario.geometry.node_xy

    @cached_property
    def _time_space(self) -> np.ndarray:
        return self._transit.to_time_space(self._xy)

    @cached_property
    def _detours(self) -> "Detours":
        from core.travel.air.detours import Detours  # This loads the compiler, which only zones need.

        return Detours(self._scenario, self.keep_out, self._transit)
