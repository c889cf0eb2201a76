"""Controls a running search: when it must stop, how much of its budget is left, and what it reports."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from core.errors import CancelledError
from core.model.plan import Plan
from core.search.options import Progress

_FIRST_GUESS_PER_S = 500_000
_NOMINAL_PER_S = 1_000_000
_REPORT_EVERY_S = 0.05
_REPORT_EVERY_SHARE = 0.01
_PLAN_EVERY_S = 0.25
_PLAN_TIME_SHARE = 0.03

Best = TypeVar("Best")


@dataclass(frozen=True)
class Control:
    on_progress: Callable[[Progress], None] | None = None
    stop: threading.Event | None = None

    @property
    def stopped(self) -> bool:
        return self.stop is not None and self.stop.is_set()

    def report(self, progress: Progress) -> None:
        if self.on_progress:
            self.on_progress(progress)

    def give_up_if_stopped(self) -> None:
        """Raise CancelledError if asked to stop.

        This is for the work that is done before there is any plan to return.
        """
        if self.stopped:
            raise CancelledError("stopped before there was a plan")


UNWATCHED = Control()


class Budget:
    """A limit in seconds or in iterations.

    With iterations nothing depends on the clock, so a search repeats exactly.
    """

    def __init__(self, control: Control, *, seconds: float | None = None, iterations: int | None = None) -> None:
        self._control = control
        self._seconds = seconds
        self._iterations = iterations
        self._started = time.perf_counter()
        self._per_second = float(_FIRST_GUESS_PER_S)
        self._last_spent = self._started
        self.iterations_done = 0

    @property
    def elapsed_s(self) -> float:
        return time.perf_counter() - self._started

    @property
    def stopped(self) -> bool:
        return self._control.stopped

    @property
    def is_timed(self) -> bool:
        return self._iterations is None

    @property
    def nominal_iterations(self) -> int:
        """The iterations that a search for a truck alone would make on a usual machine. It never reads the clock."""
        return round((self._seconds or 0) * _NOMINAL_PER_S) if self._iterations is None else self._iterations

    @property
    def used(self) -> float:
        """The share of the budget that is used, from 0 to 1. It is 1 as soon as the user asks to stop."""
        total = self._seconds if self._iterations is None else self._iterations
        done = self.elapsed_s if self._iterations is None else self.iterations_done
        return min(done / total, 1.0) if total and not self.stopped else 1.0

    def after(self, share: float) -> float:
        """Return what `used` will be once this share of what is left has gone."""
        return 1 - (1 - share) * (1 - self.used)

    def iterations_in(self, share: float) -> int:
        """Estimate how many iterations a thread makes in this share of the whole budget."""
        total = (self._seconds or 0) * self._per_second if self._iterations is None else self._iterations
        return max(1, round(share * total))

    def part(self, share: float) -> "Budget":
        """Return a separate budget, starting now, for this share of the whole."""
        if self._iterations is not None:
            return Budget(self._control, iterations=self.iterations_in(share))
        part = Budget(self._control, seconds=share * (self._seconds or 0))
        part._per_second = self._per_second
        return part

    def least_in(self, share: float) -> int:
        """Return the iterations that a part is charged even if it finds nothing to do."""
        return 1 if self._iterations is None else self.iterations_in(share)

    def charge(self, iterations: int) -> None:
        """Count work other than annealing, which must not affect the estimate of the annealing's speed."""
        self._last_spent = time.perf_counter()
        self.iterations_done += 0 if self.is_timed else iterations

    def spend(self, iterations: int) -> None:
        now = time.perf_counter()
        self._per_second = 1 / (0.7 / self._per_second + 0.3 * (now - self._last_spent) / iterations)
        self._last_spent = now
        self.iterations_done += iterations


@dataclass
class Monitor(Generic[Best]):
    """Turns the search's steps into progress reports, few enough for a window to draw."""

    _control: Control
    _budget: Budget
    _to_plan: Callable[[Best], Plan | None]  # gives None for a solution that is not fit to show
    truck_alone_s: float | None = None
    _latest: tuple[float, float, Best] | None = None
    _shown: Best | None = None
    _next_report_s: float = 0.0
    _next_report_share: float = 0.0
    _next_plan_s: float = _PLAN_EVERY_S / 2

    def update(self, current_s: float, best_s: float, best: Best) -> None:
        is_first = self._latest is None
        self._latest = (current_s, best_s, best)
        is_due = self._budget.elapsed_s >= self._next_report_s or self._budget.used >= self._next_report_share
        if is_due and self._control.on_progress:
            # A window would stall if it had to open its plot and draw its first plan at once.
            self._report(current_s, best_s, None if is_first else self._fresh_plan(best))

    def repeat(self) -> None:
        """Report the latest figures again, during work that does not change them."""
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
        self._shown = best
        plan = self._to_plan(best)
        if plan:
            pause_s = max(_PLAN_EVERY_S, (time.perf_counter() - began) / _PLAN_TIME_SHARE)
            self._next_plan_s = self._budget.elapsed_s + pause_s
        return plan
