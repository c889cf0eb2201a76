"""One search from start to finish: the tables, the chosen algorithm, and its result as a plan."""

from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from core.errors import NoPlanError
from core.model.plan import Plan
from core.model.scenario import Task
from core.network.service import Service
from core.search.baselines import Baseline, random_start
from core.search.budget import Budget
from core.search.control import Control
from core.search.engine import Engine
from core.search.from_plan import meeting_poses, salvage
from core.search.instance import Instance
from core.search.keeping import steady_wishes
from core.search.kernels.problem import NEVER
from core.search.lns import LnsSa
from core.search.monitor import Monitor
from core.search.options import DEFAULT_ALGORITHM, SearchOptions, available_cores
from core.search.solution import NO_STEPS, Solution, served_jobs
from core.search.to_plan import build_plan
from core.search.variant import Variant

_PAPER_ITERATIONS = 1_000


def find_plan(
    service: Service, tasks: Sequence[Task], options: SearchOptions, control: Control
) -> tuple[Plan, list[Task]]:
    """The plan, and the required tasks for which it found no place."""
    threads, rng = options.threads or available_cores(), np.random.default_rng(options.seed % 2**64)
    also_poses = meeting_poses(service, options.start) if options.start else set()
    instance = Instance(service, tasks, also_poses, threads, control)
    variant = Variant(instance, wishes=steady_wishes(options.start) if options.start and options.steady else ())
    engine = Engine(variant, rng)
    engine.check_homecomings()
    if not tasks:
        return build_plan(instance, engine.judge(NO_STEPS).steps), []
    kept = salvage(engine, options.start) if options.start else NO_STEPS
    ours = LnsSa(variant, threads, rng) if options.algorithm == DEFAULT_ALGORITHM else None
    control.give_up_if_stopped()

    budget = _budget(options, len(tasks), control)
    monitor = Monitor(control, budget, lambda best: build_plan(instance, best.steps))
    if ours is None:
        start = engine.complete(kept, rng) if options.start else random_start(engine, rng)
        return _outcome(instance, Baseline(engine, options, rng, budget, monitor).run(start))
    plan, missed = _outcome(instance, ours.run(kept, budget, monitor, may_stop_early=not options.has_budget))
    truck_alone_s = monitor.truck_alone_s if variant.drones else plan.makespan_s
    return replace(plan, truck_alone_s=truck_alone_s, truck_alone_misses=ours.truck_alone_misses), missed


def _outcome(instance: Instance, solution: Solution) -> tuple[Plan, list[Task]]:
    unserved = np.setdiff1d(np.flatnonzero(instance.jobs["is_required"]), served_jobs(solution.steps))
    return build_plan(instance, solution.steps), [instance.tasks[job] for job in unserved]


def _budget(options: SearchOptions, tasks: int, control: Control) -> Budget:
    if options.has_budget:
        return Budget(control, seconds=options.seconds, iterations=options.iterations)
    if options.algorithm == DEFAULT_ALGORITHM:
        return Budget(control, seconds=min(max(tasks / 10, 1.0), 30.0))
    return Budget(control, iterations=_PAPER_ITERATIONS)
