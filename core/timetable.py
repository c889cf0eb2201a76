"""When a crew can work, and when each of its drones is ready.

A launch needs the crew, which handles one drone at a time, and a drone that is ready. A drone is ready when all its
resources are: it is stowed, its battery has been swapped, and it is no longer grounded. If packs are counted, its pack
must be off the charger too. A launch ends at take-off, and a recovery begins at landing. The search's kernels and the
validator each have their own version of these rules.
"""

import math
from collections import deque
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from core.model.fleet import Crew, Fleet
from core.model.plan import Plan
from core.validation.tolerances import TOLERANCE_S

Time: TypeAlias = Any  # seconds: a float, or an array with an entry for each simulated day. Infinity means never.


class Timetable:
    """A crew's clock and its resources, as its operations are carried out in order.

    `now` is when the crew is next free. With `days`, it is an array, and that many days run side by side.
    """

    def __init__(self, fleet: Fleet, crew: Crew, days: int | None = None) -> None:
        self._fleet = fleet
        self.now: Time = crew.start_s if days is None else np.full(days, float(crew.start_s))
        until = {state.drone: math.inf if state.until_s is None else state.until_s for state in crew.grounded}
        aloft = {state.drone for state in crew.aloft}
        self.drones = range(crew.drones)
        self.grounded_until_s = [until.get(drone, 0.0) for drone in self.drones]
        self._battery_in_s: list[Time] = [math.inf if drone in aloft else 0.0 for drone in self.drones]

    def ready_s(self, drone: int, *, keeps_pack: bool = False) -> Time:
        """Return when a launch of this drone may begin. It is infinite while the drone is in the air."""
        return _later(self._battery_in_s[drone] - self._fleet.swap_s * keeps_pack, self.grounded_until_s[drone])

    def earliest_takeoff_s(self, drone: int) -> Time:
        """Return when this drone could take off, if the crew had nothing else to do."""
        return self.ready_s(drone) + self._fleet.launch_s

    def spend(self, seconds: Time) -> None:
        self.now = self.now + seconds

    def wait_until(self, time_s: Time) -> None:
        """Move the clock on to this time, unless it has passed or never comes."""
        self.now = _later(self.now, _finite_or(time_s, 0.0))

    def wait_before_driving(self, flight_ends_s: Time) -> None:
        """Wait for a flight to end, if the fleet's trucks must stand still while a drone is in the air."""
        if self._fleet.truck_waits:
            self.wait_until(flight_ends_s)

    def launch(
        self, drone: int, planned_takeoff_s: Time = 0.0, pack_ready_s: Time = 0.0, *, keeps_pack: bool = False
    ) -> tuple[Time, Time]:
        """Launch a drone as soon as can be, but not ahead of the plan. Return the launch's start and the take-off.

        Both are infinite if the drone or its pack is never ready, and then the crew does not wait for it.
        """
        ready_s = _later(self.ready_s(drone, keeps_pack=keeps_pack), pack_ready_s)
        start_s = _later(self.now, _later(ready_s, planned_takeoff_s - self._fleet.launch_s))
        takeoff_s = start_s + self._fleet.launch_s
        self._battery_in_s[drone] = _if_finite(takeoff_s, math.inf, self._battery_in_s[drone])
        self.wait_until(takeoff_s)
        return start_s, takeoff_s

    def recover(self, drone: int, landing_s: Time) -> None:
        """Take in a drone that lands at this time. Nothing happens if it never lands."""
        stowed_s = landing_s + self._fleet.recovery_s
        self.wait_until(stowed_s)
        self.stow(drone, stowed_s)

    def stow(self, drone: int, stowed_s: Time) -> None:
        """Start the swap of a drone's battery, which goes on while the crew drives or does other work."""
        self._battery_in_s[drone] = _finite_or(stowed_s + self._fleet.swap_s, self._battery_in_s[drone])


class ChargerSpell(NamedTuple):
    """A planned charge as it went on each day, and what its pack held before and after. It may begin at infinity."""

    battery: int
    start_s: np.ndarray
    end_s: np.ndarray
    from_s: np.ndarray
    to_s: np.ndarray


