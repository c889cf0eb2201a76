"""From an earlier plan to a start for the search, keeping whatever still holds."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.search.engine import Engine, Variant
from core.search.kernels.workspace import DRIVE, DRONE, FLY, NEVER, RECEIVE, SEND, STEP, TRUCK

Step = tuple[int, int, int]


def meeting_nodes(scenario: Scenario, plan: Plan) -> set[int]:
    index = scenario.geometry.node_index
    names = {plan.stops[stop].node for stop in plan.handlings() if 0 <= stop < len(plan.stops)}
    return {index[name] for name in names if name in index}


def salvage(engine: Engine, plan: Plan) -> np.ndarray:
    """Valid steps, which may lack some tasks."""
    truck, chains = _read(engine.variant, plan)
    if engine.judge(steps := assemble(truck, chains)).is_valid:
        return steps
    kept: dict[int, list[Step]] = {}
    for sortie, chain in chains.items():
        if engine.judge(assemble(truck, kept | {sortie: chain})).is_valid:
            kept[sortie] = chain
    return assemble(truck, kept)


def assemble(truck: Iterable[Step], chains: dict[int, list[Step]]) -> np.ndarray:
    """The truck's steps with each chain after its launch. A sortie with no chain is left out."""
    numbers = {sortie: i for i, sortie in enumerate(sortie for sortie, chain in chains.items() if chain)}
    steps = []
    for action, subject, detail in truck:
        if action == DRIVE:
            steps.append((action, subject, detail))
        elif subject in numbers:
            steps += [(action, numbers[subject], detail), *(chains[subject] if action == SEND else ())]
    return np.array(steps, STEP)


def _read(variant: Variant, plan: Plan) -> tuple[list[Step], dict[int, list[Step]]]:
    instance, scenario = variant.instance, variant.instance.scenario
    unserved = dict(instance.task_of_road)
    can_serve = variant.task_table["seconds"] < NEVER
    sites = [instance.site_of_node.get(scenario.geometry.node_index.get(stop.node, -1)) for stop in plan.stops]
    stoppable = {i for i, site in enumerate(sites) if site is not None and variant.site_table["can_stop"][site]}

    chains: dict[int, list[Step]] = {}
    for number, sortie in enumerate(plan.sorties):
        if {sortie.launch_stop, sortie.recovery_stop} <= stoppable and sortie.launch_stop <= sortie.recovery_stop:
            chains[number] = []
            for patrol in sortie.patrols:
                if patrol.road in unserved and can_serve[unserved[patrol.road], DRONE, 0]:
                    chains[number].append((FLY, unserved.pop(patrol.road), int(patrol.reverse)))

    truck: list[Step] = []
    handlings = plan.handlings()
    for i, (last, stop) in enumerate(pairwise([None, *plan.stops])):
        if last and stop and stop.road in unserved:
            reverse = int(last.node != scenario.road_by_id[stop.road].start)
            if can_serve[unserved[stop.road], TRUCK, reverse]:
                truck.append((DRIVE, unserved.pop(stop.road), reverse))
        for number, is_launch in handlings.get(i, ()):
            truck.append((SEND if is_launch else RECEIVE, number, sites[i] or 0))
    return truck, chains
