"""Dots on the junctions, for someone who is editing them."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from gui.drawing.map.drawing import draw_dot, pen
from gui.drawing.map.scenario_layers import ScenarioLayer
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme

_MOST_JUNCTIONS = 400


class JunctionLayer(ScenarioLayer):
    """All of them while editing, if they are few; otherwise those that no road would reveal."""

    z = 31
    fields = ("roads",)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        geometry, theme = self.shapes.geometry, current_theme()
        pixels = view.visible(geometry.node_xy)
        if len(pixels) > _MOST_JUNCTIONS or not self.mode.is_editing:
            pixels = view.visible(np.delete(geometry.node_xy, np.append(geometry.road_start, geometry.road_end), 0))
        ring = pen(theme.muted)
        for x, y in pixels[:_MOST_JUNCTIONS].tolist():
            draw_dot(painter, QPointF(x, y), 2.2, theme.land, ring)
