"""A notice over the map whenever the run is anything but a valid plan on a day that goes well."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QPushButton

from gui.features.playback.actions import Actions
from gui.features.playback.player import Player
from gui.features.playback.verdict import judge
from gui.shell.workbench import Workbench
from gui.widgets.parts import plain_tip
from gui.widgets.theme import icon

_ICONS = {"good": ("flask-outline", "accent"), "warning": ("alert", "warning"), "danger": ("alert-circle", "danger")}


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
