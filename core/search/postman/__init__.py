"""A truck's tour of streets that hang together: the mixed postman problem, as a flow of whole drives."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np

from core.model.scenario import Task
from core.network.service import Service
from core.search.postman.circuit import circuit
from core.search.postman.flow import least_flow
from core.search.postman.parity import improve
from core.search.postman.streets import Streets

_FEWEST_TASKS = 100  # annealing alone does as well on fewer
_MOST_PARTS = 30


def postman_tour(
    service: Service, tasks: Sequence[Task], passes: int, pool: Executor, is_over: Callable[[], bool]
) -> list[tuple[Task, bool]] | None:
    """The tasks in order from the first truck's start, each with whether it is driven in reverse.

    None if the roads are too few or too scattered. It omits any that the truck can drive only as its day begins or
    ends. Each pass improves it, until `is_over`.
    """
    if len(tasks) < _FEWEST_TASKS:
        return None
    geometry = service.scenario.geometry
    task_of = {geometry.road_index[task.road]: task for task in tasks}
    for is_cropped in (True, False):
        streets = Streets(service, np.array(list(task_of)), is_cropped=is_cropped)
        if not 0 < streets.required_parts() <= _MOST_PARTS:
            return None
        if (drives := least_flow(streets)) is not None:
            improve(streets, drives, passes, pool, is_over)
            arcs = circuit(service.scenario, streets, drives)
            driven = zip(streets.roads[streets.edge[arcs]].tolist(), streets.reverse[arcs].tolist(), strict=True)
            return [(task_of.pop(road), bool(reverse)) for road, reverse in driven if road in task_of]
    return None


def suits_a_postman(service: Service, tasks: Sequence[Task]) -> bool:
    """The trucks have no drones and no orders, and can all drive the same roads."""
    scenario, graph = service.scenario, service.graph
    if (
        scenario.has_drones
        or scenario.shift_s is not None
        or any(t.due_s is not None or t.truck is not None for t in tasks)
    ):
        return False
    return all((graph.core_of(crew) == graph.core_of(0)).all() for crew in range(1, len(scenario.crews)))
