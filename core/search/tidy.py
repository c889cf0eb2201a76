"""The last pass: at the same makespan, the plan that a crew would rather have."""

import numpy as np

from core.search.engine import Engine, Solution
from core.search.from_plan import Step, assemble
from core.search.instance import Instance
from core.search.kernels.annealing import anneal
from core.search.kernels.workspace import DRIVE, FLY, SEND
from core.search.to_plan import task_ends
from core.search.tuning import tuning_for

_ITERATIONS_PER_TASK = 600
_MOST_ITERATIONS = 25_000
_SAME_S = 1e-4


def tidy(engine: Engine, solution: Solution) -> Solution:
    solution = _drop_needless_flights(engine, solution)
    return _drop_needless_flights(engine, _ease(engine, solution))


def _ease(engine: Engine, solution: Solution) -> Solution:
    """Descend to less driving, fewer sorties and shorter, more even flights."""
    engine.weigh(drive=0.01, strain=0.005, sortie=0.3, excess=1e9, ceiling_s=solution.makespan_s + _SAME_S)
    engine.load(solution.steps)
    engine.w["menu"] = tuning_for(engine.variant).menu
    iterations = min(_ITERATIONS_PER_TASK * engine.task_count, _MOST_ITERATIONS) // (1 + engine.task_count // 400)
    anneal(engine.w, iterations, 0.0)
    eased = engine.current()
    return eased if eased.is_valid else solution


def _drop_needless_flights(engine: Engine, solution: Solution) -> Solution:
    """Give the truck each flown task that it drives anyway.

    That can lengthen a sortie, where a road's given length is less than its shape's; such a task stays flown.
    """
    while True:
        truck, chains, passed = _passing_patrols(engine.variant.instance, solution.steps)
        for moved in [passed, *({task} for task in passed)] if passed else []:
            stay = passed - moved
            steps = assemble(
                (step for step in truck if step[0] != DRIVE or step[1] not in stay),
                {sortie: [step for step in chain if step[1] not in moved] for sortie, chain in chains.items()},
            )
            lighter = engine.judge(steps)
            if lighter.is_valid and lighter.makespan_s <= solution.makespan_s * (1 + 1e-6) + _SAME_S:
                solution = lighter
                break
        else:
            return solution


def _passing_patrols(instance: Instance, steps: np.ndarray) -> tuple[list[Step], dict[int, list[Step]], set[int]]:
    """The truck's steps with one more for each flown task on its way, the sorties' chains, and those tasks."""
    road_end = instance.scenario.geometry.road_end
    flown = steps["subject"][steps["action"] == FLY].tolist()
    wanted = {int(instance.roads[task]): task for task in flown if not instance.tasks[task].drone_only}
    here = depot = int(instance.nodes[instance.depot])
    truck, chains, passed = list[Step](), dict[int, list[Step]](), set[int]()

    def drive(start: int, end: int) -> None:
        for road, reached in instance.route(start, end):
            if road in wanted:
                passed.add(task := wanted.pop(road))
                truck.append((DRIVE, task, int(reached != road_end[road])))

    for step in steps.tolist():
        action, subject, detail = step
        if action == FLY:
            chains[next(reversed(chains))].append(step)
            continue
        start, end = task_ends(instance, subject, detail) if action == DRIVE else [int(instance.nodes[detail])] * 2
        drive(here, start)
        truck.append(step)
        here = end
        if action == SEND:
            chains[subject] = []
    drive(here, depot)
    return truck, chains, passed
