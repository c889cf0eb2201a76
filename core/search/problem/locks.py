"""The sorties that steady re-planning keeps unless changing them saves enough time."""

from typing import NamedTuple

from core.model.orders import KeptPatrol, KeptSortie
from core.model.plan import Plan

_ALL_NEW_SHARE = 0.08  # changing every sortie must save this share of the patrol's duration


class SoftLock(NamedTuple):
    """A sortie that may be changed only to save `change_penalty_s` or more. With None, it may never be changed."""

    sortie: KeptSortie
    change_penalty_s: float | None = None


def steady_locks(plan: Plan) -> list[SoftLock]:
    """Return a lock for each sortie of the plan that is launched from a truck and patrols something."""
    length_s = plan.makespan_s - min(route.stops[0].arrive_s for route in plan.trucks)
    locks = []
    for sortie in plan.sorties:
        stops = plan.trucks[sortie.truck].stops if 0 <= sortie.truck < len(plan.trucks) else ()
        is_launched = sortie.launch_stop is not None and 0 <= sortie.launch_stop <= sortie.recovery_stop < len(stops)
        if sortie.patrols and is_launched:
            patrols = {patrol.road: KeptPatrol(road=patrol.road, reverse=patrol.reverse) for patrol in sortie.patrols}
            launch, recovery = stops[sortie.launch_stop or 0].node, stops[sortie.recovery_stop].node
            kept = KeptSortie(truck=sortie.truck, patrols=tuple(patrols.values()), launch=launch, recovery=recovery)
            locks.append(SoftLock(kept, _ALL_NEW_SHARE * max(length_s, 0) / len(plan.sorties)))
    return locks
