"""The discrete-event model: a process for a truck and one per flight. It knows durations, and no geometry."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import simpy

from core.validation import TOLERANCE_S
from sim.replay.paths import PlanPaths
from sim.replay.timeline import Activity

_Process = Generator[simpy.Event, Any, Any]


class TruckAction(NamedTuple):
    """What the truck does at a stop, or for a drive, on the way to it. A hold-up may fall inside a drive."""

    activity: Activity
    start_s: float
    end_s: float
    stop: int
    sortie: int | None = None


@dataclass
class Outcome:
    """`needed_s` is the time in the air that the sortie asked of its battery, whether or not it got it."""

    takeoff_s: float
    endurance_s: float
    needed_s: float = 0.0
    landing_s: float | None = None

    @property
    def end_s(self) -> float:
        return self.takeoff_s + self.endurance_s if self.landing_s is None else self.landing_s


class CrewRun:
    """One crew's day, played to its end; crews never wait for each other. A sortie with no outcome was cancelled.

    `reach_s` is the driving time from the first stop to each, where it is not the course's own.
    `batch.py` plays the same day for the stress test, and must follow any change here.
    """

    def __init__(self, course: PlanPaths, truck: int, reach_s: np.ndarray | None = None) -> None:
        self.course, self.truck = course, truck
        self.reach_s = course.routes[truck].joint_times if reach_s is None else reach_s
        self.actions: list[TruckAction] = []
        self.outcomes: dict[int, Outcome] = {}
        self.held_on_the_road = False
        self._crew, self._fleet = course.scenario.crews[truck], course.scenario.fleet
        self._env = simpy.Environment(0.0)
        self._ready_s = dict.fromkeys(range(self._crew.drones), 0.0)  # only the drones that are aboard
        self._aloft: dict[int, tuple[simpy.Process, simpy.Event]] = {}
        self._take_over_flights()
        self._env.run(self._env.process(self._truck()))
        self.finish_s = float(self._env.now)

    @property
    def ran_out(self) -> list[int]:
        return [sortie for sortie, outcome in self.outcomes.items() if outcome.landing_s is None]

    def _take_over_flights(self) -> None:
        states = {state.drone: state for state in self._crew.aloft}
        for index, sortie in enumerate(self.course.plan.sorties):
            if sortie.truck == self.truck and sortie.launch_stop is None:
                state = states[sortie.drone]
                del self._ready_s[state.drone]
                self._start_flight(index, state.at_s, state.battery_ends_s(self._fleet) - state.at_s)

    def _truck(self) -> _Process:
        course, truck, here = self.course, self.truck, 0
        stops, work = course.plan.trucks[truck].stops, course.work[truck]
        if self._crew.start_s:
            yield from self._spend(Activity.STANDBY, self._crew.start_s, here)
        for stop in sorted({*work, *course.timed_stops[truck], *course.u_turns[truck], len(stops) - 1}):
            if stop > here:
                yield from self._drive(here, stop)
            for sortie, is_launch in work.get(stop, ()):
                yield from self._launch(stop, sortie) if is_launch else self._recover(stop, sortie)
            if stop in course.timed_stops[truck]:
                yield from self._wait_until(stops[stop].depart_s, stop)
            here = stop

    def _drive(self, start: int, end: int) -> _Process:
        conditions, seconds = self.course.conditions, float(self.reach_s[end] - self.reach_s[start])
        if self._fleet.truck_waits:
            for index, (flight, _) in self._aloft.items():  # only a plan that breaks the rule leaves any
                yield from self._wait_for(flight, start, index)
        if start in self.course.u_turns[self.truck]:
            yield from self._sit_out_hold_up(start)
            yield from self._spend(Activity.U_TURN, self._fleet.u_turn_s, start)
        if seconds:
            yield from self._sit_out_hold_up(start)
        if self._hold_up_s and self._env.now < conditions.hold_up_at_s < self._env.now + seconds:
            self.held_on_the_road = True
            seconds += self._hold_up_s
        yield from self._spend(Activity.DRIVE, seconds, end)

    @property
    def _hold_up_s(self) -> float:
        return self.course.conditions.hold_up_s * self.course.conditions.befalls(self.truck)

    def _sit_out_hold_up(self, stop: int) -> _Process:
        blocked_s = self.course.conditions.hold_up_at_s
        if blocked_s <= self._env.now < blocked_s + self._hold_up_s:
            yield from self._spend(Activity.HELD, blocked_s + self._hold_up_s - self._env.now, stop)

    def _launch(self, stop: int, index: int) -> _Process:
        sortie = self.course.plan.sorties[index]
        ready_s = max(self._ready_s.get(sortie.drone, math.inf), self.course.grounded_until_s(self.truck, sortie.drone))
        if ready_s == math.inf:
            return
        del self._ready_s[sortie.drone]
        yield from self._wait_until(max(ready_s, sortie.takeoff_s - self._fleet.launch_s), stop, index)
        yield from self._spend(Activity.LAUNCH, self._fleet.launch_s, stop, index)
        self._start_flight(index, self._env.now, self._fleet.max_flight_s)

    def _start_flight(self, index: int, takeoff_s: float, charge_s: float) -> None:
        endurance_s = max(charge_s - self.course.battery_lack_s(index), 0.0)
        self.outcomes[index] = Outcome(takeoff_s, endurance_s)
        crew_ready = self._env.event()
        self._aloft[index] = self._env.process(self._fly(index, crew_ready)), crew_ready

    def _fly(self, index: int, crew_ready: simpy.Event) -> _Process:
        outcome, least_s = self.outcomes[index], self._least_flight_s(index)
        if outcome.takeoff_s > self._env.now:
            yield self._env.timeout(outcome.takeoff_s - self._env.now)
        last_moment_s = outcome.endurance_s + TOLERANCE_S  # using exactly the limit is not running out
        if least_s > last_moment_s:
            yield self._env.timeout(outcome.endurance_s)
            return
        landing = self._env.timeout(least_s) & crew_ready
        yield landing | self._env.timeout(last_moment_s)
        if landing.triggered:
            outcome.landing_s = self._env.now

    def _least_flight_s(self, index: int) -> float:
        """With no hover. The pilot times the descent so that it ends as the crew becomes free."""
        return self.course.flights[index].least_s

    def _recover(self, stop: int, index: int) -> _Process:
        if index not in self._aloft:
            return
        flight, crew_ready = self._aloft.pop(index)
        outcome = self.outcomes[index]
        outcome.needed_s = max(self._least_flight_s(index), self._env.now - outcome.takeoff_s)
        crew_ready.succeed()
        yield from self._wait_for(flight, stop, index)
        if outcome.landing_s is not None:
            yield from self._spend(Activity.RECOVER, self._fleet.recovery_s, stop, index)
            self._ready_s[self.course.plan.sorties[index].drone] = self._env.now + self._fleet.swap_s

    def _wait_for(self, flight: simpy.Process, stop: int, sortie: int) -> _Process:
        start_s = self._env.now
        yield flight  # ends with the landing, or when the battery does
        if self._env.now > start_s:
            self.actions.append(TruckAction(Activity.WAIT, start_s, self._env.now, stop, sortie))

    def _wait_until(self, time_s: float, stop: int, sortie: int | None = None) -> _Process:
        if time_s > self._env.now:
            yield from self._spend(Activity.WAIT, time_s - self._env.now, stop, sortie)

    def _spend(self, activity: Activity, seconds: float, stop: int, sortie: int | None = None) -> _Process:
        start_s = self._env.now
        yield self._env.timeout(seconds)
        self.actions.append(TruckAction(activity, start_s, self._env.now, stop, sortie))
