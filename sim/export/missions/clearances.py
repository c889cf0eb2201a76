"""How high a flight passes above the ground and the obstacles."""

from typing import NamedTuple

import numpy as np
import shapely

from core.model.scenario import Scenario
from core.model.terrain import ABOVE_OBSTACLE_M, BESIDE_OBSTACLE_M, Obstacle
from core.travel.air.ground import Ground
from core.travel.air.heights import obstacle_shapes
from core.travel.track import Track

STEP_M = 5


class Clearances(NamedTuple):
    """Places a few metres apart along a flight, on the scenario's plane, and its height above the ground at each."""

    xy: np.ndarray
    heights_m: np.ndarray

    @classmethod
    def of(cls, ground: Ground, track: Track, level_z: float | None = None) -> "Clearances":
        """Measure the track at its own altitudes, or as if it were all flown at `level_z`."""
        counts = np.ceil(np.hypot(*np.diff(track.xy, axis=0, append=track.xy[-1:]).T) / STEP_M).clip(min=1).astype(int)
        rows = np.arange(len(counts))
        places = np.interp(np.arange(counts.sum()), counts.cumsum() - counts, rows)
        x, y, z = (np.interp(places, rows, values) for values in (*track.xy.T, track.altitudes))
        xy = np.column_stack([x, y])
        return cls(xy, ((z if level_z is None else level_z) - ground.under(xy)).round(1))


class Obstacles:
    """A scenario's obstacles, for checking the level missions of a plan that took no account of them."""

    def __init__(self, scenario: Scenario) -> None:
        self._obstacles = scenario.obstacles
        self._tree = shapely.STRtree(obstacle_shapes(scenario, scenario.obstacles) if scenario.obstacles else [])
        self._least_m = np.array([obstacle.height_m + ABOVE_OBSTACLE_M for obstacle in scenario.obstacles])

    def in_the_way(self, flight: Clearances, *, is_launched: bool) -> Obstacle | None:
        """Return an obstacle that the flight does not clear, on its way or in its take-off or landing."""
        heights_m = flight.heights_m.copy()
        heights_m[[0, -1] if is_launched else -1] = 0
        place, obstacle = self._tree.query(shapely.points(flight.xy), "dwithin", BESIDE_OBSTACLE_M)
        return next((self._obstacles[i] for i in obstacle[heights_m[place] < self._least_m[obstacle]]), None)
