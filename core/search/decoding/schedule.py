"""The exact times of a crew's launches and recoveries, given their order.

Of the schedules that finish earliest, a linear programme finds the one with the least hovering, and then the largest
battery margin.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from core.model.fleet import Crew, Fleet
from core.timetable import Timetable, busy_after_s, busy_before_s, turnaround_s

_MARGIN_WEIGHT = 1e-2
_EARLINESS_WEIGHT = 1e-5
_ROUNDING_S = 0.006  # the search's tables are in single precision
_INSTANT_S = 1e-6
_MOST_HOLDING_PASSES = 50


class Operation(NamedTuple):
    """A launch or a recovery. Its time is that of the take-off or the landing."""

    sortie: int
    is_launch: bool
    drive_s: float  # the driving time since the operation before
    flight_s: float  # for a recovery, the sortie's least time aloft
    due_s: float = math.inf  # the latest time that keeps the tasks' due times
    aloft: int | None = None  # the number of a drone that starts in the air, and so has a recovery but no launch


class _Precedences(NamedTuple):
    """The operations' earliest times, and the constraints that lead to them."""

    times: list[float]
    floors: list[float]  # each one's lower bound, whatever the times of the others
    gaps: list[tuple[int, int, float]]  # an earlier operation, a later one, and the least time between them


def schedule(operations: Sequence[Operation], crew: Crew, fleet: Fleet, *, minimise_hover: bool = True) -> list[float]:
    """Return each operation's time. Without `minimise_hover`, each is as early as can be, as in the search."""
    launches = {each.sortie: i for i, each in enumerate(operations) if each.is_launch}
    flights = [(launches[op.sortie], i) for i, op in enumerate(operations) if not op.is_launch and op.aloft is None]
    holds: dict[int, float] = {}
    for _ in range(_MOST_HOLDING_PASSES):  # a drone that would hover for too long takes off later
        earliest = _earliest(operations, crew, fleet, holds)
        late = {up: earliest.times[down] - fleet.flight_limit_s for up, down in flights}
        if not (late := {up: at for up, at in late.items() if at > earliest.times[up] + _ROUNDING_S}):
            break
        holds |= late
    may_hold = minimise_hover and flights and not fleet.traffic_percent  # a crew that is late launches at once
    if may_hold and (times := _least_hovering(operations, flights, earliest, crew, fleet)):
        earliest = _earliest(operations, crew, fleet, {up: times[up] for up, _ in flights})
    return earliest.times


def assign_drones(operations: Sequence[Operation], times: list[float], crew: Crew, fleet: Fleet) -> dict[int, int]:
    """Return each sortie's drone. A launch takes the lowest-numbered one that is ready, so that few drones fly."""
    timetable = Timetable(fleet, crew)
    drones = {each.sortie: each.aloft for each in operations if each.aloft is not None}
    for operation, time_s in zip(operations, times, strict=True):
        if operation.is_launch:
            takeoffs_s = list(map(timetable.earliest_takeoff_s, timetable.drones))
            latest_s = max(time_s, min(takeoffs_s)) + _INSTANT_S
            drones[operation.sortie] = next(drone for drone, at in enumerate(takeoffs_s) if at <= latest_s)
            timetable.launch(drones[operation.sortie])
        else:
            timetable.recover(drones[operation.sortie], time_s)
    return drones


def _earliest(operations: Sequence[Operation], crew: Crew, fleet: Fleet, holds: dict[int, float]) -> _Precedences:
    """Time each operation as early as can be, but not before its entry in `holds`. The first drone ready goes first."""
    timetable = Timetable(fleet, crew)
    aloft_since_s = {state.drone: state.at_s for state in crew.aloft}
    drones = {each.sortie: each.aloft for each in operations if each.aloft is not None}
    launches: dict[int, int] = {}  # each sortie's launch
    recoveries: dict[int, int] = {}  # each drone's last recovery
    found = _Precedences([], [], [])
    for i, (sortie, is_launch, drive_s, flight_s, _, aloft) in enumerate(operations):
        step_s = drive_s + busy_before_s(fleet, is_launch)
        floor = crew.start_s + step_s
        gaps = [(i - 1, i, step_s + busy_after_s(fleet, operations[i - 1].is_launch))] if i else []
        if is_launch:
            launches[sortie] = i
            drone = drones[sortie] = min(timetable.drones, key=lambda d: (timetable.ready_s(d), recoveries.get(d, -1)))
            floor = max(floor, timetable.grounded_until_s[drone] + busy_before_s(fleet, is_launch))
            gaps += [(recoveries[drone], i, turnaround_s(fleet))] if drone in recoveries else []
        elif aloft is None:
            gaps.append((launches[sortie], i, flight_s))
        else:
            floor = max(floor, aloft_since_s[aloft] + flight_s)
        time_s = max([floor, *(found.times[earlier] + seconds for earlier, _, seconds in gaps)])
        time_s = holds[i] if holds.get(i, 0) > time_s + _INSTANT_S else time_s
        if is_launch:
            timetable.launch(drones[sortie], time_s)
        else:
            recoveries[drones[sortie]] = i
            timetable.recover(drones[sortie], time_s)
        found.times.append(time_s)
        found.floors.append(floor)
        found.gaps.extend(gaps)
    return found


def _least_hovering(
    operations: Sequence[Operation], flights: list[tuple[int, int]], earliest: _Precedences, crew: Crew, fleet: Fleet
) -> list[float] | None:
    """Solve the linear programme. Its variables are each operation's time and, last, the longest time aloft."""
    longest = len(operations)
    times = earliest.times
    rows = [{earlier: 1, later: -1} for earlier, later, _ in earliest.gaps]
    rows += [{down: 1, up: -1, longest: -1} for up, down in flights]
    entries = [(row, column, value) for row, terms in enumerate(rows) for column, value in terms.items()]
    row_index, column_index, values = np.array(entries).T
    land_by: dict[int | None, float] = {state.drone: state.land_by_s for state in crew.aloft}
    latest = [min(each.due_s, land_by.get(each.aloft, math.inf), times[-1]) for each in operations]
    limit_s = max(fleet.flight_limit_s, *(times[down] - times[up] for up, down in flights))
    objective = np.append(np.full(longest, _EARLINESS_WEIGHT), _MARGIN_WEIGHT)
    objective[[i for i, each in enumerate(operations) if not each.is_launch]] += 1
    objective[[up for up, _ in flights]] -= 1
    found = linprog(
        objective,
        A_ub=coo_array((values, (row_index, column_index)), shape=(len(rows), longest + 1)),
        b_ub=[*(-seconds for *_, seconds in earliest.gaps), *[0.0] * len(flights)],
        bounds=[*zip(earliest.floors, np.maximum(latest, times), strict=True), (0, limit_s)],
    )
    return found.x.tolist() if found.success else None
