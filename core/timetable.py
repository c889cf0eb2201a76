"""When a crew can work, and when each of its drones is ready.

A launch needs the crew, which handles one drone at a time, and a drone that is ready. A drone is ready when all its
resources are: it is stowed, its battery has been swapped, and it is no longer grounded. A launch ends at take-off, and
a recovery begins at landing. The search's kernels and the validator each have their own version of these rules.
"""

import math
from typing import Any, TypeAlias

import numpy as np

from core.model.fleet import Crew, Fleet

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

    def ready_s(self, drone: int) -> Time:
        """Return when a launch of this drone may begin. It is infinite while the drone is in the air."""
        return _later(self._battery_in_s[drone], self.grounded_until_s[drone])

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

    def launch(self, drone: int, planned_takeoff_s: float = 0.0) -> tuple[Time, Time]:
        """Launch a drone as soon as can be, but not ahead of the plan. Return the launch's start and the take-off.

        Both are infinite if the drone is never ready, and then the crew does not wait for it.
        """
        start_s = _later(self.now, _later(self.ready_s(drone), planned_takeoff_s - self._fleet.launch_s))
        takeoff_s = start_s + self._fleet.launch_s
        self._battery_in_s[drone] = math.inf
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
    if isinstance(time_s, np.ndarray):
        return np.where(time_s < math.inf, time_s, otherwise)
    return time_s if time_s < math.inf else otherwise
