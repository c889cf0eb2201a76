"""Small parts that every panel is built from. Text from users' files stays plain text in all of them."""

import html
from collections.abc import Callable

from PySide6.QtCore import QModelIndex, QObject, QPersistentModelIndex, QSize, Qt, QTimer, SignalInstance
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
_Part = QWidget | QLayout | None
_Margin = int | tuple[int, int, int, int]  # the same all round, or left, top, right and bottom


def keep_updated(update: Callable[[], object], *signals: SignalInstance) -> None:
    """Call `update` now, and again whenever one of the signals is sent."""
    for signal in signals:
        signal.connect(update)
    update()


class Delay(QTimer):
    """Calls `act` once, some time after `start`. Another `start` puts the call off, and `request` does not."""

    def __init__(self, parent: QObject, interval_ms: int, act: Callable[[], object]) -> None:
        super().__init__(parent, singleShot=True, interval=interval_ms)
        self.timeout.connect(act)

    def request(self) -> None:
        if not self.isActive():
            self.start()


def one_line(text: str) -> str:
    """Return the text on one line, since a name from a file may hold line breaks."""
    return " ".join(text.split())


def plain_tip(text: str) -> str:
    """Return the text escaped for `setToolTip`, which would otherwise read a street name as HTML."""
    wrapping = "pre-wrap" if any(len(line) > 70 for line in text.splitlines()) else "pre"
    return f"<p style='white-space:{wrapping}'>{html.escape(text)}</p>" if text else ""


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(words: str) -> str:
    """Return a message with a capital and a full stop. A file name at its start keeps its case."""
    first = words.partition(" ")[0].rstrip(",")
    return (capitalised(words) if first.isalpha() else words) + ("" if words.endswith((".", "?", "!")) else ".")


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


class Dialog(QDialog):
    """A dialog that is used once, and deleted when it closes."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def lay_out(self, *parts: _Part, confirm: str = "OK", spacing: int = 10) -> None:
        """Stack the parts above two buttons: `self.confirm`, which accepts the dialog, and Cancel."""
        buttons = dialog_buttons(self, confirm)
        self.confirm = buttons.buttons()[0]
        self.setLayout(column(*parts, buttons, margin=16, spacing=spacing))


def dialog_buttons(dialog: QDialog, confirm: str = "OK") -> QDialogButtonBox:
    """Return a box whose first button accepts the dialog, and whose second cancels it."""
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
    """Wrap a layout in a widget. `role` may be "card", "floating" (over the map) or "rule" (a dividing line)."""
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


class WrappedRows(QStyledItemDelegate):
    """Rows that allow for their padding. Qt ignores it, and cuts off a last word that just needs another line."""

    def __init__(self, view: QListWidget) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        width = self._view.viewport().width() - 16
        text = self._view.fontMetrics().boundingRect(0, 0, width, 0, Qt.TextFlag.TextWordWrap, index.data())
        return QSize(1, text.height() + 6)


def wrapping_list(name: str) -> QListWidget:
    """Return a list that wraps each row, so that it is shown in full."""
    made = QListWidget()
    made.setWordWrap(True)
    made.setAccessibleName(name)
    made.setItemDelegate(WrappedRows(made))
    made.setResizeMode(QListWidget.ResizeMode.Adjust)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    made.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
    made.setTextElideMode(Qt.TextElideMode.ElideNone)
    return made


def row(*parts: _Part, margin: _Margin = 0, spacing: int = 6, grow: _Part = None) -> QBoxLayout:
    """Lay the parts out from left to right. The part given as `grow` takes the spare room."""
    return _fill(QHBoxLayout(), parts, margin, spacing, grow)


def column(*parts: _Part, margin: _Margin = 0, spacing: int = 6, grow: _Part = None) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, margin, spacing, grow)


def _fill(layout: QBoxLayout, parts: tuple[_Part, ...], margin: _Margin, spacing: int, grow: _Part) -> QBoxLayout:
    layout.setContentsMargins(*((margin,) * 4 if isinstance(margin, int) else margin))
    layout.setSpacing(spacing)
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, int(part is grow))
        else:
            layout.addWidget(part, int(part is grow))
    return layout


class Tabs(QTabWidget):
    """Tabs that take only the room that is left. Qt would let a page's wrapped label squeeze their neighbours."""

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
            layout = column(content)
            self.setLayout(layout)
            content.show()
            layout.activate()  # Qt lays a page out before it is shown, and there was nothing to lay out then.
