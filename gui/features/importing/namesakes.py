"""Choosing among the streets that share a name in a patrol list."""

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QListWidgetItem, QWidget

from core.editing.orders import with_tasks
from core.importers.patrols import Choices
from core.importers.streets import Place
from core.model.scenario import Scenario, Task
from gui.drawing.map.view import MapView
from gui.widgets.parts import column, dialog_buttons, label, one_line, row, wrapping_list


class NamesakesDialog(QDialog):
    """Its map shows the ticked streets as patrol roads."""

    def __init__(
        self,
        parent: QWidget,
        scenario: Scenario,
        namesakes: Mapping[str, tuple[Place, ...]],
        on_chosen: Callable[[Choices], object],
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Which streets are meant?")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._scenario, self._namesakes = scenario, namesakes
        self._rows = [(name, i) for name, places in namesakes.items() for i in range(len(places))]
        self._list, self._map = wrapping_list("Streets"), MapView()
        self._list.setFixedWidth(340)
        for name, i in self._rows:
            item = QListWidgetItem(one_line(f"{name}: {namesakes[name][i].words}"), self._list)
            item.setCheckState(Qt.CheckState.Checked)
        self._list.itemChanged.connect(lambda: self._show_ticked(fit=False))
        self.accepted.connect(lambda: on_chosen(self._choices()))
        hint = label(
            "These names fit streets that lie far apart. Untick those that are not to be patrolled.", wrap=True
        )
        layout = column(hint, row(self._list, self._map), dialog_buttons(self, "Mark roads"), margin=14, spacing=10)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.resize(900, 500)
        self._show_ticked(fit=True)

    def _choices(self) -> Choices:
        choices: dict[str, list[int]] = {name: [] for name in self._namesakes}
        for number, (name, i) in enumerate(self._rows):
            if self._list.item(number).checkState() == Qt.CheckState.Checked:
                choices[name].append(i)
        return choices

    def _show_ticked(self, *, fit: bool) -> None:
        places = (self._namesakes[name][i] for name, ticked in self._choices().items() for i in ticked)
        roads = dict.fromkeys(road for place in places for road in place.roads)
        self._map.set_scenario(with_tasks(self._scenario, {road: Task(road=road) for road in roads}), fit=fit)
