"""The import report, or what stopped the import."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QScrollArea, QWidget

from core.importers import ImportReport
from gui.features.importing.wording import without_flags
from gui.widgets.parts import STRETCH, column, frame, label


class ReportView(QScrollArea):
    def __init__(self) -> None:
        super().__init__(widgetResizable=True)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setAccessibleName("Import report")

    def show_report(self, report: ImportReport, *, with_guesses: bool = False) -> None:
        sections = report.sections()
        if not with_guesses:
            sections.pop("Read as", None)
        self._show([_section(title, lines, "warning" if title == "Check" else "") for title, lines in sections.items()])

    def show_message(self, title: str, lines: list[str], role: str) -> None:
        self._show([_section(title, lines, role)])

    def _show(self, sections: list[QWidget]) -> None:
        layout = column(*sections, STRETCH, spacing=14)
        layout.setContentsMargins(0, 6, 6, 0)
        self.setWidget(frame(layout))


def _section(title: str, lines: list[str], role: str) -> QWidget:
    return frame(column(label(title, "heading"), *(_line(line, role) for line in lines), spacing=6))


def _line(text: str, role: str) -> QLabel:
    text = without_flags(text)
    is_word = text.partition(" ")[0].rstrip(":,").isalpha()  # and not a file's name
    made = label(text[:1].upper() + text[1:] if is_word else text, role, wrap=True)
    made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made
