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
from core.search.decoding.earliest import INSTANT_S, EarliestTimes, Operation
from core.search.problem.data import VehicleShift
from core.search.problem.packs import PackLedger
from core.timetable import Timetable

_MARGIN_WEIGHT = 1e-2
_EARLINESS_WEIGHT = 1e-5
_ROUNDING_S = 0.006  # the search's tables are in single precision
_MOST_PASSES = 50


class Schedule(NamedTuple):
    """Each operation's time, each sortie's drone and pack, and the packs' state at the end if they are counted."""

    times: list[float]
    drones: dict[int, int]
    packs: dict[int, int]
    ledger: PackLedger | None


def schedule(
    operations: Sequence[Operation], shift: VehicleShift, fleet: Fleet, swap_saved_s: float, *, minimise_hover: bool
) -> Schedule:
    """Time the operations. Without `minimise_hover`, each is as early as can be, as in the search.

    A drone whose pack stays in it is ready `swap_saved_s` sooner.
    """
    crew = shift.crew
    launches = {each.sortie: i for i, each in enumerate(operations) if each.is_launch}
    flights = [(launches[op.sortie], i) for i, op in enumerate(operations) if not op.is_launch and op.aloft is None]
    holds: dict[int, float] = {}
    needed_s: dict[int, float] = {}
    # A drone that would hover for too long takes off later, and one whose pack is too low gets more charge.
    for _ in range(_MOST_PASSES):
        earliest = EarliestTimes(operations, shift, fleet, swap_saved_s, holds, needed_s)
        late = {up: earliest.times[down] - fleet.flight_limit_s for up, down in flights}
        late = {up: at for up, at in late.items() if at > earliest.times[up] + _ROUNDING_S}
        if not (late or earliest.has_short_pack):
            break
        holds |= late
        needed_s = earliest.needed_s
    if earliest.ledger:
        return Schedule(earliest.times, earliest.drones, earliest.packs, earliest.ledger)
    may_hold = minimise_hover and flights and not fleet.traffic_percent  # a crew that is late launches at once
    if may_hold and (times := _least_hovering(operations, flights, earliest, crew, fleet)):
        earliest = EarliestTimes(operations, shift, fleet, swap_saved_s, {up: times[up] for up, _ in flights}, {})
    return Schedule(earliest.times, _assign_drones(operations, earliest.times, crew, fleet), {}, None)


def _assign_drones(operations: Sequence[Operation], times: list[float], crew: Crew, fleet: Fleet) -> dict[int, int]:
    """Return each sortie's drone. A launch takes the lowest-numbered one that is ready, so that few drones fly."""
    timetable = Timetable(fleet, crew)
    drones = {each.sortie: each.aloft for each in operations if each.aloft is not None}
    for operation, time_s in zip(operations, times, strict=True):
        if operation.is_launch:
            takeoffs_s = list(map(timetable.earliest_takeoff_s, timetable.drones))
            latest_s = max(time_s, min(takeoffs_s)) + INSTANT_S
            drones[operation.sortie] = next(drone for drone, at in enumerate(takeoffs_s) if at <= latest_s)
            timetable.launch(drones[operation.sortie])
        else:
            timetable.recover(drones[operation.sortie], time_s)
    return drones


def _least_hovering(
    operations: Sequence[Operation], flights: list[tuple[int, int]], earliest: EarliestTimes, crew: Crew, fleet: Fleet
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
