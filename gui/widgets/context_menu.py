"""Right-click menus, which are made afresh for whatever is under the pointer."""

from collections.abc import Callable

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractScrollArea, QMenu, QWidget

from gui.widgets.parts import one_line, plain_tip
from gui.widgets.theme import icon

_WIDEST_TITLE_PX = 320


class ContextMenu(QMenu):
    """A right-click menu. Use `addAction` for the window's own actions, and `add` for a one-off entry."""

    def __init__(self, parent: QWidget, title: str = "") -> None:
        super().__init__(title, parent, toolTipsVisible=True)

    def add(
        self, text: str, act: Callable[[], object], *, tip: str = "", icon_name: str = "", checked: bool | None = None
    ) -> QAction:
        action = QAction(self._literal(text), self, checkable=checked is not None, checked=bool(checked))
        action.setToolTip(plain_tip(tip))
        self.addAction(action)
        if icon_name:
            action.setIcon(icon(icon_name))
        action.triggered.connect(lambda: act())
        return action

    def add_title(self, text: str) -> None:
        """Add a heading that names the thing that the next entries act on."""
        action = self.addAction(self._literal(text))
        action.setEnabled(False)
        font = action.font()
        font.setBold(True)
        action.setFont(font)

    def add_submenu(self, text: str) -> "ContextMenu":
        menu = ContextMenu(self, self._literal(text))
        self.addMenu(menu)
        return menu

    def open_at(self, widget: QWidget, pixel: QPoint) -> None:
        """Open the menu at a pixel of `widget`, unless the menu is empty."""
        if all(action.isSeparator() for action in self.actions()):
            self.deleteLater()
        else:
            self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            self.popup(widget.mapToGlobal(pixel))

    def _literal(self, text: str) -> str:
        """Return the text as a menu can show it. A street name may be long, or hold the & that marks a menu's key."""
        line = self.fontMetrics().elidedText(one_line(text), Qt.TextElideMode.ElideMiddle, _WIDEST_TITLE_PX)
        return line.replace("&", "&&")


def on_right_click(widget: QWidget, fill: Callable[[ContextMenu, QPoint], object]) -> None:
    """Give a list or a chart a right-click menu. `fill` gets the pixel in the form that `indexAt` takes."""

    def open_menu(pixel: QPoint) -> None:
        menu = ContextMenu(widget)
        fill(menu, pixel)
        menu.open_at(widget.viewport() if isinstance(widget, QAbstractScrollArea) else widget, pixel)

    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    widget.customContextMenuRequested.connect(open_menu)
