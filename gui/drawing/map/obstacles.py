"""The layer that shows power lines, masts and other obstacles."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.model.terrain import Obstacle
from gui.drawing.glyphs import mixed
from gui.drawing.map.drawing import draw_icon, draw_lines, draw_segments, pen
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.scenario_layers import ScenarioLayer
from gui.drawing.map.viewport import Viewport
from gui.widgets.parts import capitalised
from gui.widgets.theme import current_theme

_ICON = "transmission-tower"
_MOST_ICONS = 40
_MOST_DOTS = 400


class ObstacleLayer(ScenarioLayer):
    """Draws thin lines with a dot at each corner. What stands in one place gets an icon, or a dot in a crowd."""

    z = 17
    fields = ("obstacles",)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if not self.shapes.scenario.obstacles:
            return
        obstacles = self.shapes.obstacles
        ink = _ink()
        draw_lines(painter, view, [(obstacles.segments, pen(ink))])
        corners = view.visible(obstacles.segments[~obstacles.is_compact[obstacles.owner]].reshape(-1, 2))
        spots = view.visible(obstacles.middles[obstacles.is_compact])
        if len(corners) <= _MOST_DOTS:
            _draw_dots(painter, corners, ink)
        if len(spots) > _MOST_ICONS:
            _draw_dots(painter, spots, ink)
        else:
            for x, y in spots.tolist():
                draw_icon(painter, QPointF(x, y), _ICON, ink, 15)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("Obstacle", _ink(), _ICON)] if self.shapes.scenario.obstacles else []

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        found = self.shapes.obstacle_at(pixel, view)
        return "" if found is None else f"{obstacle_name(found)}\n{found.height_m:g} m above the ground"


def obstacle_name(obstacle: Obstacle) -> str:
    return f"{capitalised(obstacle.kind or 'obstacle')} {obstacle.id}"


def _ink() -> str:
    theme = current_theme()
    return mixed(theme.warning, theme.main_road, 0.5)


def _draw_dots(painter: QPainter, pixels: np.ndarray, ink: str) -> None:
    draw_segments(painter, np.stack([pixels, pixels + 0.1], axis=1), pen(ink, 4))
