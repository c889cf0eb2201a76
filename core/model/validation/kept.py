"""The dispatcher's orders for sorties."""

from collections.abc import Iterator

from core.model.kept import KeptSortie
from core.model.plan import Plan, Sortie
from core.model.scenario import Scenario
from core.wording import road_label


def kept_sortie_faults(scenario: Scenario, plan: Plan) -> Iterator[str]:
    for kept in scenario.kept_sorties:
        if not any(obeys(plan, sortie, kept) for sortie in plan.sorties):
            yield f"No sortie is flown as was ordered for the one that begins on {road_label(scenario, kept.roads[0])}."


def obeys(plan: Plan, sortie: Sortie, kept: KeptSortie) -> bool:
    if sortie.truck != kept.truck or sortie.launch_stop is None:
        return False
    stops = plan.trucks[sortie.truck].stops
    return (
        [(p.road, p.reverse) for p in sortie.patrols] == [(p.road, p.reverse) for p in kept.patrols]
        and kept.launch in (None, stops[sortie.launch_stop].node)
        and kept.recovery in (None, stops[sortie.recovery_stop].node)
    )
