"""The colours and small pictures that the map, the Gantt chart and the cards share."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPen, QPolygonF

from gui.drawing.map.drawing import draw_dot, draw_line, pen, polygon, set_ink
from gui.widgets.parts import one_line
from gui.widgets.theme import current_theme

CENTRE = Qt.AlignmentFlag.AlignCenter
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
RING_PX = 16
_U_TURN = (0.75, 0.9), (0.75, -0.35), (0.45, -0.9), (-0.15, -0.9), (-0.45, -0.35), (-0.45, 0.8)
_U_TURN_HEAD = (-0.95, 0.3), (-0.45, 0.85), (0.05, 0.3)
_SIGN_AMBER, _DARK_INK = "#FFC933", "#10151C"


@cache
def mixed(colour: str, ground: str, share: float) -> str:
    """Return an opaque tint, for lines whose overlaps must not darken."""
    top, under = QColor(colour), QColor(ground)
    pairs = (top.red(), under.red()), (top.green(), under.green()), (top.blue(), under.blue())
    return QColor(*(round(a * share + b * (1 - share)) for a, b in pairs)).name()


def thin_line(colour: str) -> str:
    """Return a truck's colour, lightened in the dark theme, where a thin line would be lost among the streets."""
    return mixed(colour, "#FFFFFF", 0.8) if current_theme().dark else colour


@cache
def ink_on(colour: str) -> str:
    shade = QColor(colour)
    return _DARK_INK if 0.299 * shade.red() + 0.587 * shade.green() + 0.114 * shade.blue() > 130 else "#FFFFFF"


def sortie_tag(number: int) -> str:
    """Return a tag such as S1. The letter tells it from a truck's T1 and a drone's D1."""
    return f"S{number}"


def set_font(painter: QPainter, pixels: int, *, bold: bool = False) -> None:
    font = painter.font()
    font.setPixelSize(pixels)
    font.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    painter.setFont(font)


def write(painter: QPainter, box: QRectF, words: str, colour: str, alignment: Qt.AlignmentFlag = LEFT) -> None:
    """Write one line, which ends in an ellipsis if the box is too narrow."""
    line = painter.fontMetrics().elidedText(one_line(words), Qt.TextElideMode.ElideRight, int(box.width()))
    painter.setPen(colour)
    painter.drawText(box, alignment, line)


@contextmanager
def saved(painter: QPainter) -> Iterator[None]:
    painter.save()
    try:
        yield
    finally:
        painter.restore()


def fill_rounded(
    painter: QPainter, box: QRectF, radius: float, colour: str | QColor, outline: QPen | None = None
) -> None:
    set_ink(painter, colour, outline or Qt.PenStyle.NoPen)
    painter.drawRoundedRect(box, radius, radius)


def draw_triangle(painter: QPainter, at: QPointF, size: float, colour: str, *, up: bool) -> None:
    """Draw a launch, which points up, or a recovery, which points down."""
    rise = size * (0.9 if up else -0.9)
    set_ink(painter, colour)
    painter.drawPolygon(QPolygonF([at + QPointF(0, -rise), at + QPointF(size, rise), at + QPointF(-size, rise)]))


def draw_cross(painter: QPainter, at: QPointF, radius: float) -> None:
    """Draw the mark for a drone that came down."""
    theme = current_theme()
    arm = radius * 0.38
    draw_dot(painter, at, radius, theme.danger, pen(theme.panel, 1.5))
    painter.setPen(pen(theme.panel, radius / 4))
    for lean in (arm, -arm):
        painter.drawLine(at - QPointF(arm, lean), at + QPointF(arm, lean))


def draw_warning(painter: QPainter, at: QPointF, radius: float) -> None:
    """Draw a warning sign, which is amber in both themes."""
    set_ink(painter, _SIGN_AMBER, pen(_DARK_INK, radius / 9))
    painter.drawPolygon(QPolygonF([at + QPointF(x, y) * radius for x, y in ((0, -1), (1.05, 0.8), (-1.05, 0.8))]))
    draw_line(
        painter, QLineF(at - QPointF(0, 0.35 * radius), at + QPointF(0, 0.12 * radius)), pen(_DARK_INK, radius / 4.5)
    )
    painter.drawPoint(at + QPointF(0, 0.5 * radius))


