"""The trucks' routes, done and to come, and their U-turns."""

from math import inf
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.text.palette import truck_colour, vehicle_colour
from core.text.places import place_name, road_name
from core.text.units import format_duration
from gui.drawing.glyphs import draw_u_turn, mixed, thin_line
from gui.drawing.layers.scene import GrowingLayer, PlanLayer, Scene, arrowheads
from gui.drawing.layers.shapes import NO_STROKES, Strokes, beside_the_road
from gui.drawing.map.drawing import distances, draw_dot, draw_lines, lengths_of, pen, segments_of
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.drawing.moment import short_name
from gui.widgets.theme import current_theme
from sim.replay.timeline import span_at

_ARROW_SPACING_PX = 60
_REACH_PX = 2.5  # Any more would hide the tooltip of the road beside it.
_MOST_TRUCKS_IN_LEGEND = 8
_MOST_U_TURNS = 30
_U_TURN_PX = 6
_ROOM_PX = 36  # A truck's lines need this much room between patrol roads.


class _Drawn(NamedTuple):
    line: Strokes
    arrows: Strokes
    width: float


class RouteLayer(GrowingLayer):
    title = "Truck route"
    z = 50
    _layout: tuple[object, dict[int, _Drawn]] = None, {}

    def paint(self, painter: QPainter, view: Viewport) -> None:
        lines = []
        for truck, drawn in self._for_scale(view).items() if self.scene.moment else ():
            colour = thin_line(truck_colour(truck))
            driven_m = self._driven_m(truck, self.stage)
            lines.append((drawn.line.between(driven_m, inf), pen(_pale(colour), drawn.width * 0.65)))
            lines.append((drawn.arrows.between(driven_m, inf), pen(mixed(colour, current_theme().land, 0.8), 1.5)))
        draw_lines(painter, view, lines)
        self.paint_since(painter, view, -inf)

    def paint_since(self, painter: QPainter, view: Viewport, stage: float) -> None:
        lines = []
        for truck, drawn in self._for_scale(view).items():
            colour = thin_line(truck_colour(truck))
            stretch = [self._driven_m(truck, at) for at in (stage, self.stage)]
            lines.append((drawn.line.between(*stretch), pen(colour, drawn.width * (1 if self.scene.moment else 0.7))))
            lines.append((drawn.arrows.between(*stretch), pen(colour, 1.8)))
        draw_lines(painter, view, lines)

    def legend(self) -> list[LegendEntry]:
        shapes = self.scene.shapes
        ink = self.scene.ink
        if shapes is None:
            return []
        if len(shapes.routes) > _MOST_TRUCKS_IN_LEGEND:
            return [LegendEntry("Trucks", ink)]
        if len(shapes.routes) == 1 and self.scene.moment:
            return [LegendEntry("Driven", thin_line(ink)), LegendEntry("To drive", _pale(thin_line(ink)))]
        scenario = shapes.scenario
        drones = sorted(set(shapes.sorties.values())) if len(shapes.routes) > 1 else []
        return [
            LegendEntry(
                short_name(scenario, truck),
                truck_colour(truck),
                shades=tuple(dict.fromkeys(vehicle_colour(scenario, *each) for each in drones if each.truck == truck)),
            )
            for truck in shapes.routes
        ]

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        timeline = self.scene.timeline
        if timeline is None:
            return ""
        passes = []
        for truck, drawn in self._for_scale(view).items():
            away, along = distances(drawn.line.segments, view.to_metres(pixel))
            if len(away) and away[nearest := int(away.argmin())] * view.scale <= _REACH_PX:
                metres = np.interp(along[nearest], (0, 1), (drawn.line.start[nearest], drawn.line.end[nearest]))
                crew = timeline.crews[truck]
                time_s = float(np.interp(metres, crew.truck_track.metres, crew.truck_track.times))
                road = span_at(crew.truck_spans, time_s).road
                where = "here" if road is None else f"along {road_name(timeline.scenario, road)}"
                who = timeline.scenario.crews[truck].name if timeline.other_crews else "The truck"
                passes.append(f"{who} passes {where} at {self.scene.format(time_s)}")
        return "\n".join(passes)

    def _driven_m(self, truck: int, time_s: float) -> float:
        timeline = self.scene.timeline
        return timeline.crews[truck].truck_track.distance(time_s) if timeline and abs(time_s) < inf else time_s

    def _for_scale(self, view: Viewport) -> dict[int, _Drawn]:
        if self._layout[0] != (key := (self.scene.shapes, view.scale)):
            self._layout = key, _lay_out(self.scene, view)
        return self._layout[1]


