"""Flight times along straight lines in a steady wind."""

import math
from typing import NamedTuple

import numpy as np

from core.model.fleet import Wind


class Airspeed:
    """Flight at one airspeed in a steady wind.

    A flight's time is its length in rescaled coordinates, called time space, minus a tailwind term that depends only
    on its two ends. So the shortest path in time space is the fastest one.
    """

    def __init__(self, speed_ms: float, wind: Wind | None) -> None:
        wind_ms, angle = (wind.speed_kmh / 3.6, math.radians(wind.from_deg)) if wind else (0.0, 0.0)
        downwind, across = np.array([(-math.sin(angle), -math.cos(angle)), (math.cos(angle), -math.sin(angle))])
        self.speed_ms = speed_ms
        self.is_calm = wind is None
        self._wind = downwind * wind_ms
        crosswind_ms = math.sqrt(speed_ms**2 - wind_ms**2)  # This is the ground speed across the wind.
        self._stretch = np.column_stack([downwind * speed_ms / crosswind_ms**2, across / crosswind_ms])
        self._tailwind_term = downwind * wind_ms / crosswind_ms**2

    def to_time_space(self, xy: np.ndarray) -> np.ndarray:
        return xy @ self._stretch

    def tailwind_term_s(self, xy: np.ndarray) -> np.ndarray:
        return xy @ self._tailwind_term

    def step_seconds(self, steps: np.ndarray) -> np.ndarray:
        return np.hypot(*self.to_time_space(steps).T) - self.tailwind_term_s(steps)

    def slowdown(self, steps: np.ndarray) -> np.ndarray:
        """Return the ratio of each step's time in this wind to its time in still air."""
        lengths = np.hypot(*steps.T)
        directions = np.divide(steps, lengths[:, None], out=np.zeros_like(steps), where=lengths[:, None] > 0)
        return np.where(lengths > 0, self.step_seconds(directions) * self.speed_ms, 1)

    def ground_speeds(self, steps: np.ndarray) -> np.ndarray:
        return self.speed_ms / self.slowdown(steps)

    def piece_seconds(self, path: np.ndarray) -> np.ndarray:
        return self.step_seconds(path[1:] - path[:-1])

    def seconds_along(self, path: np.ndarray) -> float:
        return float(self.piece_seconds(path).sum())

    def seconds_each_way(self, points: np.ndarray, offsets: np.ndarray, metres: np.ndarray) -> np.ndarray:
        """Return the time along and against each path.

        Path i is `points[offsets[i]:offsets[i + 1]]`, and counts as `metres[i]` long.
        """
        steps = np.diff(points, axis=0, append=points[-1:])
        steps[offsets[1:] - 1] = 0  # The jump from one path to the next is not flown.
        pieces = np.column_stack([self.step_seconds(steps), self.step_seconds(-steps), np.hypot(*steps.T)])
        seconds, drawn = np.hsplit(np.add.reduceat(pieces, offsets[:-1]), [2])
        pace = np.divide(seconds, drawn, out=np.full_like(seconds, 1 / self.speed_ms), where=drawn > 0)
        return pace * metres[:, None]

    def deviation_m(self, offsets: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """Return the most that a flight of this duration to this offset can stray from a steady straight run.

        Seen from the moving air it has a steady speed, so it stays within an ellipse round its ends.
        """
        seconds = np.where(np.isfinite(seconds), seconds, 1e9)
        through_air = np.square(offsets - seconds[..., None] * self._wind).sum(axis=-1)
        return np.sqrt(np.maximum(np.square(self.speed_ms * seconds) - through_air, 0)) / 2


class Speeds(NamedTuple):
    """A drone's airspeeds between roads and on patrol, in one wind."""

    transit: Airspeed
    patrol: Airspeed

    def over_ground(self, legs: np.ndarray, is_patrol: np.ndarray) -> np.ndarray:
        """Return the ground speed on each leg, whose first two columns are its metres east and north."""
        return np.where(is_patrol, self.patrol.ground_speeds(legs[:, :2]), self.transit.ground_speeds(legs[:, :2]))
