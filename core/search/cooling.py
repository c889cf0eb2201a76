"""One run of simulated annealing, from hot to cold, by a population of solutions that share the threads."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from core.search.budget import Budget
from core.search.engine import NO_STEPS, Engine, Solution, fastest
from core.search.kernels.annealing import anneal
from core.search.tuning import tuning_for

MOST_MEMBERS_PER_THREAD = 32
_FEWEST_STEPS = 40
_FEWEST_ITERATIONS = 100  # fewer would be lost in the cost of the call
_STEP_ITERATIONS = 60_000  # about 40 ms on a small scenario; the search can stop between steps
_SELECTIONS = [step / 25 for step in range(7, 25)]  # while it is hot, a low cost is only luck
_SELECTED_SHARE = 0.05
_FADING_SHARE = 0.4


@dataclass
class _Member:
    solution: Solution
    cost: float = 0.0
    valid_share: float = 1.0


class Cooling:
    """Now and then the costliest members are replaced by copies of the cheapest, so effort follows promise."""

    def __init__(
        self, engines: Sequence[Engine], pool: Executor, budget: Budget, on_step: Callable[[float, Solution], None]
    ) -> None:
        self._engines, self._pool, self._budget, self._on_step = engines, pool, budget, on_step
        self._tasks, self._tuning = engines[0].task_count, tuning_for(engines[0].variant)
        self._excess_weight, self._shortest_s = 10.0, math.inf
        self.member_iterations = self._tuning.member_iterations
        for engine in engines:
            engine.w["menu"] = self._tuning.menu

    def run(self, start: Solution, until: float, *, heat: float = 1.0) -> Solution:
        """The best valid solution met before the budget is used up to `until`. `heat` below 1 starts cooler."""
        budget, tuning, threads, began = self._budget, self._tuning, len(self._engines), self._budget.used
        per_thread = min(max(budget.iterations_in(until - began) // self.member_iterations, 1), MOST_MEMBERS_PER_THREAD)
        members = [_Member(start) for _ in range(per_thread * threads)]
        if tuning.varied_starts and heat == 1:
            list(self._pool.map(self._start_afresh, self._engines, [members[1 + i :: threads] for i in range(threads)]))
        longest_step = _STEP_ITERATIONS * 100 // (100 + self._tasks)
        best, selections = start, list(_SELECTIONS)
        while (used := budget.used) < until:
            progress = (used - began) / (until - began)
            self._shortest_s = min(self._shortest_s, best.makespan_s)
            scale = self._shortest_s / self._tasks
            temperature = scale * tuning.cold * (tuning.hot / tuning.cold) ** (heat * (1 - progress))
            step = min(budget.iterations_in(min((until - began) / _FEWEST_STEPS, until - used)), longest_step)
            iterations = max(step // per_thread, _FEWEST_ITERATIONS)
            self._weigh(progress)
            jobs = [
                self._pool.submit(_anneal_each, engine, members[i::threads], best, iterations, temperature)
                for i, engine in enumerate(self._engines)
            ]
            best = fastest(*(job.result() for job in jobs))
            budget.spend(iterations * per_thread)
            self._adapt_penalty(members)
            if selections and progress >= selections[0]:
                del selections[0]
                _select(members)
            self._on_step(min(member.solution.makespan_s for member in members), best)
        return best

    def _start_afresh(self, engine: Engine, members: list[_Member]) -> None:
        rng = np.random.default_rng(engine.w["random"])
        for member in members:
            if self._budget.used < 1:
                member.solution = engine.complete(NO_STEPS, rng)

    def _weigh(self, progress: float) -> None:
        """The guidance fades towards the end, when only the makespan should count."""
        guidance = min(1.0, (1 - progress) / _FADING_SHARE + 0.05)
        flight, drive = self._tuning.flight_weight * guidance, self._tuning.drive_weight * guidance
        for engine in self._engines:
            engine.weigh(flight=flight, drive=drive, excess=self._excess_weight)

    def _adapt_penalty(self, members: list[_Member]) -> None:
        """Flight beyond the limit is allowed at a price, set so that solutions are valid about half the time."""
        mostly_valid = sum(member.valid_share for member in members) >= len(members) / 2
        self._excess_weight = min(max(self._excess_weight * (0.88 if mostly_valid else 1.3), 1.0), 1e3)


def _anneal_each(
    engine: Engine, members: list[_Member], best: Solution, iterations: int, temperature: float
) -> Solution:
    w = engine.w
    w["best_makespan"], w["best_size"] = best.makespan_s, 0
    for member in members:
        engine.load(member.solution.steps)
        anneal(w, iterations, temperature)
        member.solution, member.cost = engine.current(), w["current_cost"]
        member.valid_share = w["valid_iterations"] / iterations
    return Solution(w["best"][: w["best_size"]].copy(), float(w["best_makespan"])) if w["best_size"] else best


def _select(members: list[_Member]) -> None:
    ranked = sorted(members, key=lambda member: member.cost)
    for i in range(min(math.ceil(_SELECTED_SHARE * len(members)), len(members) // 2)):
        ranked[-1 - i].solution = ranked[i].solution
