"""The cursor's time, which can be typed over."""

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import QFocusEvent, QKeyEvent

from gui.features.playback.player import Player
from gui.shell.workbench import Workbench
from gui.widgets.parts import sentence
from gui.widgets.time_field import TimeField

_LEAVING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape)


class CursorTime(TimeField):
    def __init__(self, workbench: Workbench, player: Player) -> None:
        tip = "Type a time, such as 1:05 or 1:05:30, and press Enter (Ctrl+J)"
        super().__init__(self._go_to, lambda error: workbench.notify(sentence(str(error))), tip=tip)
        self._workbench, self._player = workbench, player
        self.setAccessibleName("Replay time")
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        player.moved.connect(self._show_cursor)
        for signal in (player.timeline_changed, player.format_changed):
            signal.connect(self._fit_to_run)
        self._fit_to_run()

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        if event.reason() is not Qt.FocusReason.ActiveWindowFocusReason:
            self._player.set_playing(False)
            QTimer.singleShot(0, self, self._select_unless_typed)  # after the click has placed the caret

    def event(self, event: QEvent) -> bool:
        is_offered = event.type() == QEvent.Type.ShortcutOverride
        if is_offered and isinstance(event, QKeyEvent) and event.key() in _LEAVING_KEYS:
            event.accept()
            return True
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in _LEAVING_KEYS:
            super().keyPressEvent(event)
            return
        if event.key() == Qt.Key.Key_Escape:
            self._show_cursor()
        self.editingFinished.emit()
        self._workbench.map.setFocus()  # so that Space and the arrows work the replay again

    def _go_to(self, time_s: float | None) -> None:
        player = self._player
        if time_s is not None and player.timeline:
            player.go_to(time_s)
            if time_s > round(player.timeline.finish_s):
                self._workbench.notify(f"The patrol is over by then: it finishes at {player.format(player.time_s)}.")

    def _select_unless_typed(self) -> None:
        if self.hasFocus() and not self.isModified():
            self.selectAll()

    def _show_cursor(self) -> None:
        self.show_time(self._player.time_s if self._player.timeline else None)

    def _fit_to_run(self) -> None:
        timeline, when = self._player.timeline, self._player.format
        self.read, self.write = when.parse, when
        self.setVisible(timeline is not None)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance(when(timeline.finish_s if timeline else 0)) + 22)
        self._show_cursor()
