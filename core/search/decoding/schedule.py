"""The exact times of a crew's launches and recoveries, given their order.

Of the schedules that finish earliest, a linear programme finds the one with the least hovering, and then the largest
battery margin.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array

from core.model.fleet import Crew, Fleet
from core.search.kernels.state.problem import NOWHERE
from core.search.problem.data import VehicleShift
from core.search.problem.packs import PackLedger
from core.timetable import Timetable, busy_after_s, busy_before_s, turnaround_s

_MARGIN_WEIGHT = 1e-2
_EARLINESS_WEIGHT = 1e-5
_ROUNDING_S = 0.006  # the search's tables are in single precision
_INSTANT_S = 1e-6
_MOST_PASSES = 50


class Operation(NamedTuple):
    """A launch or a recovery. Its time is that of the take-off or the landing."""

    sortie: int
    is_launch: bool
    drive_s: float  # the driving time since the operation before
    flight_s: float  # for a recovery, the sortie's least time aloft
    due_s: float = math.inf  # the latest time that keeps the tasks' due times
    aloft: int | None = None  # the number of a drone that starts in the air, and so has a recovery but no launch
    after_last_s: float = 0.0  # the least time after the operation before, if their drones share the air above a stop
    not_before_s: float = 0.0


class _Precedences(NamedTuple):
    """The operations' earliest times, and the constraints that lead to them."""

    times: list[float]
    floors: list[float]  # each one's lower bound, whatever the times of the others
    gaps: list[tuple[int, int, float]]  # an earlier operation, a later one, and the least time between them
    drones: dict[int, int]
    packs: dict[int, int]
    ledger: PackLedger | None
    needed_s: dict[int, float]  # the flight time that each sortie's pack must hold, as far as that is known
    short: list[int]  # the sorties whose packs held less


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
        earliest = _earliest(operations, shift, fleet, swap_saved_s, holds, needed_s)
        late = {up: earliest.times[down] - fleet.flight_limit_s for up, down in flights}
        late = {up: at for up, at in late.items() if at > earliest.times[up] + _ROUNDING_S}
        if not (late or earliest.short):
            break
        holds |= late
        needed_s = earliest.needed_s
    if earliest.ledger:
        return Schedule(earliest.times, earliest.drones, earliest.packs, earliest.ledger)
    may_hold = minimise_hover and flights and not fleet.traffic_percent  # a crew that is late launches at once
    if may_hold and (times := _least_hovering(operations, flights, earliest, crew, fleet)):
        earliest = _earliest(operations, shift, fleet, swap_saved_s, {up: times[up] for up, _ in flights}, {})
    return Schedule(earliest.times, _assign_drones(operations, earliest.times, crew, fleet), {}, None)


def _assign_drones(operations: Sequence[Operation], times: list[float], crew: Crew, fleet: Fleet) -> dict[int, int]:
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


def _earliest(
    operations: Sequence[Operation],
    shift: VehicleShift,
    fleet: Fleet,
    swap_saved_s: float,
    holds: dict[int, float],
    needed_s: dict[int, float],
) -> _Precedences:
    """Time each operation as early as can be, but not before its entry in `holds`. The first drone ready goes first."""
    crew = shift.crew
    timetable = Timetable(fleet, crew)
    ledger = shift.packs and shift.packs.copy()
    aloft_since_s = {state.drone: state.at_s for state in crew.aloft}
    drones = {each.sortie: each.aloft for each in operations if each.aloft is not None}
    packs = {sortie: crew.batteries_aloft[drone] for sortie, drone in drones.items()}
    flights_s = {each.sortie: each.flight_s for each in operations if not each.is_launch}
    driven_s = list(accumulate(each.drive_s for each in operations))
    launches: dict[int, int] = {}  # each sortie's launch
    recoveries: dict[int, int] = {}  # each drone's last recovery
    fitted: dict[int, int] = {}  # the drone that each pack is still in, after a sortie that was launched
    found = _Precedences([], [], [], drones, packs, ledger, dict(needed_s), [])
    for i, operation in enumerate(operations):
        sortie, is_launch = operation.sortie, operation.is_launch
        step_s = operation.drive_s + busy_before_s(fleet, is_launch)
        floor = max(crew.start_s + step_s, operation.not_before_s)
        step_s += busy_after_s(fleet, operations[i - 1].is_launch)
        gaps = [(i - 1, i, max(step_s, operation.after_last_s))] if i else []
        own_pack = NOWHERE
        if is_launch:
            launches[sortie] = i
            drone = drones[sortie] = min(timetable.drones, key=lambda d: (timetable.ready_s(d), recoveries.get(d, -1)))
            floor = max(floor, timetable.grounded_until_s[drone] + busy_before_s(fleet, is_launch))
            if ledger:
                needed = found.needed_s.setdefault(sortie, ledger.needed_s(flights_s[sortie], 0))
                own_packs = (pack for pack, holder in fitted.items() if holder == drone)
                own_pack = next((pack for pack in own_packs if ledger.has_ready(pack, needed)), NOWHERE)
            turnaround = turnaround_s(fleet) - swap_saved_s * (own_pack != NOWHERE)
            gaps += [(recoveries[drone], i, turnaround)] if drone in recoveries else []
        elif operation.aloft is None:
            gaps.append((launches[sortie], i, operation.flight_s))
        else:
            floor = max(floor, aloft_since_s[operation.aloft] + operation.flight_s)
        time_s = max([floor, *(found.times[earlier] + seconds for earlier, _, seconds in gaps)])
        time_s = holds[i] if holds.get(i, 0) > time_s + _INSTANT_S else time_s
        if is_launch:
            if ledger:
                launch_s = time_s - fleet.launch_s
                packs[sortie] = ledger.choose(needed, launch_s) if own_pack == NOWHERE else own_pack
                time_s = max(time_s, ledger.take(packs[sortie], needed, launch_s) + fleet.launch_s)
                fitted = {pack: holder for pack, holder in fitted.items() if pack != packs[sortie] and holder != drone}
            timetable.launch(drone, time_s)
        else:
            recoveries[drones[sortie]] = i
            timetable.recover(drones[sortie], time_s)
            if ledger and operation.aloft is not None:
                ledger.give_back(
                    packs[sortie], time_s + fleet.recovery_s, time_s - aloft_since_s[operation.aloft], driven_s[i]
                )
            elif ledger:
                flown = time_s - found.times[launches[sortie]], driven_s[i] - driven_s[launches[sortie]]
                found.needed_s[sortie] = max(found.needed_s[sortie], ledger.needed_s(*flown))
                if not ledger.holds(packs[sortie], ledger.needed_s(*flown)):
                    found.short.append(sortie)
                ledger.give_back(packs[sortie], time_s + fleet.recovery_s, *flown)
                fitted[packs[sortie]] = drones[sortie]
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
