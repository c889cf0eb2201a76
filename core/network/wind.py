"""Flight times along straight lines in a steady wind."""

import math

import numpy as np

from core.model.fleet import Wind


class Airspeed:
    """A flight's time is the distance between its ends on a chart that is stretched along the wind, less a credit.

    The credit is for progress downwind, and depends on the ends alone. So the shortest way on the chart is the fastest.
    """

    def __init__(self, speed_ms: float, wind: Wind | None) -> None:
        wind_ms, angle = (wind.speed_kmh / 3.6, math.radians(wind.from_deg)) if wind else (0.0, 0.0)
        downwind, across = np.array([(-math.sin(angle), -math.cos(angle)), (math.cos(angle), -math.sin(angle))])
        self._speed_ms = speed_ms
        self._wind = downwind * wind_ms
        crosswind_ms = math.sqrt(speed_ms**2 - wind_ms**2)  # the ground speed across the wind
        self._stretch = np.column_stack([downwind * speed_ms / crosswind_ms**2, across / crosswind_ms])
        self._credit = downwind * wind_ms / crosswind_ms**2

    def chart(self, xy: np.ndarray) -> np.ndarray:
        return xy @ self._stretch

    def credit_s(self, xy: np.ndarray) -> np.ndarray:
        return xy @ self._credit

    def piece_seconds(self, path: np.ndarray) -> np.ndarray:
        steps = path[1:] - path[:-1]
        return np.hypot(*self.chart(steps).T) - self.credit_s(steps)

    def seconds_along(self, path: np.ndarray, metres: float | None = None) -> float:
        """With `metres`, the path counts as that long."""
        seconds = float(self.piece_seconds(path).sum())
        if metres is None:
            return seconds
        drawn = float(np.hypot(*(path[1:] - path[:-1]).T).sum())
        return seconds * metres / drawn if drawn else metres / self._speed_ms

    def swerve_m(self, offsets: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        """The most that a flight of this length to this offset can stray from a steady straight run.

        Seen from the moving air it has a steady speed, so it stays within an ellipse round its ends.
        """
        seconds = np.where(np.isfinite(seconds), seconds, 1e9)
        through_air = np.square(offsets - seconds[..., None] * self._wind).sum(axis=-1)
        return np.sqrt(np.maximum(np.square(self._speed_ms * seconds) - through_air, 0)) / 2
