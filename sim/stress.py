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
from sim.conditions import AS_PLANNED, Conditions
from sim.course import Course, Path
from sim.coverage import count_patrols
from sim.engine import CrewRun
from sim.movements import trace

COVERED_SHARE = 0.95
MAX_RUNS = 100_000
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
    course, rng = Course(scenario, plan, conditions), np.random.default_rng(options.seed)
    as_planned, trucks = Course(scenario, plan, AS_PLANNED), range(len(plan.trucks))
    planned = [CrewRun(as_planned, truck, endless=True) for truck in trucks]
    due_roads = {task.road for task in scenario.tasks if task.due_s is not None}
    due_roads &= roads_to_patrol(scenario, plan) if due_roads else set()
    finishes, reserves = np.zeros((options.runs, len(trucks))), np.zeros(options.runs)
    ran_out, link_lost = np.zeros((2, options.runs, len(plan.sorties)), dtype=bool)
    overdue = np.zeros(options.runs, dtype=bool)
    for day in range(options.runs):
        if stop is not None and stop.is_set():
            raise CancelledError
        delay = rng.gamma(_DAY_SHAPE, options.traffic_percent / 100 / _DAY_SHAPE)
        runs = [CrewRun(course, truck, _reach_in_traffic(course.routes[truck], delay, rng)) for truck in trucks]
        finishes[day], reserves[day] = [run.finish_s for run in runs], max(map(_reserve_needed, planned, runs))
        ran_out[day, [sortie for run in runs for sortie in run.ran_out]] = True
        if due_roads or scenario.fleet.max_range_m is not None:  # tracing costs far more than a run
            crews = [trace(run) for run in runs]
            link_lost[day, [f.sortie for crew in crews for f in crew.flights if f.link_lost_s is not None]] = True
            overdue[day] = any(patrol.road in due_roads for patrol in count_patrols(scenario, crews)[1])
        if on_progress:
            on_progress((day + 1) / options.runs)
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
    )


def _reach_in_traffic(route: Path, delay: float, rng: np.random.Generator) -> np.ndarray:
    drive_s = np.diff(route.joint_times)
    return np.append(0.0, (drive_s * (1 + delay * rng.exponential(size=len(drive_s)))).cumsum())


def _reserve_needed(planned: CrewRun, run: CrewRun) -> float:
    """The most by which any sortie's margin fell short of the plan's."""
    if run.ran_out:  # a lost drone's later sorties would have needed a reserve too
        run = CrewRun(run.course, run.truck, run.reach_s, endless=True)
    overruns = (
        outcome.needed_s - planned.outcomes[index].needed_s + run.course.battery_lack_s(index)
        for index, outcome in run.outcomes.items()
    )
    return max([0.0, *overruns])


def _quantile(values: np.ndarray | tuple[float, ...], share: float) -> float:
    return float(np.quantile(values, share, method="inverted_cdf"))
