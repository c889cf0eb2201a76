"""How long an autopilot takes over a list of waypoints, with its corners, slopes and changes of speed.

The constants were fitted to ArduCopter 4.5 at its default tuning, in its simulator. docs/terrain.md has the method.
"""

from dataclasses import dataclass

import numpy as np

ACCELERATION_MS2 = 1.36
_CORNER_MS = 7.56  # This is the speed through a right angle.
_SHORT_LEG = 0.45  # The speed at a waypoint is at most this times its shorter leg in metres to the power of 2/3.
_SPOOL_UP_S = 6.0  # A take-off takes this much longer than its height needs.
_TOUCHDOWN_S = 18.0  # So does a landing, whose last metres are slow.
_SAME_SPOT_M = 0.01
_CRAWL_MS = 0.3
_FITTING_ROUNDS = 40


@dataclass(frozen=True)
class Autopilot:
    """An aircraft's vertical rates. A leg is a row of metres east, north and up, and its speed is over the ground."""

    climb_ms: float = 2.5
    descent_ms: float = 1.5

    def takeoff_s(self, height_m: float) -> float:
        return height_m / self.climb_ms + _SPOOL_UP_S

    def landing_s(self, height_m: float) -> float:
        return height_m / self.descent_ms + _TOUCHDOWN_S

    def vertical_s(self, rises_m: np.ndarray) -> np.ndarray:
        """Return the least time for each change of height."""
        return np.maximum(rises_m / self.climb_ms, -rises_m / self.descent_ms)

    def leg_seconds(self, legs: np.ndarray, speeds_ms: np.ndarray, is_gap: np.ndarray | None = None) -> np.ndarray:
        """Return the time of each leg of a flight that begins and ends at rest.

        Several parts of flights can be timed at once, with a long leg that `is_gap` marks round each. The drone then
        enters and leaves each part as fast as that part allows.
        """
        lengths = np.linalg.norm(legs, axis=1)
        moves = np.flatnonzero(lengths > _SAME_SPOT_M)
        seconds = np.zeros(len(legs))
        if not len(moves):
            return seconds
        legs, lengths = legs[moves], lengths[moves]
        cruise = lengths / np.maximum(np.hypot(*legs.T[:2]) / speeds_ms[moves], self.vertical_s(legs[:, 2]))
        limits = _waypoint_speeds(legs, lengths, cruise)
        if is_gap is not None:
            before, after = is_gap[moves[:-1]], is_gap[moves[1:]]
            limits = np.where(before | after, np.minimum(cruise[:-1], cruise[1:]), limits)
        # The square of the speed changes by at most 2 × acceleration × distance, from either direction.
        squares = np.square(np.concatenate([[0], limits, [0]]))
        gain = 2 * ACCELERATION_MS2 * np.append(0, lengths.cumsum())
        squares = np.minimum.accumulate(squares - gain) + gain
        squares = np.maximum(np.minimum.accumulate((squares + gain)[::-1])[::-1] - gain, 0)
        mean_square = (squares[:-1] + squares[1:]) / 2
        top = np.minimum(cruise, np.sqrt(ACCELERATION_MS2 * lengths + mean_square))
        changing_s = (2 * top - np.sqrt(squares[:-1]) - np.sqrt(squares[1:])) / ACCELERATION_MS2
        seconds[moves] = changing_s + (lengths - (top**2 - mean_square) / ACCELERATION_MS2) / top
        return seconds

    def speeds_for(self, legs: np.ndarray, seconds: np.ndarray, fastest_ms: np.ndarray) -> np.ndarray:
        """Return the speeds to command so that each leg takes this long, or as nearly so as `fastest_ms` allows.

        A leg that needs no slowing keeps its fastest speed, so that a mission has few changes of speed.
        """
        speeds = fastest_ms.copy()
        steady_ms = np.hypot(*legs.T[:2]) / np.maximum(seconds, 1e-9)
        for _ in range(_FITTING_ROUNDS):
            spare_s = seconds - self.leg_seconds(legs, speeds)
            is_off = (spare_s > 0.05 + 0.002 * seconds) | ((spare_s < -0.05) & (speeds < fastest_ms))
            if not is_off.any():
                break
            # On a steep or short leg, only a speed near the average one has any effect.
            adjusted = np.minimum(speeds * (1 - spare_s / np.maximum(seconds, 1e-9)), 2 * steady_ms)
            speeds = np.where(is_off, np.minimum(np.maximum(adjusted, _CRAWL_MS), fastest_ms), speeds)
        return speeds


def _waypoint_speeds(legs: np.ndarray, lengths: np.ndarray, cruise: np.ndarray) -> np.ndarray:
    """Return the highest speed at each waypoint between two legs."""
    cosines = ((legs[:-1] * legs[1:]).sum(axis=1) / lengths[:-1] / lengths[1:]).clip(-1, 1)
    corner = _CORNER_MS / np.sqrt(np.tan(np.arccos(cosines) / 2) + 1e-9)
    short_leg = _SHORT_LEG * np.minimum(lengths[:-1], lengths[1:]) ** (2 / 3)
    return np.minimum.reduce([cruise[:-1], cruise[1:], corner, short_leg])
