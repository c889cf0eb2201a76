"""One run of simulated annealing, from hot to cold, by a population of solutions that share the threads."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

import numpy as np

from core.search.budget import Budget
from core.search.engine import Engine, Solution
from core.search.kernels.annealing import anneal
from core.search.mixes import P, menu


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
        self._tasks, self._drones = engines[0].task_count, engines[0].variant.drones
        self._excess_weight = 2.0
        for engine in engines:
            engine.w["menu"] = menu(engine.variant)
            engine.w["tune"][:8] = [P.get(f"t{i}", 0) for i in range(8)]

    def run(self, start: Solution, until: float, *, heat: float = 1.0) -> Solution:
        """The best valid solution met before the budget is used up to `until`. `heat` below 1 starts cooler."""
        budget, threads, began = self._budget, len(self._engines), self._budget.used
        per_thread = int(np.clip(budget.iterations_in(until - began) / (P["pop"] * self._tasks), 1, 32))
        members = [_Member(start) for _ in range(per_thread * threads)]
        best, selections = start, 0
        hot, cold = (P["hot"], P["cold"]) if self._drones else (P["a_hot"], P["a_cold"])
        while (used := budget.used) < until:
            progress = (used - began) / (until - began)
            scale = min(best.makespan_s, max(member.solution.makespan_s for member in members)) / self._tasks
            temperature = scale * cold * (hot / cold) ** (heat * (1 - progress))
            iterations = min(
                budget.iterations_in(min((until - began) / 60, until - used)), 30_000 * 150 // (150 + self._tasks)
            )
            iterations = math.ceil(iterations / per_thread)
            jobs = [
                self._pool.submit(self._anneal, engine, members[i::threads], best, iterations, temperature, progress)
                for i, engine in enumerate(self._engines)
            ]
            best = min((job.result() for job in jobs), key=lambda solution: solution.makespan_s)
            budget.spend(iterations * per_thread)
            valid_share = sum(member.valid_share for member in members) / len(members)
            self._excess_weight = min(max(self._excess_weight * (1.15 if valid_share < P["valid"] else 0.9), 0.05), 1e3)
            if progress * P["checks"] > selections + 1:
                selections += 1
                _select(members)
            self._on_step(min(member.solution.makespan_s for member in members), best)
        return best

    def _anneal(
        self,
        engine: Engine,
        members: list[_Member],
        best: Solution,
        iterations: int,
        temperature: float,
        progress: float,
    ) -> Solution:
        w = engine.w
        guidance = min(1.0, (1 - progress) / P["fade"] + 0.05) if self._drones else 0.0
        engine.weigh(flight=P["fw"] * guidance, drive=P["dw"] * guidance, excess=self._excess_weight)
        w["best_makespan"], w["best_size"] = best.makespan_s, 0
        for member in members:
            engine.load(member.solution.steps)
            anneal(w, engine.legs, iterations, temperature)
            member.solution, member.cost = engine.current(), w["current_cost"]
            member.valid_share = w["valid_iterations"] / iterations
        return Solution(w["best"][: w["best_size"]].copy(), float(w["best_makespan"])) if w["best_size"] else best


def _select(members: list[_Member]) -> None:
    ranked = sorted(members, key=lambda member: member.cost)
    for i in range(min(math.ceil(P["sel"] * len(members)), len(members) // 2)):
        ranked[-1 - i].solution = ranked[i].solution
