"""One search from start to finish: the tables, the chosen algorithm, and its result as a plan."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from core.model.plan import Plan
from core.model.scenario import Task
from core.network.service import Service
from core.search.baselines import Baseline, random_start
from core.search.budget import Budget
from core.search.control import Control
from core.search.engine import NO_STEPS, Engine, Variant
from core.search.from_plan import meeting_nodes, salvage
from core.search.instance import Instance
from core.search.lns import LnsSa
from core.search.monitor import Monitor
from core.search.options import DEFAULT_ALGORITHM, SearchOptions, available_cores
from core.search.to_plan import build_plan

_PAPER_ITERATIONS = 1_000


def find_plan(service: Service, tasks: Sequence[Task], options: SearchOptions, control: Control) -> Plan:
    threads, rng = options.threads or available_cores(), np.random.default_rng(options.seed % 2**64)
    also_nodes = meeting_nodes(service.scenario, options.start) if options.start else set()
    instance = Instance(service, tasks, also_nodes, threads, control)
    if not tasks:
        return build_plan(instance, NO_STEPS)
    variant = Variant(instance)
    engine = Engine(variant, rng)
    kept = salvage(engine, options.start) if options.start else NO_STEPS
    ours = LnsSa(variant, threads, rng) if options.algorithm == DEFAULT_ALGORITHM else None
    control.give_up_if_stopped()

    budget = _budget(options, len(tasks), control)
    monitor = Monitor(control, budget, lambda best: build_plan(instance, best.steps))
    if ours is None:
        start = engine.complete(kept, rng) if options.start else random_start(engine, rng)
        return build_plan(instance, Baseline(engine, options, rng, budget, monitor).run(start).steps)
    plan = build_plan(instance, ours.run(kept, budget, monitor, may_stop_early=not options.has_budget).steps)
    truck_alone_s = monitor.truck_alone_s if variant.drones else plan.makespan_s
    return replace(plan, truck_alone_s=truck_alone_s, truck_alone_misses=ours.truck_alone_misses)


def _budget(options: SearchOptions, tasks: int, control: Control) -> Budget:
    if options.has_budget:
        return Budget(control, seconds=options.seconds, iterations=options.iterations)
    if options.algorithm == DEFAULT_ALGORITHM:
        return Budget(control, seconds=min(max(tasks / 10, 1.0), 30.0))
    return Budget(control, iterations=_PAPER_ITERATIONS)
