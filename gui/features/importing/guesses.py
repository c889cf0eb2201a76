"""The importer's guesses, each as a choice that the user can change."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QScrollArea, QSizePolicy

from core.importers.options import Guess
from gui.features.importing.wording import value_text, without_flags
from gui.widgets.parts import STRETCH, ElidedLabel, column, frame, label, plain_tip, row, sentence

_TYPED = {"crs": "such as EPSG:25832", "encoding": "such as cp1252"}
_CAPTION_WIDTH = 142


class _GuessBox(QComboBox):
    def __init__(self, guess: Guess, on_choice: Callable[[str, str], object]) -> None:
        super().__init__(placeholderText="Choose…", maxVisibleItems=18)
        self._guess, self._on_choice = guess, on_choice
        self.setAccessibleName(guess.label)
        self.setToolTip(plain_tip(sentence(without_flags(guess.why)) if guess.why else ""))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        is_listed = guess.value in ("", *guess.choices)
        for value in guess.choices if is_listed else (guess.value, *guess.choices):
            self.addItem(value_text(guess.key, value), value)
        self.setEditable(guess.key in _TYPED)
        self.setCurrentIndex(self.findData(guess.value))
        self.activated.connect(lambda index: self._choose(self.itemData(index)))
        if typing := self.lineEdit():
            self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
            self.setCompleter(None)  # type: ignore[arg-type]
            typing.setPlaceholderText(_TYPED[guess.key])
            typing.setCursorPosition(0)
            typing.editingFinished.connect(lambda: self._choose(typing.text().strip()))

    def _choose(self, value: str) -> None:
        if value and value != self._guess.value and self.isVisible():
            self._on_choice(self._guess.key, value)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the list must not change what passes under the pointer


class GuessList(QScrollArea):
    """Open questions come first."""

    def __init__(self, on_choice: Callable[[str, str], object]) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._on_choice = on_choice

    def show_guesses(self, guesses: Sequence[Guess]) -> None:
        focused = self.focusWidget()
        focused_name = focused.accessibleName() if focused and focused.hasFocus() else ""
        has_question = not all(guess.value for guess in guesses)
        position = 0 if has_question else self.verticalScrollBar().value()
        lines, boxes = [], {}
        for guess in sorted(guesses, key=lambda guess: bool(guess.value)):
            caption = ElidedLabel(guess.label, "muted" if guess.value else "warning")
            caption.setFixedWidth(_CAPTION_WIDTH)
            caption.setToolTip(plain_tip(guess.label))
            boxes[guess.label] = _GuessBox(guess, self._on_choice)
            lines.append(row(caption, boxes[guess.label]))
            lines[-1].setStretch(1, 1)
        empty = [] if guesses else [label("This format leaves nothing to guess.", "muted", wrap=True)]
        if old := self.takeWidget():
            old.hide()
            old.setParent(self)
            old.deleteLater()  # one of its boxes may be open
        self.setWidget(frame(column(*empty, *lines, STRETCH, margin=8, spacing=5)))
        self.verticalScrollBar().setValue(position)
        if focused_name in boxes:
            boxes[focused_name].setFocus()
