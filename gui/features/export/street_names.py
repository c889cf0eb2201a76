"""Names for the streets that a small map is about. Paper has no zoom, so each is named if there is any room for it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import shapely
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter

from core.landmarks import street_of
from core.model.scenario import Scenario
from gui.drawing.glyphs import fill_rounded, saved, set_font
from gui.drawing.map.drawing import faded, pen
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import LIGHT

_FONT_PX, _HALF_PX, _ASIDE_PX = 9, 5.5, 12
_LONGEST_NAME = 40
_STRAIGHT_ENOUGH = 0.97  # the chord's share of the length under the name
_SHARES = (0.5, 0.2, 0.8)
_LEADERS_PX = tuple((reach * east, reach * south) for reach in (14, 34) for south in (-1, 1) for east in (1, -1))


class Room:
    """What is still free on a map."""

    def __init__(self, view: Viewport) -> None:
        self._frame, self._taken = shapely.box(0, 0, view.width, view.height), list[shapely.Geometry]()

    def take(self, outline: shapely.Geometry) -> None:
        self._taken.append(outline)

    def take_if_free(self, outline: shapely.Geometry) -> bool:
        is_free = self._frame.contains(outline) and not shapely.intersects(outline, self._taken).any()
        if is_free:
            self.take(outline)
        return bool(is_free)


def outline_of(box: QRectF) -> shapely.Polygon:
    return shapely.box(box.left(), box.top(), box.right(), box.bottom())


class StreetNames:
    """Each street is named once, the longest first."""

    def __init__(self, painter: QPainter, view: Viewport, scenario: Scenario, roads: Iterable[str], room: Room) -> None:
        self._painter, self._room = painter, room
        pieces = defaultdict(list)
        for road in dict.fromkeys(roads):
            if name := " ".join(street_of(scenario.road_by_id[road]).split())[:_LONGEST_NAME]:
                pieces[name].append(view.to_screen(scenario.geometry.shape(road)))
        streets = {name: shapely.line_merge(shapely.MultiLineString(lines)) for name, lines in pieces.items()}
        self._unnamed = {
            name: sorted(shapely.get_parts(street), key=lambda part: -part.length)[:3]
            for name, street in sorted(streets.items(), key=lambda item: -item[1].length)
            if not street.is_empty
        }

    def write_along(self) -> None:
        """Beside each street that is long and straight enough."""
        for name, lines in list(self._unnamed.items()):
            for start, end in _places_along(lines, self._width(name)):
                if self._room.take_if_free(shapely.LineString([start, end]).buffer(_HALF_PX, cap_style="flat")):
                    self._write(name, start, end)
                    break

    def write_the_rest(self, most: int) -> None:
        """Level, with a thin line to the street."""
        for name, lines in list(self._unnamed.items())[:most]:
            width = self._width(name)
            spots = shapely.get_coordinates(lines[0].interpolate(_SHARES, normalized=True)).tolist()
            for (east, south), (x, y) in ((leader, spot) for leader in _LEADERS_PX for spot in spots):
                box = QRectF(x + east - width * (east < 0), y + south - _HALF_PX, width, 2 * _HALF_PX)
                if self._room.take_if_free(outline_of(box)):
                    self._painter.setPen(pen(LIGHT.text, 0.5))
                    self._painter.drawLine(QPointF(x, y), QPointF(x + east, y + south))
                    self._write(name, np.array([box.left(), y + south]), np.array([box.right(), y + south]))
                    break

    def _width(self, name: str) -> float:
        self._painter.setFont(QFont())
        set_font(self._painter, _FONT_PX)
        return QFontMetricsF(self._painter.font()).horizontalAdvance(name) + 4

    def _write(self, name: str, start: np.ndarray, end: np.ndarray) -> None:
        del self._unnamed[name]
        painter, box = self._painter, QRectF(0, -_HALF_PX, math.dist(start, end), 2 * _HALF_PX)
        with saved(painter):
            painter.translate(*start)
            painter.rotate(math.degrees(math.atan2(end[1] - start[1], end[0] - start[0])))
            fill_rounded(painter, box, 0, faded(LIGHT.land, 0.85))
            painter.setPen(LIGHT.text)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, name)


def _places_along(lines: list[shapely.LineString], width: float) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Where a name of this width could begin and end, best first."""
    for line in lines:
        covered = min(width, line.length)
        for share in _SHARES if covered > max(0.6 * width, 1) else ():
            first = share * (line.length - covered)
            start, end = sorted(shapely.get_coordinates(line.interpolate([first, first + covered])), key=tuple)
            if (chord := math.dist(start, end)) >= _STRAIGHT_ENOUGH * covered:
                ahead = (end - start) / chord
                for side in (1, -1):
                    middle = (start + end) / 2 + side * _ASIDE_PX * np.array([ahead[1], -ahead[0]])
                    yield middle - ahead * width / 2, middle + ahead * width / 2
