"""A vehicle's path as legs laid end to end, with the time that it takes when nothing stops it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from core.travel.track import Track


class PathLeg(NamedTuple):
    """One road, or a flight between roads if `road` is None. `metres` may differ from the length of the shape."""

    road: str | None
    shape: np.ndarray
    metres: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Path:
    """Legs travelled from time 0 without a stop. Leg i runs from row `joints[i]` of the track to `joints[i + 1]`."""

    roads: tuple[str | None, ...]
    track: Track
    joints: np.ndarray

    @classmethod
    def of(cls, start: np.ndarray, legs: Sequence[PathLeg]) -> "Path":
        """Join the legs, and spread each one's length and time over its shape, which may be a single spot."""
        xy = np.concatenate([start[None], *(leg.shape[1:] for leg in legs)])
        step_counts = np.array([len(leg.shape) - 1 for leg in legs], dtype=int)
        owner = np.repeat(np.arange(len(legs)), step_counts)
        lengths = np.hypot(*np.diff(xy, axis=0).T)
        drawn = np.bincount(owner, lengths, minlength=len(legs))[owner]
        share = np.divide(lengths, drawn, out=1 / step_counts[owner], where=drawn > 0)
        seconds = share * np.array([leg.seconds for leg in legs])[owner]
        metres = share * np.array([leg.metres for leg in legs])[owner]
        track = Track(np.append(0.0, seconds.cumsum()), xy, np.append(0.0, metres.cumsum()))
        return cls(tuple(leg.road for leg in legs), track, np.append(0, step_counts.cumsum()))

    @property
    def joint_times(self) -> np.ndarray:
        return self.track.times[self.joints]

    @property
    def seconds(self) -> float:
        return float(self.track.times[-1])

    def retimed(self, joint_times: np.ndarray) -> Track:
        """Return the track with each leg stretched to fit between these times."""
        times = np.interp(self.track.times, self.joint_times, joint_times)
        return Track(times, self.track.xy, self.track.metres)
