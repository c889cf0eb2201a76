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
from sim.conditions import AS_PLANNED, Conditions
from sim.course import Course, Path
from sim.engine import CrewRun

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
    """

    options: StressOptions
    finish_s: tuple[float, ...]
    failed: tuple[bool, ...]
    risks: tuple[float, ...]
    reserve_s: float

    @property
    def failed_share(self) -> float:
        return sum(self.failed) / len(self.failed)

    def finish_by(self, share: float) -> float:
        """The time by which this share of the runs had finished."""
        return _quantile(self.finish_s, share)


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
    finishes, failed, reserves, losses = [], [], [], np.zeros(len(plan.sorties))
    for done in range(1, options.runs + 1):
        if stop is not None and stop.is_set():
            raise CancelledError
        delay = rng.gamma(_DAY_SHAPE, options.traffic_percent / 100 / _DAY_SHAPE)
        runs = [CrewRun(course, truck, _reach_in_traffic(course.routes[truck], delay, rng)) for truck in trucks]
        ran_out = [sortie for run in runs for sortie in run.ran_out]
        finishes.append(max(run.finish_s for run in runs))
        failed.append(bool(ran_out))
        losses[ran_out] += 1
        reserves.append(max(map(_reserve_needed, planned, runs)))
        if on_progress:
            on_progress(done / options.runs)
    return StressResult(
        options=options,
        finish_s=tuple(finishes),
        failed=tuple(failed),
        risks=tuple((losses / options.runs).tolist()),
        reserve_s=float(math.ceil(round(_quantile(reserves, COVERED_SHARE), 2))),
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


def _quantile(values: list[float] | tuple[float, ...], share: float) -> float:
    return float(np.quantile(values, share, method="inverted_cdf"))
