"""A line on the map with a time at each point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.model.scenario import Point


@dataclass(frozen=True, eq=False)
class Track:
    """Read-only arrays that hold each point's time, its place on the scenario's plane, and the distance travelled.

    `z` holds the altitudes of a flight whose track was planned.
    """

    times: np.ndarray
    xy: np.ndarray
    metres: np.ndarray
    z: np.ndarray | None = None

    def __post_init__(self) -> None:
        for values in (self.times, self.xy, self.metres, self.z):
            if values is not None:
                values.setflags(write=False)

    @property
    def altitudes(self) -> np.ndarray:
        """Each point's altitude, which is 0 if the track has none."""
        return np.zeros(len(self.times)) if self.z is None else self.z

    def altitude(self, time_s: float) -> float | None:
        return None if self.z is None else float(self._at(self.z, time_s))

    def positions(self, times: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(times, self.times, axis) for axis in self.xy.T])

    def position(self, time_s: float) -> Point:
        x, y = self._at(self.xy, time_s)
        return float(x), float(y)

    def distance(self, time_s: float) -> float:
        return float(self._at(self.metres, time_s))

    def heading(self, time_s: float) -> float:
        """Return the heading in degrees clockwise from north. A vehicle that stands still points the way it came."""
        return float(self._headings[self._row(time_s)])

    def between(self, start_s: float, end_s: float) -> np.ndarray:
        """Return the line travelled from one time to another. It always has two points or more."""
        inner = self.xy[self._row(start_s) + 1 : self._row(end_s) + 1]
        return np.vstack([self.position(start_s), inner, self.position(end_s)])

    def until(self, end_s: float) -> "Track":
        """Return the track cut short at this time, or standing at its last point until then."""
        kept = self._row(end_s) + 1
        return Track(
            np.append(self.times[:kept], end_s),
            np.vstack([self.xy[:kept], self.position(end_s)]),
            np.append(self.metres[:kept], self.distance(end_s)),
            None if self.z is None else np.append(self.z[:kept], self._at(self.z, end_s)),
        )

    def paused(self, start_s: float, seconds: float) -> "Track":
        """Return the track with a standstill put in, and all that follows it delayed."""
        before = self.until(start_s)
        rest = slice(self._row(start_s) + 1, None)
        return Track(
            np.concatenate([before.times, [start_s + seconds], self.times[rest] + seconds]),
            np.vstack([before.xy, before.xy[-1], self.xy[rest]]),
            np.concatenate([before.metres, before.metres[-1:], self.metres[rest]]),
            None if self.z is None else np.concatenate([before.altitudes, before.altitudes[-1:], self.z[rest]]),
        )

    @staticmethod
    def joined(tracks: Sequence["Track"]) -> "Track":
        return Track(
            np.concatenate([track.times for track in tracks]),
            np.concatenate([track.xy for track in tracks]),
            np.concatenate([track.metres for track in tracks]),
            None if any(track.z is None for track in tracks) else np.concatenate([each.altitudes for each in tracks]),
        )

    def _row(self, time_s: float) -> int:
        return max(int(self.times.searchsorted(time_s, side="right")) - 1, 0)

    def _at(self, values: np.ndarray, time_s: float) -> np.ndarray:
        row = self._row(time_s)
        if row + 1 == len(self.times) or time_s <= self.times[row]:
            return values[row]
        share = (time_s - self.times[row]) / (self.times[row + 1] - self.times[row])
        return values[row] + share * (values[row + 1] - values[row])

    @cached_property
    def _headings(self) -> np.ndarray:
        east, north = np.diff(self.xy, axis=0, append=self.xy[-1:]).T
        moves = np.hypot(east, north) > 1e-6
        last_move = np.maximum.accumulate(np.where(moves, np.arange(len(moves)), moves.argmax()))
        return np.degrees(np.arctan2(east, north))[last_move] % 360
