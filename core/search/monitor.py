"""Turns the search's steps into progress reports, few enough for a window to draw."""

import time
from collections.abc import Callable
from typing import Generic, TypeVar

from core.model.plan import Plan
from core.search.budget import Budget
from core.search.control import Control
from core.search.options import Progress

_REPORT_EVERY_S = 0.05
_REPORT_EVERY_SHARE = 0.01
_PLAN_EVERY_S = 0.25
_PLAN_TIME_SHARE = 0.03

Best = TypeVar("Best")


class Monitor(Generic[Best]):
    """`to_plan` gives None for a solution that is not fit to show."""

    def __init__(self, control: Control, budget: Budget, to_plan: Callable[[Best], Plan | None]) -> None:
        self._control, self._budget, self._to_plan = control, budget, to_plan
        self.truck_alone_s: float | None = None
        self._latest: tuple[float, float, Best] | None = None
        self._shown: Best | None = None
        self._next_report_s = self._next_report_share = 0.0
        self._next_plan_s = _PLAN_EVERY_S / 2

    def update(self, current_s: float, best_s: float, best: Best) -> None:
        is_first, self._latest = self._latest is None, (current_s, best_s, best)
        is_due = self._budget.elapsed_s >= self._next_report_s or self._budget.used >= self._next_report_share
        if is_due and self._control.on_progress:
            # A window would stall if it had to open its plot and draw its first plan at once.
            self._report(current_s, best_s, None if is_first else self._fresh_plan(best))

    def repeat(self) -> None:
        """For work that changes nothing on show."""
        if self._latest:
            self.update(*self._latest)

    def finish(self, best_s: float) -> None:
        self._report(best_s, best_s, None)

    def _report(self, current_s: float, best_s: float, plan: Plan | None) -> None:
        elapsed_s, used = self._budget.elapsed_s, self._budget.used
        self._next_report_s, self._next_report_share = elapsed_s + _REPORT_EVERY_S, used + _REPORT_EVERY_SHARE
        self._control.report(
            Progress(
                phase="searching",
                fraction=used,
                elapsed_s=elapsed_s,
                iterations=self._budget.iterations_done,
                current_s=current_s,
                best_s=best_s,
                truck_alone_s=self.truck_alone_s,
                plan=plan,
            )
        )

    def _fresh_plan(self, best: Best) -> Plan | None:
        if best is self._shown or self._budget.elapsed_s < self._next_plan_s or self._control.stopped:
            return None
        began = time.perf_counter()
        self._shown, plan = best, self._to_plan(best)
        if plan:
            pause_s = max(_PLAN_EVERY_S, (time.perf_counter() - began) / _PLAN_TIME_SHARE)
            self._next_plan_s = self._budget.elapsed_s + pause_s
        return plan
