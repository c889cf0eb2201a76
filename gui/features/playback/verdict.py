"""A notice over the map whenever the run is anything but a valid plan on a day that goes well.

Whether the run on screen can be trusted, in a few words and in a sentence.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton

from core.text.units import pluralise
from gui.drawing.encounters import Encounter
from gui.drawing.times import TimeFormat
from gui.features.playback.actions import Actions
from gui.features.playback.player import Player
from gui.shell.document import Document, PlanStatus
from gui.shell.workbench import Workbench
from gui.widgets.parts import plain_tip
from gui.widgets.theme import icon
from sim.replay.timeline import EventKind, Timeline
from sim.text.narration import difference

_MOST_IN_BRIEF = 2
_PLAN_FLAGS = {
    PlanStatus.BROKEN: ("danger", "Invalid plan", "This plan breaks the rules, and must not be flown."),
    PlanStatus.OUTDATED: ("danger", "Out of date", "This plan was made for another version of the scenario."),
    PlanStatus.PARTIAL: ("warning", "Partial plan", "This plan leaves out roads that it should patrol."),
}
_ICONS = {"good": ("flask-outline", "accent"), "warning": ("alert", "warning"), "danger": ("alert-circle", "danger")}


class Verdict(NamedTuple):
    """`role` is "good", "warning" or "danger". `brief` is empty when there is nothing to draw attention to."""

    role: str
    brief: str
    sentences: str


def judge(document: Document, timeline: Timeline, encounters: Sequence[Encounter], when: TimeFormat) -> Verdict:
    """Of a day that was planned anew, only the rest is judged."""
    since_s = max(timeline.replans_s, default=0)
    run = _judge_run(timeline.ahead, [each for each in encounters if each.time_s >= since_s], when)
    if timeline.replans_s:
        run = run._replace(sentences=f"{_past_words(timeline, when)} From then on: {run.sentences}")
    is_what_if = bool(timeline.conditions.describe())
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


def _past_words(day: Timeline, when: TimeFormat) -> str:
    withdrawn = (each for stage in day.ahead.scenario.past for each in stage.withdrawn if each.is_lost)
    lost = len({(each.truck, each.drone) for each in withdrawn})
    return f"Planned anew at {when(day.replans_s[-1])}" + (f", with {pluralise(lost, 'drone')} lost." if lost else ".")


def _judge_run(timeline: Timeline, encounters: Sequence[Encounter], when: TimeFormat) -> Verdict:
    if failure := timeline.first_failure:
        moment = when(failure.time_s)
        return Verdict("danger", f"Fails at {moment}", f"The run fails at {moment}. {failure.text}.")
    if worries := list(_worries(timeline, encounters, when)):
        brief = " · ".join(worry.brief for worry in worries[:_MOST_IN_BRIEF])
        return Verdict(worries[0].role, brief, " ".join(worry.sentences for worry in worries))
    if not timeline.flights:
        return Verdict(
            "good", "", f"The {'trucks do' if timeline.other_crews else 'truck does'} it all, and no drone flies."
        )
    has_reserve = timeline.scenario.fleet.reserve_s > 0
    return Verdict("good", "", f"Every drone gets back{' with its reserve intact' if has_reserve else ''}.")


def _worries(timeline: Timeline, encounters: Sequence[Encounter], when: TimeFormat) -> Iterator[Verdict]:
    """The gravest first."""
    kinds = Counter(event.kind for event in timeline.warnings)
    if lost := [flight for flight in timeline.flights if flight.link_lost_s is not None]:
        furthest, limit = max(flight.furthest_m for flight in lost), timeline.scenario.fleet.max_range_m or 0
        words = f"{pluralise(len(lost), 'sortie')} would lose the link, at up to {furthest:,.0f} m from the truck"
        yield Verdict("danger", "Loses the link", f"{words}; the range is {limit:,.0f} m.")
    if late := kinds[EventKind.OVERDUE]:
        yield Verdict("warning", "Misses a due time", f"{pluralise(late, 'road')} would be patrolled late.")
    if late := kinds[EventKind.OVERTIME]:
        yield Verdict("warning", "Overruns the shift", f"{pluralise(late, 'truck')} would finish after the shift.")
    if dips := sum(flight.used_reserve for flight in timeline.flights):
        words = f"Every drone gets back, but {pluralise(dips, 'sortie')} had to use the reserve."
        yield Verdict("warning", "Uses the reserve", words)
    if encounters:
        first, times = encounters[0], "once" if len(encounters) == 1 else f"{len(encounters):,} times, first"
        yield Verdict(
            "warning", "Drones come close", f"Drones come close {times} at {when(first.time_s)}. {first.text}."
        )


class Flag(QPushButton):
    details_requested = Signal()

    def __init__(self, workbench: Workbench, player: Player, actions: Actions) -> None:
        super().__init__(workbench.map)
        self._document, self._player, self._actions = workbench.document, player, actions
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()
        self.clicked.connect(self._explain)
        for signal in (player.timeline_changed, player.format_changed, self._document.plan_changed):
            signal.connect(self._judge)

    def _judge(self) -> None:
        timeline = self._player.timeline
        verdict = judge(self._document, timeline, self._player.encounters, self._player.format) if timeline else None
        if timeline and verdict:
            self.setText(f" {verdict.brief}")
            self.setIcon(icon(*_ICONS[verdict.role]))
            hint = "Click to jump to that moment." if timeline.failed else "Click for the details."
            self.setToolTip(plain_tip(f"{verdict.sentences}\n{hint}"))
        self.setVisible(bool(verdict and verdict.brief))

    def _explain(self) -> None:
        if self._actions.failure.isEnabled():
            self._actions.failure.trigger()
        else:
            self._actions.warning.trigger()
            self.details_requested.emit()
