"""The patrol roads as a tree: streets, and under each its blocks."""

from collections.abc import Callable, Collection
from itertools import compress
from operator import is_not
from typing import Any

from PySide6.QtCore import QAbstractItemModel, QModelIndex, Qt
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QWidget

from core.durations import short_clock
from core.editing.orders import order_words, priority_of
from core.landmarks import street_of
from core.model.scenario import BLANK, Scenario, Task
from core.streets import Block, Street, as_pass, by_street, extent_words, stretches
from core.wording import count, distance
from gui.widgets.parts import Index, one_line, plain_tip
from gui.widgets.theme import current_theme

_Role = Qt.ItemDataRole
_ROOT = QModelIndex()
_FLAGS = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_MIXED = "mixed"


def _has_same_streets(before: Scenario, after: Scenario) -> bool:
    """The same roads join the same junctions, under the same names. So rows stay put when junctions move."""
    if before.geometry.road_start is not after.geometry.road_start:
        return False
    changed = compress(zip(before.roads, after.roads, strict=True), map(is_not, before.roads, after.roads))
    return all(street_of(old) == street_of(new) for old, new in changed)


def _priority(scenario: Scenario, task: Task) -> str:
    if task.value is None:
        return ""
    return priority.words if (priority := priority_of(scenario, task)) else f"{task.value:.3g}"


# Each order's heading, and what it says of a task: nothing where the task has no such order.
ORDER_COLUMNS: dict[str, Callable[[Scenario, Task], str]] = {
    "By": lambda _, task: "drone" if task.drone_only else "truck" if task.truck_only else "",
    "Crew": lambda _, task: "" if task.truck is None else f"T{task.truck + 1}",
    "Due": lambda _, task: "" if task.due_s is None else short_clock(task.due_s),
    "Priority": _priority,
}
HEADINGS = ("Street", *ORDER_COLUMNS, "Length")


class PatrolModel(QAbstractItemModel):
    """A block's internal id is its street's row plus one. Blocks are put in order only when they are asked for."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.scenario, self.streets = BLANK, list[Street]()
        self._left_out: set[str] = set()
        self._blocks: dict[int, list[Block]] = {}
        self._texts: dict[tuple[int, int, int], str] = {}

    def show(self, scenario: Scenario) -> bool:
        """Whether the rows are others now, which drops the view's selection."""
        before, self.scenario = self.scenario, scenario
        if before.task_by_road.keys() == scenario.task_by_road.keys() and _has_same_streets(before, scenario):
            return False
        streets = by_street(scenario, scenario.task_by_road)
        self.beginResetModel()
        self.streets, self._blocks, self._texts = streets, {}, {}
        self.endResetModel()
        return True

    def renew_texts(self) -> list[QModelIndex]:
        """The cells that have been read, and say something else now. Painting the list costs more than asking."""
        changed = []
        for (street, row, column), text in self._texts.items():
            index = self.createIndex(row, column, street)
            if (new := self._text(index, HEADINGS[column])) != text:
                self._texts[street, row, column] = new
                changed.append(index)
        return changed

    def show_left_out(self, roads: Collection[str]) -> None:
        self._left_out, self._texts = set(roads), {}

    def roads(self, index: Index) -> tuple[str, ...]:
        if street := index.internalId():
            return (self.blocks(street - 1)[index.row()].road,)
        return self.streets[index.row()].roads

    def blocks(self, row: int) -> list[Block]:
        if row not in self._blocks:
            self._blocks[row] = [b for run in stretches(self.scenario, self.streets[row].roads) for b in run.blocks]
        return self._blocks[row]

    def index(self, row: int, column: int, parent: Index = _ROOT) -> QModelIndex:
        return self.createIndex(row, column, parent.row() + 1) if 0 <= row < self.rowCount(parent) else _ROOT

    def parent(self, index: Index) -> QModelIndex:  # type: ignore[override]
        return self.createIndex(street - 1, 0, 0) if (street := index.internalId()) else _ROOT

    def rowCount(self, parent: Index = _ROOT) -> int:
        if (row := parent.row()) < 0:
            return len(self.streets)
        blocks = 0 if parent.internalId() or parent.column() else len(self.streets[row].roads)
        return blocks if blocks > 1 else 0

    def columnCount(self, parent: Index = _ROOT) -> int:
        return len(HEADINGS)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _FLAGS

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _Role.DisplayRole) -> Any:
        return HEADINGS[section] if role == _Role.DisplayRole else None

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        heading = HEADINGS[index.column()]
        if role == _Role.DisplayRole:
            key = index.internalId(), index.row(), index.column()
            if key not in self._texts:
                self._texts[key] = self._text(index, heading)
            return self._texts[key]
        if role == _Role.ToolTipRole:
            return plain_tip(self._tip(index))
        if role == _Role.TextAlignmentRole and heading == "Length":
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        if role == _Role.ForegroundRole and (heading == "Length" or self._left_out_of(index)):
            return QColor(current_theme().muted)
        if role == _Role.FontRole and heading == "Street" and self._left_out_of(index) == len(self.roads(index)):
            font = QFont()
            font.setStrikeOut(True)
            return font
        return None

    def _left_out_of(self, index: Index) -> int:
        return sum(road in self._left_out for road in self.roads(index)) if self._left_out else 0

    def _text(self, index: Index, heading: str) -> str:
        scenario, roads = self.scenario, self.roads(index)
        if heading == "Length":
            return distance(sum(map(scenario.geometry.road_length_m, roads)))
        if heading in ORDER_COLUMNS:
            tasks = [scenario.task_by_road[road] for road in roads]
            words = {ORDER_COLUMNS[heading](scenario, task) for task in tasks}
            if heading == "Priority" and len(words) > 1 and all(word[:1].isdigit() for word in words):
                return f"{sum(task.value or 0 for task in tasks):.3g}"
            return words.pop() if len(words) == 1 else _MIXED
        if not (street := index.internalId()):
            name, left_out = one_line(self.streets[index.row()].name), self._left_out_of(index)
            return f"{name} (part left out)" if 0 < left_out < len(roads) else name
        stretch = as_pass(scenario, [self.blocks(street - 1)[index.row()]])
        return one_line(extent_words(scenario, stretch)) or f"block {index.row() + 1}"

    def _tip(self, index: Index) -> str:
        roads, left_out = self.roads(index), self._left_out_of(index)
        orders = {order_words(self.scenario, self.scenario.task_by_road[road]) for road in roads}
        lines = [
            self._text(index, "Street"),
            f"{count(len(roads), 'block')} · {self._text(index, 'Length')}",
            orders.pop() if len(orders) == 1 else "Its blocks have different orders",
            f"The plan leaves out {'all of it' if left_out == len(roads) else count(left_out, 'block')}"
            * bool(left_out),
        ]
        return "\n".join(filter(None, lines))
