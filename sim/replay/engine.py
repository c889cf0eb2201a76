"""The discrete-event simulation of a crew's day, for the replay and the stress test alike.

The clock jumps from one event to the next: a departure, an arrival, a take-off, a landing. Crews never wait for each
other, and the plan fixes the order of a crew's events, so no queue is needed and ties always fall in the plan's order.
That order is the same on every day, so many days are simulated at once, with an array wherever one day has a time.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.model.plan import Handling
from core.timetable import PackTimetable, Time, Timetable
from core.travel.road.routes import Drives
from core.travel.track import Track
from core.validation import TOLERANCE_S
from sim.replay.paths import PlanPaths
from sim.replay.pauses import NO_PAUSES, Pauses, Pilot
from sim.replay.timeline import Activity


class TruckAction(NamedTuple):
    """What the truck does at a stop or, for a drive, on the way to it. A hold-up may fall inside a drive."""

    activity: Activity
    start_s: float
    end_s: float
    stop: int
    sortie: int | None = None


@dataclass
class Outcome:
    """How a sortie went on each day. On a day when it is cancelled, it takes off and ends at infinity."""

    takeoff_s: np.ndarray
    endurance_s: np.ndarray
    held_s: Time  # the flight time that its battery held, were it not weak or endless
    pauses: Pauses = NO_PAUSES
    needed_s: np.ndarray = field(init=False)  # the time in the air that it asked of its battery, even if it ran out
    end_s: np.ndarray = field(init=False)
    ran_out: np.ndarray = field(init=False)


class CrewRun:
    """One crew's plan, simulated to its end on one or more days. `actions` is the truck's log of the first day.

    `reach_s` has a row for each day, with the driving time from the first stop to each. Without it, there is one day
    at the course's own pace. With `endless`, no battery runs out.
    """

    def __init__(
        self, course: PlanPaths, truck: int, reach_s: np.ndarray | None = None, *, endless: bool = False
    ) -> None:
        self.course = course
        self.truck = truck
        self.reach_s = course.routes[truck].joint_times[None] if reach_s is None else reach_s
        self.actions: list[TruckAction] = []
        self.outcomes: dict[int, Outcome] = {}
        self._halts = course.halts[truck]
        days = len(self.reach_s)
        self.held_drive = np.full(days, -1)  # for each day, the drive in which the truck is held up, or -1
        self._departures_s = np.zeros((days, len(self._halts) - 1))
        self._hold_up_s = course.conditions.hold_up_s * course.conditions.befalls(truck)
        self._endless = endless
        fleet, crew = course.scenario.fleet, course.scenario.crews[truck]
        self._timetable = Timetable(fleet, crew, days)
        self.packs = PackTimetable(fleet, crew, course.plan, truck, days)
        self._last_handled: tuple[Handling, np.ndarray] | None = None  # the last take-off or landing, and its time
        self._aloft: dict[int, Outcome] = {}
        self._pilots: dict[int, Pilot] = {}  # those of the sorties in the air that may be paused
        self._take_over_flights()
        self._run()
        self.finish_s: np.ndarray = self._timetable.now

    def arrivals_s(self, stops: np.ndarray) -> np.ndarray:
        """Return when the truck reaches each of these stops, in a row for each day. Stop 0 is not reached."""
        halts = np.array(self._halts)
        drives = halts.searchsorted(stops) - 1
        times = self._departures_s[:, drives] + (self.reach_s[:, stops] - self.reach_s[:, halts[drives]])
        is_held = (drives == self.held_drive[:, None]) & (times > self.course.conditions.hold_up_at_s)
        return times + self._hold_up_s * is_held

    def truck_track(self, day: int = 0) -> Track:
        track = self._drives.track(self._departures_s[day], self.reach_s[day])
        if self.held_drive[day] < 0:
            return track
        until, after = self._drives.split(track, self.held_drive[day])
        return Track.joined([until.paused(self.course.conditions.hold_up_at_s, self._hold_up_s), after])

    @cached_property
    def _drives(self) -> Drives:
        return Drives(self.course.routes[self.truck], self._halts)

    def _take_over_flights(self) -> None:
        scenario = self.course.scenario
        states = {state.drone: state for state in scenario.crews[self.truck].aloft}
        for index, sortie in enumerate(self.course.plan.sorties):
            if sortie.truck == self.truck and sortie.launch_stop is None:
                state = states[sortie.drone]
                charge_s = state.battery_ends_s(scenario.fleet) - state.at_s
                self._start_flight(index, np.full_like(self._timetable.now, state.at_s), charge_s)

    def _run(self) -> None:
        course = self.course
        self._log_delay(Activity.STANDBY, np.zeros(1), self._timetable.now, 0)
        for number, stop in enumerate(self._halts):
            if number:
                self._drive(number - 1)
            for sortie, is_launch in course.work[self.truck].get(stop, ()):
                (self._launch if is_launch else self._recover)(stop, sortie)
            if stop in course.timed_stops[self.truck]:
                depart_s = course.plan.trucks[self.truck].stops[stop].depart_s
                self._wait_until(Activity.WAIT, self._in_step_s(depart_s), stop)
        self._tend_chargers(course.plan.trucks[self.truck].stops[-1].depart_s)

    def _drive(self, number: int) -> None:
        timetable = self._timetable
        start, end = self._halts[number : number + 2]
        seconds = self.reach_s[:, end] - self.reach_s[:, start]
        # If trucks must wait, only an invalid plan drives off now. The truck then stays until the batteries run out.
        for index, outcome in self._aloft.items():
            since_s = timetable.now
            timetable.wait_before_driving(outcome.takeoff_s + (outcome.endurance_s + 2 * TOLERANCE_S))
            self._log_delay(Activity.WAIT, since_s, timetable.now, start, index)
        if start in self.course.u_turns[self.truck]:
            self._sit_out_hold_up(start, True)
            since_s = timetable.now
            timetable.spend(self.course.scenario.fleet.u_turn_s)
            self._log(Activity.U_TURN, since_s, timetable.now, start)
        self._sit_out_hold_up(start, seconds > 0)
        self._departures_s[:, number] = departure_s = timetable.now
        timetable.spend(seconds)
        if self._hold_up_s:
            blocked_s = self.course.conditions.hold_up_at_s
            is_held = (departure_s < blocked_s) & (blocked_s < timetable.now)
            self.held_drive[is_held] = number
            timetable.spend(self._hold_up_s * is_held)
        self._log(Activity.DRIVE, departure_s, timetable.now, end)
        if self._pilots:
            self._follow_drive(number)

    def _follow_drive(self, number: int) -> None:
        steps = self.course.drive_steps(self.truck, number)
        times_s = self._departures_s[:, number, None] + steps.driven_s(self.reach_s)
        if self._hold_up_s:
            is_held = (self.held_drive[:, None] == number) & (times_s > self.course.conditions.hold_up_at_s)
            times_s += self._hold_up_s * is_held
        for pilot in self._pilots.values():
            pilot.follow(steps, times_s)

    def _in_step_s(self, planned_s: float) -> Time:
        """Return when the crew may do what is planned for this time, without getting ahead of a drone in the air."""
        time_s: Time = planned_s
        for index, pilot in self._pilots.items():
            outcome = self._aloft[index]
            reaches_s = np.minimum(pilot.reaches_s(planned_s), outcome.takeoff_s + outcome.endurance_s)
            time_s = np.where((time_s + TOLERANCE_S < reaches_s) & (reaches_s < math.inf), reaches_s, time_s)
        return time_s

    def _sit_out_hold_up(self, stop: int, would_move: np.ndarray | bool) -> None:
        if self._hold_up_s:
            blocked_s = self.course.conditions.hold_up_at_s
            is_blocked = would_move & (blocked_s <= self._timetable.now)
            self._wait_until(Activity.HELD, (blocked_s + self._hold_up_s) * is_blocked, stop)

    def _launch(self, stop: int, index: int) -> None:
        sortie = self.course.plan.sorties[index]
        since_s = self._timetable.now
        fleet = self.course.scenario.fleet
        pack = self.course.pack_of(index)
        self._tend_chargers(sortie.takeoff_s - fleet.launch_s)
        start_s, takeoff_s = self._timetable.launch(
            sortie.drone,
            np.maximum(self._in_step_s(sortie.takeoff_s), self._column_free_s(Handling(index, True))),
            0.0 if pack is None else self.packs.free_s[pack],
            keeps_pack=index in self.course.keeping_pack,
        )
        self._last_handled = Handling(index, True), takeoff_s
        if pack is not None:
            self.packs.fit(pack, takeoff_s)
        self._log_delay(Activity.WAIT, since_s, start_s, stop, index)
        self._log(Activity.LAUNCH, start_s, takeoff_s, stop, index)
        self._start_flight(index, takeoff_s, fleet.max_flight_s if pack is None else self.packs.left_s[pack])
        if (pause_m := self.course.pause_m(index)) is not None:
            self._pilots[index] = Pilot(self.course.flight_steps(index), pause_m, takeoff_s)

    def _start_flight(self, index: int, takeoff_s: np.ndarray, charge_s: Time) -> None:
        endurance_s = math.inf if self._endless else np.maximum(charge_s - self.course.battery_lack_s(index), 0.0)
        self.outcomes[index] = self._aloft[index] = Outcome(takeoff_s, np.full(len(takeoff_s), endurance_s), charge_s)

    def _recover(self, stop: int, index: int) -> None:
        """Wait for a drone to land or to run out. Its pilot times the descent to end as the crew becomes free."""
        outcome = self._aloft.pop(index)
        since_s = self._timetable.now
        paused_s: Time = 0.0
        if pilot := self._pilots.pop(index, None):
            paused_s = pilot.paused_s
            outcome.pauses = pilot.pauses()
        flying_s = paused_s + self._least_flying_s(index, outcome.takeoff_s + paused_s)
        free_s = np.maximum(since_s, self._column_free_s(Handling(index, False)))
        self._tend_chargers(self.course.plan.sorties[index].landing_s)
        outcome.needed_s = np.maximum(flying_s, free_s - outcome.takeoff_s)
        is_short = outcome.needed_s > outcome.endurance_s + TOLERANCE_S  # using exactly the limit is not running out
        outcome.ran_out = is_short & (outcome.takeoff_s < math.inf)
        landing_s = np.where(is_short, math.inf, np.maximum(free_s, outcome.takeoff_s + flying_s))
        outcome.end_s = np.where(is_short, outcome.takeoff_s + outcome.endurance_s, landing_s)
        self._wait_until(Activity.WAIT, outcome.end_s, stop, index)
        self._timetable.recover(self.course.plan.sorties[index].drone, landing_s)
        self._log(Activity.RECOVER, landing_s, self._timetable.now, stop, index)
        self._last_handled = Handling(index, False), landing_s
        if (pack := self.course.pack_of(index)) is not None:
            sortie = self.course.plan.sorties[index]
            stowed_s = landing_s + self.course.scenario.fleet.recovery_s
            self.packs.give_back(pack, stowed_s, outcome.needed_s, sortie.landing_s - sortie.takeoff_s)

    def _tend_chargers(self, planned_s: float) -> None:
        if self.course.plan.charges:
            self.packs.tend_chargers(planned_s, self._timetable.now)

    def _column_free_s(self, handling: Handling) -> Time:
        """Return the earliest take-off or landing that keeps clear of the last drone to climb or descend here."""
        if not (self.course.flight_model.separation_m and self._last_handled):
            return -math.inf
        last, last_s = self._last_handled
        return np.where(last_s < math.inf, last_s + self.course.turn_in_column_s(last, handling), -math.inf)

    def _least_flying_s(self, index: int, takeoff_s: np.ndarray) -> np.ndarray | float:
        """Return how soon after this take-off a drone can land. On a planned track, it holds until its planned time."""
        path = self.course.flights[index]
        if path.landing_z is None:
            return path.least_s
        until_planned_s = self.course.plan.sorties[index].landing_s - takeoff_s
        return np.where(path.least_s > until_planned_s + TOLERANCE_S, path.least_s, until_planned_s)

    def _wait_until(self, activity: Activity, time_s: Time, stop: int, sortie: int | None = None) -> None:
        since_s = self._timetable.now
        self._timetable.wait_until(time_s)
        self._log_delay(activity, since_s, self._timetable.now, stop, sortie)

    def _log_delay(self, activity: Activity, start_s: Time, end_s: Time, stop: int, sortie: int | None = None) -> None:
        if end_s[0] > start_s[0]:
            self._log(activity, start_s, end_s, stop, sortie)

    def _log(self, activity: Activity, start_s: Time, end_s: Time, stop: int, sortie: int | None = None) -> None:
        action = TruckAction(activity, start_s.item(0), end_s.item(0), stop, sortie)
        if action.start_s <= action.end_s < math.inf:  # otherwise it never happens
            self.actions.append(action)
