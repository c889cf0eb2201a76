"""The card over the map that lists what has happened, and asks for the new plan."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QProgressBar, QPushButton, QWidget

from core.model.scenario import Scenario
from core.wording import count
from gui.features.playback.player import Player
from gui.features.playback.replanning.draft import Draft, Kind
from gui.features.playback.replanning.entries import DRONE_TIPS, drones_left
from gui.widgets.context_menu import ContextMenu
from gui.widgets.parts import STRETCH, ElidedLabel, button, column, frame, label, row, say, tool_button
from gui.widgets.theme import icon
from sim.replanning.changes import Changes
from sim.replanning.rest import is_settled, last_replan_s
from sim.timeline import Vehicle

_WIDTH_PX = 330
_BAR_STEPS = 10  # each repaints the map beneath, which the search then waits for


class Requests(NamedTuple):
    plan: Callable[[], None]
    cancel: Callable[[], None]
    hold_up: Callable[[], None]


class ReplanCard(QFrame):
    """Its time follows the cursor."""

    def __init__(self, player: Player, draft: Draft, requests: Requests) -> None:
        super().__init__()
        self._player, self._draft = player, draft
        self._is_planning = False
        self.setProperty("role", "floating")
        self.setFixedWidth(_WIDTH_PX)
        self._title, self._state = label(role="heading"), label(wrap=True)
        self._lines = column(spacing=0)
        late = button(
            "Truck late", requests.hold_up, tip="The truck is ten minutes behind the plan; What if can change that"
        )
        self._drones = self._drone_button("Drone lost", "lost"), self._drone_button("Recall", "recalled")
        hint = label("Right-click a road to close it or make it urgent.", "muted", wrap=True)
        self._choices = frame(column(self._lines, row(*self._drones, late, spacing=4), hint))
        self._bar = QProgressBar(maximum=_BAR_STEPS)
        tip = "Keep what is done, and plan the rest from this moment. It can be undone"
        self._plan = button("Plan the rest", requests.plan, tip=tip, primary=True)
        ends = row(STRETCH, button("Cancel", requests.cancel), self._plan)
        self.setLayout(column(self._title, self._state, self._choices, self._bar, ends, margin=10))
        draft.changed.connect(self._show_draft)
        for signal in (player.moved_for_text, player.format_changed):
            signal.connect(self._show_moment)
        self.show_progress(None)
        self.hide()

    def show_progress(self, fraction: float | None) -> None:
        """None while no search runs."""
        self._is_planning = fraction is not None
        self._bar.setVisible(self._is_planning)
        self._bar.setValue(round(_BAR_STEPS * (fraction or 0)))
        self._choices.setEnabled(not self._is_planning)
        self._show_moment()

    def _drone_button(self, text: str, kind: Kind) -> QPushButton:
        made = button(f"{text}  ", lambda: None, tip=DRONE_TIPS[kind])
        menu = ContextMenu(made)
        menu.aboutToShow.connect(partial(self._list_drones, menu, kind))
        made.setMenu(menu)
        return made

    def _list_drones(self, menu: ContextMenu, kind: Kind) -> None:
        menu.clear()
        timeline, time_s = self._player.timeline, self._player.time_s
        for drone, is_flying in drones_left(timeline, time_s).items() if timeline else ():
            assert timeline
            words = f"{drone.label(timeline.scenario)}, {'in the air' if is_flying else 'on the truck'}"
            menu.add(words, partial(self._draft.add, kind, [drone]))

    def _show_draft(self) -> None:
        while (item := self._lines.takeAt(0)) and (line := item.widget()):
            line.hide()
            line.deleteLater()
        if timeline := self._player.timeline:
            for kind, items, words in _lines_of(self._draft.changes, timeline.scenario):
                self._lines.addWidget(_line(words, partial(self._draft.remove, kind, items)))
        self.setVisible(self._draft.is_open)
        self._show_moment()

    def _show_moment(self) -> None:
        player, timeline = self._player, self._player.timeline
        if timeline is None or player.moment is None or not self._draft.is_open:
            return
        scenario = timeline.ahead.scenario
        is_too_early = is_settled(scenario, player.time_s)
        self._plan.setEnabled(not (is_too_early or self._is_planning))
        if self._is_planning:
            return
        self._title.setText(f"Re-plan from {player.format(player.time_s)}")
        for part in self._drones:
            part.setVisible(bool(drones_left(timeline, player.time_s)))
        if is_too_early:
            settled = f"All is settled up to the new plan at {player.format(last_replan_s(scenario))}."
            say(self._state, f"{settled} Move the cursor past it, or undo that plan.", "warning")
            return
        to_go = count(len(timeline.scenario.tasks) - player.moment.patrolled, "road")
        what_if = timeline.conditions.describe(scenario, player.format)
        say(self._state, f"{to_go} to go." + (f" What if: {what_if}." if what_if else ""), "muted")


def _lines_of(changes: Changes, scenario: Scenario) -> Iterator[tuple[Kind, Sequence[Vehicle | str], str]]:
    """A line for each drone, and one for each kind of road."""
    for drone in changes.lost:
        yield "lost", [drone], Changes(lost=(drone,)).words(scenario)
    for drone in changes.recalled:
        yield "recalled", [drone], Changes(recalled=(drone,)).words(scenario)
    if changes.closed:
        yield "closed", changes.closed, Changes(closed=changes.closed).words(scenario)
    if changes.added:
        yield "added", changes.added, Changes(added=changes.added).words(scenario)


def _line(words: str, on_remove: Callable[[], None]) -> QWidget:
    line = frame()
    remove = QAction(icon("close"), "Take it back", line)
    remove.triggered.connect(lambda: on_remove())
    layout = row(ElidedLabel(words[:1].upper() + words[1:]), tool_button(remove))
    layout.setStretch(0, 1)
    line.setLayout(layout)
    return line
