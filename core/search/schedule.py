"""When to launch. Given the order of the truck's work, a linear programme finds the earliest finish and, among the
timetables that reach it, the one with the least hovering and then the largest battery margin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from core.model.fleet import Fleet

_MARGIN_WEIGHT = 1e-2
_EARLINESS_WEIGHT = 1e-5
_LIMIT_SLACKS_S = (0.0, 0.008)  # the second is for a flight that rounding puts a hair over the limit


class Halt(NamedTuple):
    """A launch or recovery. `drive_s` is the driving since the halt before, and `flight_s` the sortie's path."""

    sortie: int
    is_launch: bool
    drone: int
    drive_s: float
    flight_s: float


def takeoff_times(halts: Sequence[Halt], fleet: Fleet) -> dict[int, float]:
    """By sortie. The variables are each halt's take-off or landing time, and the longest time aloft."""
    if not halts:
        return {}
    gaps, flights = _least_gaps(halts, fleet)
    longest = len(halts)
    rows = [{earlier: 1, later: -1} for earlier, later, _ in gaps]
    rows += [{landing: 1, takeoff: -1, longest: -1} for takeoff, landing in flights]
    entries = [(row, column, value) for row, terms in enumerate(rows) for column, value in terms.items()]
    row_index, column_index, values = np.array(entries).T
    constraints = {
        "A_ub": coo_array((values, (row_index, column_index)), shape=(len(rows), longest + 1)),
        "b_ub": [-seconds for *_, seconds in gaps] + [0.0] * len(flights),
    }
    bounds = np.array([(halts[0].drive_s + fleet.launch_s, np.inf)] * (longest + 1))
    finish = np.eye(1, longest + 1, longest - 1)[0]
    for slack in _LIMIT_SLACKS_S:
        bounds[longest] = 0, fleet.flight_limit_s + slack
        if (fastest := linprog(finish, bounds=bounds, **constraints)).success:
            break
    else:
        return {}  # launch at once; the validator has the last word
    bounds[longest - 1, 1] = fastest.fun
    comfort = np.append(np.full(longest, _EARLINESS_WEIGHT), _MARGIN_WEIGHT)
    for takeoff, landing in flights:
        comfort[takeoff] -= 1
        comfort[landing] += 1
    gentlest = linprog(comfort, bounds=bounds, **constraints)
    times = gentlest.x if gentlest.success else fastest.x
    return {halts[takeoff].sortie: float(times[takeoff]) for takeoff, _ in flights}


def _least_gaps(halts: Sequence[Halt], fleet: Fleet) -> tuple[list[tuple[int, int, float]], list[tuple[int, int]]]:
    """(earlier halt, later halt, least seconds between them), and each sortie's (launch, recovery)."""
    gaps, flights = [], []
    last_of_drone: dict[int, int] = {}
    for i, halt in enumerate(halts):
        if i:
            handling = (0 if halts[i - 1].is_launch else fleet.recovery_s) + (fleet.launch_s if halt.is_launch else 0)
            gaps.append((i - 1, i, halt.drive_s + handling))
        if (last := last_of_drone.get(halt.drone)) is not None:
            if halt.is_launch:
                gaps.append((last, i, fleet.recovery_s + fleet.swap_s + fleet.launch_s))
            else:
                gaps.append((last, i, halt.flight_s))
                flights.append((last, i))
        last_of_drone[halt.drone] = i
    return gaps, flights
