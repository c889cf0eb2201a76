"""One sortie alone on a small map, with its patrols numbered in order."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from core.palette import TRUCK_COLOUR, drone_colour
from gui.map.drawing import draw_dot, draw_segments, on_screen, pen, segments_of
from gui.map.furniture import paint_furniture
from gui.map.layer import LegendEntry
from gui.map.scenario_layers import RoadLayer, WaterLayer, ZoneLayer
from gui.map.shapes import Shapes
from gui.map.viewport import Viewport
from gui.playback.glyphs import draw_tag, mixed, saved
from gui.playback.layers.scene import arrowheads, stroke
from gui.theme import LIGHT
from sim.timeline import Activity, Flight, Timeline

_TAG_PX = 16


def draw_sortie_map(painter: QPainter, box: QRectF, timeline: Timeline, flight: Flight, shapes: Shapes) -> None:
    view = Viewport(width=int(box.width()), height=int(box.height()) - 16).fitted(flight.track.xy, 34, 200)
    view = replace(view, height=int(box.height())).panned(QPointF(0, -8))
    colour, truck_colour = drone_colour(flight.drone), mixed(TRUCK_COLOUR, LIGHT.land, 0.7)
    with saved(painter):
        painter.translate(box.topLeft())
        painter.setClipRect(view.rect)
        painter.fillRect(view.rect, QColor(LIGHT.land))
        for layer in (WaterLayer, ZoneLayer, RoadLayer):
            layer(shapes).paint(painter, view)
        stroke(
            painter, view, segments_of(timeline.truck_track.between(flight.takeoff_s, flight.end_s)), truck_colour, 2
        )
        _draw_path(painter, view, flight, colour)
        _draw_tags(painter, view, flight, colour)
        paint_furniture(painter, view, [LegendEntry("Truck meanwhile", truck_colour)], "")


def _draw_path(painter: QPainter, view: Viewport, flight: Flight, colour: str) -> None:
    for span in flight.spans:
        segments = segments_of(flight.track.between(span.start_s, span.end_s))
        if span.activity is Activity.PATROL:
            stroke(painter, view, segments, colour, 4.5)
        else:
            draw_segments(painter, on_screen(view, segments), pen(colour, 1.5, "dash"))
            long = np.hypot(*(segments[:, 1] - segments[:, 0]).T) * view.scale > 16
            stroke(painter, view, arrowheads(segments[long], 6 / view.scale), colour, 1.8)


def _draw_tags(painter: QPainter, view: Viewport, flight: Flight, colour: str) -> None:
    """A patrol's number stands beside its middle, unless it would cover another."""
    launch, landing = view.point(flight.track.xy[0]), view.point(flight.track.xy[-1])
    above = QPointF(0, -15 if launch.y() <= landing.y() else 15)
    taken = []
    for at, aside, words in ((launch, above, "Take off"), (landing, -above, "Land")):
        draw_dot(painter, at, 3.5, LIGHT.panel, pen(LIGHT.text, 1.8))
        draw_tag(painter, at + aside, words, LIGHT.text)
        taken += [at, *(at + aside + QPointF(shift, 0) for shift in (-18, 0, 18))]
    for number, span in enumerate((span for span in flight.spans if span.activity is Activity.PATROL), 1):
        middle = view.point(flight.track.position((span.start_s + span.end_s) / 2))
        for shift in ((0, -13), (0, 13), (13, 0), (-13, 0)):
            at = middle + QPointF(*shift)
            if all(math.dist(at.toTuple(), other.toTuple()) >= _TAG_PX for other in taken):
                draw_tag(painter, at, str(number), colour)
                taken.append(at)
                break
