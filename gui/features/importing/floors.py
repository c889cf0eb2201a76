"""The list of airspace floors, where they can be removed."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QListWidget

from core.editing.network import remove_floors
from gui.shell.workbench import Workbench
from gui.widgets.parts import STRETCH, button, column, label, one_line, row


class FloorsDialog(QDialog):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self.setWindowTitle("Airspace floors")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._workbench = workbench
        self._ids: list[str] = []
        self.floors = QListWidget()
        self.floors.setAccessibleName("Airspace floors")
        self.floors.setSelectionMode(QListWidget.SelectionMode.ExtendedSelection)
        self._remove = button("Remove", self._remove_selected)
        self.floors.itemSelectionChanged.connect(self._enable)
        hint = label("Drones may fly under these zones. An export whose heights reach one is refused.", wrap=True)
        buttons = row(self._remove, STRETCH, button("Close", self.reject))
        self.setLayout(column(hint, self.floors, buttons, margin=14, spacing=10))
        self.resize(460, 340)
        self._fill()

    def _fill(self) -> None:
        floors = sorted(self._workbench.document.scenario.airspace_floors, key=lambda floor: floor.floor_m)
        self._ids = [floor.id for floor in floors]
        self.floors.clear()
        self.floors.addItems([one_line(f"{floor.id}: from {floor.floor_m:g} m above the ground") for floor in floors])
        self._enable()

    def _enable(self) -> None:
        self._remove.setEnabled(bool(self.floors.selectedIndexes()))

    def _remove_selected(self) -> None:
        chosen = {self._ids[index.row()] for index in self.floors.selectedIndexes()}
        self._workbench.edit("Remove airspace floors", lambda scenario: remove_floors(scenario, chosen))
        self._fill()
