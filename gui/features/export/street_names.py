"""Names along whole streets. The window names single roads once they are long on screen, but paper has no zoom."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPainterPath

from core.model.scenario import Scenario
from gui.drawing.glyphs import saved, set_font
from gui.drawing.map.drawing import pen
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme

_ASIDE_PX = 13
_STRAIGHT_ENOUGH = 0.985  # the chord's share of the length under the name
_SHARES = (0.5, 0.3, 0.7, 0.15, 0.85)


def draw_street_names(
    painter: QPainter, view: Viewport, scenario: Scenario, roads: Iterable[str], keep_clear: Iterable[QRectF]
) -> None:
    """Name each of these streets once, where the name fits beside it and covers nothing."""
    painter.setFont(QFont())
    set_font(painter, 10)
    metrics, frame = QFontMetricsF(painter.font()), shapely.box(0, 0, view.width, view.height)
    taken = [shapely.box(box.left(), box.top(), box.right(), box.bottom()) for box in keep_clear]
    pieces = defaultdict(list)
    for road in dict.fromkeys(roads):
        if name := " ".join(scenario.road_by_id[road].name.split()):
            pieces[name].append(view.to_screen(scenario.geometry.shape(road)))
    streets = {name: shapely.line_merge(shapely.MultiLineString(lines)) for name, lines in pieces.items()}
    for name, street in sorted(streets.items(), key=lambda item: -item[1].length):
        for start, end in _places(street, metrics.horizontalAdvance(name)):
            outline = shapely.LineString([start, end]).buffer(5)
            if frame.contains(outline) and not shapely.intersects(outline, taken).any():
                taken.append(outline)
                _write_along(painter, name, start, end)
                break


def _places(street: shapely.Geometry, width: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Where a name of this width could begin and end, best first."""
    for line in sorted(shapely.get_parts(street), key=lambda part: -part.length):
        covered = min(width, line.length)
        for share in _SHARES if covered > max(0.7 * width, 1) else ():
            first = share * (line.length - covered)
            start, end = sorted(shapely.get_coordinates(line.interpolate([first, first + covered])), key=tuple)
            if (chord := math.dist(start, end)) >= _STRAIGHT_ENOUGH * covered:
                ahead = (end - start) / chord
                for side in (1, -1):
                    middle = (start + end) / 2 + side * _ASIDE_PX * np.array([ahead[1], -ahead[0]])
                    yield middle - ahead * width / 2, middle + ahead * width / 2


def _write_along(painter: QPainter, name: str, start: np.ndarray, end: np.ndarray) -> None:
    theme, letters = current_theme(), QPainterPath()
    letters.addText(QPointF(0, 3.5), painter.font(), name)
    with saved(painter):
        painter.translate(*start)
        painter.rotate(math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])))
        painter.strokePath(letters, pen(theme.land, 2.5))
        painter.fillPath(letters, QColor(theme.muted))
