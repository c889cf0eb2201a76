"""Kept sorties that the rest of a patrol can no longer fly. Each gives way, and its roads are planned freely."""

from collections.abc import Mapping

from msgspec.structs import replace

from core.feasibility.diagnosis import TravelModel
from core.model.numbering import past_numbers
from core.model.orders import KeptSortie
from core.model.scenario import Scenario, with_same_geometry
from core.text.places import road_name
from core.text.streets import street_list
from core.text.task_issues import describe_hindrance
from core.validation.orders import obeys

NO_ROOM = "no longer fits in with the shift, the due times and the other sorties"
_STREETS_NAMED = 3


def unflyable(scenario: Scenario) -> dict[KeptSortie, str]:
    """Those that could not be flown even by a crew that did nothing else. Each reason follows the word "it"."""
    if not scenario.kept_sorties:
        return {}
    travel, reasons = TravelModel(scenario), {}
    for kept in scenario.kept_sorties:
        if kept.truck in travel.stranded_crews():
            continue  # there is no plan at all, and the search says why
        if obstacle := travel.kept_hindrance(kept):
            reasons[kept] = describe_hindrance(scenario, obstacle)
        elif late := next((road for road in kept.roads if travel.problem(scenario.task_by_road[road])), None):
            reasons[kept] = f"cannot patrol {road_name(scenario, late)} by its due time"
    return reasons


def release(rest: Scenario, reasons: Mapping[KeptSortie, str]) -> tuple[Scenario, list[str]]:
    """The rest without these orders, and a sentence on each. Its past records them, for the replay and the briefing."""
    if not reasons:
        return rest, []
    names = {kept: _name(rest, kept) for kept in reasons}
    notes = [
        f"{names[kept].capitalize()} ({street_list(rest, kept.roads, _STREETS_NAMED)}) gives way, since it {reason}."
        for kept, reason in reasons.items()
    ]
    *earlier, last = rest.past
    news = "; ".join(filter(None, [last.reason, *(f"{name} gives way" for name in names.values())]))
    still_kept = tuple(kept for kept in rest.kept_sorties if kept not in reasons)
    return with_same_geometry(rest, kept_sorties=still_kept, past=(*earlier, replace(last, reason=news))), notes


def _name(rest: Scenario, kept: KeptSortie) -> str:
    """By the number that it had in the latest plan that flew it."""
    for stage, numbers in zip(reversed(rest.past), reversed(past_numbers(rest)), strict=True):
        for sortie, number in zip(stage.plan.sorties, numbers, strict=True):
            if obeys(stage.plan, sortie, kept):
                return f"kept sortie {number}"
    return "a kept sortie"
