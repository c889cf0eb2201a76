"""Whether two drones come too close to each other."""

import numpy as np

from core.travel.track import Track

LEVEL_WITHIN_M = 5.0  # Two drones whose altitudes differ by less than this must keep their distance.
_LOOK_EVERY_S = 0.25
# These cover what can change between two looks.
_HEIGHT_MARGIN_M = 0.6
_DISTANCE_MARGIN_M = 3.0


def first_conflict_s(one: Track, other: Track, separation_m: float) -> float | None:
    """Return the first time at which two planned flights are not safely apart, or None if they always are."""
    start_s, end_s = max(one.times[0], other.times[0]), min(one.times[-1], other.times[-1])
    if start_s > end_s:
        return None
    gaps_m = np.maximum(one.xy.min(axis=0) - other.xy.max(axis=0), other.xy.min(axis=0) - one.xy.max(axis=0))
    if gaps_m.max() > separation_m:
        return None
    times = np.append(np.arange(start_s, end_s, _LOOK_EVERY_S), end_s)
    rises_m = np.interp(times, one.times, one.altitudes) - np.interp(times, other.times, other.altitudes)
    times = times[abs(rises_m) < LEVEL_WITHIN_M + _HEIGHT_MARGIN_M]
    apart_m = np.hypot(*(one.positions(times) - other.positions(times)).T)
    return next(iter(times[apart_m < separation_m + _DISTANCE_MARGIN_M].tolist()), None)
