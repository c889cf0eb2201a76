"""When it is dark at the depot: from the end of civil twilight to its beginning."""

import math
from datetime import UTC, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from astral import Observer
from astral.sun import elevation
from scipy.optimize import brentq

from core.model.scenario import Scenario
from core.text.clock import DAY_S

_CIVIL_TWILIGHT_DEG = -6
_STEP_S = 600  # In a night shorter than this, the sun dips less than a hundredth of a degree too low.
_LONGEST_S = 366 * DAY_S


class Night(NamedTuple):
    """Seconds from the start. An end is infinite if it is more than a day from the patrol, as in a polar night."""

    dusk_s: float
    dawn_s: float


def nights(scenario: Scenario, until_s: float = 0.0) -> list[Night]:
    """Return the nights from a day before the start to a day after `until_s`. They need a start time and a place."""
    if scenario.starts_at is None or not (scenario.geographic and scenario.nodes):
        return []
    start = scenario.starts_at.astimezone(UTC)
    longitude, latitude = scenario.position(scenario.depot)
    depot = Observer(latitude, longitude)

    def above_twilight_deg(time_s: float) -> float:
        return elevation(depot, start + timedelta(seconds=time_s), with_refraction=False) - _CIVIL_TWILIGHT_DEG

    # Astral's own `dusk` goes by calendar days, and fails on one that has none.
    times = np.arange(-DAY_S, min(until_s, _LONGEST_S) + DAY_S + _STEP_S, _STEP_S).tolist()
    is_dark = {time_s: above_twilight_deg(time_s) < 0 for time_s in times}
    changes = [brentq(above_twilight_deg, a, b, xtol=0.5) for a, b in pairwise(times) if is_dark[a] != is_dark[b]]
    ends = [-math.inf] * is_dark[times[0]] + changes + [math.inf] * is_dark[times[-1]]
    return [Night(*pair) for pair in zip(ends[::2], ends[1::2], strict=True)]
