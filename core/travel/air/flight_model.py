"""Flight times between junctions: straight, or by the fastest way round no-fly zones."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.spatial.distance import cdist

from core.model.plane import unwrap
from core.model.scenario import Point, Scenario
from core.travel.air.keep_out import KeepOut
from core.travel.air.wind import Airspeed
from core.travel.road_tracks import RoadTrack, road_track

if TYPE_CHECKING:
    from core.travel.air.detours import Detours


class FlightModel:
    """Nodes are indices into the scenario. Several threads may use one at once, and share what it has worked out."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._geometry = scenario, scenario.geometry
        self._transit = Airspeed(scenario.fleet.drone_speed_ms, scenario.wind)
        self._patrol = Airspeed(scenario.fleet.patrol_speed_ms, scenario.wind)
        self._time_space = self._transit.to_time_space(self._geometry.node_xy)
        self.keep_out = KeepOut(scenario)
        self.is_free = self.keep_out.is_free  # by node: it is clear of every zone
        self.track = cache(self._track)

    @cached_property
    def patrols_s(self) -> np.ndarray:
        """By road: along it, and against it."""
        return self._patrol.seconds_each_way(self._geometry.points, self._geometry.offsets, self._geometry.length_m)

    def patrol_s(self, road_id: str) -> tuple[float, float]:
        """Along the road, and against it."""
        along, against = self.patrols_s[self._geometry.road_index[road_id]].tolist()
        return along, against

    def _track(self, road_id: str) -> RoadTrack:
        shape, piece_seconds = self._geometry.shape(road_id), self._patrol.piece_seconds
        has_own_pace = self._scenario.wind and len(shape) > 2
        return road_track(shape, (piece_seconds(shape), piece_seconds(shape[::-1])[::-1]) if has_own_pace else ())

    def straight_s(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """From each start to its own end, as if there were no zones."""
        return self._transit.step_seconds(self._geometry.node_xy[ends] - self._geometry.node_xy[starts])

    def transit_s(self, start: int, via: tuple[Point, ...], end: int) -> float:
        xy = self._geometry.node_xy
        return self._transit.seconds_along(np.vstack([xy[start], self._geometry.plane.to_metres(via), xy[end]]))

    def flights_to(self, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A function from start nodes to their table of flight times to `ends`; infinite where there is no way."""
        lengths, tailwind_term_s, xy = self._lengths_to(ends), self._transit.tailwind_term_s, self._geometry.node_xy
        at_ends = tailwind_term_s(xy[ends])
        return lambda starts: np.maximum(lengths(starts) - at_ends + tailwind_term_s(xy[starts])[:, None], 0)

    def deviations_m(self, seconds: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The most that each of a table's flights strays from a steady straight run, on its way round zones."""
        if self.keep_out.is_empty:
            return np.zeros_like(seconds)
        return self._transit.deviation_m(self._geometry.node_xy[ends] - self._geometry.node_xy[starts, None], seconds)

    def turned_round(self, seconds: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The times of a table's flights when each is flown from its end to its start."""
        tailwind_term_s, xy = self._transit.tailwind_term_s, self._geometry.node_xy
        return seconds + 2 * (tailwind_term_s(xy[ends]) - tailwind_term_s(xy[starts])[:, None])

    def turning_points(self, start: int, end: int) -> tuple[Point, ...]:
        """The bends of the fastest way, in the scenario's coordinates; none if there is no way."""
        if self.keep_out.is_empty:
            return ()
        points = self._detours.bends(start, end)
        return tuple((x, y) for x, y in (unwrap(points, 0) if self._scenario.geographic else points).tolist())

    def _lengths_to(self, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        if self.keep_out.is_empty:
            return lambda starts: cdist(self._time_space[starts], self._time_space[ends])
        return self._detours.lengths_to(ends)

    @cached_property
    def _detours(self) -> "Detours":
        from core.travel.air.detours import Detours  # loads the compiler, which only zones need

        return Detours(self._scenario, self.keep_out, self._transit)
