"""Keeping a sortie as it is, pinning its launch or recovery, and releasing it."""

import math
from collections.abc import Callable, Collection, Sequence

from msgspec.structs import replace

from core.errors import InputError
from core.model.orders import KeptPatrol, KeptSortie
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.text.places import place_name, why_no_stop

_Patrols = tuple[KeptPatrol, ...]


def as_flown(scenario: Scenario, plan: Plan, index: int) -> KeptSortie:
    """Return the kept sortie that describes this sortie of the plan exactly."""
    sortie = plan.sorties[index]
    if sortie.launch_stop is None:
        raise InputError("this drone is in the air already, so its sortie cannot be fixed")
    roads = [patrol.road for patrol in sortie.patrols]
    if not roads or len(set(roads)) < len(roads) or any(road not in scenario.task_by_road for road in roads):
        raise InputError("only a sortie that flies patrol roads, each of them once, can be fixed")
    return KeptSortie(
        truck=sortie.truck,
        patrols=tuple(KeptPatrol(road=patrol.road, reverse=patrol.reverse) for patrol in sortie.patrols),
        launch=sortie.launch_node(scenario, plan),
        recovery=sortie.recovery_node(plan),
    )


def kept_with(scenario: Scenario, road_ids: Collection[str]) -> list[KeptSortie]:
    """Return the kept sorties that fly any of these roads."""
    roads = set(road_ids)
    return [kept for kept in scenario.kept_sorties if not roads.isdisjoint(kept.roads)]


def keep(scenario: Scenario, kept: KeptSortie) -> Scenario:
    """Add the kept sortie, and take its roads out of any other."""
    return replace(scenario, kept_sorties=(*without_roads(scenario.kept_sorties, set(kept.roads)), kept))


def release(scenario: Scenario, sorties: Collection[KeptSortie]) -> Scenario:
    return replace(scenario, kept_sorties=tuple(kept for kept in scenario.kept_sorties if kept not in sorties))


def pinned(scenario: Scenario, kept: KeptSortie, node_id: str, *, is_launch: bool) -> KeptSortie:
    """Return the sortie with its launch or recovery at this junction, and its patrols turned to fly the least."""
    if not scenario.may_stop(node_id):
        why = f" ({note})" if (note := why_no_stop(scenario, node_id)) else ""
        raise InputError(f"the truck may not stop at {place_name(scenario, node_id)}{why}")
    launch, recovery = (node_id, kept.recovery) if is_launch else (kept.launch, node_id)
    if scenario.fleet.truck_waits:
        launch = recovery = node_id
    backwards = tuple(map(_turned, kept.patrols[::-1]))
    options = (_best_directions(scenario, patrols, launch, recovery) for patrols in (kept.patrols, backwards))
    _, patrols = min(options, key=lambda option: round(option[0], 2))
    return replace(kept, patrols=patrols, launch=launch, recovery=recovery)


def _best_directions(
    scenario: Scenario, patrols: _Patrols, launch: str | None, recovery: str | None
) -> tuple[float, _Patrols]:
    """Return the least distance between the patrols, flown straight, and the directions that give it."""

    def gap_m(start: str | None, end: str | None) -> float:
        return 0 if start is None or end is None else math.dist(scenario.geometry.xy(start), scenario.geometry.xy(end))

    ways: list[tuple[float, str | None, _Patrols]] = [(0, launch, ())]  # the metres so far, where they end, and how
    for patrol in patrols:
        road = scenario.road_by_id[patrol.road]
        before, ways = ways, []
        for way in (patrol, _turned(patrol)):
            entry, exit_ = (road.end, road.start) if way.reverse else (road.start, road.end)
            metres, flown = min(((m + gap_m(at, entry), flown) for m, at, flown in before), key=lambda each: each[0])
            ways.append((metres, exit_, (*flown, way)))
    return min(((metres + gap_m(at, recovery), flown) for metres, at, flown in ways), key=lambda each: each[0])


def with_patrols(
    sorties: Sequence[KeptSortie], change: Callable[[KeptPatrol], Sequence[KeptPatrol]]
) -> tuple[KeptSortie, ...]:
    """Replace each patrol with those that `change` returns. A sortie that is left with none is released."""
    changed = ((kept, tuple(new for patrol in kept.patrols for new in change(patrol))) for kept in sorties)
    return tuple(replace(kept, patrols=patrols) for kept, patrols in changed if patrols)


def without_roads(sorties: Sequence[KeptSortie], road_ids: Collection[str]) -> tuple[KeptSortie, ...]:
    return with_patrols(sorties, lambda patrol: () if patrol.road in road_ids else (patrol,))


def after_reversing(sorties: Sequence[KeptSortie], road_ids: Collection[str]) -> tuple[KeptSortie, ...]:
    """Return the sorties that describe the same flights once these roads have swapped their ends."""
    return with_patrols(sorties, lambda patrol: (_turned(patrol) if patrol.road in road_ids else patrol,))


def _turned(patrol: KeptPatrol) -> KeptPatrol:
    return replace(patrol, reverse=not patrol.reverse)
