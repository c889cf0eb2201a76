"""The wind, as an arrow and a few words in the map's corner."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from core.model.fleet import Wind
from gui.drawing.map.drawing import faded, pen
from gui.drawing.map.furniture import CORNER_PX
from gui.drawing.map.scenario_layers import ScenarioLayer
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme

_POINTS = "N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"
_WIDTH, _HEIGHT = CORNER_PX, 36
_FROM_RIGHT, _FROM_BOTTOM = 8, 44  # above the scale bar


def compass_point(degrees: float) -> str:
    return _POINTS[round(degrees / 22.5) % len(_POINTS)]


class WindLayer(ScenarioLayer):
    """Shows the scenario's wind, or `what_if` in its place."""

    z = 800
    cached = False
    fields = ("wind",)
    what_if: Wind | None = None

    @property
    def wind(self) -> Wind | None:
        wind = self.what_if or self.shapes.scenario.wind
        return wind if wind and wind.speed_kmh else None

    def paint(self, painter: QPainter, view: Viewport) -> None:
        wind, theme, box = self.wind, current_theme(), _box(view)
        if wind is None:
            return
        ink = theme.text if wind == self.shapes.scenario.wind else theme.warning
        painter.setPen(pen(theme.border))
        painter.setBrush(faded(theme.panel, 0.92))
        painter.drawRoundedRect(box, 6, 6)
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        painter.setPen(ink)
        words = f"{self._name().removesuffix(' wind')} {wind.speed_kmh:.0f} km/h\nfrom {compass_point(wind.from_deg)}"
        painter.drawText(box.adjusted(35, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, words)
        painter.translate(box.left() + 18, box.center().y())
        painter.rotate(wind.from_deg)  # a north wind's arrow points down the map
        painter.setPen(pen(ink, 2))
        painter.drawLine(QPointF(0, -11), QPointF(0, 11))
        painter.drawPolyline([QPointF(-5, 5), QPointF(0, 11), QPointF(5, 5)])

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        if (wind := self.wind) is None or not _box(view).contains(pixel):
            return ""
        return f"{self._name()}: {wind.speed_kmh:g} km/h from {wind.from_deg % 360:g}°\nThe arrow flies with the wind"

    def _name(self) -> str:
        return "Wind" if self.wind == self.shapes.scenario.wind else "What-if wind"


def _box(view: Viewport) -> QRectF:
    return QRectF(view.width - _FROM_RIGHT - _WIDTH - 0.5, view.height - _FROM_BOTTOM - _HEIGHT - 0.5, _WIDTH, _HEIGHT)
