"""What to tell the user about the open plan."""

from functools import partial
from typing import NamedTuple

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.text.streets import by_street
from core.text.task_issues import reasons_by_street
from core.text.units import format_distance, format_duration, pluralise
from gui.shell.document import Document, PlanStatus
from sim.analysis.risk import Level

_ICONS = {Level.GOOD: "check-circle", Level.WARNING: "alert", Level.DANGER: "alert-circle"}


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
        broken = f" It breaks {pluralise(len(faults), 'rule')}." if faults else ""
        return Verdict("history", "warning", f"Out of date: the scenario has changed.{broken}", faults)
    if document.status is PlanStatus.BROKEN:
        return Verdict(
            "close-circle", "danger", f"Not valid: it breaks {pluralise(len(faults), 'rule')}. Plan again.", faults
        )
    words, reasons = _work(document, plan)
    level = Level.WARNING if document.status is PlanStatus.PARTIAL else Level.GOOD
    risks = [risk for risk in (document.what_if_risk, document.risk) if risk]
    for risk in risks:
        level = risk.level if risk.level.is_worse_than(level) else level
    lines = [words, *(risk.words for risk in risks)]
    if document.risk is None:
        lines.append("Testing it in traffic…")
    is_unproven = level is Level.GOOD and document.risk is None
    return Verdict(*(("timer-sand", "") if is_unproven else (_ICONS[level], level.value)), "\n".join(lines), reasons)


def _work(document: Document, plan: Plan) -> tuple[str, tuple[str, ...]]:
    """What a usable plan patrols, and a line for each thing that it does not."""
    scenario, shift = document.scenario, document.shift
    reasons = [f"Left out {line}" for line in reasons_by_street(scenario, plan.left_out)]
    if reasons:
        words = f"Partial plan: leaves out {pluralise(len(plan.left_out), 'road')}."
    else:
        roads = len(scenario.tasks) - len(shift.left_out if shift else ())
        words = f"Valid plan: {pluralise(roads, 'road')}, {pluralise(len(plan.sorties), 'sortie')}."
    if shift:
        left = pluralise(len(shift.left_out), "optional road") if shift.left_out else "no optional road"
        words += f" It leaves out {left}."
        streets = by_street(scenario, shift.left_out)
        reasons += [f"Left out of the shift: {street.name}, {format_distance(street.metres)}" for street in streets]
    if at_home := len(plan.trucks) > 1 and sum(map(partial(_stays_at_home, plan), range(len(plan.trucks)))):
        words += f" {pluralise(at_home, 'truck')} can stay at home."
    return words, tuple(reasons)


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
    alone = f"{'Trucks' if trucks > 1 else 'Truck'} alone {format_duration(truck_alone_s)}"
    if plan and plan.truck_alone_misses:
        return f"{alone}\nand {'they miss' if trucks > 1 else 'it misses'} {pluralise(plan.truck_alone_misses, 'road')}"
    saving = 1 - plan.makespan_s / truck_alone_s if plan and truck_alone_s else 0
    return f"{alone}\nDrones save {saving:.0%}" if saving >= 0.005 else alone
