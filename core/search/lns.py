"""The default algorithm, lns-sa: a heuristic start, then rounds of annealing, each longer than the last."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from core.search.budget import Budget
from core.search.cooling import Cooling
from core.search.engine import Engine, Solution
from core.search.kernels.workspace import DRIVE, FLY, STEP
from core.search.mixes import P
from core.search.monitor import Monitor

NO_STEPS = np.zeros(0, STEP)


def complete(engine: Engine, steps: np.ndarray, rng: np.random.Generator) -> Solution:
    """Add to valid steps every task that they lack."""
    engine.weigh(flight=0.1, drive=0.05)
    engine.load(steps)
    served = steps["subject"][np.isin(steps["action"], (DRIVE, FLY))]
    for task in rng.permutation(np.setdiff1d(np.arange(engine.task_count), served)).tolist():
        engine.add(task)
    return engine.current()


def search(
    engines: Sequence[Engine],
    pool: Executor,
    start: Solution,
    budget: Budget,
    monitor: Monitor,
    *,
    is_warm: bool,
    may_stop_early: bool,
) -> Solution:
    """`is_warm` says that the start is an earlier plan, worth mending before anything else is tried."""
    cooling = Cooling(engines, pool, budget, monitor.update)
    best = start
    if is_warm:
        best = cooling.run(best, budget.used + 0.1 * (1 - budget.used), heat=0.4)
    agreeing = 0
    k = int(P["rounds"])
    for share in (0.03, *[1 / (k - i) for i in range(k)]):
        found = cooling.run(start, budget.used + share * (1 - budget.used))
        best = min(best, found, key=lambda solution: solution.makespan_s)
    return best
