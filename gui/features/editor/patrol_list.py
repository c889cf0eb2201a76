"""The roads to patrol, and the ways to mark more."""

from collections.abc import Callable
from itertools import groupby
from typing import Any

import numpy as np
from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QHeaderView, QTreeView, QWidget

from core.editing.patrols import Mark
from core.model.scenario import BLANK, Scenario, Task
from core.wording import count, distance, road_label, road_name
from gui.features.editor.marking import apply_mark
from gui.features.editor.patrol_dialogs import GroupDialog, RandomDialog
from gui.shell.document import Selection
from gui.shell.workbench import Workbench
from gui.widgets.parts import Index, button, column, label, one_line, plain_tip, row, set_role
from gui.widgets.theme import current_theme, icon

_Role = Qt.ItemDataRole
_ROOT = QModelIndex()


class _Tasks(QAbstractTableModel):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.scenario, self.tasks = BLANK, list[Task]()
        self._icons = {False: icon("road-variant", "muted"), True: icon("quadcopter", "patrol")}

    def show(self, scenario: Scenario) -> bool:
        """Whether the rows are others now, which drops the view's selection."""
        self.scenario = scenario
        tasks = sorted(scenario.tasks, key=lambda task: road_name(scenario, task.road).casefold())
        if tasks == self.tasks:
            return False
        self.beginResetModel()
        self.tasks = tasks
        self.endResetModel()
        return True

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.tasks)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 2

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        task, is_name = self.tasks[index.row()], index.column() == 0
        if role == _Role.DisplayRole:
            name = one_line(road_name(self.scenario, task.road))
            return name if is_name else distance(self.scenario.geometry.road_length_m(task.road))
        if role == _Role.ToolTipRole:
            return plain_tip(road_label(self.scenario, task.road) + ("\nDrone-only" if task.drone_only else ""))
        if is_name:
            return self._icons[task.drone_only] if role == _Role.DecorationRole else None
        if role == _Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        return QColor(current_theme().muted) if role == _Role.ForegroundRole else None


class _TaskView(QTreeView):
    """Delete takes roads off the list here, and must not take them off the map."""

    removal_requested = Signal()

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            if event.type() == QEvent.Type.KeyPress:
                self.removal_requested.emit()
            event.accept()
            return True
        return super().event(event)


class PatrolList(QWidget):
    def __init__(self, workbench: Workbench, start_marking: Callable[[], None]) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self._summary = label(role="muted", wrap=True)
        self._mark = button("Mark roads", start_marking, tip="Click roads on the map to mark them (P)")
        self._more = button("More", lambda: None, tip="Mark by street name, by road class or at random")
        self._menu = workbench.menus.add_submenu("patrol", "Mark patrol roads", icon_name="marker")
        self._more.setMenu(self._menu)
        self._add_actions()
        self._model, self._is_echo = _Tasks(self), False
        self._view = self._make_view()
        layout = column(self._summary, row(self._mark, self._more), self._view, margin=12, spacing=8)
        layout.setStretchFactor(self._view, 1)
        layout.addStretch()
        self.setLayout(layout)
        self._document.scenario_changed.connect(self._refresh)
        self._document.replaced.connect(self._view.scrollToTop)
        self._document.selection_changed.connect(self._show_selection)
        self._refresh()

    def _add_actions(self) -> None:
        workbench = self._workbench
        for text, tip, act in (
            ("By street name…", "Mark whole streets", lambda: GroupDialog(workbench, "name", "street name").open()),
            (
                "By road class…",
                "Mark every road of a kind",
                lambda: GroupDialog(workbench, "road_class", "road class").open(),
            ),
            ("At random…", "Pick a number of roads by chance", lambda: RandomDialog(workbench).open()),
            (
                "Clear all",
                "Patrol no road",
                lambda: apply_mark(workbench, self._document.scenario.task_by_road, Mark.NONE),
            ),
        ):
            workbench.menus.add("patrol", text, act, tip=tip, menu=self._menu)

    def _make_view(self) -> QTreeView:
        view = _TaskView(rootIsDecorated=False, headerHidden=True, uniformRowHeights=True)
        view.setAccessibleName("Patrol roads")
        view.setModel(self._model)
        view.setMinimumHeight(40)
        view.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        view.header().setStretchLastSection(False)
        view.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        view.header().resizeSection(1, 68)
        view.selectionModel().selectionChanged.connect(self._select_rows)
        view.removal_requested.connect(lambda: apply_mark(self._workbench, self._document.selection.roads, Mark.NONE))
        view.activated.connect(lambda index: self._workbench.map.zoom_to(self._shape(index)))
        view.clicked.connect(lambda index: self._workbench.map.bring_into_view(self._shape(index)))
        return view

    def _shape(self, index: QModelIndex) -> np.ndarray:
        return self._document.scenario.geometry.shape(self._model.tasks[index.row()].road)

    def _refresh(self) -> None:
        scenario, scrolled = self._document.scenario, self._view.verticalScrollBar().value()
        if self._model.show(scenario):
            self._view.verticalScrollBar().setValue(scrolled)
            self._show_selection()
        self._view.viewport().update()
        self._view.setVisible(bool(scenario.tasks))
        self._summary.setText(_summary(scenario))
        for part in (self._mark, self._more, self._menu):
            part.setEnabled(bool(scenario.roads))
        set_role(self._mark, "" if scenario.tasks else "primary")

    def _select_rows(self) -> None:
        if not self._is_echo:
            rows = {index.row() for index in self._view.selectionModel().selectedIndexes()}
            self._is_echo = True
            self._document.select(Selection(roads=frozenset(self._model.tasks[row].road for row in rows)))
            self._is_echo = False

    def _show_selection(self) -> None:
        if self._is_echo:
            return
        chosen, rows = self._document.selection.roads, QItemSelection()
        for is_chosen, run in groupby(enumerate(self._model.tasks), key=lambda entry: entry[1].road in chosen):
            if is_chosen:
                numbers = [number for number, _ in run]
                rows.select(self._model.index(numbers[0], 0), self._model.index(numbers[-1], 1))
        self._is_echo = True
        self._view.selectionModel().select(rows, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self._is_echo = False


def _summary(scenario: Scenario) -> str:
    if not scenario.tasks:
        return "Mark the roads that must be patrolled." if scenario.roads else "Bring in some roads first."
    metres = sum(scenario.geometry.road_length_m(task.road) for task in scenario.tasks)
    drone_only = sum(task.drone_only for task in scenario.tasks)
    return f"{count(len(scenario.tasks), 'road')} · {distance(metres)}" + (
        f" · {drone_only:,} drone-only" if drone_only else ""
    )
