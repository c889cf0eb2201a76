"""Whether the run on screen can be trusted, in a few words and in a sentence."""

from typing import NamedTuple

from core.wording import count
from gui.drawing.times import TimeFormat
from gui.shell.document import Document, PlanStatus
from sim.narration import difference
from sim.timeline import Timeline

_PLAN_FLAGS = {
    PlanStatus.BROKEN: ("danger", "Invalid plan", "This plan breaks the rules, and must not be flown."),
    PlanStatus.OUTDATED: ("danger", "Out of date", "This plan was made for another version of the scenario."),
    PlanStatus.PARTIAL: ("warning", "Partial plan", "This plan leaves out roads that nothing can serve."),
}


class Verdict(NamedTuple):
    """`role` is "good", "warning" or "danger". `brief` is empty when there is nothing to draw attention to."""

    role: str
    brief: str
    sentences: str


def judge(document: Document, timeline: Timeline, when: TimeFormat) -> Verdict:
    run, is_what_if = _judge_run(timeline, when), bool(timeline.conditions.describe())
    if is_what_if:
        outcome = run.brief.lower() or f"finishes {difference(timeline.finish_s, timeline.plan.makespan_s)}"
        run = run._replace(brief=f"What if: {outcome}")
    if document.status not in _PLAN_FLAGS:
        return run
    plan = Verdict(*_PLAN_FLAGS[document.status])
    return Verdict(
        "danger" if "danger" in (plan.role, run.role) else "warning",
        " · ".join(filter(None, (plan.brief, run.brief))),
        plan.sentences if run.role == "good" else f"{plan.sentences} {run.sentences}",
    )


def _judge_run(timeline: Timeline, when: TimeFormat) -> Verdict:
    if failure := timeline.first_failure:
        moment = when(failure.time_s)
        return Verdict("danger", f"Fails at {moment}", f"The run fails at {moment}. {failure.text}.")
    if dips := sum(flight.used_reserve for flight in timeline.flights):
        return Verdict(
            "warning", "Uses the reserve", f"Every drone gets back, but {count(dips, 'sortie')} had to use the reserve."
        )
    if not timeline.flights:
        return Verdict("good", "", "The truck does it all, and no drone flies.")
    has_reserve = timeline.scenario.fleet.reserve_s > 0
    return Verdict("good", "", f"Every drone gets back{' with its reserve intact' if has_reserve else ''}.")
