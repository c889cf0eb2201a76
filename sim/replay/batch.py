"""One crew's day in many runs at once. It keeps to `engine.py` step by step, with an array wherever that has a time."""

import math

import numpy as np

from core.validation import TOLERANCE_S
from sim.replay.paths import PlanPaths


class CrewBatch:
    """`reach_s` has a row per run: the driving time from the first stop to each. With `endless`, no battery runs out.

    By sortie, `takeoff_s`, `end_s`, `needed_s` and `ran_out` have an entry per run; one that is cancelled takes off at
    infinity. The truck drives from each of `halts` to the next. A column of `stood_s` has how long it has stood before
    that drive, apart from a hold-up on the road, which befalls the runs in `held_on_the_road`.
    """

    def __init__(self, course: PlanPaths, truck: int, reach_s: np.ndarray, *, endless: bool = False) -> None:
        self.course, self.truck, self.reach_s = course, truck, reach_s
        self.takeoff_s: dict[int, np.ndarray] = {}
        self.end_s: dict[int, np.ndarray] = {}
        self.needed_s: dict[int, np.ndarray] = {}
        self.ran_out: dict[int, np.ndarray] = {}
        self.held_on_the_road = np.zeros(len(reach_s), dtype=bool)
        self.hold_up_s = course.conditions.hold_up_s * course.conditions.befalls(truck)
        self.halts = halts(course, truck)
        self.stood_s = np.zeros((len(reach_s), len(self.halts) - 1))
        self._crew, self._fleet, self._endless = course.scenario.crews[truck], course.scenario.fleet, endless
        self._now = np.full(len(reach_s), float(self._crew.start_s))
        self._ready_s = np.zeros((self._crew.drones, len(reach_s)))  # infinite for a drone that is not aboard
        self._aloft: dict[int, float] = {}  # each one's endurance
        self._take_over_flights()
        self._play()
        self.finish_s = self._now

    def _take_over_flights(self) -> None:
        states = {state.drone: state for state in self._crew.aloft}
        for index, sortie in enumerate(self.course.plan.sorties):
            if sortie.truck == self.truck and sortie.launch_stop is None:
                state = states[sortie.drone]
                self._ready_s[state.drone] = math.inf
                charge_s = state.battery_ends_s(self._fleet) - state.at_s
                self._start_flight(index, np.full_like(self._now, state.at_s), charge_s)

    def _play(self) -> None:
        course, truck = self.course, self.truck
        for number, stop in enumerate(self.halts):
            if number:
                self._drive(number - 1)
            for sortie, is_launch in course.work[truck].get(stop, ()):
                (self._launch if is_launch else self._recover)(sortie)
            if stop in course.timed_stops[truck]:
                self._now = np.maximum(self._now, course.plan.trucks[truck].stops[stop].depart_s)

    def _drive(self, number: int) -> None:
        start, end = self.halts[number : number + 2]
        seconds, blocked_s = self.reach_s[:, end] - self.reach_s[:, start], self.course.conditions.hold_up_at_s
        if self._fleet.truck_waits and not self._endless:
            for index, endurance_s in self._aloft.items():  # only a plan that breaks the rule leaves any
                self._wait_until(self.takeoff_s[index] + endurance_s + 2 * TOLERANCE_S)
        if start in self.course.u_turns[self.truck]:
            self._sit_out_hold_up(True)
            self._now = self._now + self._fleet.u_turn_s
        self._sit_out_hold_up(seconds > 0)
        self.stood_s[:, number] = self._now - self.reach_s[:, start]
        if self.hold_up_s:
            self.stood_s[:, number] -= self.hold_up_s * self.held_on_the_road
            is_held = (self._now < blocked_s) & (blocked_s < self._now + seconds)
            self.held_on_the_road |= is_held
            seconds += self.hold_up_s * is_held
        self._now = self._now + seconds

    def _sit_out_hold_up(self, would_move: np.ndarray | bool) -> None:
        if self.hold_up_s:
            blocked_s = self.course.conditions.hold_up_at_s
            self._wait_until(np.where(would_move & (blocked_s <= self._now), blocked_s + self.hold_up_s, 0.0))

    def _launch(self, index: int) -> None:
        sortie, fleet = self.course.plan.sorties[index], self._fleet
        grounded = (state.until_s for state in self._crew.grounded if state.drone == sortie.drone)
        until_s = next(grounded, 0.0)
        earliest_s = max(sortie.takeoff_s - fleet.launch_s, math.inf if until_s is None else until_s)
        takeoff_s = np.maximum(self._now, np.maximum(self._ready_s[sortie.drone], earliest_s)) + fleet.launch_s
        self._ready_s[sortie.drone] = math.inf
        self._wait_until(takeoff_s)
        self._start_flight(index, takeoff_s, fleet.max_flight_s)

    def _start_flight(self, index: int, takeoff_s: np.ndarray, charge_s: float) -> None:
        self.takeoff_s[index] = takeoff_s
        self._aloft[index] = math.inf if self._endless else max(charge_s - self.course.battery_lack_s(index), 0.0)

    def _recover(self, index: int) -> None:
        if index not in self._aloft:
            return
        course, fleet, takeoff_s, endurance_s = self.course, self._fleet, self.takeoff_s[index], self._aloft.pop(index)
        least_s = course.flights[index].least_s
        flies = np.isfinite(takeoff_s)
        self.needed_s[index] = needed_s = np.maximum(least_s, self._now - takeoff_s)
        self.ran_out[index] = ran_out = flies & (needed_s > endurance_s + TOLERANCE_S)
        self.end_s[index] = end_s = takeoff_s + np.where(ran_out, endurance_s, needed_s)
        lands = flies & ~ran_out
        self._wait_until(end_s + fleet.recovery_s * lands)
        np.copyto(self._ready_s[course.plan.sorties[index].drone], self._now + fleet.swap_s, where=lands)

    def _wait_until(self, time_s: np.ndarray) -> None:
        """Nobody waits for what never comes."""
        self._now = np.maximum(self._now, np.where(np.isfinite(time_s), time_s, 0.0))


def halts(course: PlanPaths, truck: int) -> list[int]:
    """The stops at which the truck may stand, with the first and the last."""
    last = len(course.plan.trucks[truck].stops) - 1
    return sorted({0, *course.work[truck], *course.timed_stops[truck], *course.u_turns[truck], last})
