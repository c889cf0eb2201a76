"""The list of patrol streets. It shares its selection with the map."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby

import numpy as np
from PySide6.QtCore import QEvent, QItemSelection, QItemSelectionModel, QModelIndex, QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QHeaderView, QTreeView

from core.editing.patrols import Mark
from core.wording import count
from gui.features.editor.marking import apply_mark
from gui.features.editor.patrol_model import HEADINGS, ORDER_COLUMNS, PatrolModel
from gui.features.editor.road_orders import RoadOrders
from gui.shell.document import Selection
from gui.shell.workbench import Workbench
from gui.widgets.context_menu import ContextMenu, on_right_click

_WIDEST = {"By": "mixed", "Crew": "mixed", "Due": "mixed", "Priority": "Medium", "Length": "0.88 km"}
_PADDING_PX = 17


class PatrolView(QTreeView):
    """An order has a column only while some road has it. A double click in that column changes the order."""

    def __init__(self, workbench: Workbench, orders: RoadOrders) -> None:
        super().__init__(uniformRowHeights=True, indentation=14, expandsOnDoubleClick=False)
        self._workbench, self._document, self._orders = workbench, workbench.document, orders
        self._model, self._is_echo = PatrolModel(self), False
        self._open: set[str] = set()  # the streets whose blocks show
        self.setAccessibleName("Patrol roads")
        self.setModel(self._model)
        self.setMinimumHeight(40)
        self.setSelectionMode(QTreeView.SelectionMode.ExtendedSelection)
        self.header().setStretchLastSection(False)
        self.header().setSectionsMovable(False)
        self.header().setMinimumSectionSize(20)
        self.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.selectionModel().selectionChanged.connect(self._select_rows)
        self.expanded.connect(self._note_open)
        self.collapsed.connect(self._note_open)
        self.activated.connect(self._activate)
        self.clicked.connect(lambda index: workbench.map.bring_into_view(self._points(self._model.roads(index))))
        on_right_click(self, self._fill_menu)
        self._document.replaced.connect(self._open.clear)
        self._document.replaced.connect(self.scrollToTop)
        self._document.scenario_changed.connect(self._refresh)
        self._document.selection_changed.connect(self._show_selection)
        self._refresh()

    def show_left_out(self, roads: Sequence[str]) -> None:
        self._model.show_left_out(roads)
        self.viewport().update()

    def event(self, event: QEvent) -> bool:
        """Delete takes roads off the list here, and must not take them off the map."""
        if isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            if event.type() == QEvent.Type.KeyPress:
                apply_mark(self._workbench, self._document.selection.roads, Mark.NONE)
            event.accept()
            return True
        return super().event(event)

    def _refresh(self) -> None:
        scrolled = self.verticalScrollBar().value()
        if self._model.show(self._document.scenario):
            for row, street in enumerate(self._model.streets):
                if street.name in self._open:
                    self.expand(self._model.index(row, 0))
            self._show_selection(scroll=False)
            self.verticalScrollBar().setValue(scrolled)
        else:
            for index in self._model.renew_texts():
                self.update(index)
        self._fit_columns()

    def _fit_columns(self) -> None:
        scenario = self._document.scenario
        tasks = [task for task in scenario.tasks if task.drone_only or task.has_orders]
        used = [heading for heading, words in ORDER_COLUMNS.items() if any(words(scenario, task) for task in tasks)]
        for column, heading in enumerate(HEADINGS[1:], 1):
            self.setColumnHidden(column, len(used) > 1 if heading == "Length" else heading not in used)
            has_seconds = heading == "Due" and any((task.due_s or 0) % 60 for task in tasks)
            widest = "0:00:00" if has_seconds else _WIDEST[heading]
            self.setColumnWidth(column, self.fontMetrics().horizontalAdvance(widest) + _PADDING_PX)
        self.setHeaderHidden(not used)

    def _points(self, roads: Sequence[str]) -> np.ndarray:
        return self._workbench.map.shapes.of_roads(roads).reshape(-1, 2)

    def _activate(self, index: QModelIndex) -> None:
        heading, roads, menu = HEADINGS[index.column()], self._roads_at(index), ContextMenu(self)
        fills: dict[str, Callable[[ContextMenu, Sequence[str]], None]] = {
            "By": self._orders.fill_who,
            "Crew": self._orders.fill_crews,
            "Priority": self._orders.fill_priorities,
        }
        if heading in fills:
            fills[heading](menu, roads)
        elif heading == "Due":
            self._orders.ask_due(roads)
        else:
            self._workbench.map.zoom_to(self._points(roads))
        menu.open_at(self.viewport(), self.visualRect(index).bottomLeft())

    def _fill_menu(self, menu: ContextMenu, pixel: QPoint) -> None:
        if not (index := self.indexAt(pixel)).isValid():
            return
        roads = self._roads_at(index)
        is_one_row = len(roads) == len(self._model.roads(index))
        menu.add_title(index.siblingAtColumn(0).data() if is_one_row else count(len(roads), "selected road"))
        self._orders.fill(menu, roads)
        menu.addSeparator()
        menu.add("Show on the map", lambda: self._workbench.map.zoom_to(self._points(roads)), icon_name="target")

    def _roads_at(self, index: QModelIndex) -> list[str]:
        """All the selected patrol roads, if this row is among them."""
        own, selected = self._model.roads(index), self._document.selection.roads
        return sorted(selected & self._model.scenario.task_by_road.keys() if selected.issuperset(own) else own)

    def _note_open(self, index: QModelIndex) -> None:
        name = self._model.streets[index.row()].name
        if not self.isExpanded(index):
            self._open.discard(name)
        elif name not in self._open:
            self._open.add(name)
            self._show_selection(scroll=False)

    def _select_rows(self) -> None:
        if not self._is_echo:
            model, chosen = self._model, self.selectionModel().selection()
            runs = map(chosen.at, range(chosen.count()))
            rows = (model.index(row, 0, run.parent()) for run in runs for row in range(run.top(), run.bottom() + 1))
            self._is_echo = True
            self._document.select(Selection(roads=frozenset(road for index in rows for road in model.roads(index))))
            self._is_echo = False

    def _show_selection(self, *, scroll: bool = True) -> None:
        """A street's row is selected if all of it is. One block that is picked on the map is brought into sight."""
        if self._is_echo:
            return
        model, chosen, rows = self._model, self._document.selection.roads, QItemSelection()
        self._is_echo = True
        is_whole = [chosen.issuperset(street.roads) for street in model.streets]
        runs = list(self._runs(QModelIndex(), is_whole))
        for row, street in enumerate(model.streets):
            if is_whole[row] or chosen.isdisjoint(street.roads):
                continue
            if scroll and len(chosen) == 1:
                self.expand(model.index(row, 0))
            if street.name in self._open:
                runs += self._runs(model.index(row, 0), [block.road in chosen for block in model.blocks(row)])
        for first, last in runs:
            rows.select(first, last)
        self.selectionModel().select(rows, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if scroll and len(runs) == 1:
            self.scrollTo(runs[0][0])
        self._is_echo = False

    def _runs(self, parent: QModelIndex, is_chosen: list[bool]) -> Iterator[tuple[QModelIndex, QModelIndex]]:
        for chosen, run in groupby(range(len(is_chosen)), key=is_chosen.__getitem__):
            if chosen:
                rows = list(run)
                yield self._model.index(rows[0], 0, parent), self._model.index(rows[-1], len(HEADINGS) - 1, parent)
