"""Settings that most users never touch, behind a heading that opens."""

from PySide6.QtWidgets import QWidget

from gui.widgets.parts import STRETCH, button, column, row, set_role
from gui.widgets.theme import icon


class Fold(QWidget):
    def __init__(self, title: str, content: QWidget, tip: str) -> None:
        super().__init__()
        self._content = content
        self._heading = button(title, lambda: self.set_open(content.isHidden()), tip=tip)
        set_role(self._heading, "link")
        self.setLayout(column(row(self._heading, STRETCH), content))
        self.set_open(False)

    def set_open(self, is_open: bool) -> None:
        self._content.setVisible(is_open)
        self._heading.setIcon(icon("chevron-down" if is_open else "chevron-right", "muted"))
