"""The sorties to be kept: by the dispatcher's order, or in steady re-planning, for a price."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from core.model.orders import KeptPatrol, KeptSortie
from core.model.plan import Plan
from core.search.kernels.state.problem import DRONE, NOWHERE, Kept
from core.search.kernels.state.records import dtype_of
from core.search.problem.instance import Instance

_ALL_NEW_SHARE = 0.08  # of the patrol's length: the time that changing every sortie must save


class SoftLock(NamedTuple):
    """A sortie that may be changed to save `price_s`, or with None, never."""

    sortie: KeptSortie
    price_s: float | None = None


def steady_locks(plan: Plan) -> list[SoftLock]:
    length_s = plan.makespan_s - min(route.stops[0].arrive_s for route in plan.trucks)
    wishes = []
    for sortie in plan.sorties:
        stops = plan.trucks[sortie.truck].stops if 0 <= sortie.truck < len(plan.trucks) else ()
        is_launched = sortie.launch_stop is not None and 0 <= sortie.launch_stop <= sortie.recovery_stop < len(stops)
        if sortie.patrols and is_launched:
            patrols = {patrol.road: KeptPatrol(road=patrol.road, reverse=patrol.reverse) for patrol in sortie.patrols}
            launch, recovery = stops[sortie.launch_stop or 0].node, stops[sortie.recovery_stop].node
            kept = KeptSortie(truck=sortie.truck, patrols=tuple(patrols.values()), launch=launch, recovery=recovery)
            wishes.append(SoftLock(kept, _ALL_NEW_SHARE * max(length_s, 0) / len(plan.sorties)))
    return wishes


def kept_table(instance: Instance, jobs: np.ndarray, wishes: Sequence[SoftLock]) -> np.ndarray:
    """A Kept for each order and wish that bears on the instance. It also chains their jobs together in `jobs`."""
    node_index, rows = instance.scenario.geometry.node_index, list[tuple[float, ...]]()
    for sortie, price_s in _within(instance, jobs, [*map(SoftLock, instance.scenario.kept_sorties), *wishes]):
        chain = [instance.job_of_road[road] for road in sortie.roads]
        jobs["kept_in"][chain], jobs["kept_next"][chain] = len(rows), [*chain[1:], NOWHERE]
        jobs["kept_way"][chain] = [patrol.reverse for patrol in sortie.patrols]
        ends = (NOWHERE if node is None else node_index.get(node, NOWHERE) for node in (sortie.launch, sortie.recovery))
        rows.append((instance.duty_of(sortie.truck), chain[0], len(chain), *ends, price_s is None, price_s or 0))
    return np.array(rows, dtype_of(Kept))


def _within(instance: Instance, jobs: np.ndarray, wishes: list[SoftLock]) -> Iterator[SoftLock]:
    """Each without the roads that cannot be flown here, or that an earlier one has."""
    free = {road for road, job in instance.job_of_road.items() if jobs["way_count"][job, DRONE]}
    for sortie, price_s in wishes:
        if patrols := tuple(patrol for patrol in sortie.patrols if patrol.road in free):
            free.difference_update(sortie.roads)
            yield SoftLock(replace(sortie, patrols=patrols), price_s)
