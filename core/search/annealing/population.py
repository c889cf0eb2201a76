"""One run of simulated annealing, from hot to cold, by a population of solutions that share the threads."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from core.search.annealing.engine import Costs, Engine
from core.search.annealing.tuning import tuning_for
from core.search.control import Budget, Control
from core.search.kernels.state.workspace import RECOVERY
from core.search.problem.solution import NO_STEPS, Solution, best_of, served_jobs

MOST_MEMBERS_PER_THREAD = 32
_FEWEST_STEPS = 40
_FEWEST_ITERATIONS = 100  # fewer would be lost in the cost of the call
_STEP_ITERATIONS = 60_000  # about 40 ms on a small scenario; the search can stop between steps
_SELECTIONS = [step / 25 for step in range(7, 25)]  # while it is hot, a low cost is only luck
_SELECTED_SHARE = 0.05
_FADING_SHARE = 0.4
_BUSY_SHARE = 0.9


@dataclass
class _Replica:
    solution: Solution
    cost: float = 0.0
    valid_share: float = 1.0


class PopulationAnnealer:
    """Now and then the costliest members are replaced by copies of the cheapest, so effort follows promise."""

    def __init__(
        self, engines: Sequence[Engine], pool: Executor, budget: Budget, on_step: Callable[[float, Solution], None]
    ) -> None:
        self._engines, self._pool, self._budget, self._on_step = engines, pool, budget, on_step
        self._data, self._tuning = engines[0].data, tuning_for(engines[0].data)
        self._excess_weight = 10.0
        self._record: Solution | None = None
        self.member_iterations = self._tuning.member_iterations
        for engine in engines:
            engine.w["moves"] = self._tuning.moves

    def run(self, start: Solution, until: float, *, heat: float = 1.0) -> Solution:
        """The best valid solution met before the budget is used up to `until`. `heat` below 1 starts cooler."""
        budget, tuning, threads, began = self._budget, self._tuning, len(self._engines), self._budget.used
        per_thread = min(max(budget.iterations_in(until - began) // self.member_iterations, 1), MOST_MEMBERS_PER_THREAD)
        members = [_Replica(start) for _ in range(per_thread * threads)]
        if tuning.varied_starts and heat == 1:
            list(self._pool.map(self._start_afresh, self._engines, [members[1 + i :: threads] for i in range(threads)]))
        longest_step = _STEP_ITERATIONS * 100 // (100 + len(self._data.jobs))
        best, selections = start, list(_SELECTIONS)
        while (used := budget.used) < until:
            progress = (used - began) / (until - began)
            self._record = record = best_of(self._record or best, best)
            temperature = (
                self._seconds_per_job(record) * tuning.cold * (tuning.hot / tuning.cold) ** (heat * (1 - progress))
            )
            step = min(budget.iterations_in(min((until - began) / _FEWEST_STEPS, until - used)), longest_step)
            iterations, costs = max(step // per_thread, _FEWEST_ITERATIONS), self._costs(record, progress, temperature)
            jobs = [
                self._pool.submit(_anneal_each, engine, costs, members[i::threads], best, iterations, temperature)
                for i, engine in enumerate(self._engines)
            ]
            best = best_of(*(job.result() for job in jobs))
            budget.spend(iterations * per_thread)
            self._adapt_penalty(members)
            if selections and progress >= selections[0]:
                del selections[0]
                _select(members)
            self._on_step(min(member.solution.makespan_s for member in members), best)
        return best

    def _start_afresh(self, engine: Engine, members: list[_Replica]) -> None:
        rng = np.random.default_rng(engine.w["random"])
        for member in members:
            if self._budget.used < 1:
                member.solution = engine.insert_remaining(NO_STEPS, rng)

    def _working_s(self, record: Solution) -> float:
        """How long the patrol takes. The rest of a patrol does not begin at time zero."""
        data = self._data
        is_full = data.shift_s is not None and (record.missed or record.lost_value)
        elsewhere_s = data.crews["start_s"] + data.crews["after_s"]
        elsewhere = elsewhere_s.sum() if data.is_series else elsewhere_s.min()
        return max((data.shift_s or 0 if is_full else record.makespan_s) - elsewhere, 1e-3)

    def _seconds_per_job(self, record: Solution) -> float:
        return self._working_s(record) / max(len(served_jobs(record.steps)), 1)

    def _has_sorties_enough(self, record: Solution) -> bool:
        """Whether, on full batteries, they would keep every drone busy."""
        data, fleet = self._data, self._data.scenario.fleet
        cycle_s = fleet.launch_s + fleet.flight_limit_s + fleet.recovery_s + fleet.swap_s
        drones = data.drones * data.crews_at_once / len(data.crews)
        sorties = int(np.count_nonzero(record.steps["action"] == RECOVERY))
        return sorties * cycle_s >= _BUSY_SHARE * drones * self._working_s(record)

    def _costs(self, record: Solution, progress: float, temperature: float) -> Costs:
        """The guidance fades towards the end, when only the makespan should count."""
        tuning, crews, values = self._tuning, self._data.crews_at_once, self._data.jobs["value"]
        guidance, working_s = min(1.0, (1 - progress) / _FADING_SHARE + 0.05), self._working_s(record)
        gained = max(values.sum() - record.lost_value, values.max(), 1e-9)
        return Costs(
            drive=tuning.drive_weight * guidance / crews,
            flight=tuning.flight_weight * guidance / crews,
            finishes=tuning.finishes_weight * guidance / crews,
            sortie=tuning.sortie_weight_s * guidance / crews if self._has_sorties_enough(record) else 0.0,
            softness=tuning.softness * temperature,
            excess=self._excess_weight,
            missed=2 * tuning.value_weight * working_s + 1_000,
            lost_value=tuning.value_weight * working_s / gained,
        )

    def _adapt_penalty(self, members: list[_Replica]) -> None:
        """A soft rule may be broken at a price, set so that solutions are valid about half the time."""
        mostly_valid = sum(member.valid_share for member in members) >= len(members) / 2
        self._excess_weight = min(max(self._excess_weight * (0.88 if mostly_valid else 1.3), 1.0), 1e3)


def anneal_briefly(engine: Engine, start: Solution, iterations: int, control: Control, heat: float = 1.0) -> Solution:
    """On one thread, and outside any budget."""
    with ThreadPoolExecutor(1) as pool:
        return PopulationAnnealer([engine], pool, Budget(control, iterations=iterations), lambda *_: None).run(
            start, 1.0, heat=heat
        )


def _anneal_each(
    engine: Engine, costs: Costs, members: list[_Replica], best: Solution, iterations: int, temperature: float
) -> Solution:
    engine.set_weights(costs)
    for member in members:
        engine.load(member.solution.steps)
        best = engine.anneal(iterations, temperature, best)
        member.solution, member.cost = engine.current(), engine.w["current"]["cost"]
        member.valid_share = engine.w["valid_iterations"] / iterations
    return best


def _select(members: list[_Replica]) -> None:
    ranked = sorted(members, key=lambda member: member.cost)
    for i in range(min(math.ceil(_SELECTED_SHARE * len(members)), len(members) // 2)):
        ranked[-1 - i].solution = ranked[i].solution
