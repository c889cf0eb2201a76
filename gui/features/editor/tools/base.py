"""What the editing tools share."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QPainter

from core.editing.splitting import RoadSpot
from core.model.scenario import Point, Scenario
from gui.drawing.map.drawing import draw_dot, draw_segments, faded, on_screen, pen
from gui.drawing.map.layer import Tool
from gui.drawing.map.shapes import RoadHit, Shapes
from gui.drawing.map.viewport import Viewport
from gui.shell.workbench import Workbench
from gui.widgets.theme import current_theme


class EditTool(Tool):
    warned = Signal(str)  # carries a warning to show in place of the hint, or "" to show the hint again

    hint = ""
    cursor = Qt.CursorShape.CrossCursor
    shows_junctions = True

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self.workbench = workbench
        self.document = workbench.document
        self.pointer: QPointF | None = None
        self.document.scenario_changed.connect(self.follow_edit)

    def follow_edit(self) -> None:
        self.cancel()  # work in hand may name what is now gone

    @property
    def scenario(self) -> Scenario:
        return self.document.scenario

    @property
    def shapes(self) -> Shapes:
        return self.workbench.map.shapes

    def hover(self, pixel: QPointF | None, view: Viewport) -> None:
        self.pointer = pixel
        self.refresh()

    def position(self, metres: ArrayLike) -> Point:
        """Return the point in the scenario's own coordinates, to about a centimetre."""
        x, y = self.scenario.geometry.plane.from_metres(metres)[0].round(7 if self.scenario.geographic else 2).tolist()
        return x, y

    def spot(self, hit: RoadHit) -> RoadSpot:
        return RoadSpot(hit.road, hit.segment, self.position(hit.metres))

    def junction_near(self, pixel: QPointF, view: Viewport) -> str | None:
        """Return the junction under the pointer, or else the nearer end of the road under it, or else one close by."""
        node, hit = self.shapes.node_at(pixel, view), self.shapes.road_at(pixel, view)
        if node is not None or hit is None:
            return self.shapes.node_at(pixel, view, reach_px=40)
        road = self.scenario.road_by_id[hit.road]
        return min(road.start, road.end, key=lambda end: np.hypot(*(self.scenario.geometry.xy(end) - hit.metres)))

    def paint_roads(self, painter: QPainter, view: Viewport, roads: Iterable[str]) -> None:
        draw_segments(painter, on_screen(view, self.shapes.of_roads(roads)), pen(current_theme().accent, 4))

    def paint_ring(self, painter: QPainter, at: QPointF) -> None:
        accent = current_theme().accent
        draw_dot(painter, at, 7, faded(accent, 0.25), pen(accent, 2))
