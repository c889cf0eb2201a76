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
        self.crosswind_ms = math.sqrt(speed_ms**2 - wind_ms**2)  # the ground speed across the wind
        self._stretch = np.column_stack([downwind * speed_ms / self.crosswind_ms**2, across / self.crosswind_ms])
        self._credit = downwind * wind_ms / self.crosswind_ms**2

    def chart(self, xy: np.ndarray) -> np.ndarray:
        return xy @ self._stretch

    def credit_s(self, xy: np.ndarray) -> np.ndarray:
        return xy @ self._credit

    def seconds_along(self, path: np.ndarray, metres: float | None = None) -> float:
        """With `metres`, the path counts as that long."""
        steps = np.diff(path, axis=0)
        seconds = float(np.hypot(*self.chart(steps).T).sum() - self.credit_s(steps).sum())
        if metres is None:
            return seconds
        drawn = float(np.hypot(*steps.T).sum())
        return seconds * metres / drawn if drawn else metres / self._speed_ms
