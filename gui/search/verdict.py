"""What to tell the user about the open plan."""

from typing import NamedTuple

from core.wording import clock, count, road_label
from gui.document import Document, PlanStatus


class Verdict(NamedTuple):
    """`role` is a colour of the theme; `reasons` are shown on request."""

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
        return Verdict("history", "warning", f"Out of date: the scenario has changed.{broken} Plan again.", faults)
    if document.status is PlanStatus.BROKEN:
        return Verdict(
            "close-circle", "danger", f"Not valid: it breaks {count(len(faults), 'rule')}. Plan again.", faults
        )
    if document.status is PlanStatus.PARTIAL:
        reasons = tuple(f"Left out {road_label(scenario, item.road)}: {item.reason}." for item in plan.left_out)
        return Verdict("alert", "warning", f"Partial plan: leaves out {count(len(reasons), 'road')}.", reasons)
    patrols = f"{count(len(scenario.tasks), 'road')}, {count(len(plan.sorties), 'sortie')}"
    return Verdict("check-circle", "good", f"Valid plan: {patrols}")


def comparison(makespan_s: float, truck_alone_s: float | None, misses: int = 0) -> str:
    """`misses` counts the patrol roads that the truck alone cannot drive."""
    if truck_alone_s is None:
        return ""
    alone, saving = f"Truck alone {clock(truck_alone_s)}", 1 - makespan_s / truck_alone_s if truck_alone_s else 0
    if misses:
        return f"{alone}\nand it misses {count(misses, 'road')}"
    return f"{alone}\nDrones save {saving:.0%}" if saving >= 0.005 else alone
