"""Dialogs that mark many roads at once."""

import random

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QListWidget, QListWidgetItem

from core.editing.patrols import Mark, mark_at_random, roads_by
from core.limits import MAX_TASKS
from core.model.scenario import Scenario
from core.wording import count
from gui.features.editor.marking import apply_mark
from gui.shell.workbench import Workbench
from gui.widgets.fields import Choice, NumberField, form
from gui.widgets.parts import column, dialog_buttons, label, one_line, plain_tip, wrapping_list

_GROUP = Qt.ItemDataRole.UserRole


class _MarkDialog(QDialog):
    def __init__(self, workbench: Workbench, title: str) -> None:
        super().__init__(workbench)
        self.workbench = workbench
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.buttons = dialog_buttons(self, "Mark roads")
        self.confirm = self.buttons.buttons()[0]


class RandomDialog(_MarkDialog):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench, "Mark roads at random")
        scenario = workbench.document.scenario
        self._count = NumberField(low=1, high=min(len(scenario.roads), MAX_TASKS))
        self._count.setValue(len(scenario.tasks) or min(30, len(scenario.roads) // 3))
        note = "Only roads that the truck or a drone can serve are picked."
        if scenario.tasks:
            note += f" They replace the {count(len(scenario.tasks), 'road')} marked now."
        fields = form({"Number of roads": self._count})
        self.setLayout(column(fields, label(note, "muted", wrap=True), self.buttons, margin=16, spacing=12))
        self.setMinimumWidth(340)
        self._count.selectAll()

    def accept(self) -> None:
        self._count.interpretText()
        scenario, number, seed = self.workbench.document.scenario, round(self._count.value()), random.getrandbits(32)
        if self.confirm.isEnabled():  # finding out who can serve each road takes a while among no-fly zones
            self.confirm.setEnabled(False)
            job = self.workbench.jobs.start(
                lambda report, stop: mark_at_random(scenario, number, seed), self._use, on_error=self._refuse
            )
            self.rejected.connect(job.abandon)

    def _use(self, marked: Scenario) -> None:
        self.workbench.document.edit("Mark roads at random", marked)
        super().accept()

    def _refuse(self, error: Exception) -> None:
        self.confirm.setEnabled(True)
        self.workbench.prompts.error(error)


class ClassDialog(_MarkDialog):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench, "Mark roads by class")
        self._groups = roads_by(workbench.document.scenario, "road_class")
        self._list = wrapping_list("Road classes")
        self._list.setSelectionMode(QListWidget.SelectionMode.MultiSelection)
        for name, roads in self._groups.items():
            item = QListWidgetItem(f"{one_line(name)}  ({count(len(roads), 'road')})", self._list)
            item.setData(_GROUP, name)
            item.setToolTip(plain_tip(name))
        self._list.itemSelectionChanged.connect(self._refresh)
        self._mark = Choice([mark.value for mark in Mark], lambda _: None)
        self._note = label(role="muted", wrap=True)
        self._idle = "Click one or more in the list." if self._groups else "No road on this map has a class."
        parts = self._list, self._note, form({"Mark as": self._mark}), self.buttons
        self.setLayout(column(*parts, margin=16, spacing=10))
        self.resize(380, 460)
        self._refresh()

    def accept(self) -> None:
        if apply_mark(self.workbench, self._chosen(), Mark(self._mark.currentText())):
            super().accept()

    def _chosen(self) -> list[str]:
        return [road for item in self._list.selectedItems() for road in self._groups[item.data(_GROUP)]]

    def _refresh(self) -> None:
        chosen = len(self._chosen())
        self._note.setText(f"{count(chosen, 'road')} chosen." if chosen else self._idle)
        self.confirm.setEnabled(bool(chosen))
