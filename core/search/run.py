"""One search from start to finish: tables, the truck alone, the chosen algorithm, the last pass."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from msgspec.structs import replace

from core.model.plan import Plan
from core.model.scenario import Task
from core.network.service import Service
from core.search import lns
from core.search.baselines import Baseline, random_start
from core.search.budget import Budget
from core.search.control import Control
from core.search.cooling import Cooling
from core.search.engine import Engine, Solution, Variant
from core.search.from_plan import meeting_nodes, salvage
from core.search.instance import Instance
from core.search.monitor import Monitor
from core.search.options import DEFAULT_ALGORITHM, SearchOptions
from core.search.tidy import tidy
from core.search.to_plan import build_plan

_PAPER_ITERATIONS = 1_000
_TRUCK_ALONE_SHARE = 0.03


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def default_seconds(tasks: int) -> float:
    return min(max(0.1 * tasks, 1.0), 45.0)


class Run:
    def __init__(self, service: Service, tasks: Sequence[Task], options: SearchOptions, control: Control) -> None:
        self._options, self._control = options, control
        self._threads = options.threads or available_cores()
        self._rng = np.random.default_rng(options.seed % 2**64)
        also_nodes = meeting_nodes(service.scenario, options.start) if options.start else set()
        self._instance = Instance(service, tasks, also_nodes, self._threads, control)
        self._variant = Variant(self._instance)

    def plan(self) -> Plan:
        if not self._instance.tasks:
            return build_plan(self._instance, lns.NO_STEPS)
        return self._lns_sa() if self._options.algorithm == DEFAULT_ALGORITHM else self._baseline()

    def _start_clock(self, *, seconds: float | None = None, iterations: int | None = None) -> None:
        """The arguments apply only if the options give no budget."""
        options = self._options
        if options.seconds is not None or options.iterations is not None:
            seconds, iterations = options.seconds, options.iterations
        self._budget = Budget(self._control, seconds=seconds, iterations=iterations)
        self._monitor = Monitor(self._control, self._budget, lambda best: build_plan(self._instance, best.steps))

    def _complete(self, engine: Engine, steps: np.ndarray) -> Solution:
        return lns.complete(engine, steps, self._rng)

    def _baseline(self) -> Plan:
        engine, earlier = Engine(self._variant, self._rng), self._options.start
        self._start_clock(iterations=_PAPER_ITERATIONS)
        start = self._complete(engine, salvage(engine, earlier)) if earlier else random_start(engine, self._rng)
        best = Baseline(engine, self._options, self._rng, self._budget, self._monitor).run(start)
        self._monitor.finish(best)
        return build_plan(self._instance, best.steps)

    def _lns_sa(self) -> Plan:
        options, instance = self._options, self._instance
        engines = [Engine(self._variant, self._rng) for _ in range(self._threads)]
        alone = Variant(instance, truck_alone=True) if self._variant.drones else None
        self._start_clock(seconds=default_seconds(len(instance.tasks)))
        start = self._complete(engines[0], salvage(engines[0], options.start) if options.start else lns.NO_STEPS)
        self._monitor.update(start.makespan_s, start)
        with ThreadPoolExecutor(self._threads) as pool:
            if alone and len(alone.task_numbers) and not self._control.stopped:
                tour = self._drive_alone(alone, pool)
                self._monitor.truck_alone_s = tour.makespan_s
                from_tour = self._complete(engines[0], self._variant.adopt(alone, tour.steps))
                start = min(start, from_tour, key=lambda solution: solution.makespan_s)
            is_unbudgeted = options.seconds is None and options.iterations is None
            best = lns.search(
                engines,
                pool,
                start,
                self._budget,
                self._monitor,
                is_warm=options.start is not None,
                may_stop_early=is_unbudgeted,
            )
        self._monitor.finish(best)
        plan = build_plan(instance, tidy(engines[0], best).steps)
        if not alone:
            return replace(plan, truck_alone_s=plan.makespan_s)
        misses = len(instance.tasks) - len(alone.task_numbers)
        return replace(plan, truck_alone_s=self._monitor.truck_alone_s, truck_alone_misses=misses)

    def _drive_alone(self, variant: Variant, pool: ThreadPoolExecutor) -> Solution:
        engines = [Engine(variant, self._rng) for _ in range(self._threads)]
        cooling = Cooling(engines, pool, self._budget, lambda *_: None)
        return cooling.run(self._complete(engines[0], lns.NO_STEPS), min(self._budget.used + _TRUCK_ALONE_SHARE, 1.0))
