"""The length of the shift, and what the plan leaves out to fit it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from core.editing.orders import Priority, set_shift
from core.wording import count, distance
from gui.features.editor.road_orders import RoadOrders
from gui.shell.document import Selection
from gui.shell.workbench import Workbench
from gui.widgets.fields import form
from gui.widgets.parts import button, column, label, row
from gui.widgets.time_field import TIME_EXAMPLES, TimeField


class ShiftBar(QFrame):
    left_out_changed = Signal(list)

    def __init__(self, workbench: Workbench, orders: RoadOrders) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self._left_out: list[str] = []
        self._length = TimeField(
            lambda seconds: workbench.edit("Change shift", lambda scenario: set_shift(scenario, seconds)),
            lambda error: workbench.prompts.error(error),
            empty_means="No time limit",
            tip=f"The plan patrols the required roads, and the most priority that fits in this time\n{TIME_EXAMPLES}",
        )
        self._note = label(role="muted", wrap=True)
        self._relax = button(
            "Make optional",
            lambda: orders.prioritise(list(self._document.scenario.task_by_road), Priority.MEDIUM),
            tip="Give every road medium priority, so that the plan patrols as much as fits",
        )
        self._select = button("Select", self._select_left_out, tip="Select the roads that are left out")
        line = row(self._note, self._relax, self._select)
        line.setStretch(0, 1)
        self.setLayout(column(form({"Shift": self._length}), line, spacing=4))
        self._document.scenario_changed.connect(self._refresh)
        self._document.plan_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        scenario, shift = self._document.scenario, self._document.shift
        left_out = list(shift.left_out) if shift and self._document.has_usable_plan else []
        if left_out != self._left_out:
            self._left_out = left_out
            self.left_out_changed.emit(left_out)
        has_priorities = any(task.value is not None for task in scenario.tasks)
        is_all_required = scenario.shift_s is not None and not has_priorities and bool(scenario.tasks)
        if left_out:
            metres = sum(map(scenario.geometry.road_length_m, left_out))
            words = f"The plan leaves out {count(len(left_out), 'road')}, {distance(metres)}."
        elif is_all_required:
            words = "Every road is required."
        else:
            words = "Priorities count only in a shift." * (has_priorities and scenario.shift_s is None)
        self._length.show_time(scenario.shift_s)
        self._note.setText(words)
        self._note.setVisible(bool(words))
        self._relax.setVisible(is_all_required)
        self._select.setVisible(bool(left_out))

    def _select_left_out(self) -> None:
        self._document.select(Selection(roads=frozenset(self._left_out)))
