"""Parts of the window that fold away behind their heading."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QToolButton, QWidget

from gui.widgets.parts import STRETCH, ElidedLabel, button, column, label, plain_tip, row, set_role
from gui.widgets.theme import icon


class Fold(QWidget):
    """A section for what most users never touch, or no longer need. It starts folded."""

    toggled = Signal(bool)

    def __init__(self, title: str, content: QWidget, tip: str) -> None:
        super().__init__()
        self._content = content
        self._heading = button(title, lambda: self.set_open(not self.is_open), tip=tip)
        set_role(self._heading, "link")
        self.line = row(self._heading, STRETCH)  # what is added here stays in sight
        self.setLayout(column(self.line, content))
        self.set_open(False)

    @property
    def is_open(self) -> bool:
        return not self._content.isHidden()

    def set_open(self, is_open: bool) -> None:
        self._content.setVisible(is_open)
        self._heading.setIcon(icon("chevron-down" if is_open else "chevron-right", "muted"))
        self.toggled.emit(is_open)


class StepHeading(QWidget):
    """A numbered heading, whose number lights up while its step is the next thing to do.

    After a call to `folds`, a click opens or folds the step's panel. The summary shows while the panel is folded.
    """

    toggled = Signal(bool)

    def __init__(self, number: int, title: str) -> None:
        super().__init__()
        self.title = title
        self.panel: QWidget | None = None
        self.is_open = True
        self._badge = label(str(number), "step")
        self._badge.setFixedSize(22, 22)
        self._badge.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._summary = ElidedLabel(role="muted")
        self._summary.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self._arrow = QToolButton()
        self._arrow.setText(title)
        self._arrow.setStyleSheet("padding: 0")
        self._arrow.setIconSize(QSize(18, 18))
        self._arrow.setFixedSize(24, 24)
        self._arrow.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._arrow.clicked.connect(lambda: self.set_open(not self.is_open))
        self.line = row(self._badge, label(title, "title"), self._arrow, STRETCH, self._summary, spacing=6)
        self.setLayout(self.line)
        self._arrow.hide()
        self._summary.hide()

    def folds(self, panel: QWidget, what: str) -> None:
        self.panel = panel
        self._arrow.show()
        self.setToolTip(plain_tip(f"Show or fold away {what}"))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._show()

    def set_open(self, is_open: bool) -> None:
        if is_open != self.is_open:
            self.is_open = is_open
            self._show()
            self.toggled.emit(is_open)

    def set_summary(self, words: str) -> None:
        self._summary.setText(words)
        self._summary.setVisible(bool(words) and not self.is_open)

    def set_next(self, is_next: bool) -> None:
        set_role(self._badge, "next-step" if is_next else "step")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.panel and event.button() == Qt.MouseButton.LeftButton:
            self.set_open(not self.is_open)

    def _show(self) -> None:
        if self.panel:
            self.panel.setVisible(self.is_open)
        self._arrow.setIcon(icon("chevron-down" if self.is_open else "chevron-right", "muted"))
        self.set_summary(self._summary.text())
