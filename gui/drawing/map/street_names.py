"""Street names, written along the roads once there is room."""

import math

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QTransform

from gui.drawing.map.scenario_layers import ScenarioLayer
from gui.drawing.map.viewport import Viewport
from gui.widgets.parts import one_line
from gui.widgets.theme import current_theme

_SHORTEST_ROAD_PX = 100
_MOST_TRIED = 80
_REPEAT_AFTER_PX = 350


class StreetNameLayer(ScenarioLayer):
    title = "Street names"
    z = 20
    fields = ("roads",)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        font = painter.font()
        font.setPixelSize(10)
        painter.setFont(font)
        painter.setPen(current_theme().muted)
        written: list[tuple[str, QRectF]] = []
        for name, at, degrees, room in self._candidates(view):
            width = painter.fontMetrics().horizontalAdvance(name)
            box, turn = QRectF(-width / 2, -18, width, 14), QTransform().translate(at.x(), at.y()).rotate(degrees)
            place = turn.mapRect(box)
            if width * 1.5 < room and not any(_clash(name, place, *other) for other in written):
                written.append((name, place))
                painter.setTransform(turn)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, name)

    def _candidates(self, view: Viewport) -> list[tuple[str, QPointF, float, float]]:
        """Longest road first: its name, middle, upright angle and length on screen."""
        middles, roads = self.shapes.middles, self.shapes.scenario.roads
        fits = np.flatnonzero(view.holds(middles.xy) & (middles.length_m * view.scale > _SHORTEST_ROAD_PX))
        return [
            (
                one_line(name),
                view.point(middles.xy[i]),
                _upright(*middles.heading[i]),
                middles.length_m[i] * view.scale,
            )
            for i in fits[:_MOST_TRIED]
            if (name := roads[middles.road[i]].name)
        ]


def _upright(east: float, north: float) -> float:
    return (math.degrees(math.atan2(-north, east)) + 90) % 180 - 90


def _clash(name: str, place: QRectF, other_name: str, other: QRectF) -> bool:
    is_near = (place.center() - other.center()).manhattanLength() < _REPEAT_AFTER_PX
    return place.intersects(other) or (name == other_name and is_near)
