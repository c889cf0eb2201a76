"""The stretch of time that the chart shows."""

import math
from dataclasses import dataclass

from gui.drawing.times import DAY_S

_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200, DAY_S)


@dataclass(frozen=True)
class TimeAxis:
    start_s: float
    end_s: float
    left: float
    right: float

    @property
    def pixels_per_s(self) -> float:
        return max(self.right - self.left, 1) / (self.end_s - self.start_s)

    def x(self, time_s: float) -> float:
        """Held a little beyond the ends, so that a deep zoom never asks Qt for a shape a mile wide."""
        return min(max(self.left + (time_s - self.start_s) * self.pixels_per_s, self.left - 60), self.right + 60)

    def time_at(self, x: float) -> float:
        return self.start_s + (x - self.left) / self.pixels_per_s

    def shows(self, start_s: float, end_s: float) -> bool:
        return start_s <= self.end_s and end_s >= self.start_s

    def ticks(self, least_gap_px: float, origin_s: float = 0.0) -> list[float]:
        """Times that are round on a clock which reads `origin_s` at the start of the run."""
        least_s = least_gap_px / self.pixels_per_s
        step = next((step for step in _STEPS_S if step >= least_s), DAY_S * math.ceil(least_s / DAY_S))
        first, last = math.ceil((self.start_s + origin_s) / step), math.floor((self.end_s + origin_s) / step)
        return [number * step - origin_s for number in range(first, last + 1)]
