"""Small maps of one part of the plan: a sortie, or a page of the driver's sheet.

Names for the streets that a small map is about. Paper has no zoom, so each is named if there is any room for it.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from operator import attrgetter

import numpy as np
import shapely
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from core.model.scenario import Point, Scenario
from core.text.palette import truck_colour, vehicle_colour
from core.text.places import street_of
from core.travel.track import Track
from gui.drawing.glyphs import draw_tag, fill_rounded, saved, set_font
from gui.drawing.layers.scene import arrowheads, stroke
from gui.drawing.layers.shapes import beside_the_road
from gui.drawing.map.canvas import paint_layers
from gui.drawing.map.drawing import draw_dot, draw_segments, faded, on_screen, pen, segments_of
from gui.drawing.map.furniture import paint_furniture
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.scenario_layers import RoadLayer, WaterLayer, ZoneLayer
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.printing.maps import LEGEND_PX, view_of
from gui.printing.pages import WIDTH
from gui.widgets.theme import LIGHT
from sim.analysis.passes import TimedPass
from sim.export.directions import Direction
from sim.replay.timeline import Activity, Flight, Timeline

_FONT_PX, _HALF_PX, _ASIDE_PX = 9, 5.5, 12
_LONGEST_NAME = 40
_STRAIGHT_ENOUGH = 0.97  # the chord's share of the length under the name
_SHARES = (0.5, 0.2, 0.8)
_LEADERS_PX = tuple((reach * east, reach * south) for reach in (14, 34) for south in (-1, 1) for east in (1, -1))
_ARROW_EVERY_PX, _BESIDE_PX, _MARGIN_PX = 48, 3, 20
_SIDES = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1))
_MOST_BADGES, _BADGES_APART_PX, _MOST_CALLOUTS = 12, 48, 30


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


def height_to_fill(extent: np.ndarray, least: float, most: float) -> float:
    """The height at which a map as wide as the page is filled by these points both ways."""
    across, up = np.maximum(np.ptp(extent, axis=0), 1)
    return float(np.clip((WIDTH - 2 * _MARGIN_PX) * up / across + 2 * _MARGIN_PX + LEGEND_PX - 10, least, most))


def scale_of(extent: np.ndarray, height: float) -> float:
    """Pixels to a metre, on a map of these points as wide as the page."""
    return view_of(extent, WIDTH, int(height), margin_px=_MARGIN_PX).scale


class DetailMap:
    def __init__(self, painter: QPainter, shapes: Shapes, box: QRectF, extent: np.ndarray) -> None:
        self._painter, self._shapes, self._box = painter, shapes, box
        self._view = view_of(extent, int(box.width()), int(box.height()), margin_px=_MARGIN_PX)
        self._room = Room(self._view)
        self._room.take(outline_of(QRectF(0, box.height() - LEGEND_PX + 10, box.width(), LEGEND_PX)))

    def draw_sortie(self, timeline: Timeline, flight: Flight, streets: Sequence[Sequence[TimedPass]]) -> None:
        """The streets are numbered in the order that they are flown. Only a few long ones, well apart, get a badge."""
        colour = vehicle_colour(timeline.scenario, *flight.vehicle)
        ink = LIGHT.text  # among several crews, the truck's own colour is a shade of the drone's
        legend = [LegendEntry("Patrol", colour), LegendEntry("Transit", colour, "dash")]
        first = "Aloft" if timeline.plan.sorties[flight.sortie].launch_stop is None else "Take off"
        with self._frame([*legend, LegendEntry("Truck meanwhile", ink)]):
            self._line(timeline.crews[flight.truck].truck_track.between(flight.takeoff_s, flight.end_s), ink, 1.2)
            for span in flight.spans:
                if span.activity is Activity.TRANSIT:
                    segments = segments_of(flight.track.between(span.start_s, span.end_s))
                    draw_segments(self._painter, on_screen(self._view, segments), pen(colour, 1.5, "dash"))
                    self._arrows(
                        segments[np.hypot(*(segments[:, 1] - segments[:, 0]).T) * self._view.scale > 16], colour
                    )
            stroke(self._painter, self._view, self._shapes.of_roads(flight.patrolled), colour, 3.5)
            is_round_trip = math.dist(flight.track.xy[0], flight.track.xy[-1]) * self._view.scale < 1
            self._tag(flight.track.xy[0], f"{first}, land" if is_round_trip else first, LIGHT.text, is_stop=True)
            if not is_round_trip:
                self._tag(flight.track.xy[-1], "Land", LIGHT.text, is_stop=True)
            names = self._names(flight.patrolled)
            names.write_along()
            badged: list[Point] = []
            longest = [max(parts, key=lambda part: part.stretch.metres) for parts in streets]
            for number, part in sorted(enumerate(longest, 1), key=lambda item: -item[1].stretch.metres):
                at = flight.track.position((part.start_s + part.end_s) / 2)
                is_apart = all(math.dist(at, other) * self._view.scale >= _BADGES_APART_PX for other in badged)
                if len(badged) < _MOST_BADGES and is_apart:
                    self._tag(at, str(number), colour)
                    badged.append(at)
            names.write_the_rest(_MOST_BADGES)

    def draw_drive(
        self, timeline: Timeline, truck: int, start_s: float, end_s: float, lines: Sequence[Direction]
    ) -> None:
        """Each step's number stands where it begins, as far as the stops and the names along streets leave room."""
        day, own_colour = timeline.crews[truck], truck_colour(truck)
        track = day.truck_track
        first, last = (bisect_left(day.truck_spans, time_s, key=attrgetter("start_s")) for time_s in (start_s, end_s))
        spans = [span for span in day.truck_spans[first:last] if span.road]
        legend = [LegendEntry("This page's route", own_colour), LegendEntry("Patrol", LIGHT.patrol)]
        with self._frame(legend):
            patrolled = (span.road or "" for span in spans if span.activity is Activity.PATROL)
            stroke(self._painter, self._view, self._shapes.of_roads(patrolled), LIGHT.patrol, 4)
            self._route(track.between(start_s, end_s), own_colour)
            for line in (line for line in lines if line.kind == "stop"):
                self._tag(track.position(line.time_s), str(line.number), LIGHT.text, is_stop=True)
            names = self._names(span.road or "" for span in spans)
            names.write_along()
            for line in (line for line in lines if line.metres is not None):
                self._tag(track.position(line.time_s), str(line.number), own_colour)
            names.write_the_rest(_MOST_CALLOUTS)

    def _names(self, roads: Iterable[str]) -> StreetNames:
        return StreetNames(self._painter, self._view, self._shapes.scenario, roads, self._room)

    @contextmanager
    def _frame(self, legend: list[LegendEntry]) -> Iterator[None]:
        painter, view = self._painter, self._view
        with saved(painter):
            painter.translate(self._box.topLeft())
            painter.setClipRect(view.rect)
            painter.fillRect(view.rect, QColor(LIGHT.land))
            paint_layers(painter, view, [kind(self._shapes) for kind in (WaterLayer, ZoneLayer, RoadLayer)])
            with saved(painter):
                yield
            paint_furniture(painter, view, legend, "")

    def _line(self, metres: np.ndarray, colour: str, width: float) -> None:
        stroke(self._painter, self._view, segments_of(metres), colour, width)

    def _arrows(self, segments: np.ndarray, colour: str) -> None:
        stroke(self._painter, self._view, arrowheads(segments, 6 / self._view.scale), colour, 1.8)

    def _route(self, xy: np.ndarray, colour: str) -> None:
        """Beside the road, so that a street driven both ways shows both."""
        along, scale = np.append(0, np.hypot(*np.diff(xy, axis=0).T).cumsum()), self._view.scale
        if along[-1] * scale > _BESIDE_PX:
            line = beside_the_road(Track(along, xy, along), np.zeros(len(xy) - 1), _BESIDE_PX / scale)
            stroke(self._painter, self._view, line.segments, colour, 2.2)
            marks = np.arange(_ARROW_EVERY_PX / 2, line.end[-1] * scale, _ARROW_EVERY_PX) / scale
            self._arrows(line.segments[line.end.searchsorted(marks)], colour)

    def _tag(self, metres: ArrayLike, words: str, colour: str, *, is_stop: bool = False) -> None:
        """On the first free side of the place. With none free, only a stop is still tagged."""
        at, width = self._view.point(metres), max(17, 10 + 7 * len(words))
        centres = [at + QPointF(east * (width / 2 + 5), south * 14) for east, south in _SIDES]
        boxes = [QRectF(centre.x() - width / 2, centre.y() - 8.5, width, 17) for centre in centres]
        free = next((box for box in boxes if self._room.take_if_free(outline_of(box))), None)
        if free or is_stop:
            box = free or boxes[0]
            self._room.take(outline_of(QRectF(at.x() - 3, at.y() - 3, 6, 6)))
            self._painter.setPen(pen(colour))
            self._painter.drawLine(at, box.center())
            draw_dot(self._painter, at, 3.5 if is_stop else 1.8, LIGHT.panel, pen(colour, 1.8 if is_stop else 1.2))
            draw_tag(self._painter, box.center(), words, colour)