class PackTimetable:
    """What a crew's packs hold and when they are free, on days that run side by side.

    The planned charges keep their order. Each begins when its pack and a charger are free, and lasts at least as long
    as planned. It lasts longer to make up for flights that ran long, as far as the pack and the charger can be spared.
    """

    def __init__(self, fleet: Fleet, crew: Crew, plan: Plan, truck: int, days: int) -> None:
        self._full_s = fleet.max_flight_s
        self._rate = max(fleet.max_flight_s, 1e-9) / fleet.charge_s
        self._charges = charges = [charge for charge in plan.charges if charge.truck == truck]
        self._days = days
        aloft = crew.batteries_aloft.values()
        self.left_s: list[Time] = [min(left_s, self._full_s) for left_s in crew.battery_left_s]
        self.free_s: list[Time] = [math.inf if pack in aloft else 0.0 for pack in range(len(self.left_s))]
        self._short_s: list[Time] = [0.0] * len(self.left_s)  # what each pack holds less than was planned
        self.spells: list[ChargerSpell] = []
        self._idle_chargers_s: deque[Time] = deque([crew.start_s] * min(fleet.chargers, len(charges)))
        self._charging: dict[int, tuple[np.ndarray, Time, Time]] = {}  # its start, and when pack and charger were free
        self._late_s: Time = 0.0
        steps = []
        launches = [(each.battery, each.takeoff_s - fleet.launch_s) for each in plan.sorties if each.truck == truck]
        for number, charge in enumerate(charges):
            on_s = charge.start_s + TOLERANCE_S
            needs_s = [other.start_s for other in charges if other is not charge]
            needs_s += [launch_s for pack, launch_s in launches if pack == charge.battery]
            off_s = min((at_s for at_s in needs_s if at_s >= charge.end_s - TOLERANCE_S), default=charge.end_s)
            steps += [(on_s, number, False), (max(off_s - TOLERANCE_S, on_s), number, True)]
        self._steps = deque(sorted(steps))

    def tend_chargers(self, planned_s: float, now: np.ndarray) -> None:
        """Do what the plan has the crew do at the chargers by `planned_s`, a point of its day that it reaches `now`."""
        while self._steps and self._steps[0][0] <= planned_s:
            step_s, number, is_end = self._steps.popleft()
            if not is_end:
                self._put_on(number)
            elif number in self._charging:
                is_due_now = step_s + 2 * TOLERANCE_S > planned_s
                self._take_off(number, now if is_due_now else np.minimum(step_s + TOLERANCE_S + self._late_s, now))
        self._late_s = np.maximum(now - planned_s, 0.0)

    def fit(self, pack: int, takeoff_s: np.ndarray) -> None:
        self.free_s[pack] = _if_finite(takeoff_s, math.inf, self.free_s[pack])

    def give_back(self, pack: int, stowed_s: np.ndarray, flown_s: np.ndarray, planned_s: float) -> None:
        """Take back a pack after a flight of `flown_s`, and not `planned_s`. Nothing happens if it is never stowed."""
        self.left_s[pack] = np.maximum(self.left_s[pack] - _if_finite(stowed_s, flown_s, 0.0), 0.0)
        self._short_s[pack] = self._short_s[pack] + _if_finite(stowed_s, flown_s - planned_s, 0.0)
        self.free_s[pack] = _finite_or(stowed_s, self.free_s[pack])

    def _put_on(self, number: int) -> None:
        charge = self._charges[number]
        if self._idle_chargers_s and charge.battery in range(len(self.left_s)):  # Only an invalid plan fails this.
            pack_s, charger_s = self.free_s[charge.battery], self._idle_chargers_s.popleft()
            planned_s = np.full(self._days, float(charge.start_s))
            self._charging[number] = np.maximum(planned_s, _later(pack_s, charger_s)), pack_s, charger_s
            self.free_s[charge.battery] = math.inf

    def _take_off(self, number: int, reached_s: np.ndarray) -> None:
        charge = self._charges[number]
        start_s, pack_s, charger_s = self._charging.pop(number)
        from_s = np.broadcast_to(self.left_s[charge.battery], self._days)
        planned_s = charge.end_s - charge.start_s
        lack_s = np.minimum(self._short_s[charge.battery], self._full_s - from_s - planned_s * self._rate)
        extra_s = np.maximum(np.minimum(reached_s - start_s - planned_s, lack_s / self._rate), 0.0)
        self._short_s[charge.battery] = lack_s - extra_s * self._rate
        seconds = _if_finite(start_s, planned_s + extra_s, 0.0)
        end_s = start_s + seconds
        self.left_s[charge.battery] = to_s = np.minimum(from_s + seconds * self._rate, self._full_s)
        self.free_s[charge.battery] = _finite_or(end_s, pack_s)
        self._idle_chargers_s.append(_finite_or(end_s, charger_s))
        self.spells.append(ChargerSpell(charge.battery, start_s, end_s, from_s, to_s))


def busy_before_s(fleet: Fleet, is_launch: bool) -> float:
    """Return how long a crew is busy before a take-off, or before a landing."""
    return fleet.launch_s if is_launch else 0


def busy_after_s(fleet: Fleet, is_launch: bool) -> float:
    """Return how long a crew is busy after a take-off, or after a landing."""
    return 0 if is_launch else fleet.recovery_s


def turnaround_s(fleet: Fleet) -> float:
    """Return the least time from a drone's landing to its next take-off."""
    return fleet.recovery_s + fleet.swap_s + fleet.launch_s


def _later(one: Time, other: Time) -> Time:
    return np.maximum(one, other) if isinstance(one, np.ndarray) or isinstance(other, np.ndarray) else max(one, other)


def _finite_or(time_s: Time, otherwise: Time) -> Time:
    return _if_finite(time_s, time_s, otherwise)


def _if_finite(time_s: Time, then: Time, otherwise: Time) -> Time:
    if isinstance(time_s, np.ndarray):
        return np.where(time_s < math.inf, then, otherwise)
    return then if time_s < math.inf else otherwise
