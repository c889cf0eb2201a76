"""The place to one side of its stop at which a drone waits, clear of those that climb or descend there."""

import math
from typing import NamedTuple

import numpy as np

from core.validation.tolerances import COLUMN_M
from sim.replay.timeline import Timeline


class Hold(NamedTuple):
    """A place to hold, with its distance and bearing from the stop, and the `row` of the track on which the hold ends.

    `layer_m` is the height at which the drone then comes over the stop, which is the one that its sortie aims at.
    """

    xy: np.ndarray
    metres: float
    bearing_deg: float
    layer_m: float
    row: int


def hold_aside(timeline: Timeline, sortie: int) -> Hold | None:
    """Return where a sortie holds, or None if that is straight above its stop."""
    approach = timeline.course.flights[sortie].approach
    if approach is None:
        return None
    east, north = approach.xy[0] - approach.xy[-1]
    if (metres := math.hypot(east, north)) <= COLUMN_M:
        return None
    layer_m = float(approach.altitudes[-2] - approach.altitudes[-1])
    row = len(timeline.plan.sorties[sortie].track) - len(approach.times)
    return Hold(approach.xy[0], metres, math.degrees(math.atan2(east, north)) % 360, layer_m, row)
