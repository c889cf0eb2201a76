"""Turns the search's steps into progress reports, few enough for a window to draw."""

import time
from collections.abc import Callable

from core.model.plan import Plan
from core.search.budget import Budget
from core.search.control import Control
from core.search.options import Progress
from core.search.solution import Solution, best_of

_REPORT_EVERY_S = 0.05
_REPORT_EVERY_SHARE = 0.01
_PLAN_EVERY_S = 0.25
_PLAN_TIME_SHARE = 0.03


class Monitor:
    def __init__(self, control: Control, budget: Budget, to_plan: Callable[[Solution], Plan]) -> None:
        self._control, self._budget, self._to_plan = control, budget, to_plan
        self.truck_alone_s: float | None = None
        self._best: Solution | None = None
        self._shown: Solution | None = None
        self._next_report_s = self._next_report_share = 0.0
        self._next_plan_s = _PLAN_EVERY_S / 2

    def update(self, current_s: float, candidate: Solution) -> None:
        self._best = best_of(self._best or candidate, candidate)
        is_due = self._budget.elapsed_s >= self._next_report_s or self._budget.used >= self._next_report_share
        if is_due and self._control.on_progress:
            self._report(current_s, self._best, self._fresh_plan(self._best))

    def finish(self, best: Solution) -> None:
        self._report(best.makespan_s, best, None)

    def _report(self, current_s: float, best: Solution, plan: Plan | None) -> None:
        elapsed_s, used = self._budget.elapsed_s, self._budget.used
        self._next_report_s, self._next_report_share = elapsed_s + _REPORT_EVERY_S, used + _REPORT_EVERY_SHARE
        self._control.report(
            Progress(
                phase="searching",
                fraction=used,
                elapsed_s=elapsed_s,
                iterations=self._budget.iterations_done,
                current_s=current_s,
                best_s=best.makespan_s,
                truck_alone_s=self.truck_alone_s,
                plan=plan,
            )
        )

    def _fresh_plan(self, best: Solution) -> Plan | None:
        if not best.is_complete or best is self._shown:
            return None
        if self._budget.elapsed_s < self._next_plan_s or self._control.stopped:
            return None
        began = time.perf_counter()
        self._shown, plan = best, self._to_plan(best)
        pause_s = max(_PLAN_EVERY_S, (time.perf_counter() - began) / _PLAN_TIME_SHARE)
        self._next_plan_s = self._budget.elapsed_s + pause_s
        return plan
