"""The earliest times of a crew's launches and recoveries, as the search's kernels find them."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from core.model.fleet import Fleet
from core.search.problem.data import VehicleShift
from core.timetable import Timetable, busy_after_s, busy_before_s, turnaround_s

INSTANT_S = 1e-6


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


class EarliestTimes:
    """Times each operation as early as can be, but not before its entry in `holds`. The first drone ready goes first.

    A sortie's pack holds at least its entry in `needed_s`. A drone that keeps its pack is ready `swap_saved_s` sooner.
    """

    def __init__(
        self,
        operations: Sequence[Operation],
        shift: VehicleShift,
        fleet: Fleet,
        swap_saved_s: float,
        holds: dict[int, float],
        needed_s: dict[int, float],
    ) -> None:
        self.times: list[float] = []
        self.floors: list[float] = []  # each operation's lower bound, whatever the times of the others
        self.gaps: list[tuple[int, int, float]] = []  # an earlier operation, a later one, and the least time between
        self.drones = {each.sortie: each.aloft for each in operations if each.aloft is not None}
        self.packs = {sortie: shift.crew.batteries_aloft[drone] for sortie, drone in self.drones.items()}
        self.ledger = shift.packs and shift.packs.copy()
        self.needed_s = dict(needed_s)
        self.has_short_pack = False  # If so, `needed_s` has grown, and another pass may do better.
        self._operations = operations
        self._crew = shift.crew
        self._fleet = fleet
        self._swap_saved_s = swap_saved_s
        self._holds = holds
        self._timetable = Timetable(fleet, shift.crew)
        self._flights_s = {each.sortie: each.flight_s for each in operations if not each.is_launch}
        self._driven_s = list(accumulate(each.drive_s for each in operations))
        self._launches: dict[int, int] = {}  # each sortie's launch
        self._recoveries: dict[int, int] = {}  # each drone's last recovery
        for i, operation in enumerate(operations):
            self.times.append(self._launch(i, operation.sortie) if operation.is_launch else self._recover(i, operation))

    def _launch(self, i: int, sortie: int) -> float:
        timetable = self._timetable
        launch_s = self._fleet.launch_s
        drone = min(timetable.drones, key=lambda drone: (timetable.ready_s(drone), self._recoveries.get(drone, -1)))
        self.drones[sortie] = drone
        self._launches[sortie] = i
        own_pack = None
        if ledger := self.ledger:
            needed_s = self.needed_s.setdefault(sortie, ledger.needed_s(self._flights_s[sortie], 0))
            own_pack = ledger.keep_or_remove(drone, needed_s)
        turnaround = turnaround_s(self._fleet) - self._swap_saved_s * (own_pack is not None)
        gaps = [(self._recoveries[drone], turnaround)] if drone in self._recoveries else []
        takeoff_s = self._earliest_s(i, timetable.grounded_until_s[drone] + launch_s, gaps)
        if ledger:
            self.packs[sortie] = ledger.choose(needed_s, takeoff_s - launch_s) if own_pack is None else own_pack
            takeoff_s = max(takeoff_s, ledger.take(self.packs[sortie], needed_s, takeoff_s - launch_s) + launch_s)
        timetable.launch(drone, takeoff_s)
        return takeoff_s

    def _recover(self, i: int, operation: Operation) -> float:
        sortie = operation.sortie
        drone = self.drones[sortie]
        if (launch := self._launches.get(sortie)) is None:
            since_s = next(state.at_s for state in self._crew.aloft if state.drone == drone)
            landing_s = self._earliest_s(i, since_s + operation.flight_s, [])
            flown = landing_s - since_s, self._driven_s[i]
        else:
            landing_s = self._earliest_s(i, 0.0, [(launch, operation.flight_s)])
            flown = landing_s - self.times[launch], self._driven_s[i] - self._driven_s[launch]
        self._recoveries[drone] = i
        self._timetable.recover(drone, landing_s)
        if ledger := self.ledger:
            pack = self.packs[sortie]
            if launch is not None:
                self.needed_s[sortie] = max(self.needed_s[sortie], ledger.needed_s(*flown))
                self.has_short_pack |= not ledger.holds(pack, ledger.needed_s(*flown))
                ledger.leave_in(drone, pack)
            ledger.give_back(pack, landing_s + self._fleet.recovery_s, *flown)
        return landing_s

    def _earliest_s(self, i: int, floor_s: float, gaps: list[tuple[int, float]]) -> float:
        """Return an operation's time, given its own floor and its least gaps after earlier operations."""
        operation = self._operations[i]
        step_s = operation.drive_s + busy_before_s(self._fleet, operation.is_launch)
        self.floors.append(max(self._crew.start_s + step_s, operation.not_before_s, floor_s))
        if i:
            step_s += busy_after_s(self._fleet, self._operations[i - 1].is_launch)
            gaps = [(i - 1, max(step_s, operation.after_last_s)), *gaps]
        self.gaps += [(earlier, i, seconds) for earlier, seconds in gaps]
        time_s = max([self.floors[i], *(self.times[earlier] + seconds for earlier, seconds in gaps)])
        return self._holds[i] if self._holds.get(i, 0) > time_s + INSTANT_S else time_s
