"""The import report, or what stopped the import.

The importer's words, which name command-line flags and their values, as the dialog shows them.
"""

import re

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QScrollArea, QWidget

from core.importers import ImportReport
from core.importers.options import CHOICES, LABELS, NO_COLUMN, ROLES, TRUCK_SIZES, flag_of
from gui.widgets.parts import STRETCH, column, frame, label

_VALUES = {
    "axes": {"xy": "Longitude or x first", "yx": "Latitude or y first"},
    "datum": {"wgs84": "GPS (WGS 84)", "gcj02": "Amap, Tencent (GCJ-02)", "bd09": "Baidu (BD-09)"},
    "links": {"directed": "One direction each", "undirected": "Two-way"},
    "crossings": {"apart": "Pass over each other", "join": "Meet at a junction"},
    "decimal": {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"},
    "code": {"along": "One-way, as drawn", "against": "One-way, reversed", "both": "Two-way", "closed": "Closed"},
    "column": {NO_COLUMN: "(none)"},
}
_FIELDS = {flag_of(key): label for key, label in LABELS.items()}

_FIELDS |= {"--crop": "Area", "--classes": "Road classes", "--code": "One-way value", "--snap": "Close gaps up to"}
_FIELDS |= {size.flag: size.label for size in TRUCK_SIZES.values()} | {"--stops": "Import places to stop"}
_CHOSEN = "|".join(value for values in CHOICES.values() for value in values if len(value) > 1)


def value_text(key: str, value: str) -> str:
    return _VALUES.get(key.partition(":")[0], {}).get(value, value)


def _as_subject(found: re.Match[str]) -> str:
    return f"{found[1]}{'setting' if found[1] == '(' else 'Setting'} {found[2]}"


def without_flags(text: str) -> str:
    """For example, `give --axes yx` becomes: set “Axis order” to “Latitude or y first”."""

    def column(found: re.Match[str]) -> str:
        return f"“{ROLES[found[1]]} column” to {value_text('column', found[2])}"

    def field(found: re.Match[str]) -> str:
        if found[1] not in _FIELDS:
            return found[0]
        value = f" to “{value_text(found[1][2:], found[2])}”" if found[2] else ""
        return f"“{_FIELDS[found[1]]}”{value}"

    text = text.replace("--classes all", "ticking more --classes")
    # A flag with its value can be the subject of a sentence, as in: --axes xy keeps the file's order.
    text = re.sub(rf"(\. |\()(--[a-z-]+ (?:{_CHOSEN}) )", _as_subject, text)
    text = re.sub(rf"--column ({'|'.join(ROLES)})=(\w+)", column, text.replace("give --", "set --"))
    return re.sub(rf"(--[a-z-]+)(?: ({_CHOSEN})\b)?", field, text)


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
