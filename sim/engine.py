"""The discrete-event model: a process for the truck and one per flight. It knows durations, and no geometry."""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import simpy

from core.model.validation import TOLERANCE_S
from sim.course import Course
from sim.timeline import Activity

_Process = Generator[simpy.Event, Any, Any]


class Step(NamedTuple):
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


class Run:
    """One day, played to its end. A sortie that has no outcome was cancelled.

    `reach_s` is the driving time from the first stop to each, where it is not the course's own.
    With `endless`, no battery runs out.
    """

    def __init__(self, course: Course, reach_s: np.ndarray | None = None, *, endless: bool = False) -> None:
        self.steps: list[Step] = []
        self.outcomes: dict[int, Outcome] = {}
        self.held_on_the_road = False
        self._course, self._fleet, self._endless = course, course.scenario.fleet, endless
        self._reach_s = course.route.joint_times if reach_s is None else reach_s
        self._env = simpy.Environment(0.0)
        self._ready_s = dict.fromkeys(range(self._fleet.drones), 0.0)  # only the drones that are aboard
        self._aloft: dict[int, tuple[simpy.Process, simpy.Event]] = {}
        self._env.run(self._env.process(self._truck()))
        self.finish_s = float(self._env.now)

    @property
    def ran_out(self) -> list[int]:
        return [sortie for sortie, outcome in self.outcomes.items() if outcome.landing_s is None]

    def _truck(self) -> _Process:
        course, here = self._course, 0
        for stop in sorted({*course.handlings, *course.idles, len(course.plan.stops) - 1}):
            if stop > here:
                yield from self._drive(here, stop)
            for sortie, is_launch in course.handlings.get(stop, ()):
                yield from self._launch(stop, sortie) if is_launch else self._recover(stop, sortie)
            if stop in course.idles:
                yield from self._wait_until(course.plan.stops[stop].depart_s, stop)
            here = stop

    def _drive(self, start: int, end: int) -> _Process:
        conditions, seconds = self._course.conditions, float(self._reach_s[end] - self._reach_s[start])
        blocked_s, free_s = conditions.hold_up_at_s, conditions.hold_up_at_s + conditions.hold_up_s
        if seconds and blocked_s <= self._env.now < free_s:
            yield from self._spend(Activity.HELD, free_s - self._env.now, start)
        elif conditions.hold_up_s and self._env.now < blocked_s < self._env.now + seconds:
            self.held_on_the_road = True
            seconds += conditions.hold_up_s
        yield from self._spend(Activity.DRIVE, seconds, end)

    def _launch(self, stop: int, index: int) -> _Process:
        sortie = self._course.plan.sorties[index]
        if sortie.drone not in self._ready_s:
            return
        held_until_s = sortie.takeoff_s - self._fleet.launch_s
        yield from self._wait_until(max(self._ready_s.pop(sortie.drone), held_until_s), stop, index)
        yield from self._spend(Activity.LAUNCH, self._fleet.launch_s, stop, index)
        endurance_s = math.inf if self._endless else self._course.conditions.endurance_s(self._fleet, sortie.drone)
        self.outcomes[index] = Outcome(self._env.now, endurance_s)
        crew_ready = self._env.event()
        self._aloft[index] = self._env.process(self._fly(index, crew_ready)), crew_ready

    def _fly(self, index: int, crew_ready: simpy.Event) -> _Process:
        outcome, path_s = self.outcomes[index], self._course.flights[index].seconds
        last_moment_s = outcome.endurance_s + TOLERANCE_S  # using exactly the limit is not running out
        if path_s > last_moment_s:
            yield self._env.timeout(outcome.endurance_s)
            return
        landing = self._env.timeout(path_s) & crew_ready
        yield landing | self._env.timeout(last_moment_s)
        if landing.triggered:
            outcome.landing_s = self._env.now

    def _recover(self, stop: int, index: int) -> _Process:
        if index not in self._aloft:
            return
        flight, crew_ready = self._aloft.pop(index)
        outcome, ready_s = self.outcomes[index], self._env.now
        outcome.needed_s = max(self._course.flights[index].seconds, ready_s - outcome.takeoff_s)
        crew_ready.succeed()
        yield flight  # ends with the landing, or when the battery does
        if self._env.now > ready_s:
            self.steps.append(Step(Activity.WAIT, ready_s, self._env.now, stop, index))
        if outcome.landing_s is not None:
            yield from self._spend(Activity.RECOVER, self._fleet.recovery_s, stop, index)
            self._ready_s[self._course.plan.sorties[index].drone] = self._env.now + self._fleet.swap_s

    def _wait_until(self, time_s: float, stop: int, sortie: int | None = None) -> _Process:
        if time_s > self._env.now:
            yield from self._spend(Activity.WAIT, time_s - self._env.now, stop, sortie)

    def _spend(self, activity: Activity, seconds: float, stop: int, sortie: int | None = None) -> _Process:
        start_s = self._env.now
        yield self._env.timeout(seconds)
        self.steps.append(Step(activity, start_s, self._env.now, stop, sortie))
