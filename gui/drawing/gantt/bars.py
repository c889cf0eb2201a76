"""How each activity looks. Pattern and shape tell them apart, since colour already tells the vehicles apart."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from gui.drawing.glyphs import draw_triangle, draw_u_turn, mixed, saved, set_font, write
from gui.drawing.map.drawing import faded, pen
from gui.widgets.theme import current_theme
from sim.timeline import Activity, Span

_KEY = {
    "Drive, transit": Activity.DRIVE,
    "Patrol": Activity.PATROL,
    "Wait, hover": Activity.WAIT,
    "Launch": Activity.LAUNCH,
    "Recover": Activity.RECOVER,
    "Swap": Activity.SWAP,
    "U-turn": Activity.U_TURN,
}


def merged(spans: Sequence[Span]) -> Iterator[Span]:
    """A drive along a hundred roads is one bar."""
    bar = spans[0]
    for span in spans[1:]:
        if span.activity is bar.activity and span.activity in (Activity.DRIVE, Activity.PATROL):
            bar = Span(bar.activity, bar.start_s, span.end_s)
        else:
            yield bar
            bar = span
    yield bar


def draw_bar(painter: QPainter, box: QRectF, activity: Activity, colour: str) -> None:
    theme, middle = current_theme(), box.center().y()
    match activity:
        case Activity.DRIVE | Activity.TRANSIT | Activity.ALOFT:
            painter.fillRect(box, QColor(mixed(colour, theme.panel, 0.4)))
        case Activity.CLIMB | Activity.DESCENT:
            top = box.topRight() if activity is Activity.CLIMB else box.topLeft()
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(mixed(colour, theme.panel, 0.4)))
            painter.drawPolygon(QPolygonF([box.bottomLeft(), top, box.bottomRight()]))
        case Activity.U_TURN:
            painter.fillRect(box, QColor(theme.muted))
            if box.width() >= 8:
                draw_u_turn(painter, box.center(), 3.2, theme.panel)
        case Activity.PATROL:
            painter.fillRect(QRectF(box.left(), box.top(), max(box.width(), 1), box.height()), QColor(colour))
        case Activity.WAIT | Activity.HOVER:
            _hatch(painter, box, colour)
        case Activity.HELD:
            _hatch(painter, box, theme.danger)
        case Activity.LAUNCH | Activity.RECOVER:
            painter.fillRect(box, QColor(mixed(theme.faint, theme.panel, 0.45)))
            if box.width() >= 7:
                draw_triangle(painter, box.center(), 2.8, theme.text, up=activity is Activity.LAUNCH)
        case Activity.SWAP if box.width() > 1:
            painter.setPen(pen(theme.muted))
            painter.setBrush(QColor(theme.panel))
            painter.drawRect(box.adjusted(0.5, box.height() / 4, -0.5, -box.height() / 4))
        case Activity.ABOARD | Activity.STANDBY | Activity.GROUNDED | Activity.DOWN:
            ink = theme.danger if activity is Activity.DOWN else theme.faint
            painter.setPen(pen(ink, 1.2) if activity is Activity.ABOARD else pen(ink, 1.5, "dots"))
            painter.drawLine(QLineF(box.left(), middle, box.right(), middle))


def _hatch(painter: QPainter, box: QRectF, colour: str) -> None:
    """By lines, since Qt's pattern brushes shrink to nothing in print."""
    painter.fillRect(box, faded(colour, 0.12))
    if box.width() > 0.5:
        with saved(painter):
            painter.setClipRect(box, Qt.ClipOperation.IntersectClip)
            painter.setPen(pen(colour, 1.1))
            starts = range(int(box.left() - box.height()) // 5 * 5, int(box.right()) + 1, 5)
            painter.drawLines([QLineF(x, box.bottom(), x + box.height(), box.top()) for x in starts])


def draw_key(painter: QPainter, line: QRectF, names: Sequence[str], colour: str) -> None:
    theme = current_theme()
    for size in (11, 10, 9, 8):
        set_font(painter, size)
        widths = [painter.fontMetrics().horizontalAdvance(name) + 1 for name in names]
        if sum(widths) + 25 * len(names) <= line.width():
            break
    x, gap = line.left(), min((line.width() - sum(widths)) / len(names), 32)
    for name, width in zip(names, widths, strict=True):
        _draw_swatch(painter, QRectF(x, line.center().y() - 4.5, 14, 9), name, colour)
        write(painter, QRectF(x + 18, line.top(), width, line.height()), name, theme.muted)
        x += width + gap


def _draw_swatch(painter: QPainter, box: QRectF, name: str, colour: str) -> None:
    theme = current_theme()
    if name == "Flight time left":
        painter.setPen(pen(theme.muted, 1.5))
        painter.drawLine(box.topLeft(), box.bottomRight())
    elif name == "Reserve":
        painter.fillRect(box, faded(theme.danger, 0.2))
    elif name == "Planned":
        draw_planned(painter, box.left(), box.right(), box.center().y())
    else:
        activity = next(activity for words, activity in _KEY.items() if words.startswith(name))
        draw_bar(painter, box, activity, colour)


def draw_planned(painter: QPainter, left: float, right: float, y: float) -> None:
    painter.setPen(pen(current_theme().text, 1))
    ends = [QLineF(x, y - 2, x, y + 2) for x in (left, right)]
    painter.drawLines([QLineF(left, y, right, y), *ends])
