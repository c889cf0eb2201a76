"""How a pilot keeps the link to a late truck (rule 27).

The pilot pauses a drone that is ahead of its truck, by the plan's clock, and at least the sortie's pause distance from
it. The drone goes on when the truck has caught up, or has come well within that distance. The pilot needs only the
distance, the clock and the plan for this, and knows nothing of the traffic to come.

The truck's drives and the drone's flight are cut into short steps. A table says how far the drone may go from each
pair of steps, so that many days can be followed at once.
"""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from core.model.fleet import Fleet
from core.model.plan import Route
from core.travel.air.flight_path import FlightPath
from core.travel.air.ground import LONGEST_HIDDEN_S, Ground
from core.travel.path import Path
from core.travel.radio import Positions
from core.travel.track import Track

_STEP_S = 2.0
_UNNOTICED_S = 1.5  # A pilot does not notice a lead of less than this, beyond the truck's step.
_ROUND_M = 50
_MOST_RANGE_SHARE = 0.95  # The rest is room to react and to brake.
RESUME_SHARE = 0.85  # A paused drone goes on once the truck is within this share of the pause distance.
_LOOK_EVERY = 3  # The line of sight is tested at every so many steps.
_SIGHT_SHARE_OF_LEAD = 0.25  # Sight is kept for the leads of a usual day. A bad day's would keep most drones in step.


class DriveSteps(NamedTuple):
    """A drive cut into steps. Each array has an entry for the start of each step, and one for the end of the last."""

    legs: np.ndarray  # the leg of the truck's path that it is on
    shares: np.ndarray  # how much of that leg is behind it
    places: np.ndarray  # as complex numbers
    planned_s: np.ndarray  # the latest time at which the plan has the truck there

    @classmethod
    def of(cls, route: Route, path: Path, start: int, end: int, slowness: float) -> "DriveSteps":
        """Cut up the drive between two stops. `path` takes `slowness` times as long as planned."""
        joints_s = path.track.times[path.joints[start : end + 1]]
        steps = max(math.ceil((joints_s[-1] - joints_s[0]) / slowness / _STEP_S), 1)
        path_s = np.linspace(joints_s[0], joints_s[-1], steps + 1)
        along = np.interp(path_s, joints_s, np.arange(start, end + 1))
        along[0] = start  # The first roads may take no time.
        legs = np.minimum(along.astype(int), end - 1)
        places = Positions.of(path.track, slice(path.joints[start], path.joints[end] + 1)).at(path_s)
        return cls(legs, along - legs, places, route.stops[end].arrive_s - (joints_s[-1] - path_s) / slowness)

    def driven_s(self, reach_s: np.ndarray) -> np.ndarray:
        """Return the driving time from the drive's start to each entry, in a row for each day of `reach_s`."""
        entered_s, left_s = reach_s[:, self.legs], reach_s[:, self.legs + 1]
        return entered_s + self.shares * (left_s - entered_s) - entered_s[:, :1]


class FlightSteps:
    """A flight cut into steps, from its take-off to the place where it holds for its truck.

    `flown_s` counts the time since take-off without any pause, and `planned_s` is when the plan has the drone there.
    """

    def __init__(self, path: FlightPath, planned: FlightPath, takeoff_s: float) -> None:
        self.climb_s = path.climb_s
        self._corners_s = np.append(0.0, path.climb_s + path.track.times)
        self._planned_corners_s = takeoff_s + np.append(0.0, planned.climb_s + planned.track.times)
        self.flown_s = np.arange(math.ceil(self._corners_s[-1] / _STEP_S) + 1) * _STEP_S
        self.planned_s = np.interp(self.flown_s, self._corners_s, self._planned_corners_s)
        self.places = Positions.of(path.track).at(self.flown_s - path.climb_s)
        self.altitudes = np.interp(self.flown_s - path.climb_s, path.track.times, path.track.altitudes)

    def flown_by_s(self, planned_s: np.ndarray | float) -> np.ndarray:
        """Return the flying time to where the plan has the drone at this time, or to its hold if that comes first."""
        return np.interp(planned_s, self._planned_corners_s, self._corners_s)

    def first_ahead(self, planned_s: np.ndarray) -> np.ndarray:
        """Return the first step after the climb at which the drone is noticeably ahead of a truck that is this far."""
        steps = self.planned_s.searchsorted(planned_s + _UNNOTICED_S, "right")
        return np.maximum(steps, math.ceil(self.climb_s / _STEP_S))


