"""The verdict on the run on screen: a flag over the map when there is something to tell, and a summary."""

from typing import NamedTuple

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton

from core.text.clock import TimeFormat
from core.text.units import pluralise
from gui.features.playback.actions import Actions
from gui.features.playback.player import Player
from gui.shell.document import Document
from gui.shell.workbench import Workbench
from gui.widgets.parts import plain_tip
from gui.widgets.theme import icon
from sim.analysis.assessment import BrokenRules, Level, Outdated, replay_findings
from sim.replay.timeline import Timeline
from sim.text.findings import describe_finding, describe_verdict
from sim.text.narration import difference

_MOST_LABELS = 2
_ICONS = {
    Level.GOOD: ("flask-outline", "accent"),
    Level.WARNING: ("alert", "warning"),
    Level.DANGER: ("alert-circle", "danger"),
}


class _Notice(NamedTuple):
    """The `label` is empty when there is nothing to draw attention to."""

    level: Level
    label: str
    sentences: str


def _notice(document: Document, timeline: Timeline, player: Player) -> _Notice:
    """Describe what is wrong with the plan itself, and then what goes wrong in this run."""
    on_paper = document.assessment_on_paper
    if on_paper.find(Outdated):  # That is why it breaks any rules.
        on_paper = on_paper.without(BrokenRules)
    in_run = list(replay_findings(timeline, [each.conflict for each in player.encounters]))
    level = on_paper.adding(*in_run).verdict.level
    of_plan = [describe_finding(finding, player.format) for finding in on_paper.verdict.findings]
    of_run = [describe_finding(finding, player.format) for finding in in_run]
    label = " · ".join(wording.label for wording in of_run[:_MOST_LABELS])
    if timeline.conditions.is_what_if:
        label = f"What if: {label.lower() or f'finishes {difference(timeline.finish_s, timeline.plan.makespan_s)}'}"
    sentences = [wording.sentences for wording in of_run]
    if level is Level.GOOD:
        sentences = [_describe_good_run(timeline.ahead)]
    if sentences and timeline.replans_s:
        sentences.insert(0, f"{_describe_past(timeline, player.format)} From then on:")
    labels = filter(None, [*(wording.label for wording in of_plan), label])
    return _Notice(level, " · ".join(labels), " ".join([*(wording.sentences for wording in of_plan), *sentences]))


def summary_of(document: Document, timeline: Timeline, player: Player) -> tuple[str, str]:
    """Return the sentences on the run and their colour. One good run does not make a plan green."""
    level, _, sentences = _notice(document, timeline, player)
    if level is not Level.GOOD:
        return sentences, level.value
    level = document.assessment.verdict.level
    if level is Level.GOOD:
        return sentences, level.value if document.risk else ""
    return " ".join(
        [sentences, "But that is one day.", *describe_verdict(document.assessment, player.format)]
    ), level.value


def _describe_past(timeline: Timeline, when: TimeFormat) -> str:
    withdrawn = (each for stage in timeline.ahead.scenario.past for each in stage.withdrawn)
    lost = {(each.truck, each.drone) for each in withdrawn if each.is_lost}
    losses = f", with {pluralise(len(lost), 'drone')} lost" if lost else ""
    return f"Planned anew at {when(timeline.replans_s[-1])}{losses}."


def _describe_good_run(timeline: Timeline) -> str:
    if not timeline.flights:
        return f"The {'trucks do' if timeline.other_crews else 'truck does'} it all, and no drone flies."
    return f"Every drone gets back{' with its reserve intact' if timeline.scenario.fleet.reserve_s else ''}."


class Flag(QPushButton):
    details_requested = Signal()

    def __init__(self, workbench: Workbench, player: Player, actions: Actions) -> None:
        super().__init__(workbench.map)
        self._document = workbench.document
        self._player = player
        self._actions = actions
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()
        self.clicked.connect(self._explain)
        for signal in (player.timeline_changed, player.format_changed, self._document.plan_changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        if (timeline := self._player.timeline) is None:
            self.hide()
            return
        level, label, sentences = _notice(self._document, timeline, self._player)
        self.setText(f" {label}")
        self.setIcon(icon(*_ICONS[level]))
        hint = "Click to jump to that moment." if timeline.failed else "Click for the details."
        self.setToolTip(plain_tip(f"{sentences}\n{hint}"))
        self.setVisible(bool(label))

    def _explain(self) -> None:
        if self._actions.failure.isEnabled():
            self._actions.failure.trigger()
        else:
            self._actions.warning.trigger()
            self.details_requested.emit()
