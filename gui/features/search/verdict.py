"""What to tell the user about the open plan."""

from functools import partial
from typing import NamedTuple

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.wording import clock, count, road_label
from gui.shell.document import Document, PlanStatus


class Verdict(NamedTuple):
    """`role` is a colour of the theme; `reasons` are listed under the words."""

    icon_name: str
    role: str
    words: str
    reasons: tuple[str, ...] = ()


def verdict(document: Document) -> Verdict:
    scenario, plan, faults = document.scenario, document.plan, document.faults
    if plan is None:
        next_step = "Ready to plan." if scenario.tasks else "Mark some patrol roads, then plan."
        return Verdict("", "muted", next_step if scenario.roads else "A plan needs roads to patrol.")
    if document.status is PlanStatus.OUTDATED:
        broken = f" It breaks {count(len(faults), 'rule')}." if faults else ""
        return Verdict("history", "warning", f"Out of date: the scenario has changed.{broken}", faults)
    if document.status is PlanStatus.BROKEN:
        return Verdict(
            "close-circle", "danger", f"Not valid: it breaks {count(len(faults), 'rule')}. Plan again.", faults
        )
    if document.status is PlanStatus.PARTIAL:
        reasons = tuple(f"Left out {road_label(scenario, item.road)}: {item.reason}." for item in plan.left_out)
        return Verdict("alert", "warning", f"Partial plan: leaves out {count(len(reasons), 'road')}.", reasons)
    required = sum(map(scenario.is_required, scenario.tasks))
    roads = count(required, "road" if required == len(scenario.tasks) else "required road")
    patrols = f"{roads}, {count(len(plan.sorties), 'sortie')}"
    if at_home := len(plan.trucks) > 1 and sum(map(partial(_stays_at_home, plan), range(len(plan.trucks)))):
        patrols += f". {count(at_home, 'truck')} can stay at home."
    return Verdict("check-circle", "good", f"Valid plan: {patrols}")


def _stays_at_home(plan: Plan, truck: int) -> bool:
    return len(plan.trucks[truck].stops) == 1 and not plan.handlings(truck)


def finish_caption(scenario: Scenario) -> str:
    first, *others = scenario.crews
    if others:
        return "Last truck finishes in"
    return "Back at the depot in" if first.start == first.end == scenario.depot else "Finishes in"


def comparison(truck_alone_s: float | None, plan: Plan | None = None, trucks: int = 1) -> str:
    """Only a finished plan says whether the truck alone patrols as much, and so whether a saving can be claimed."""
    if truck_alone_s is None:
        return ""
    alone = f"{'Trucks' if trucks > 1 else 'Truck'} alone {clock(truck_alone_s)}"
    if plan and plan.truck_alone_misses:
        return f"{alone}\nand {'they miss' if trucks > 1 else 'it misses'} {count(plan.truck_alone_misses, 'road')}"
    saving = 1 - plan.makespan_s / truck_alone_s if plan and truck_alone_s else 0
    return f"{alone}\nDrones save {saving:.0%}" if saving >= 0.005 else alone
