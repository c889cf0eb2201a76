"""The truck's route, done and to come."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.palette import TRUCK_COLOUR
from core.wording import road_name
from gui.drawing.glyphs import mixed
from gui.drawing.layers.scene import PlanLayer, arrowheads, stroke
from gui.drawing.layers.shapes import PlanShapes, Strokes, beside_the_road
from gui.drawing.map.drawing import distances
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme
from sim.timeline import span_at

_ARROW_SPACING_PX = 60
_REACH_PX = 2.5  # any more would hide the tooltip of the road beside it


class _Drawn(NamedTuple):
    shapes: PlanShapes
    scale: float
    line: Strokes
    arrows: Strokes
    width: float


class RouteLayer(PlanLayer):
    title = "Truck route"
    z = 50
    _drawn: _Drawn | None = None

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if (drawn := self._for_scale(view.scale)) is None:
            return
        scene = self.scene
        driven_m = scene.timeline.truck_track.distance(scene.time_s) if scene.timeline and scene.state else np.inf
        (done, to_come), (arrows_done, arrows_to_come) = drawn.line.split(driven_m), drawn.arrows.split(driven_m)
        stroke(painter, view, to_come, _pale(), drawn.width * 0.65)
        stroke(painter, view, arrows_to_come, mixed(TRUCK_COLOUR, current_theme().land, 0.8), 1.5)
        stroke(painter, view, done, TRUCK_COLOUR, drawn.width if scene.state else drawn.width * 0.7)
        stroke(painter, view, arrows_done, TRUCK_COLOUR, 1.8)

    def legend(self) -> list[LegendEntry]:
        if self.scene.shapes is None:
            return []
        if self.scene.state is None:
            return [LegendEntry("Truck", TRUCK_COLOUR)]
        return [LegendEntry("Driven", TRUCK_COLOUR), LegendEntry("To drive", _pale())]

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        drawn, timeline = self._for_scale(view.scale), self.scene.timeline
        if drawn is None or timeline is None or not len(drawn.line.segments):
            return ""
        away, along = distances(drawn.line.segments, view.to_metres(pixel))
        nearest = int(away.argmin())
        if away[nearest] * view.scale > _REACH_PX:
            return ""
        metres = np.interp(along[nearest], (0, 1), (drawn.line.start[nearest], drawn.line.end[nearest]))
        time_s = float(np.interp(metres, timeline.truck_track.metres, timeline.truck_track.times))
        road = span_at(timeline.truck_spans, time_s).road
        where = "here" if road is None else f"along {road_name(timeline.scenario, road)}"
        return f"The truck passes {where} at {self.scene.format(time_s)}"

    def _for_scale(self, scale: float) -> _Drawn | None:
        shapes = self.scene.shapes
        if shapes is None or not shapes.route.roads:
            self._drawn = None
        elif not (self._drawn and self._drawn.shapes is shapes and self._drawn.scale == scale):
            self._drawn = _lay_out(shapes, scale)
        return self._drawn


def _pale() -> str:
    return mixed(TRUCK_COLOUR, current_theme().land, 0.75 if current_theme().dark else 0.6)


def _lay_out(shapes: PlanShapes, scale: float) -> _Drawn:
    """The line keeps closer to its road, and thinner, where blocks are small on screen."""
    track = shapes.route.track
    road_px = np.hypot(*np.diff(track.xy, axis=0).T).sum() / len(shapes.route.roads) * scale
    offset_px = float(np.interp(road_px, (4, 30), (2.2, 5.5)))
    line = beside_the_road(track, shapes.lanes, offset_px / scale)
    return _Drawn(shapes, scale, line, _arrows(line, scale), 1.2 + offset_px / 4)


def _arrows(line: Strokes, scale: float) -> Strokes:
    """On the longest segment in each stretch of the line, which keeps them away from corners."""
    lengths = np.hypot(*(line.segments[:, 1] - line.segments[:, 0]).T) * scale
    stretch = (lengths.cumsum() - lengths / 2) // _ARROW_SPACING_PX
    order = np.lexsort((-lengths, stretch))
    chosen = order[np.unique(stretch[order], return_index=True)[1]]
    at = np.tile((line.start[chosen] + line.end[chosen]) / 2, 2)
    return Strokes(arrowheads(line.segments[chosen], 4.6 / scale), at, at)
