"""The tool that places a truck's start or end."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.editing.trucks import set_end, set_start
from core.wording import place_name
from gui.drawing.map.viewport import Viewport
from gui.features.editor.tool import EditTool


class DepotTool(EditTool):
    name, icon_name, key = "Depot", "home-outline", "D"
    hint = "Click the junction where the truck starts and ends."
    truck, is_end = 0, False

    def aim(self, truck: int, is_end: bool) -> None:
        self.truck, self.is_end = truck, is_end
        crews = self.scenario.crews
        crew = crews[truck]
        verb = "ends" if is_end else "starts and ends" if crew.end == crew.start else "starts"
        self.hint = f"Click the junction where {crew.name if len(crews) > 1 else 'the truck'} {verb}."
        self.warned.emit("")

    def follow_edit(self) -> None:
        self.aim(min(self.truck, len(self.scenario.crews) - 1), self.is_end)

    def click(self, pixel: QPointF, view: Viewport) -> bool:
        if (node := self.junction_near(pixel, view)) is None:
            return True
        before = self.scenario
        verb, place = ("end", set_end) if self.is_end else ("start", set_start)
        self.workbench.edit(f"Move {verb}", lambda scenario: place(scenario, self.truck, node))
        if self.scenario is not before:
            unfit = " No drone can be launched or recovered there." if before.node_by_id[node].no_stop else ""
            self.workbench.notify(f"{before.crews[self.truck].name} now {verb}s at {place_name(before, node)}.{unfit}")
        return True

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.pointer is not None and (node := self.junction_near(self.pointer, view)) is not None:
            self.paint_ring(painter, view.point(self.scenario.geometry.xy(node)))