def draw_pause(painter: QPainter, at: QPointF, radius: float, colour: str) -> None:
    for left in (-0.8, 0.2):
        painter.fillRect(QRectF(at.x() + left * radius, at.y() - radius, 0.6 * radius, 2 * radius), QColor(colour))


def draw_u_turn(painter: QPainter, at: QPointF, radius: float, colour: str) -> None:
    painter.setPen(pen(colour, radius / 3))
    for line in (_U_TURN, _U_TURN_HEAD):
        painter.drawPolyline([at + QPointF(x, y) * radius for x, y in line])


def draw_fold(painter: QPainter, at: QPointF, *, is_folded: bool) -> None:
    """Draw a chevron, which points right if the item is folded and down if it is open."""
    corners = ((-2, -4), (2, 0), (-2, 4)) if is_folded else ((-4, -2), (0, 2), (4, -2))
    painter.setPen(pen(current_theme().muted, 1.6))
    painter.drawPolyline(polygon(corners).translated(at))


def draw_tag(painter: QPainter, at: QPointF, words: str, colour: str) -> None:
    set_font(painter, 10, bold=True)
    width = max(15, painter.fontMetrics().horizontalAdvance(words) + 9)
    box = QRectF(at.x() - width / 2, at.y() - 7.5, width, 15)
    fill_rounded(painter, box.adjusted(-1, -1, 1, 1), 8.5, current_theme().panel)
    fill_rounded(painter, box, 7.5, colour)
    write(painter, box, words, ink_on(colour), CENTRE)


def draw_truck(painter: QPainter, at: QPointF, heading_deg: float, load: str, colour: str) -> None:
    """Draw a truck from above, with the cab in front. `load` is written upright on its roof."""
    body = mixed(colour, "#000000", 0.8)
    with saved(painter):
        painter.translate(at)
        painter.rotate(heading_deg)
        set_ink(painter, "#FFFFFF", pen(current_theme().text, 1))
        painter.drawPolygon(polygon([(-10, 13), (-10, -16), (-5, -22), (5, -22), (10, -16), (10, 13)]))
        fill_rounded(painter, QRectF(-8.5, -9, 17, 20.5), 1.5, body)
        painter.drawPolygon(polygon([(-7.5, -10.5), (-7.5, -15.5), (-4, -20), (4, -20), (7.5, -15.5), (7.5, -10.5)]))
        painter.setBrush(QColor("#FFFFFF"))
        painter.drawPolygon(polygon([(-5.5, -14), (-3.5, -17), (3.5, -17), (5.5, -14)]))
    set_font(painter, 13 if len(load) < 2 else 10, bold=True)
    write(painter, QRectF(at.x() - 12, at.y() - 9, 24, 18), load, "#FFFFFF", CENTRE)


def draw_drone(painter: QPainter, at: QPointF, heading_deg: float, colour: str) -> None:
    """Draw four rotors, and an arrowhead for the body."""
    theme = current_theme()
    with saved(painter):
        painter.translate(at)
        painter.rotate(heading_deg)
        for x, y in ((-5, -5), (5, -5), (-5, 5), (5, 5)):
            draw_dot(painter, QPointF(x, y), 3.2, colour, pen(colour, 0.5))
        set_ink(painter, theme.text, pen(theme.panel, 1))
        painter.drawPolygon(polygon([(0, -9.5), (5, 6), (0, 3), (-5, 6)]))


def draw_ring(painter: QPainter, at: QPointF, share: float, colour: str) -> None:
    """Draw the battery as a ring, which empties anticlockwise towards twelve o'clock."""
    theme = current_theme()
    radius = RING_PX - 1.5
    draw_dot(painter, at, radius, theme.panel, pen(mixed(theme.faint, theme.panel, 0.6), 3))
    arc = pen(colour, 3.6)
    arc.setCapStyle(Qt.PenCapStyle.FlatCap)
    painter.setPen(arc)
    box = QRectF(at.x() - radius, at.y() - radius, 2 * radius, 2 * radius)
    painter.drawArc(box, 90 * 16, -round(360 * 16 * share))
