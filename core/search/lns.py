"""The default algorithm, lns-sa: a heuristic start, the trucks alone, then rounds of annealing."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from core.search.budget import Budget
from core.search.cooling import MOST_MEMBERS_PER_THREAD, Cooling
from core.search.engine import Engine
from core.search.monitor import Monitor
from core.search.solution import NO_STEPS, Solution, best_of
from core.search.tidy import tidy
from core.search.variant import Variant

_TRUCK_ALONE_SHARE = 0.04
_TRUCK_ALONE_HEAT = 0.65  # so short a run could not recover from more
_FIRST_ROUND_SHARE = 0.04  # so that a good plan is on show early, and is there if the user stops
_MENDING_SHARE = 0.1
_MENDING_HEAT = 0.4
_STEADY_SHARE = 0.6
_STEADY_HEATS = 0.3, 0.6, 0.9, 0.6
_LONGEST_ROUND = 3 * MOST_MEMBERS_PER_THREAD  # in members' worth of iterations; beyond it, start afresh
_AGREEING_ROUNDS = 3


class LnsSa:
    def __init__(self, variant: Variant, threads: int, rng: np.random.Generator) -> None:
        self._variant, self._rng = variant, rng
        self._engines = [Engine(variant, rng) for _ in range(threads)]
        self._engines[0].anneal(0, 0.0, Solution(NO_STEPS, 0.0))  # loads the kernel before the clock starts
        # With a shift, the trucks alone would end at about the same time, which is no comparison.
        is_compared = variant.drones and variant.instance.scenario.shift_s is None
        self._alone = Variant(variant.instance, trucks_alone=True) if is_compared else None
        self._alone_engines = [Engine(self._alone, rng) for _ in range(threads)] if self._alone else []
        self.truck_alone_misses = len(variant.jobs) - len(self._alone.jobs) if self._alone else 0

    def run(self, kept: np.ndarray, budget: Budget, monitor: Monitor, *, may_stop_early: bool) -> Solution:
        """`kept` is what still holds of an earlier plan, if there is one."""
        engine = self._engines[0]
        best = start = engine.complete(kept, self._rng)
        monitor.update(best.makespan_s, best)
        with ThreadPoolExecutor(len(self._engines), thread_name_prefix="search") as pool:
            if self._alone and len(self._alone.jobs) and not budget.stopped:
                tour = self._drive_alone(pool, budget, monitor, best)
                if not budget.stopped:  # a tour cut short would overstate what the drones save
                    monitor.truck_alone_s = tour.makespan_s
                    self.truck_alone_misses += tour.missed
                    start = engine.complete(self._variant.adopt(self._alone, tour.steps), self._rng)
            cooling = Cooling(self._engines, pool, budget, monitor.update)
            if self._variant.kept["price_s"].any():
                best = self._mend_steadily(cooling, budget, best)
            elif len(kept):
                best = cooling.run(best, budget.after(_MENDING_SHARE), heat=_MENDING_HEAT)
            best = best_of(best, cooling.run(start, budget.after(_FIRST_ROUND_SHARE)))
            best = self._rounds(cooling, budget, start, best, may_stop_early)
        monitor.finish(best)
        return tidy(engine, best, self._rng, hurried=budget.stopped)

    def _drive_alone(self, pool: ThreadPoolExecutor, budget: Budget, monitor: Monitor, shown: Solution) -> Solution:
        engines = self._alone_engines
        cooling = Cooling(engines, pool, budget, lambda *_: monitor.update(shown.makespan_s, shown))
        # Sharing the roads out takes longer than ordering them.
        share = _TRUCK_ALONE_SHARE * min(len(self._variant.crews), 3)
        share = min(share, _LONGEST_ROUND * cooling.member_iterations / budget.iterations_in(1))
        return cooling.run(engines[0].complete(NO_STEPS, self._rng), budget.after(share), heat=_TRUCK_ALONE_HEAT)

    def _mend_steadily(self, cooling: Cooling, budget: Budget, best: Solution) -> Solution:
        """A sortie that has melted seldom forms again, so most of the budget goes to cool rounds."""
        until = budget.after(_STEADY_SHARE)
        for done, heat in enumerate(_STEADY_HEATS):
            best = cooling.run(best, budget.used + (until - budget.used) / (len(_STEADY_HEATS) - done), heat=heat)
        return best

    def _rounds(
        self, cooling: Cooling, budget: Budget, start: Solution, best: Solution, may_stop_early: bool
    ) -> Solution:
        """Each round begins again from `start`. With no budget given, rounds that agree end the search."""
        agreeing = 0
        while budget.used < 1 and not (may_stop_early and agreeing >= _AGREEING_ROUNDS):
            length = cooling.member_iterations * (_LONGEST_ROUND // 8 if may_stop_early else _LONGEST_ROUND)
            rounds_left = max(1, round(budget.iterations_in(1 - budget.used) / length))
            found = cooling.run(start, budget.after(1 / rounds_left))
            if found.shortfall == best.shortfall and math.isclose(found.cost_s, best.cost_s, rel_tol=1e-6):
                agreeing += 1
            elif found.is_as_good_as(best):
                best, agreeing = found, 1
        return best
