"""The legend, scale bar and attribution."""

import math

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from gui.drawing.map.drawing import draw_dot, draw_icon, faded, pen
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.widgets.parts import one_line
from gui.widgets.theme import current_theme

_EDGE = 8
_ROW = 18
_SYMBOL = 18
_SCALE_ROOM = 130
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


def paint_furniture(painter: QPainter, view: Viewport, entries: list[LegendEntry], attribution: str) -> None:
    font = painter.font()
    font.setPixelSize(11)
    painter.setFont(font)
    bottom = view.height - _EDGE
    if attribution:
        _paint_attribution(painter, view, attribution)
        bottom -= 10
    _paint_scale(painter, view, QPointF(view.width - _EDGE - 4, bottom - 4))
    if entries:
        _paint_legend(painter, entries, view.width - _SCALE_ROOM - 2 * _EDGE, bottom)


def scale_length_m(view: Viewport) -> float:
    """The longest round length that fits in 110 pixels."""
    most = 110 / view.scale
    power = 10.0 ** math.floor(math.log10(most))
    return max(step * power for step in (0.5, 1, 2, 5) if step * power <= most)


def _paint_scale(painter: QPainter, view: Viewport, end: QPointF) -> None:
    metres = scale_length_m(view)
    start, up = end - QPointF(metres * view.scale, 0), QPointF(0, 4)
    painter.setPen(pen(current_theme().muted, 1.4))
    painter.drawPolyline([start - up, start, end, end - up])
    words = f"{metres / 1000:,.0f} km" if metres >= 1000 else f"{metres:g} m"
    painter.drawText(QRectF(start - QPointF(20, 18), end + QPointF(20, -2)), Qt.AlignmentFlag.AlignCenter, words)


def _paint_attribution(painter: QPainter, view: Viewport, words: str) -> None:
    theme, metrics = current_theme(), painter.fontMetrics()
    words = metrics.elidedText(one_line(words), Qt.TextElideMode.ElideRight, view.width - 2 * _EDGE)
    width = metrics.horizontalAdvance(words) + _EDGE
    box = QRectF(view.width - width, view.height - 15, width, 15)
    painter.fillRect(box, faded(theme.panel, 0.8))
    painter.setPen(theme.muted)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, words)


def _paint_legend(painter: QPainter, entries: list[LegendEntry], room: float, bottom: float) -> None:
    theme, places, x, y, widest = current_theme(), [], 0, 0, 0
    for entry in entries:
        width = _SYMBOL + painter.fontMetrics().horizontalAdvance(entry.text) + 15
        if x and x + width > room:
            x, y = 0, y + _ROW
        places.append(QRectF(x, y, width, _ROW))
        x += width
        widest = max(widest, x)
    box = QRectF(_EDGE + 0.5, bottom - y - _ROW - 6.5, widest + 6, y + _ROW + 6)
    painter.setPen(pen(theme.border))
    painter.setBrush(faded(theme.panel, 0.92))
    painter.drawRoundedRect(box, 6, 6)
    for entry, place in zip(entries, places, strict=True):
        place.translate(box.left() + 8, box.top() + 3)
        _paint_symbol(painter, entry, QPointF(place.left() + _SYMBOL / 2, place.center().y()))
        painter.setPen(theme.text)
        painter.drawText(place.adjusted(_SYMBOL + 4, 0, 0, 0), _LEFT, entry.text)


def _paint_symbol(painter: QPainter, entry: LegendEntry, at: QPointF) -> None:
    half = QPointF(_SYMBOL / 2 - 2, 0)
    if entry.symbol == "hollow":
        for stroke in (pen(entry.colour, 5), pen(current_theme().land, 2.2)):
            painter.setPen(stroke)
            painter.drawLine(at - half, at + half)
    elif entry.symbol in ("line", "dash", "dots"):
        painter.setPen(pen(entry.colour, 3.5 if entry.symbol == "line" else 2.5, entry.symbol))
        painter.drawLine(at - half, at + half + QPointF(0 if entry.symbol == "line" else 3, 0))
    elif entry.symbol == "area":
        painter.setPen(pen(entry.colour))
        painter.setBrush(faded(entry.colour, 0.2))
        painter.drawRect(QRectF(at.x() - 7, at.y() - 5, 14, 10))
    elif entry.symbol == "dot":
        draw_dot(painter, at, 4, entry.colour, pen(entry.colour))
    else:
        draw_icon(painter, at, entry.symbol, entry.colour, 15)
