"""Dialogs that mark many roads at once."""

import random

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem

from core.editing.patrols import Mark, mark_at_random, roads_by
from core.importers import streets
from core.limits import MAX_TASKS
from core.model.scenario import Scenario
from core.wording import count
from gui.features.editor.marking import apply_mark
from gui.shell.workbench import Workbench
from gui.widgets.fields import Choice, NumberField, form
from gui.widgets.parts import column, dialog_buttons, label, one_line, plain_tip, wrapping_list

_GROUP = Qt.ItemDataRole.UserRole
_PLACE_MARK = ": "  # before the words that say where a street is, which name other streets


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


class GroupDialog(_MarkDialog):
    """Lists the street names and route numbers, or the road classes, for the user to pick from."""

    def __init__(self, workbench: Workbench, field: str, noun: str) -> None:
        super().__init__(workbench, f"Mark roads by {noun}")
        scenario = workbench.document.scenario
        self._groups = _streets(scenario) if field == "name" else roads_by(scenario, field)
        self._list = wrapping_list(f"{noun.capitalize()} list")
        self._list.setSelectionMode(QListWidget.SelectionMode.MultiSelection)
        for name, roads in self._groups.items():
            item = QListWidgetItem(f"{one_line(name)}  ({count(len(roads), 'road')})", self._list)
            item.setData(_GROUP, name)
            item.setToolTip(plain_tip(name))
        self._list.itemSelectionChanged.connect(self._refresh)
        search = QLineEdit(placeholderText=f"Find a {noun}", clearButtonEnabled=True)
        search.textChanged.connect(self._filter)
        self._mark = Choice([mark.value for mark in Mark], lambda _: None)
        self._note = label(role="muted", wrap=True)
        self._idle = "Click one or more in the list." if self._groups else f"No road on this map has a {noun}."
        parts = search, self._list, self._note, form({"Mark as": self._mark}), self.buttons
        self.setLayout(column(*parts, margin=16, spacing=10))
        self.resize(380, 460)
        self._refresh()

    def accept(self) -> None:
        if apply_mark(self.workbench, self._chosen(), Mark(self._mark.currentText())):
            super().accept()

    def _chosen(self) -> list[str]:
        return [road for item in self._list.selectedItems() for road in self._groups[item.data(_GROUP)]]

    def _filter(self, text: str) -> None:
        for index, name in enumerate(self._groups):
            self._list.setRowHidden(index, text.strip().casefold() not in name.partition(_PLACE_MARK)[0].casefold())

    def _refresh(self) -> None:
        chosen = len(self._chosen())
        self._note.setText(f"{count(chosen, 'road')} chosen." if chosen else self._idle)
        self.confirm.setEnabled(bool(chosen))


def _streets(scenario: Scenario) -> dict[str, list[str]]:
    """A name that fits streets far apart has an entry for each."""
    entries = {}
    for name, roads in streets.roads_by_name(scenario).items():
        groups = streets.groups_of(scenario, roads)
        for number, group in enumerate(groups, 1):
            where = (
                f", {number} of {len(groups)}{_PLACE_MARK}{streets.describe(scenario, group).words}"
                if len(groups) > 1
                else ""
            )
            entries[name + where] = group
    return entries
