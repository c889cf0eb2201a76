"""Marks the roads that cannot be patrolled as ordered."""

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from gui.drawing.map.drawing import draw_dot, draw_icon, pen
from gui.drawing.map.layer import Layer, LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.shell.workbench import Workbench
from gui.widgets.theme import current_theme

_APART_PX = 40


class ProblemLayer(Layer):
    z = 44
    cached = True

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._map = workbench.map
        self._roads: list[str] = []

    def show(self, roads: list[str]) -> None:
        if roads != self._roads:
            self._roads = roads
            self.refresh()

    def paint(self, painter: QPainter, view: Viewport) -> None:
        theme, scenario = current_theme(), self._map.scenario
        shown: list[QPointF] = []
        for road in filter(scenario.task_by_road.__contains__, self._roads):
            shape = scenario.geometry.shape(road)
            at = view.point((shape[(len(shape) - 1) // 2] + shape[len(shape) // 2]) / 2)
            if view.rect.contains(at) and all((at - other).manhattanLength() > _APART_PX for other in shown):
                shown.append(at)
                draw_dot(painter, at, 8, theme.land, pen(theme.land))
                draw_icon(painter, at, "alert-circle", theme.danger, 19)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("Cannot be patrolled", current_theme().danger, "alert-circle")] if self._roads else []
