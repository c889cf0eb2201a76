"""Finds a truck's tour of connected streets by solving the mixed postman problem as an integer flow."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from core.feasibility.diagnosis import TravelModel
from core.model.scenario import Task
from core.search.construction.postman.circuit import circuit
from core.search.construction.postman.flow import Streets, least_flow
from core.search.construction.postman.parity import improve
from core.search.control import Budget

ITERATIONS_PER_PASS = 700  # for each task: the annealing that takes about as long
_SHARE = 0.6  # of the budget; the rest is for turns
_MOST_PASSES = 12
_FEWEST_TASKS = 100  # annealing alone does as well on fewer
_MOST_PARTS = 30


def postman_tour(
    travel: TravelModel, tasks: Sequence[Task], budget: Budget, threads: int, on_wait: Callable[[], None]
) -> list[tuple[Task, bool]] | None:
    """Return the tasks in order from the first truck's start, each with whether it is driven in reverse.

    Return None if this is not a postman problem, or if the roads are too few or too scattered. The tour omits any road
    that the truck can drive only as its day begins or ends.
    """
    if len(tasks) < _FEWEST_TASKS or budget.used >= 1 or not _suits_a_postman(travel, tasks):
        return None
    one_pass = ITERATIONS_PER_PASS * len(tasks)
    until = budget.after(_SHARE)
    passes = _MOST_PASSES if budget.is_timed else min(math.ceil(budget.iterations_in(_SHARE) / one_pass), _MOST_PASSES)

    def is_over() -> bool:
        on_wait()
        return budget.used >= until

    task_of = {travel.scenario.geometry.road_index[task.road]: task for task in tasks}
    for is_cropped in (True, False):
        streets = Streets(travel, np.array(list(task_of)), is_cropped=is_cropped)
        if not 0 < streets.required_parts() <= _MOST_PARTS:
            return None
        if (drives := least_flow(streets)) is not None:
            budget.charge(one_pass * improve(streets, drives, passes, threads, is_over))
            arcs = circuit(travel.scenario, streets, drives)
            driven = zip(streets.roads[streets.edge[arcs]].tolist(), streets.reverse[arcs].tolist(), strict=True)
            return [(task_of.pop(road), bool(reverse)) for road, reverse in driven if road in task_of]
    return None


def _suits_a_postman(travel: TravelModel, tasks: Sequence[Task]) -> bool:
    """Return whether the trucks have no drones and no orders, and can all drive the same roads."""
    scenario = travel.scenario
    has_orders = any(task.due_s is not None or task.truck is not None for task in tasks)
    if scenario.has_drones or scenario.shift_s is not None or has_orders:
        return False
    return all((travel.graph.core_of(crew) == travel.graph.core_of(0)).all() for crew in range(1, len(scenario.crews)))
