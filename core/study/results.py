"""What the runs of a study found, and the figures drawn from them."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean, stdev

import numpy as np
from msgspec.structs import replace

from core.model.digest import scenario_digest
from core.model.plan import Plan
from core.search.options import DEFAULT_ALGORITHM
from core.search.refusal import Refusal
from core.study.design import Case, Design
from core.study.settings import NO_LIMIT, refitted
from core.validation import check_plan


@dataclass(frozen=True, kw_only=True)
class Run:
    """`curve` pairs iterations with the best makespan so far. With no plan, `refusal` says why there is none."""

    case: Case
    seed: int
    plan: Plan | None
    refusal: Refusal | None = None
    search_s: float = 0.0
    curve: tuple[tuple[int, float], ...] = ()


@dataclass(frozen=True, kw_only=True)
class Summary:
    """The runs of one case. `spread_s` is their sample standard deviation."""

    runs: tuple[Run, ...]
    best: Plan
    mean_s: float
    spread_s: float
    search_s: float

    def mean_curve(self) -> tuple[np.ndarray, np.ndarray]:
        """Return counts of iterations, and for each the mean over the runs of the best makespan by then."""
        curves = [np.array(run.curve) for run in self.runs if run.curve]
        if not curves:
            return np.zeros(0), np.zeros(0)
        steps = np.unique(np.concatenate([curve[:, 0] for curve in curves]))
        steps = steps[steps >= max(curve[0, 0] for curve in curves)]
        bests = [curve[np.searchsorted(curve[:, 0], steps, side="right") - 1, 1] for curve in curves]
        return steps, np.mean(bests, axis=0)


@dataclass(frozen=True, kw_only=True)
class Results:
    """`fraction` is the share of the design's searches that have ended."""

    design: Design
    runs: tuple[Run, ...] = ()
    fraction: float = 0.0

    @property
    def is_complete(self) -> bool:
        return self.fraction >= 1

    @cached_property
    def refusals(self) -> dict[Case, Refusal]:
        return {run.case: run.refusal for run in self.runs if run.refusal and run.case not in self.summaries}

    @cached_property
    def summaries(self) -> dict[Case, Summary]:
        """A summary of each case that has a plan so far, in the design's order."""
        planned: dict[Case, list[tuple[Run, Plan]]] = defaultdict(list)
        for run in sorted(self.runs, key=lambda run: run.seed):
            if run.plan:
                planned[run.case].append((run, run.plan))
        summaries = {}
        below: dict[str, Plan] = {}
        for case in filter(planned.__contains__, self.design.cases):
            runs, plans = zip(*planned[case], strict=True)
            best = min(plans, key=lambda plan: plan.makespan_s)
            if case.algorithm == DEFAULT_ALGORITHM:
                below[case.instance] = best = self._no_worse(best, below.get(case.instance, best), case)
            times = [plan.makespan_s for plan in plans]
            summaries[case] = Summary(
                runs=runs,
                best=best,
                mean_s=fmean(times),
                spread_s=stdev(times) if len(times) > 1 else 0.0,
                search_s=fmean(run.search_s for run in runs),
            )
        return summaries

    def gap(self, case: Case) -> float:
        """Return the share by which the case's mean exceeds the lowest mean of any algorithm on the same problem."""
        rivals = (self.summaries.get(case._replace(algorithm=algorithm)) for algorithm in self.design.algorithms)
        lowest = min(rival.mean_s for rival in rivals if rival)
        return self.summaries[case].mean_s / lowest - 1 if lowest else 0.0

    def series(self, instance: str, algorithm: str) -> dict[Case, Summary]:
        """Return the points of one line of a sweep, by rising value."""
        cases = (Case(instance, algorithm, value) for value in self.design.values)
        return {case: self.summaries[case] for case in cases if case in self.summaries}

    def unlimited_s(self, instance: str, algorithm: str) -> float | None:
        """Return the patrol time with no limit on the setting, if it was tried. No limited plan can do better."""
        if (unlimited := self.summaries.get(Case(instance, algorithm, NO_LIMIT))) is None:
            return None
        return min(each.best.makespan_s for each in (unlimited, *self.series(instance, algorithm).values()))

    def _no_worse(self, own: Plan, from_below: Plan, case: Case) -> Plan:
        """A better plan from a lower value counts here if it is valid here, even before the sweep has passed it up."""
        if own.makespan_s <= from_below.makespan_s:
            return own
        scenario = self.design.scenario(case)
        digest = scenario_digest(scenario)
        plan = replace(refitted(from_below, scenario), scenario_digest=digest, truck_alone_s=own.truck_alone_s)
        return plan if plan.makespan_s < own.makespan_s and not check_plan(scenario, plan) else own
