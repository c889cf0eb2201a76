"""The paper's LNS-SA and the three algorithms it is compared with. One iteration is one evaluated neighbour."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.search.annealing.engine import Costs, Engine
from core.search.control import Budget, Monitor
from core.search.kernels.moves.destroy import OPERATOR_COUNT
from core.search.kernels.paper import add_job_at_random, move_at_random
from core.search.options import SearchOptions
from core.search.problem.solution import NO_STEPS, Solution, best_of

_TABU_CANDIDATES = 10
_TABU_TENURE = 7
_VNS_PATIENCE = 12


def random_start(engine: Engine, rng: np.random.Generator) -> Solution:
    """Run the paper's Algorithm 2. A task that no random draw can place is placed greedily, so the start is valid."""
    engine.set_weights(Costs())
    engine.load(NO_STEPS)
    for job in rng.permutation(engine.job_count).tolist():
        if not add_job_at_random(engine.address, job):
            engine.add(job)
    return engine.current()


@dataclass
class Baseline:
    _engine: Engine
    _options: SearchOptions
    _rng: np.random.Generator
    _budget: Budget
    _monitor: Monitor[Solution]

    def run(self, start: Solution) -> Solution:
        algorithms: dict[str, Callable[[], None]] = {
            "paper-lns-sa": lambda: self._anneal(self._any_operator),
            "paper-sa": lambda: self._anneal(lambda: self._budget.iterations_done % OPERATOR_COUNT),
            "paper-tabu": self._tabu_search,
            "paper-vns": self._variable_neighbourhoods,
        }
        self._current = self._best = start
        self._engine.set_weights(Costs())
        algorithms[self._options.algorithm]()
        self._monitor.finish(self._best.makespan_s)
        return self._best

    @property
    def _running(self) -> bool:
        return self._budget.used < 1

    def _any_operator(self) -> int:
        return int(self._rng.integers(OPERATOR_COUNT))

    def _neighbour(self, solution: Solution, operator: int) -> Solution:
        """Return a random neighbour, or the solution itself if the operator does not apply or no repair is valid."""
        engine = self._engine
        engine.load(solution.steps)
        neighbour = engine.current() if move_at_random(engine.address, operator) else solution
        self._best = best_of(self._best, neighbour)
        self._budget.spend(1)
        self._monitor.update(self._current.makespan_s, self._best.makespan_s, self._best)
        return neighbour

    def _anneal(self, next_operator: Callable[[], int]) -> None:
        """Run the paper's Algorithm 1, with the Metropolis rule and geometric cooling over the budget."""
        hot, cold = self._options.start_temperature_h, self._options.end_temperature_h
        while self._running:
            temperature_s = 3600 * hot * (cold / hot) ** self._budget.used
            neighbour = self._neighbour(self._current, next_operator())
            worse_by = neighbour.makespan_s - self._current.makespan_s
            if worse_by < 0 or self._rng.random() < math.exp(-worse_by / temperature_s):
                self._current = neighbour

    def _tabu_search(self) -> None:
        """Move to the best of a sample of neighbours. A task just moved is tabu, unless moving it beats the best."""
        tabu: deque[int] = deque(maxlen=min(_TABU_TENURE, self._engine.job_count // 2))
        while self._running:
            record_s = self._best.makespan_s
            allowed = []
            for _ in range(_TABU_CANDIDATES):
                if self._running:
                    neighbour = self._neighbour(self._current, self._any_operator())
                    task = int(self._engine.w["repair"]["subject"])
                    if neighbour is not self._current and (task not in tabu or neighbour.makespan_s < record_s):
                        allowed.append((neighbour, task))
            if allowed:
                self._current, task = min(allowed, key=lambda move: move[0].makespan_s)
                tabu.append(task)

    def _variable_neighbourhoods(self) -> None:
        """Shake in one neighbourhood and descend; go back to the first on success, on to the next otherwise."""
        operator = 0
        while self._running:
            trial = self._neighbour(self._current, operator)
            failures = 0
            while failures < _VNS_PATIENCE and self._running:
                neighbour = self._neighbour(trial, failures % OPERATOR_COUNT)
                trial, failures = (neighbour, 0) if neighbour.makespan_s < trial.makespan_s else (trial, failures + 1)
            if trial.makespan_s < self._current.makespan_s:
                self._current = trial
                operator = 0
            else:
                operator = (operator + 1) % OPERATOR_COUNT