class UTurnLayer(PlanLayer):
    """Marks the U-turns that take time. Where many are in view, none shows until the map is zoomed in."""

    title = "U-turns"
    z = 55

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if not (turns := self.scene.u_turns) or self.scene.is_dense(view):
            return
        seen = np.flatnonzero(view.holds(self.scene.u_turn_xy))
        for index in seen if len(seen) <= _MOST_U_TURNS else ():
            at = view.point(turns[index].xy)
            draw_dot(painter, at, _U_TURN_PX, current_theme().panel, pen(truck_colour(turns[index].truck), 1.2))
            draw_u_turn(painter, at, 3.2, current_theme().text)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("U-turn", current_theme().text, "arrow-u-down-left")] if self.scene.u_turns else []

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        scenario = self.scene.roads.scenario
        is_near = np.hypot(*(self.scene.u_turn_xy - view.to_metres(pixel)).T) * view.scale <= _U_TURN_PX
        turns = [self.scene.u_turns[index] for index in np.flatnonzero(is_near)]
        if not turns:
            return ""
        heading = f"U-turn at {place_name(scenario, turns[0].node or '')}, {format_duration(scenario.fleet.u_turn_s)}"
        lines = [f"{each.vehicle.label(scenario)} at {self.scene.format(each.time_s)}" for each in turns]
        return "\n".join([heading, *lines])


def _pale(colour: str) -> str:
    return mixed(colour, current_theme().land, 0.75 if current_theme().dark else 0.6)


def _lay_out(scene: Scene, view: Viewport) -> dict[int, _Drawn]:
    """Return each truck's line, which is thinner and closer to its road where blocks are small on screen.

    Among dense patrols there is no room beside the road, so only the drives between them are drawn.
    """
    drawn = {}
    routes = scene.shapes.routes if scene.shapes else {}
    is_dense = scene.is_dense(view, _ROOM_PX * min(len(routes), 2))
    for truck, (track, road, lane, _) in routes.items():
        if len(road) and is_dense:
            line = Strokes(segments_of(track.xy), track.metres[:-1], track.metres[1:])
            drawn[truck] = _Drawn(line.where(~scene.roads.is_task[road]), NO_STROKES, 1.4)
        elif len(road):
            road_px = track.metres[-1] / (1 + np.count_nonzero(np.diff(road))) * view.scale
            offset_px = float(np.interp(road_px, (4, 30), (2.2, 5.5)))
            line = beside_the_road(track, lane, offset_px / view.scale)
            drawn[truck] = _Drawn(line, _arrows(line, view.scale), 1.2 + offset_px / 4)
    return drawn


def _arrows(line: Strokes, scale: float) -> Strokes:
    """Return an arrow on the longest segment in each stretch of the line, which keeps it away from corners."""
    lengths = lengths_of(line.segments) * scale
    stretch = (lengths.cumsum() - lengths / 2) // _ARROW_SPACING_PX
    is_first = np.diff(stretch, prepend=-1) > 0
    longest = np.maximum.reduceat(lengths, np.flatnonzero(is_first))[is_first.cumsum() - 1] if len(lengths) else lengths
    chosen = np.flatnonzero(lengths == longest)
    chosen = chosen[np.diff(stretch[chosen], prepend=-1) > 0]
    at = np.tile((line.start[chosen] + line.end[chosen]) / 2, 2)
    return Strokes(arrowheads(line.segments[chosen], 4.6 / scale), at, at)
