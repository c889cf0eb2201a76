"""Runs simulated annealing from hot to cold, on a population of replicas that share the threads."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from core.search.annealing.engine import Costs, Engine
from core.search.annealing.tuning import tuning_for
from core.search.control import Budget
from core.search.kernels.state.workspace import RECOVERY
from core.search.problem.solution import NO_STEPS, Solution, best_of, served_jobs
from core.timetable import turnaround_s

MOST_REPLICAS_PER_THREAD = 32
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
    """Now and then it replaces the costliest replicas by copies of the cheapest, so that those get more effort."""

    def __init__(
        self, engines: Sequence[Engine], budget: Budget, on_step: Callable[[float, Solution], None] | None = None
    ) -> None:
        self._engines = engines
        self._budget = budget
        self._on_step = on_step
        self._data = engines[0].data
        self._tuning = tuning_for(self._data)
        self._violation_weight = 10.0
        self._record: Solution | None = None
        self.replica_iterations = self._tuning.replica_iterations
        for engine in engines:
            engine.w["moves"] = self._tuning.moves

    def run(self, start: Solution, until: float = 1.0, *, start_temperature: float = 1.0) -> Solution:
        """Anneal until the budget is used up to `until`, and return the best valid solution met.

        `start_temperature` is on a logarithmic scale, from the tuning's `cold` at 0 to its `hot` at 1.
        """
        with ThreadPoolExecutor(len(self._engines), thread_name_prefix="search") as pool:
            return self._cool(pool, start, until, start_temperature)

    def _cool(self, pool: Executor, start: Solution, until: float, start_temperature: float) -> Solution:
        budget = self._budget
        tuning = self._tuning
        threads = len(self._engines)
        began = self._budget.used
        per_thread = min(
            max(budget.iterations_in(until - began) // self.replica_iterations, 1), MOST_REPLICAS_PER_THREAD
        )
        replicas = [_Replica(start) for _ in range(per_thread * threads)]
        if tuning.varied_starts and start_temperature == 1:
            list(pool.map(self._start_afresh, self._engines, [replicas[1 + i :: threads] for i in range(threads)]))
        longest_step = _STEP_ITERATIONS * 100 // (100 + len(self._data.jobs))
        best = start
        selections = list(_SELECTIONS)
        while (used := budget.used) < until:
            progress = (used - began) / (until - began)
            self._record = record = best_of(self._record or best, best)
            level = start_temperature * (1 - progress)
            temperature = self._seconds_per_job(record) * tuning.cold * (tuning.hot / tuning.cold) ** level
            step = min(budget.iterations_in(min((until - began) / _FEWEST_STEPS, until - used)), longest_step)
            iterations = max(step // per_thread, _FEWEST_ITERATIONS)
            costs = self._costs(record, progress, temperature)
            running = [
                pool.submit(_anneal_each, engine, costs, replicas[i::threads], best, iterations, temperature)
                for i, engine in enumerate(self._engines)
            ]
            best = best_of(*(future.result() for future in running))
            budget.spend(iterations * per_thread)
            self._adapt_penalty(replicas)
            if selections and progress >= selections[0]:
                del selections[0]
                _select(replicas)
            if self._on_step:
                self._on_step(min(replica.solution.makespan_s for replica in replicas), best)
        return best

    def _start_afresh(self, engine: Engine, replicas: list[_Replica]) -> None:
        rng = np.random.default_rng(engine.w["random"])
        for replica in replicas:
            if self._budget.used < 1:
                replica.solution = engine.insert_remaining(NO_STEPS, rng)

    def _working_s(self, record: Solution) -> float:
        """Return how long the work takes. That is less than the makespan when only part of a patrol is planned."""
        data = self._data
        is_full = data.shift_s is not None and (record.missed or record.lost_value)
        elsewhere_s = data.crews["start_s"] + data.crews["after_s"]
        elsewhere = elsewhere_s.sum() if data.is_series else elsewhere_s.min()
        return max((data.shift_s or 0 if is_full else record.makespan_s) - elsewhere, 1e-3)

    def _seconds_per_job(self, record: Solution) -> float:
        return self._working_s(record) / max(len(served_jobs(record.steps)), 1)

    def _has_sorties_enough(self, record: Solution) -> bool:
        """Return whether the sorties, if each used a full battery, would keep every drone busy."""
        data = self._data
        fleet = data.scenario.fleet
        cycle_s = fleet.flight_limit_s + turnaround_s(fleet)
        drones = data.drones * data.crews_at_once / len(data.crews)
        sorties = int(np.count_nonzero(record.steps["action"] == RECOVERY))
        return sorties * cycle_s >= _BUSY_SHARE * drones * self._working_s(record)

    def _costs(self, record: Solution, progress: float, temperature: float) -> Costs:
        """Return the weights for this step. The guidance fades towards the end, when only the makespan should count."""
        tuning = self._tuning
        crews = self._data.crews_at_once
        values = self._data.jobs["value"]
        guidance = min(1.0, (1 - progress) / _FADING_SHARE + 0.05)
        working_s = self._working_s(record)
        gained = max(values.sum() - record.lost_value, values.max(), 1e-9)
        return Costs(
            drive=tuning.drive_weight * guidance / crews,
            flight=tuning.flight_weight * guidance / crews,
            finishes=tuning.finishes_weight * guidance / crews,
            sortie=tuning.sortie_weight_s * guidance / crews if self._has_sorties_enough(record) else 0.0,
            softness=tuning.softness * temperature,
            violation=self._violation_weight,
            missed=2 * tuning.value_weight * working_s + 1_000,
            lost_value=tuning.value_weight * working_s / gained,
        )

    def _adapt_penalty(self, replicas: list[_Replica]) -> None:
        """Adjust the penalty for breaking a soft rule, so that solutions are valid about half the time."""
        mostly_valid = sum(replica.valid_share for replica in replicas) >= len(replicas) / 2
        self._violation_weight = min(max(self._violation_weight * (0.88 if mostly_valid else 1.3), 1.0), 1e3)


def _anneal_each(
    engine: Engine, costs: Costs, replicas: list[_Replica], best: Solution, iterations: int, temperature: float
) -> Solution:
    engine.set_weights(costs)
    for replica in replicas:
        engine.load(replica.solution.steps)
        best = engine.anneal(iterations, temperature, best)
        replica.solution, replica.cost = engine.current(), engine.w["current"]["cost"]
        replica.valid_share = engine.w["valid_iterations"] / iterations
    return best


def _select(replicas: list[_Replica]) -> None:
    ranked = sorted(replicas, key=lambda replica: replica.cost)
    for i in range(min(math.ceil(_SELECTED_SHARE * len(replicas)), len(replicas) // 2)):
        ranked[-1 - i].solution = ranked[i].solution