def pause_distance_m(fleet: Fleet, flight: FlightSteps, drives: list[DriveSteps], ground: Ground | None) -> float:
    """Return the largest round distance at which a sortie's pilot can pause and still keep the link.

    A drone that runs ahead within that distance must stay in range of all the road that its truck has yet to drive to
    catch up. That holds for any delay within the traffic allowance or the reserve. With `ground`, it must also stay in
    sight of that road, for a usual delay.
    """
    range_m = fleet.max_range_m or 0.0
    round_m = _ROUND_M if range_m >= 10 * _ROUND_M else max(range_m / 20, 1e-3)
    distances_m = (round_m * np.arange(max(int(_MOST_RANGE_SHARE * range_m / round_m + 1e-9), 1), 0, -1)).tolist()
    if not drives:
        return distances_m[0]
    trucks = np.concatenate([drive.places[:-1] for drive in drives])
    planned_s = np.concatenate([drive.planned_s[1:] for drive in drives])
    driven_s = sum(drive.planned_s[-1] - drive.planned_s[0] for drive in drives)
    lead_s = max(fleet.traffic_percent / 100 * driven_s, fleet.reserve_s)
    apart_m = _distances_m(trucks, flight.places)
    firsts = flight.first_ahead(planned_s)
    lasts = np.minimum(flight.planned_s.searchsorted(planned_s + lead_s), len(flight.places) - 1)
    is_too_far = apart_m > range_m
    if ground:
        is_too_far[_hidden(ground, flight, trucks, planned_s, _SIGHT_SHARE_OF_LEAD * lead_s)] = True
    is_too_far &= np.arange(len(flight.places)) > firsts[:, None]
    too_far = np.where(is_too_far.any(axis=1), is_too_far.argmax(axis=1), len(flight.places))
    rows = list(zip(apart_m, firsts.tolist(), lasts.tolist(), too_far.tolist(), strict=True))

    def keeps_link(pause_m: float) -> bool:
        furthest = 0  # the furthest step that the drone can have reached, however long the truck took
        for row_m, first, last, too_far in rows:
            furthest = max(furthest, first)
            while furthest < last and row_m[furthest] < pause_m:
                furthest += 1
            if too_far <= min(furthest, len(row_m) - 1):
                return False
        return True

    return next(filter(keeps_link, distances_m), distances_m[-1])


