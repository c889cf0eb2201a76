"""A crew's exact timetable, given the order of its work.

Of the timetables that finish earliest, a linear programme finds the one with the least hovering, and then the largest
battery margin.
"""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from core.model.fleet import Crew, Fleet
from core.search.problem.data import grounded_until

_MARGIN_WEIGHT = 1e-2
_EARLINESS_WEIGHT = 1e-5
_ROUNDING_S = 0.006  # the search's tables are in single precision
_MOST_HOLDING_PASSES = 50


class Operation(NamedTuple):
    """A launch or a recovery. Its time is that of the take-off or the landing.

    `drive_s` is the driving since the halt before, and `flight_s` the sortie's least time aloft. `due_s` is the latest
    time that keeps the orders. A drone that starts in the air has a recovery alone, and `aloft` is its number.
    """

    sortie: int
    is_launch: bool
    drive_s: float
    flight_s: float
    due_s: float = math.inf
    aloft: int | None = None


class Timetable(NamedTuple):
    times: list[float]  # by halt
    drones: dict[int, int]  # by sortie


class _Walk(NamedTuple):
    """By halt: its time, the soonest that it could be by the clock alone, and its least gaps after earlier halts."""

    times: list[float]
    floors: list[float]
    gaps: list[tuple[int, int, float]]


def timetable(halts: Sequence[Operation], crew: Crew, fleet: Fleet, *, eased: bool = True) -> Timetable:
    """Unless `eased`, it is the search's own, with every halt as early as can be."""
    launches = {halt.sortie: i for i, halt in enumerate(halts) if halt.is_launch}
    flights = [(launches[halt.sortie], i) for i, halt in enumerate(halts) if not halt.is_launch and halt.aloft is None]
    holds: dict[int, float] = {}
    for _ in range(_MOST_HOLDING_PASSES):  # a drone that would hover for too long takes off later
        walk = _walk(halts, crew, fleet, holds)
        late = {up: walk.times[down] - fleet.flight_limit_s for up, down in flights}
        if not (late := {up: at for up, at in late.items() if at > walk.times[up] + _ROUNDING_S}):
            break
        holds |= late
    may_hold = eased and flights and not fleet.traffic_percent  # a crew that is late launches at once
    if may_hold and (gentlest := _least_hovering(halts, flights, walk, crew, fleet)):
        walk = _walk(halts, crew, fleet, {up: gentlest[up] for up, _ in flights})
    return Timetable(walk.times, _name_drones(halts, walk.times, crew, fleet))


def _walk(halts: Sequence[Operation], crew: Crew, fleet: Fleet, holds: dict[int, float]) -> _Walk:
    """Each halt as early as can be, with the drone that is ready first going out first."""
    until, aloft = grounded_until(crew), {state.drone: state for state in crew.aloft}
    ready = sorted((at + fleet.launch_s, -1, at) for drone, at in enumerate(until) if drone not in aloft)
    turnaround_s, launches = fleet.recovery_s + fleet.swap_s + fleet.launch_s, {}
    walk = _Walk([], [], [])
    for i, halt in enumerate(halts):
        step_s = halt.drive_s + (fleet.launch_s if halt.is_launch else 0)
        floor, after = crew.start_s + step_s, []
        if i:
            after.append((i - 1, step_s + (0 if halts[i - 1].is_launch else fleet.recovery_s)))
        if halt.is_launch:
            _, recovery, rested = heapq.heappop(ready)
            floor, launches[halt.sortie] = max(floor, rested + fleet.launch_s), i
            after += [(recovery, turnaround_s)] if recovery >= 0 else []
        elif halt.aloft is None:
            after.append((launches[halt.sortie], halt.flight_s))
        else:
            floor = max(floor, aloft[halt.aloft].at_s + halt.flight_s)
        now = max([floor, *(walk.times[earlier] + seconds for earlier, seconds in after)])
        now = holds[i] if holds.get(i, 0) > now + 1e-6 else now
        if not halt.is_launch:
            rested = 0.0 if halt.aloft is None else until[halt.aloft]
            heapq.heappush(ready, (max(now + turnaround_s, rested + fleet.launch_s), i, rested))
        walk.times.append(now)
        walk.floors.append(floor)
        walk.gaps.extend((earlier, i, seconds) for earlier, seconds in after)
    return walk


def _least_hovering(
    halts: Sequence[Operation], flights: list[tuple[int, int]], earliest: _Walk, crew: Crew, fleet: Fleet
) -> list[float] | None:
    """The variables are each halt's time, and the longest time aloft."""
    longest, times = len(halts), earliest.times
    rows = [{earlier: 1, later: -1} for earlier, later, _ in earliest.gaps]
    rows += [{down: 1, up: -1, longest: -1} for up, down in flights]
    entries = [(row, column, value) for row, terms in enumerate(rows) for column, value in terms.items()]
    row_index, column_index, values = np.array(entries).T
    land_by = {state.drone: state.land_by_s for state in crew.aloft}
    latest = [min(halt.due_s, math.inf if halt.aloft is None else land_by[halt.aloft], times[-1]) for halt in halts]
    limit_s = max(fleet.flight_limit_s, *(times[down] - times[up] for up, down in flights))
    comfort = np.append(np.full(longest, _EARLINESS_WEIGHT), _MARGIN_WEIGHT)
    comfort[[i for i, halt in enumerate(halts) if not halt.is_launch]] += 1
    comfort[[up for up, _ in flights]] -= 1
    found = linprog(
        comfort,
        A_ub=coo_array((values, (row_index, column_index)), shape=(len(rows), longest + 1)),
        b_ub=[*(-seconds for *_, seconds in earliest.gaps), *[0.0] * len(flights)],
        bounds=[*zip(earliest.floors, np.maximum(latest, times), strict=True), (0, limit_s)],
    )
    return found.x.tolist() if found.success else None


def _name_drones(halts: Sequence[Operation], times: list[float], crew: Crew, fleet: Fleet) -> dict[int, int]:
    """Each launch takes the first drone that is ready, so that no more of them fly than the plan needs."""
    until, flying = grounded_until(crew), {state.drone for state in crew.aloft}
    ready = [math.inf if drone in flying else at for drone, at in enumerate(until)]
    drones: dict[int, int] = {}
    for halt, now in zip(halts, times, strict=True):
        if halt.is_launch:
            begins = max(now - fleet.launch_s, min(ready)) + 1e-6
            drones[halt.sortie] = next(drone for drone, at in enumerate(ready) if at <= begins)
            ready[drones[halt.sortie]] = math.inf
        else:
            drone = drones[halt.sortie] = drones[halt.sortie] if halt.aloft is None else halt.aloft
            ready[drone] = max(now + fleet.recovery_s + fleet.swap_s, until[drone])
    return drones
