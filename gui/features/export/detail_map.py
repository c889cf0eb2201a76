"""Small maps of one part of the plan: a sortie, or a page of the driver's sheet."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from core.palette import truck_colour, vehicle_colour
from gui.drawing.glyphs import draw_tag, mixed, saved
from gui.drawing.layers.scene import arrowheads, stroke
from gui.drawing.layers.shapes import beside_the_road
from gui.drawing.map.cache import paint_layers
from gui.drawing.map.drawing import draw_dot, draw_segments, on_screen, pen, segments_of
from gui.drawing.map.furniture import paint_furniture
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.scenario_layers import RoadLayer, WaterLayer, ZoneLayer
from gui.drawing.map.shapes import Shapes
from gui.features.export.maps import LEGEND_PX, view_of
from gui.features.export.street_names import draw_street_names
from gui.widgets.theme import LIGHT
from sim.exporters.directions import Direction
from sim.timeline import Activity, Flight, Timeline
from sim.track import Track

_ARROW_EVERY_PX, _BESIDE_PX = 48, 3
_SIDES = ((0, -1), (0, 1), (1, 0), (-1, 0), (1, -1), (-1, -1), (1, 1), (-1, 1))


class DetailMap:
    def __init__(self, painter: QPainter, shapes: Shapes, box: QRectF, extent: np.ndarray) -> None:
        self._painter, self._shapes, self._box = painter, shapes, box
        self._view = view_of(extent, int(box.width()), int(box.height()))
        self._taken = [QRectF(0, box.height() - LEGEND_PX + 10, box.width(), LEGEND_PX)]

    def draw_sortie(self, timeline: Timeline, flight: Flight) -> None:
        """The patrols are numbered in the order that they are flown."""
        colour = vehicle_colour(timeline.scenario, *flight.vehicle)
        pale = mixed(truck_colour(flight.truck), LIGHT.land, 0.7)
        first = "Aloft" if timeline.plan.sorties[flight.sortie].launch_stop is None else "Take off"
        patrols = [span for span in flight.spans if span.activity is Activity.PATROL]
        with self._frame(flight.patrolled, [LegendEntry("Truck meanwhile", pale)]):
            self._line(timeline.crews[flight.truck].truck_track.between(flight.takeoff_s, flight.end_s), pale, 2)
            for span in flight.spans:
                if span.activity is Activity.TRANSIT:
                    segments = segments_of(flight.track.between(span.start_s, span.end_s))
                    draw_segments(self._painter, on_screen(self._view, segments), pen(colour, 1.5, "dash"))
                    self._arrows(
                        segments[np.hypot(*(segments[:, 1] - segments[:, 0]).T) * self._view.scale > 16], colour
                    )
            for span in patrols:
                self._line(flight.track.between(span.start_s, span.end_s), colour, 4.5)
            self._tag(flight.track.xy[0], first, LIGHT.text, is_stop=True)
            self._tag(flight.track.xy[-1], "Land", LIGHT.text, is_stop=True)
            for number, span in enumerate(patrols, 1):
                self._tag(flight.track.position((span.start_s + span.end_s) / 2), str(number), colour)

    def draw_drive(
        self, timeline: Timeline, truck: int, start_s: float, end_s: float, lines: Iterable[Direction]
    ) -> None:
        """Each step's number stands where it begins, stops first, as far as there is room."""
        day, own_colour = timeline.crews[truck], truck_colour(truck)
        track = day.truck_track
        spans = [span for span in day.truck_spans if span.road and start_s <= span.start_s < end_s]
        legend = [LegendEntry("This page's route", own_colour), LegendEntry("Patrol", LIGHT.patrol)]
        with self._frame([span.road or "" for span in spans], legend):
            for span in spans:
                if span.activity is Activity.PATROL:
                    self._line(track.between(span.start_s, span.end_s), LIGHT.patrol, 4)
            self._route(track.between(start_s, end_s), own_colour)
            for line in sorted(lines, key=lambda line: line.kind != "stop"):
                if line.number:
                    colour = {"stop": LIGHT.text, "patrol": LIGHT.patrol}.get(line.kind, own_colour)
                    self._tag(track.position(line.time_s), str(line.number), colour, is_stop=line.kind == "stop")

    @contextmanager
    def _frame(self, named_roads: Iterable[str], legend: list[LegendEntry]) -> Iterator[None]:
        painter, view = self._painter, self._view
        with saved(painter):
            painter.translate(self._box.topLeft())
            painter.setClipRect(view.rect)
            painter.fillRect(view.rect, QColor(LIGHT.land))
            paint_layers(painter, view, [kind(self._shapes) for kind in (WaterLayer, ZoneLayer, RoadLayer)])
            with saved(painter):
                yield
            draw_street_names(painter, view, self._shapes.scenario, named_roads, self._taken)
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
        free = [box for box in boxes if not any(map(box.intersects, self._taken))]
        if free or is_stop:
            box = (free or boxes)[0]
            self._taken += [box, QRectF(at.x() - 3, at.y() - 3, 6, 6)]
            self._painter.setPen(pen(colour))
            self._painter.drawLine(at, box.center())
            draw_dot(self._painter, at, 3.5 if is_stop else 1.8, LIGHT.panel, pen(colour, 1.8 if is_stop else 1.2))
            draw_tag(self._painter, box.center(), words, colour)
