"""Whether a drone stays within radio range of its truck.

Both vehicles move in straight pieces, so they are furthest apart where one of them changes course, or at an end of the
flight. A road of no length is crossed in no time, so each corner is checked from both sides, and each end from just
within. The search's kernels and the validator each have their own check.
"""

from typing import NamedTuple

import numpy as np

from core.travel.track import Track
from core.validation import TOLERANCE_S, range_limit_m

_INSTANT_S = 1e-6


class Positions(NamedTuple):
    """A track's times and places, in arrays of their own: interpolation would copy a read-only array at every call."""

    times: np.ndarray
    places: np.ndarray  # complex numbers, so that one interpolation serves both axes

    @classmethod
    def of(cls, track: Track, rows: slice = slice(None)) -> "Positions":
        return cls(track.times[rows].copy(), _as_complex(track.xy[rows]))

    def at(self, times: np.ndarray) -> np.ndarray:
        return np.interp(times, self.times, self.places)


def in_range_of_stops(points: np.ndarray, stops_xy: np.ndarray, range_m: float) -> np.ndarray:
    """Return, for each stop, whether a truck that stands there has a flight through all these points within range."""
    places, stops = _as_complex(points), _as_complex(stops_xy)
    is_near = abs(stops - places[0]) <= range_m
    is_near[is_near] = abs(stops[is_near, None] - places).max(axis=1) <= range_m
    return is_near


def furthest_m(flight: Track, truck: Track) -> float:
    """Return the greatest distance between a drone and its truck during one flight."""
    return float(abs(_offsets_in_flight(flight, truck)[1]).max())


def link_lost_s(flight: Track, truck: Track, range_m: float) -> float | None:
    """Return when a drone crossed the range on its way beyond the rules' tolerance, or None if it never got so far."""
    times, offsets = _offsets_in_flight(flight, truck)
    beyond = np.flatnonzero(abs(offsets) > range_limit_m(range_m))
    if not beyond.size:
        return None
    within = np.flatnonzero(abs(offsets[: beyond[0]]) <= range_m)
    if not within.size:
        return float(times[0])
    last = within[-1]
    start, step = offsets[last], offsets[last + 1] - offsets[last]
    share = np.roots([abs(step) ** 2, 2 * (start * step.conjugate()).real, abs(start) ** 2 - range_m**2]).real.max()
    return float(times[last] + share * (times[last + 1] - times[last]))


def loses_link(
    drone: Positions, truck: Positions, takeoffs_s: np.ndarray, ends_s: np.ndarray, range_m: float
) -> np.ndarray:
    """Return, for each of the flights on one drone's track, whether it goes beyond the range and its tolerance."""
    limit_m = range_limit_m(range_m)
    starts_s, ends_s = _just_within(takeoffs_s, ends_s)
    firsts, lasts = truck.times.searchsorted((starts_s, ends_s))
    counts = lasts - firsts
    rows = np.arange(counts.sum()) + (lasts - counts.cumsum()).repeat(counts)  # the truck's corners during the flights
    pairs = (drone, truck), (Positions(truck.times[rows], truck.places[rows]), drone)
    far_s = [corners.times[abs(corners.places - other.at(corners.times)) > limit_m] for corners, other in pairs]
    times = _instants(np.concatenate(far_s), starts_s, ends_s)
    times = times[abs(drone.at(times) - truck.at(times)) > limit_m]
    return times.searchsorted(ends_s, "right") > times.searchsorted(starts_s)


def _offsets_in_flight(flight: Track, truck: Track) -> tuple[np.ndarray, np.ndarray]:
    """Return the instants to check, and the drone's offset from the truck at each, as a complex number."""
    first, last = truck.times.searchsorted(flight.times[[0, -1]])
    meanwhile = Positions.of(truck, slice(max(first - 1, 0), last + 1))
    start_s, end_s = _just_within(flight.times[:1], flight.times[-1:])
    times = _instants(np.append(flight.times, meanwhile.times), start_s, end_s).clip(start_s, end_s)
    return times, Positions.of(flight).at(times) - meanwhile.at(times)


def _just_within(takeoffs_s: np.ndarray, ends_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ends_s = ends_s - TOLERANCE_S
    return np.minimum(takeoffs_s + TOLERANCE_S, ends_s), ends_s


def _instants(corners_s: np.ndarray, starts_s: np.ndarray, ends_s: np.ndarray) -> np.ndarray:
    return np.sort(np.concatenate([corners_s - _INSTANT_S, corners_s + _INSTANT_S, starts_s, ends_s]))


def _as_complex(xy: np.ndarray) -> np.ndarray:
    return np.array(xy, dtype=float, order="C").view(complex)[:, 0]
