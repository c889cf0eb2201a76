"""Finds lost links and overdue roads in a batch of runs, without the cost of a timeline for each."""

import math
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np

from core.model.validation import TOLERANCE_S, deadline_s, may_patrol, range_limit_m
from sim.batch import CrewBatch, halts
from sim.course import Course
from sim.track import Track

_INSTANT_S = 1e-6
_AS_COMPLEX = np.array([1, 1j])  # so that one interpolation serves both axes


class LinkWatch:
    """Both vehicles move in straight pieces, so they are furthest apart where one of them changes course."""

    def __init__(self, course: Course, truck: int) -> None:
        self._course, route = course, course.routes[truck]
        self._limit_m = range_limit_m(course.scenario.fleet.max_range_m or 0)
        drives = [np.arange(start, end + 1) for start, end in pairwise(route.joints[halts(course, truck)])]
        rows = np.concatenate([[0], *drives])
        self._drive_of = np.repeat(np.arange(-1, len(drives)), [1, *map(len, drives)])
        self._route_s, self._xy = route.track.times[rows], route.track.xy[rows]
        self._joint_times, self._places = route.joint_times, self._xy @ _AS_COMPLEX
        by_drone: dict[int, list[int]] = {}
        for _, handlings in sorted(course.work[truck].items()):
            for index, is_launch in handlings:
                if is_launch:
                    by_drone.setdefault(course.plan.sorties[index].drone, []).append(index)
        self._drones = [_DroneDay(course, sorties) for sorties in by_drone.values()]

    def lost(self, batch: CrewBatch, run: int) -> list[int]:
        """The sorties that go out of range in this run."""
        if not self._drones:
            return []
        stood_s = np.append(batch.stood_s[run], 0.0)[self._drive_of]
        times, places = np.interp(self._route_s, self._joint_times, batch.reach_s[run]) + stood_s, self._places
        if batch.held_on_the_road[run]:
            track = Track(times, self._xy, times).paused(self._course.conditions.hold_up_at_s, batch.hold_up_s)
            times, places = track.times, track.xy @ _AS_COMPLEX
        return [sortie for drone in self._drones for sortie in drone.beyond(self._limit_m, batch, run, times, places)]


class _DroneDay:
    """One drone's sorties end to end, each with a point at its take-off and one at its landing."""

    def __init__(self, course: Course, sorties: list[int]) -> None:
        self._sorties = sorties
        tracks = [course.flights[index].track for index in sorties]
        times = [np.r_[0, course.climb_s(i) + t.times, math.inf] for i, t in zip(sorties, tracks, strict=True)]
        self._aloft_s, self._sizes = np.concatenate(times), np.array([len(each) for each in times])
        self._places = np.concatenate([np.r_[t.xy[:1], t.xy, t.xy[-1:]] for t in tracks]) @ _AS_COMPLEX
        self._ends = self._sizes.cumsum()

    def beyond(
        self, limit_m: float, batch: CrewBatch, run: int, truck_times: np.ndarray, truck_places: np.ndarray
    ) -> list[int]:
        flown = [index for index in self._sorties if batch.takeoff_s[index][run] < math.inf]  # the first so many
        if not flown:
            return []
        starts, ends = (np.array([each[index][run] for index in flown]) for each in (batch.takeoff_s, batch.end_s))
        sizes, lasts = self._sizes[: len(flown)], self._ends[: len(flown)] - 1
        times, places = starts.repeat(sizes) + self._aloft_s[: lasts[-1] + 1], self._places[: lasts[-1] + 1]
        times[lasts] = np.maximum(ends, times[lasts - 1])
        starts, ends = starts + TOLERANCE_S, ends - TOLERANCE_S
        edges = np.concatenate([starts, ends])
        apart = np.interp(edges, times, places) - np.interp(edges, truck_times, truck_places)
        is_lost = (abs(apart) > limit_m).reshape(2, -1).any(axis=0)
        for turns, apart in (
            (times, places - np.interp(times, truck_times, truck_places)),
            (truck_times, truck_places - np.interp(truck_times, times, places)),
        ):
            rows = np.flatnonzero(apart.real**2 + apart.imag**2 > limit_m**2)
            around_s = turns.take(rows + 1, mode="clip") - turns.take(rows - 1, mode="clip")
            far = turns[rows[around_s > _INSTANT_S]]  # nobody is ever in the middle of a road that takes no time
            is_lost |= far.searchsorted(ends) > far.searchsorted(starts)
        return [flown[place] for place in np.flatnonzero(is_lost)]


class DueWatch:
    """Knows each passage of these roads that would count for its task."""

    def __init__(self, course: Course, roads: Collection[str]) -> None:
        self._course, self._rows = course, {road: row for row, road in enumerate(roads)}
        self._deadline_s = np.array([deadline_s(course.scenario.task_by_road[road]) for road in roads])
        self._driven = [self._counting(route.roads, truck, None) for truck, route in enumerate(course.routes)]
        self._flown = [
            self._counting(path.roads, sortie.truck, sortie.drone)
            for sortie, path in zip(course.plan.sorties, course.flights, strict=True)
        ]

    def overdue(self, batches: Sequence[CrewBatch]) -> np.ndarray:
        """For each run, whether a road's first patrol ends too late."""
        first_s = np.full((len(self._rows), len(batches[0].reach_s)), math.inf)
        for batch in batches:
            for rows, end_s in self._passages(batch):
                np.minimum.at(first_s, rows, end_s.T)
        return (np.isfinite(first_s) & (first_s > self._deadline_s[:, None])).any(axis=0)

    def _counting(self, roads: Sequence[str | None], truck: int, drone: int | None) -> np.ndarray:
        """Two arrays: which of our roads is passed, and at which joint of the path the passage ends."""
        tasks, is_flown = self._course.scenario.task_by_road, drone is not None
        ours = ((road, joint) for joint, road in enumerate(roads, 1) if road is not None and road in self._rows)
        pairs = [(self._rows[road], joint) for road, joint in ours if may_patrol(tasks[road], truck, is_flown=is_flown)]
        return np.array(pairs, dtype=int).reshape(-1, 2).T

    def _passages(self, batch: CrewBatch) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        course, (rows, stops) = self._course, self._driven[batch.truck]
        end_s = batch.reach_s[:, stops] + batch.stood_s[:, np.searchsorted(batch.halts, stops) - 1]
        is_held = batch.held_on_the_road[:, None] & (end_s > course.conditions.hold_up_at_s)
        yield rows, end_s + batch.hold_up_s * is_held
        for index, ran_out in batch.ran_out.items():
            rows, joints = self._flown[index]
            end_s = batch.takeoff_s[index][:, None] + course.climb_s(index) + course.flights[index].joint_times[joints]
            yield rows, np.where(ran_out[:, None] & (end_s > batch.end_s[index][:, None]), math.inf, end_s)
