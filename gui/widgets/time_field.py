"""A length of time, typed as 1:30, 90 min or 1.5 h."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from core.durations import parse_duration, short_clock
from core.errors import InputError
from gui.widgets.fields import TextField, form
from gui.widgets.parts import column, dialog_buttons, label, plain_tip, say, sentence

TIME_EXAMPLES = "Type a time such as 1:30, 90 min or 1.5 h"


class TimeField(TextField):
    """Left empty, it reports None. Text that cannot be read goes to `on_error`, and the last time shows again.

    Set `read` and `write` for another form of time, such as the time of day.
    """

    def __init__(
        self,
        on_time: Callable[[float | None], object],
        on_error: Callable[[InputError], object],
        *,
        tip: str,
        empty_means: str = "",
    ) -> None:
        super().__init__(self._report_time)
        self._on_time, self._on_error, self._empty_means = on_time, on_error, empty_means
        self._seconds: float | None = None
        self.read: Callable[[str], float] = parse_duration
        self.write: Callable[[float], str] = short_clock
        self.setToolTip(plain_tip(tip))

    def show_time(self, seconds: float | None) -> None:
        self._seconds = seconds
        self.show_value("" if seconds is None else self.write(seconds), self._empty_means)

    def _report_time(self, text: str) -> None:
        try:
            self._on_time(self.read(text) if text else None)
        except InputError as error:
            self._on_error(error)
        self.show_time(self._seconds)


class TimeDialog(QDialog):
    """It says how it reads what is typed. Left empty, it reports None."""

    def __init__(
        self,
        parent: QWidget,
        caption: str,
        words: str,
        seconds: float | None,
        on_time: Callable[[float | None], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(caption)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._seconds = seconds
        self._field = QLineEdit("" if seconds is None else short_clock(seconds), placeholderText="No limit")
        self._reading, buttons = label(wrap=True), dialog_buttons(self)
        self._confirm = buttons.buttons()[0]
        parts = label(words, wrap=True), form({caption: self._field}), self._reading, buttons
        self.setLayout(column(*parts, margin=16, spacing=10))
        self.setMinimumWidth(380)
        self._field.textChanged.connect(self._read)
        self.accepted.connect(lambda: on_time(self._seconds))
        self._field.selectAll()
        self._read(self._field.text())

    def _read(self, text: str) -> None:
        try:
            self._seconds = parse_duration(text) if text.strip() else None
        except InputError as error:
            say(self._reading, sentence(str(error)), "danger")
            self._confirm.setEnabled(False)
            return
        say(self._reading, sentence(TIME_EXAMPLES if self._seconds is None else _in_words(self._seconds)), "muted")
        self._confirm.setEnabled(True)


def _in_words(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    parts = zip((*divmod(minutes, 60), rest), ("h", "min", "s"), strict=True)
    return f"{' '.join(f'{number} {unit}' for number, unit in parts if number) or '0 min'} after the patrol begins"
