"""The Patrol tab: the streets to patrol, and the ways to mark more."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from core.editing.patrols import Mark, mark_roads, servable_roads
from core.model.scenario import Scenario
from core.wording import count, distance
from gui.features.editor.marking import apply_mark
from gui.features.editor.patrol_dialogs import ClassDialog, RandomDialog
from gui.features.editor.patrol_view import PatrolView
from gui.features.editor.road_orders import RoadOrders
from gui.features.editor.shift_bar import ShiftBar
from gui.features.editor.street_finder import StreetFinder
from gui.shell.workbench import Workbench
from gui.widgets.parts import button, column, frame, label, row


class PatrolList(QWidget):
    def __init__(self, workbench: Workbench, orders: RoadOrders, start_marking: Callable[[], None]) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self._finder, self._view = StreetFinder(workbench), PatrolView(workbench, orders)
        self._shift, self._summary = ShiftBar(workbench, orders), label(role="muted", wrap=True)
        self._mark = button("Mark roads", start_marking, tip="Click roads on the map to mark them (P)")
        self._more = button("More", lambda: None, tip="Mark every road, a class of road, or some at random")
        self._menu = workbench.menus.add_submenu("patrol", "Mark patrol roads", icon_name="marker")
        self._more.setMenu(self._menu)
        self._add_actions()
        self._buttons, finder = frame(row(self._mark, self._more)), self._finder
        parts = finder.field, finder.note, finder.results, self._buttons, self._summary, self._view, self._shift
        layout = column(*parts, margin=10, spacing=6)
        layout.setStretchFactor(self._view, 1)
        layout.setStretchFactor(finder.results, 1)
        layout.addStretch()
        self.setLayout(layout)
        self._shift.left_out_changed.connect(self._view.show_left_out)
        finder.toggled.connect(self._show_parts)
        self._document.scenario_changed.connect(self._refresh)
        self._refresh()

    def _add_actions(self) -> None:
        workbench = self._workbench
        for text, tip, act in (
            ("Every road", "Patrol all that the truck or a drone can serve", self._mark_all),
            ("By road class…", "Mark every road of a kind", lambda: ClassDialog(workbench).open()),
            ("At random…", "Pick a number of roads by chance", lambda: RandomDialog(workbench).open()),
            (
                "Clear all",
                "Patrol no road",
                lambda: apply_mark(workbench, self._document.scenario.task_by_road, Mark.NONE),
            ),
        ):
            workbench.menus.add("patrol", text, act, tip=tip, menu=self._menu)

    def _mark_all(self) -> None:
        before = self._document.scenario

        def mark(roads: list[str]) -> None:
            if self._document.scenario.roads is not before.roads:
                self._workbench.notify("The roads changed meanwhile, so none was marked.")
            elif self._workbench.edit(
                "Patrol every road", lambda now: mark_roads(now, set(roads).difference(now.task_by_road), Mark.PATROL)
            ):
                unfit = len(before.roads) - len(roads)
                but = f", but not the {unfit:,} that neither the truck nor a drone can serve" if unfit else ""
                self._workbench.notify(f"Marked {count(len(roads), 'road')}{but}.")

        self._workbench.jobs.start(lambda *_: servable_roads(before), mark)

    def _refresh(self) -> None:
        scenario = self._document.scenario
        self._summary.setText(_summary(scenario))
        for part in (self._mark, self._more, self._menu):
            part.setEnabled(bool(scenario.roads))
        self._show_parts()

    def _show_parts(self) -> None:
        scenario, is_listing = self._document.scenario, not self._finder.is_finding
        self._buttons.setVisible(is_listing)
        self._summary.setVisible(is_listing)
        self._view.setVisible(is_listing and bool(scenario.tasks))
        self._shift.setVisible(is_listing and (bool(scenario.tasks) or scenario.shift_s is not None))


def _summary(scenario: Scenario) -> str:
    if not scenario.tasks:
        return (
            "Find the streets to patrol, or mark them on the map." if scenario.roads else "Bring in some roads first."
        )
    metres = sum(scenario.geometry.road_length_m(task.road) for task in scenario.tasks)
    return f"{count(len(scenario.tasks), 'road')} · {distance(metres)} · right-click for orders"
