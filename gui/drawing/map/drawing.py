"""Fast drawing from arrays of pixels."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from pyqtgraph import functions
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QLineF, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPen, QPixmap, QPolygonF

from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import icon

_OVERHANG = 20  # Lines are cut this many pixels beyond the edge, so that a wide line's end is never seen.
_MOST_ROUNDED = 300  # Round ends cost several times as much, and in a crowd of thin lines nobody sees them.
_MOST_WIDE_ROUNDED = 150
_MOST_IN_DETAIL, _DETAIL_PX = 600, 2.5
_MOST_SMOOTHED = 3500  # A wide line takes four times as long to draw with smooth edges.
_DASHES = {"dash": (7.0, 5.0), "dots": (2.0, 3.0)}


def blank_pixmap(size: QSize, pixel_ratio: float, colour: QColor) -> QPixmap:
    pixmap = QPixmap(size * pixel_ratio)
    pixmap.setDevicePixelRatio(pixel_ratio)
    pixmap.fill(colour)
    return pixmap


def blank_image(width: int, height: int, colour: str, pixel_ratio: float = 1) -> QImage:
    image = QImage(QSize(width, height) * pixel_ratio, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(pixel_ratio)
    image.fill(QColor(colour))
    return image


def faded(colour: str | QColor, opacity: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(opacity)
    return made


def pen(colour: str | QColor, width: float = 1.0, style: str = "line") -> QPen:
    """Return a pen whose `style` is "line", "dash" or "dots"."""
    made = QPen(QColor(colour), width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin)
    if style in _DASHES:
        made.setCapStyle(Qt.PenCapStyle.FlatCap)
        made.setDashPattern([length / max(width, 1) for length in _DASHES[style]])
    return made


def polygon(pixels: ArrayLike) -> QPolygonF:
    points = np.asarray(pixels, dtype=float).reshape(-1, 2)
    made = functions.create_qpolygonf(len(points))
    if len(points):
        functions.ndarray_from_qpolygonf(made)[:] = points
    return made


def segments_of(line: ArrayLike) -> np.ndarray:
    """Return a line of n points as n - 1 segments, each a start and an end."""
    points = np.asarray(line, dtype=float).reshape(-1, 2)
    return np.stack([points[:-1], points[1:]], axis=1)


def lengths_of(segments: np.ndarray) -> np.ndarray:
    return np.hypot(*(segments[:, 1] - segments[:, 0]).T)


def on_screen(view: Viewport, segments_m: np.ndarray) -> np.ndarray:
    """Return the visible parts of segments, in pixels. Qt would dash and stroke the unseen parts too."""
    west, south, east, north = view.bounds
    pad = _OVERHANG / view.scale
    low, high = (west - pad, south - pad), (east + pad, north + pad)
    x0, y0, x1, y1 = segments_m.reshape(-1, 4).T
    beside = (np.maximum(x0, x1) < low[0]) | (np.minimum(x0, x1) > high[0])
    beside |= (np.maximum(y0, y1) < low[1]) | (np.minimum(y0, y1) > high[1])
    near = segments_m.compress(~beside, axis=0)
    if view.holds(near.reshape(-1, 2)).all():  # There is nothing to cut.
        return view.to_screen(near)
    start, step = near[:, 0], near[:, 1] - near[:, 0]
    safe_step = np.where(step == 0, 1e-12, step)
    to_low, to_high = (low - start) / safe_step, (high - start) / safe_step
    enter = np.maximum(np.maximum(*np.minimum(to_low, to_high).T), 0)
    leave = np.minimum(np.minimum(*np.maximum(to_low, to_high).T), 1)
    cut = np.stack([start + step * enter[:, None], start + step * leave[:, None]], axis=1)
    return view.to_screen(cut.compress(enter <= leave, axis=0))


def simplified(pixels: np.ndarray) -> np.ndarray:
    """Return the segments. If there are many, each joined run that is too short to see becomes one."""
    if len(pixels) <= _MOST_IN_DETAIL:
        return pixels
    x0, y0, x1, y1 = pixels.reshape(-1, 4).T
    lengths = np.abs(x1 - x0) + np.abs(y1 - y0)
    stretch = lengths.cumsum() // _DETAIL_PX
    is_cut = (x0[1:] != x1[:-1]) | (y0[1:] != y1[:-1]) | (lengths[1:] > _DETAIL_PX)
    is_cut[1:] |= stretch[1:-1] != stretch[:-2]
    is_cut[0] = True
    cuts = np.flatnonzero(is_cut)
    firsts, lasts = np.append(0, cuts + 1), np.append(cuts, len(pixels) - 1)
    return np.column_stack([x0[firsts], y0[firsts], x1[lasts], y1[lasts]]).reshape(-1, 2, 2)


def draw_lines(painter: QPainter, view: Viewport, lines: Iterable[tuple[np.ndarray, QPen]]) -> None:
    """Draw sets of segments in metres, each with its pen. On screen, very many wide ones are not antialiased."""
    seen = [(simplified(on_screen(view, segments)), line_pen) for segments, line_pen in lines if len(segments)]
    wide = sum(len(pixels) for pixels, line_pen in seen if line_pen.widthF() > 1)
    is_rough = wide > _MOST_SMOOTHED and isinstance(painter.device(), QPixmap)
    for pixels, line_pen in seen:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, not is_rough or line_pen.widthF() <= 1)
        if wide > _MOST_WIDE_ROUNDED and line_pen.capStyle() == Qt.PenCapStyle.RoundCap:
            line_pen.setCapStyle(Qt.PenCapStyle.SquareCap)
        draw_segments(painter, pixels, line_pen)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)


def draw_segments(painter: QPainter, pixels: np.ndarray, line_pen: QPen) -> None:
    """Draw segments in pixels. With a wide antialiased pen, this is a hundred times faster than one path."""
    if len(pixels) > _MOST_ROUNDED and line_pen.capStyle() == Qt.PenCapStyle.RoundCap and line_pen.widthF() <= 4:
        line_pen = QPen(line_pen)
        line_pen.setCapStyle(Qt.PenCapStyle.SquareCap)
    if len(pixels):
        lines = PrimitiveArray(QLineF, 4)
        lines.resize(len(pixels))
        lines.ndarray()[:] = pixels.reshape(-1, 4)
        painter.setPen(line_pen)
        painter.drawLines(*lines.drawargs())


def set_ink(painter: QPainter, fill: str | QColor, outline: QPen | Qt.PenStyle = Qt.PenStyle.NoPen) -> None:
    painter.setPen(outline)
    painter.setBrush(QColor(fill))


def draw_line(painter: QPainter, line: QLineF, line_pen: QPen) -> None:
    painter.setPen(line_pen)
    painter.drawLine(line)


def draw_dot(painter: QPainter, at: QPointF, radius: float, fill: str | QColor, outline: QPen) -> None:
    set_ink(painter, fill, outline)
    painter.drawEllipse(at, radius, radius)


def draw_icon(painter: QPainter, at: QPointF, name: str, colour: str, size: int) -> None:
    icon(name, colour).paint(painter, QRectF(at.x() - size / 2, at.y() - size / 2, size, size).toRect())


def distances(segments: np.ndarray, point: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the distance from a point to each segment, and how far along each (0 to 1) the nearest place lies."""
    step, offset = segments[:, 1] - segments[:, 0], np.asarray(point) - segments[:, 0]
    along = np.clip((offset * step).sum(axis=1) / np.maximum((step * step).sum(axis=1), 1e-18), 0, 1)
    return np.hypot(*(offset - along[:, None] * step).T), along
