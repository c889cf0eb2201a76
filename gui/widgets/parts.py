"""Small parts that every panel is built from. Text from users' files stays plain text in all of them."""

import html
from collections.abc import Callable

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QSize, Qt
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QDialog,
    QDialogButtonBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QListWidget,
    QPushButton,
    QScrollArea,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gui.widgets.theme import icon

STRETCH = None  # in `row` and `column`, takes up the spare room
Index = QModelIndex | QPersistentModelIndex


def one_line(text: str) -> str:
    """A name from a file may hold line breaks."""
    return " ".join(text.split())


def plain_tip(text: str) -> str:
    """For setToolTip, which would otherwise read a street name as HTML."""
    wrapping = "pre-wrap" if any(len(line) > 70 for line in text.splitlines()) else "pre"
    return f"<p style='white-space:{wrapping}'>{html.escape(text)}</p>" if text else ""


def sentence(words: str) -> str:
    """A message as the core words it, with a capital and a full stop; a file's name keeps its case."""
    first = words.partition(" ")[0].rstrip(",")
    opening = words[:1].upper() if first.isalpha() else words[:1]
    return opening + words[1:] + ("" if words.endswith((".", "?", "!")) else ".")


def set_role(widget: QWidget, role: str) -> None:
    """Choose one of the looks in assets/style.qss."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    if wrap:
        made.setMinimumWidth(1)  # one long word must not widen its panel
    return made


def say(where: QLabel, words: str, role: str) -> None:
    where.setText(words)
    set_role(where, role)


class ElidedLabel(QLabel):
    """One line that ends in an ellipsis rather than widen its panel."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)

    def minimumSizeHint(self) -> QSize:
        return QSize(20, self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return QSize(super().sizeHint().width(), self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(one_line(self.text()), Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


def button(
    text: str, on_click: Callable[[], object], *, icon_name: str = "", tip: str = "", primary: bool = False
) -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setToolTip(plain_tip(tip))
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # a click leaves Space to the replay
    made.setProperty("role", "primary" if primary else "")
    if icon_name:
        made.setIcon(icon(icon_name, "#FFFFFF" if primary else "text"))
    made.clicked.connect(lambda: on_click())
    return made


def dialog_buttons(dialog: QDialog, confirm: str = "OK") -> QDialogButtonBox:
    """The first of its `buttons()` accepts the dialog, and the second cancels it."""
    box = QDialogButtonBox()
    box.addButton(confirm, QDialogButtonBox.ButtonRole.AcceptRole)
    box.addButton("Cancel", QDialogButtonBox.ButtonRole.RejectRole)
    box.accepted.connect(dialog.accept)
    box.rejected.connect(dialog.reject)
    return box


def tool_button(action: QAction, *, with_text: bool = False) -> QToolButton:
    made = QToolButton()
    made.setIconSize(QSize(18, 18))
    made.setDefaultAction(action)
    if with_text:
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return made


def frame(layout: QLayout | None = None, role: str = "") -> QFrame:
    """A widget round a layout. Its role may be "card", "floating" (over the map) or "rule" (a dividing line)."""
    made = QFrame()
    made.setProperty("role", role)
    if layout is not None:
        made.setLayout(layout)
    return made


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(content)
    return area


class _WrappedRows(QStyledItemDelegate):
    """Qt measures a row as if it had no padding, and so cuts off a last word that only just needs another line."""

    def __init__(self, view: QListWidget) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        width = self._view.viewport().width() - 16
        text = self._view.fontMetrics().boundingRect(0, 0, width, 0, Qt.TextFlag.TextWordWrap, index.data())
        return QSize(1, text.height() + 6)


def wrapping_list(name: str) -> QListWidget:
    """A list of sentences, each shown in full."""
    made = QListWidget()
    made.setAccessibleName(name)
    made.setWordWrap(True)
    made.setItemDelegate(_WrappedRows(made))
    made.setResizeMode(QListWidget.ResizeMode.Adjust)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    made.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
    made.setTextElideMode(Qt.TextElideMode.ElideNone)
    return made


def row(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts, margin, spacing)


def column(*parts: QWidget | QLayout | None, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, margin, spacing)


def _fill(layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


class Tabs(QTabWidget):
    """Takes the room that is left. Qt would let a wrapped label on a page squeeze the tabs' neighbours instead."""

    def __init__(self) -> None:
        super().__init__(documentMode=True)

    def hasHeightForWidth(self) -> bool:
        return False


class LazyPage(QWidget):
    """A page whose content is built when it is first shown, so that the window opens sooner."""

    def __init__(self, build: Callable[[], QWidget]) -> None:
        super().__init__()
        self._build = build

    def showEvent(self, event: QShowEvent) -> None:
        if self.layout() is None:
            content = self._build()
            self.setLayout(column(content))
            content.show()
