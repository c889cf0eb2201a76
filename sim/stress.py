"""Many replays of one plan, each in its own random traffic."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from threading import Event

import numpy as np

from core.errors import CancelledError
from core.model.checks import check_range
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.model.validation import TOLERANCE_S
from sim.assembly import roads_to_patrol
from sim.batch import CrewBatch
from sim.batch_watch import DueWatch, LinkWatch
from sim.conditions import AS_PLANNED, Conditions
from sim.course import Course

COVERED_SHARE = 0.95
MAX_RUNS = 100_000
_BATCH_RUNS = 500
_BATCH_TIMES = 4_000_000  # runs times stops, which bounds the memory
_DAY_SHAPE = 4  # of the gamma distribution: nine days in ten have 0.34 to 1.94 times the usual delay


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

    course, rng = Course(scenario, plan, conditions), np.random.default_rng(options.seed)
    advance(0)
    trucks, planned_s = range(len(plan.trucks)), _planned_flight_s(course)
    links = [LinkWatch(course, truck) for truck in trucks if scenario.fleet.max_range_m is not None]
    dues = DueWatch(course, _due_roads(scenario, plan))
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


def _reach_in_traffic(course: Course, runs: int, traffic_percent: float, rng: np.random.Generator) -> list[np.ndarray]:
    """By truck, a row for each run: the driving time to each stop. The draws go run by run, whatever the batch."""
    drives = [np.diff(route.joint_times) for route in course.routes]
    reaches = [np.zeros((runs, len(drive_s) + 1)) for drive_s in drives]
    for run in range(runs):
        delay = rng.gamma(_DAY_SHAPE, traffic_percent / 100 / _DAY_SHAPE)
        for drive_s, reach_s in zip(drives, reaches, strict=True):
            reach_s[run, 1:] = (drive_s * (1 + delay * rng.exponential(size=len(drive_s)))).cumsum()
    return reaches


def _planned_flight_s(course: Course) -> dict[int, np.ndarray]:
    if course.conditions != AS_PLANNED:
        course = Course(course.scenario, course.plan, AS_PLANNED)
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