def _hidden(
    ground: Ground, flight: FlightSteps, trucks: np.ndarray, planned_s: np.ndarray, lead_s: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return pairs of a truck's step and a leading drone's, at which the ground hides the drone for two looks."""
    leads_s = flight.planned_s[::_LOOK_EVERY] - planned_s[::_LOOK_EVERY, None]
    is_hidden = (leads_s > 0) & (leads_s <= lead_s)
    rows, steps = (_LOOK_EVERY * looks for looks in is_hidden.nonzero())
    trucks_xy, drones_xy = (np.column_stack([each.real, each.imag]) for each in (trucks[rows], flight.places[steps]))
    is_hidden[is_hidden.copy()] = ground.hides(trucks_xy, drones_xy, flight.altitudes[steps])
    rows, steps = (is_hidden[:-1] & is_hidden[1:] & (leads_s[:-1] > LONGEST_HIDDEN_S)).nonzero()
    return _LOOK_EVERY * rows, _LOOK_EVERY * steps


class Pauses(NamedTuple):
    """A sortie's pauses in order of day and time: each one's day, the flying time at which it comes, and its length."""

    days: np.ndarray
    flown_s: np.ndarray
    seconds: np.ndarray

    def on(self, day: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the flying times and the lengths of one day's pauses."""
        rows = slice(*self.days.searchsorted((day, day + 1)))
        return self.flown_s[rows], self.seconds[rows]

    def before(self, flown_s: np.ndarray, days: int) -> np.ndarray:
        """Return how long the drone is paused before each of these flying times, in a row for each day."""
        paused_s = np.zeros((days, len(flown_s)))
        np.add.at(paused_s, self.days, self.seconds[:, None] * (self.flown_s[:, None] < flown_s))
        return paused_s


NO_PAUSES = Pauses(np.zeros(0, dtype=int), np.zeros(0), np.zeros(0))


class Pilot:
    """Flies one sortie on days that run side by side, and pauses it as the truck falls behind."""

    def __init__(self, flight: FlightSteps, pause_m: float, takeoff_s: np.ndarray) -> None:
        self._flight = flight
        self._pause_m = pause_m
        self._takeoff_s = takeoff_s
        self.paused_s = np.zeros(len(takeoff_s))
        self._size = len(flight.places)
        self._state = np.zeros(len(takeoff_s), dtype=int)  # the drone's next step, plus `_size` while it is paused

    def reaches_s(self, planned_s: float) -> np.ndarray:
        """Return when the drone is where the plan has it at this time, which its truck has reached already."""
        return self._takeoff_s + self.paused_s + self._flight.flown_by_s(planned_s)

    def follow(self, drive: DriveSteps, times_s: np.ndarray) -> None:
        """Fly on while the truck stands at a stop and then drives. `times_s` has a row of its times for each day."""
        firsts = self._flight.first_ahead(drive.planned_s[1:])
        # This is the step that the drone would have reached by the end of each of the truck's, with no more pauses.
        unpaused = np.maximum(times_s[:, 1:].T - (self._takeoff_s + self.paused_s), 0.0) / _STEP_S
        last = self._size - 1
        if self._state.max() < self._size and (np.minimum(unpaused.max(axis=1), last) <= firsts).all():
            self._state = np.ceil(np.minimum(unpaused[-1], last)).astype(int)
            return
        state = self._state
        lost = np.zeros(len(state))
        losses, stops = np.empty((2, *unpaused.shape))
        for row, limits in enumerate(self._limits(drive, firsts)):
            stops[row] = stop = limits.take(state)
            reached = unpaused[row] - lost
            losses[row] = loss = np.maximum(reached - stop, 0.0)
            lost += loss
            state = np.where(loss > 0, stop + self._size, np.minimum(np.ceil(reached), last)).astype(int)
        self._state = state
        self.paused_s = self.paused_s + lost * _STEP_S
        rows, days = losses.nonzero()
        np.add.at(self._pauses_s, (days, stops[rows, days].astype(int)), losses[rows, days] * _STEP_S)

    def pauses(self) -> Pauses:
        if not self.paused_s.any():
            return NO_PAUSES
        days, steps = self._pauses_s.nonzero()
        return Pauses(days, self._flight.flown_s[steps], self._pauses_s[days, steps])

    @cached_property
    def _pauses_s(self) -> np.ndarray:
        """How long the drone was paused on each day at each step."""
        return np.zeros((len(self._state), self._size))

    def _limits(self, drive: DriveSteps, firsts: np.ndarray) -> np.ndarray:
        """Return, for each of the truck's steps and each state of the drone, the step at which the drone must stop."""
        flight = self._flight
        steps = np.arange(self._size, dtype=np.float32)
        apart_m = _distances_m(drive.places[:-1], flight.places)
        must_pause = (apart_m >= self._pause_m) & (steps >= firsts[:, None])
        must_pause[:, -1] = False  # It holds there anyway.
        flying = np.minimum.accumulate(np.where(must_pause, steps, np.inf)[:, ::-1], axis=1)[:, ::-1]
        stays = (apart_m > RESUME_SHARE * self._pause_m) & (flight.planned_s > drive.planned_s[:-1, None])
        return np.hstack([flying, np.where(stays, steps, flying)])


def with_pauses(path: FlightPath, flown_s: np.ndarray, seconds: np.ndarray) -> FlightPath:
    """Return the path with a standstill at each of these flying times. One at the end of a leg belongs to the next."""
    if not len(seconds):
        return path
    track = path.track
    at_s = (flown_s - path.climb_s).clip(0, track.times[-1])
    before_s = np.append(0.0, seconds.cumsum())
    earlier = at_s.searchsorted(track.times)
    rows = track.times.searchsorted(at_s, "right").repeat(2)

    def inserted(values: np.ndarray) -> np.ndarray:
        return np.insert(values, rows, np.interp(at_s, track.times, values).repeat(2))

    times = np.insert(track.times + before_s[earlier], rows, at_s.repeat(2) + before_s.repeat(2)[1:-1])
    xy = np.column_stack([inserted(axis) for axis in track.xy.T])
    paused = Track(times, xy, inserted(track.metres), None if track.z is None else inserted(track.z))
    return replace(path, track=paused, joints=path.joints + 2 * earlier[path.joints])


def _distances_m(trucks: np.ndarray, drones: np.ndarray) -> np.ndarray:
    """Return a table of distances. Single precision is much quicker, and is exact enough near the drone."""
    trucks, drones = ((places - drones[0]).astype(np.complex64) for places in (trucks, drones))
    return abs(trucks[:, None] - drones)
