"""Many replays of one plan, each in its own random traffic.

Finds lost links and overdue roads in a batch of runs, without the cost of a timeline for each.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from threading import Event

import numpy as np

from core.errors import CancelledError
from core.model.fields import check_range
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.travel.track import Track
from core.validation import TOLERANCE_S, deadline_s, may_patrol, range_limit_m
from sim.replay.batch import CrewBatch, halts
from sim.replay.conditions import AS_PLANNED, Conditions
from sim.replay.paths import PlanPaths
from sim.replay.simulation import roads_to_patrol

_INSTANT_S = 1e-6
_AS_COMPLEX = np.array([1, 1j])  # so that one interpolation serves both axes
COVERED_SHARE = 0.95
MAX_RUNS = 100_000
_BATCH_RUNS = 500
_BATCH_TIMES = 4_000_000  # runs times stops, which bounds the memory
_DAY_SHAPE = 4  # of the gamma distribution: nine days in ten have 0.34 to 1.94 times the usual delay


class RangeCheck:
    """Both vehicles move in straight pieces, so they are furthest apart where one of them changes course."""

    def __init__(self, course: PlanPaths, truck: int) -> None:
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

    def __init__(self, course: PlanPaths, sorties: list[int]) -> None:
        self._sorties = sorties
        tracks = [course.flights[index].track for index in sorties]
        times = [np.r_[0, course.flights[i].climb_s + t.times, math.inf] for i, t in zip(sorties, tracks, strict=True)]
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


class DueTimeCheck:
    """Knows each passage of these roads that would count for its task."""

    def __init__(self, course: PlanPaths, roads: Collection[str]) -> None:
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
            end_s = (
                batch.takeoff_s[index][:, None]
                + course.flights[index].climb_s
                + course.flights[index].joint_times[joints]
            )
            yield rows, np.where(ran_out[:, None] & (end_s > batch.end_s[index][:, None]), math.inf, end_s)


@dataclass(frozen=True, kw_only=True)
class StressOptions:
    """`traffic_percent` is how much longer driving takes on average."""

    runs: int = 500
    traffic_percent: float = 15.0
    seed: int = 0

    def __post_init__(self) -> None:
        check_range("stress test", "the number of runs", self.runs, 1, MAX_RUNS)
        check_range("stress test", "the traffic in percent", self.traffic_percent, high=1000)
        check_range("stress test", "the seed", self.seed, high=2**63)


@dataclass(frozen=True, kw_only=True)
class StressResult:
    """`finish_s` and `failed` have an entry per run, and `risks` has each sortie's share of runs in which it ran out.

    `reserve_s` is at least what any sortie overran its planned time in the air by, in COVERED_SHARE of the runs.
    `link_risks` has each sortie's share of runs in which it went out of range. The other shares are of the runs in
    which any drone did so, in which a road was overdue, and in which a truck overran the shift.
    `least_charge` is the share of a full battery that the tightest sortie lands with, on the planned day.
    """

    options: StressOptions
    finish_s: tuple[float, ...]
    failed: tuple[bool, ...]
    risks: tuple[float, ...]
    reserve_s: float
    crew_finish_s: tuple[tuple[float, ...], ...]
    link_risks: tuple[float, ...]
    link_lost_share: float
    overdue_share: float
    overtime_share: float
    least_charge: float

    @property
    def failed_share(self) -> float:
        return sum(self.failed) / len(self.failed)

    @property
    def is_safe(self) -> bool:
        """Nothing went wrong in any run."""
        return not (self.failed_share or self.link_lost_share or self.overdue_share or self.overtime_share)

    def finish_by(self, share: float, truck: int | None = None) -> float:
        """The time by which this share of the runs had finished, for one crew or for all."""
        return _quantile(self.finish_s if truck is None else self.crew_finish_s[truck], share)


def stress_test(
    scenario: Scenario,
    plan: Plan,
    options: StressOptions,
    conditions: Conditions = AS_PLANNED,
    *,
    on_progress: Callable[[float], None] | None = None,
    stop: Event | None = None,
) -> StressResult:
    """The random traffic comes on top of `conditions`. `on_progress` is given the fraction done."""

    def advance(runs_done: int) -> None:
        if on_progress:
            on_progress(runs_done / options.runs)
        if stop is not None and stop.is_set():
            raise CancelledError

    course, rng = PlanPaths(scenario, plan, conditions), np.random.default_rng(options.seed)
    advance(0)
    trucks, planned_s = range(len(plan.trucks)), _planned_flight_s(course)
    links = [RangeCheck(course, truck) for truck in trucks if scenario.fleet.max_range_m is not None]
    dues = DueTimeCheck(course, _due_roads(scenario, plan))
    finishes, reserves = np.zeros((options.runs, len(trucks))), np.zeros(options.runs)
    ran_out, link_lost = np.zeros((2, options.runs, len(plan.sorties)), dtype=bool)
    overdue = np.zeros(options.runs, dtype=bool)
    size = min(max(_BATCH_TIMES // sum(len(route.stops) for route in plan.trucks), 1), _BATCH_RUNS)
    for first in range(0, options.runs, size):
        runs = range(first, min(first + size, options.runs))
        reaches = _reach_in_traffic(course, len(runs), options.traffic_percent, rng)
        batches = [CrewBatch(course, truck, reaches[truck]) for truck in trucks]
        overdue[runs] = dues.overdue(batches)
        for batch in batches:
            finishes[runs, batch.truck] = batch.finish_s
            reserves[runs] = np.maximum(reserves[runs], _reserve_needed(batch, planned_s))
            for sortie, is_lost in batch.ran_out.items():
                ran_out[runs, sortie] = is_lost
        for run in runs if links else ():
            advance(run)
            for watch, batch in zip(links, batches, strict=True):
                link_lost[run, watch.lost(batch, run - first)] = True
        advance(runs.stop)
    shift_s = math.inf if scenario.shift_s is None else scenario.shift_s
    return StressResult(
        options=options,
        finish_s=tuple(finishes.max(axis=1).tolist()),
        failed=tuple(bool(run.any()) for run in ran_out),
        risks=tuple(ran_out.mean(axis=0).tolist()),
        reserve_s=float(math.ceil(round(_quantile(reserves, COVERED_SHARE), 2))),
        crew_finish_s=tuple(map(tuple, finishes.T.tolist())),
        link_risks=tuple(link_lost.mean(axis=0).tolist()),
        link_lost_share=float(link_lost.any(axis=1).mean()),
        overdue_share=float(overdue.mean()),
        overtime_share=float((finishes.max(axis=1) > shift_s + TOLERANCE_S).mean()),
        least_charge=_least_charge(scenario, plan),
    )


def _least_charge(scenario: Scenario, plan: Plan) -> float:
    full_s = scenario.fleet.max_flight_s
    aloft = {(truck, state.drone): state for truck, crew in enumerate(scenario.crews) for state in crew.aloft}
    left_s = (
        aloft[sortie.truck, sortie.drone].battery_ends_s(scenario.fleet) - sortie.landing_s
        if sortie.launch_stop is None
        else full_s - (sortie.landing_s - sortie.takeoff_s)
        for sortie in plan.sorties
    )
    return min(max(min(left_s, default=full_s) / full_s, 0.0), 1.0) if full_s else 1.0


def _due_roads(scenario: Scenario, plan: Plan) -> set[str]:
    """An optional road is at risk only if the plan takes it on."""
    tasks = [task for task in scenario.tasks if task.due_s is not None]
    roads = {task.road for task in tasks}
    return roads if all(map(scenario.is_required, tasks)) else roads & roads_to_patrol(scenario, plan)


def _reach_in_traffic(
    course: PlanPaths, runs: int, traffic_percent: float, rng: np.random.Generator
) -> list[np.ndarray]:
    """By truck, a row for each run: the driving time to each stop. The draws go run by run, whatever the batch."""
    drives = [np.diff(route.joint_times) for route in course.routes]
    reaches = [np.zeros((runs, len(drive_s) + 1)) for drive_s in drives]
    for run in range(runs):
        delay = rng.gamma(_DAY_SHAPE, traffic_percent / 100 / _DAY_SHAPE)
        for drive_s, reach_s in zip(drives, reaches, strict=True):
            reach_s[run, 1:] = (drive_s * (1 + delay * rng.exponential(size=len(drive_s)))).cumsum()
    return reaches


def _planned_flight_s(course: PlanPaths) -> dict[int, np.ndarray]:
    if course.conditions != AS_PLANNED:
        course = PlanPaths(course.scenario, course.plan, AS_PLANNED)
    days = (CrewBatch(course, i, route.joint_times[None], endless=True) for i, route in enumerate(course.routes))
    return {sortie: needed_s for day in days for sortie, needed_s in day.needed_s.items()}


def _reserve_needed(batch: CrewBatch, planned_s: dict[int, np.ndarray]) -> np.ndarray:
    """For each run, the most by which any sortie's margin fell short of the plan's."""
    if any(map(np.any, batch.ran_out.values())):  # a lost drone's later sorties would have needed a reserve too
        batch = CrewBatch(batch.course, batch.truck, batch.reach_s, endless=True)
    overruns = (
        (needed_s - planned_s[index] + batch.course.battery_lack_s(index)) * np.isfinite(batch.takeoff_s[index])
        for index, needed_s in batch.needed_s.items()
    )
    return np.max([np.zeros_like(batch.finish_s), *overruns], axis=0)


def _quantile(values: np.ndarray | tuple[float, ...], share: float) -> float:
    return float(np.quantile(values, share, method="inverted_cdf"))
