"""The drones' paths, the roads as they are patrolled, and the selected sortie."""

from collections import defaultdict
from math import inf

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.text.palette import vehicle_colour
from core.text.places import road_name
from gui.drawing.glyphs import mixed
from gui.drawing.layers.scene import GrowingLayer, PlanLayer, arrowheads, nearest_line, pixels_to, stroke
from gui.drawing.map.drawing import draw_dot, draw_lines, draw_segments, faded, lengths_of, on_screen, pen, segments_of
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.scenario_layers import patrol_width
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme
from sim.replay.events import vehicle_name

_REACH_PX = 4
_MOST_DRONES_IN_LEGEND = 8
_MOST_ARROWS = 60


class HighlightLayer(PlanLayer):
    """Highlights the selected sortie. It lies beneath the patrol roads, so that it outlines them."""

    z = 28
    cached = True

    def paint(self, painter: QPainter, view: Viewport) -> None:
        shapes = self.scene.shapes
        index = self.scene.selected
        if shapes and index is not None:
            glow = mixed(shapes.colour(index), current_theme().land, 0.25)
            for colour, edge in ((current_theme().text, 2.4), (glow, 0)):
                stroke(painter, view, shapes.transits[index], colour, 7 + edge)
                stroke(painter, view, shapes.patrols[index], colour, 11 + edge)


class OtherCrewsLayer(PlanLayer):
    """While one crew is shown, the roads that others patrol are greyed, so that they do not look forgotten."""

    z = 33
    cached = True

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.scene.shapes:
            roads = self.scene.roads
            stroke(painter, view, roads.where(self.scene.left_to_others), current_theme().faint, _width(roads, view))

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("Other crews", current_theme().faint)] if self.scene.left_to_others.any() else []


class AllFlightsLayer(PlanLayer):
    """Draws every sortie's transits. They are faint, except in an uncluttered overview."""

    z = 34
    cached = True

    def paint(self, painter: QPainter, view: Viewport) -> None:
        scene = self.scene
        shapes = self.scene.shapes
        if shapes is None or scene.is_dense(view):
            return
        by_colour = defaultdict(list)
        for index, transits in shapes.transits.items():
            by_colour[shapes.colour(index)].append(transits)
        seen = {colour: on_screen(view, np.concatenate(parts)) for colour, parts in by_colour.items()}
        is_clear = scene.is_plain_overview and sum(len(_arrows_on(each)) for each in seen.values()) <= 2 * _MOST_ARROWS
        for colour, pixels in seen.items():
            opacity, width = (0.95, 1.3) if is_clear else (0.55, 1)
            draw_segments(painter, pixels, pen(faded(colour, opacity), width, "dash"))
            if is_clear:
                draw_segments(painter, _arrows_on(pixels), pen(colour, 1.5))


def _width(roads: Shapes, view: Viewport) -> float:
    """Return a line width that just covers the patrol road's own line."""
    width = patrol_width(roads, view)
    return width if width <= 1 else 1.12 * width


def _arrows_on(pixels: np.ndarray) -> np.ndarray:
    return arrowheads(pixels[lengths_of(pixels) > 24], 6)


class FlightLayer(PlanLayer):
    """Draws the selected sortie and those in the air, solid as far as flown, and thinner among several crews."""

    title = "Flight paths"
    z = 52

    def paint(self, painter: QPainter, view: Viewport) -> None:
        scene = self.scene
        flying = self.scene.flying
        if scene.shapes is None:
            return
        for index in sorted(flying if scene.selected is None else {*flying, scene.selected}):
            colour = scene.shapes.colour(index)
            stands_out = len(scene.shapes.routes) == 1 or index == scene.selected
            if stands_out:
                pixels = on_screen(view, scene.shapes.transits[index])
                draw_segments(painter, pixels, pen(colour, 2, "dash"))
                draw_segments(painter, _arrows_on(pixels), pen(colour, 2))
            if index in flying and scene.timeline and (flight := scene.timeline.flight_of(index)):
                flown = segments_of(flight.track.between(flight.takeoff_s, scene.time_s))
                stroke(painter, view, flown, colour, 2 if stands_out else 1.4)

    def legend(self) -> list[LegendEntry]:
        shapes = self.scene.shapes
        if not (shapes and shapes.sorties):
            return []
        drones = sorted(set(shapes.sorties.values()))
        flights = LegendEntry("Flight", current_theme().muted, "dash")
        if len(shapes.routes) > 1 or len(drones) > _MOST_DRONES_IN_LEGEND:
            return [flights]
        return [*(LegendEntry(vehicle_name(d.drone), vehicle_colour(shapes.scenario, *d)) for d in drones), flights]

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        index = self._path_at(pixel, view)
        return "" if index is None else self.scene.describe_sortie(index)

    def click(self, pixel: QPointF, view: Viewport) -> bool:
        """Select the sortie. A click on a road is also passed on, so that a patrolled road can still be edited."""
        if self.scene.shapes is None:
            return False
        is_on_path = self._path_at(pixel, view) is not None
        self.scene.sortie_clicked.emit(self.sortie_at(pixel, view))
        return is_on_path

    def sortie_at(self, pixel: QPointF, view: Viewport) -> int | None:
        shapes = self.scene.shapes
        index = self._path_at(pixel, view)
        return nearest_line(shapes.patrols, pixel, view, _REACH_PX) if shapes and index is None else index

    def _path_at(self, pixel: QPointF, view: Viewport) -> int | None:
        """Return the sortie whose transit is drawn at this pixel, unless a road is as near."""
        shapes = self.scene.shapes
        if shapes is None or self.scene.is_dense(view):
            return None
        index = nearest_line(shapes.transits, pixel, view, _REACH_PX)
        if index is None:
            return None
        to_road = pixels_to(self.scene.roads.segments, pixel, view)
        return index if to_road > pixels_to(shapes.transits[index], pixel, view) + 1 else None


class PatrolledLayer(GrowingLayer):
    title = "Who patrols what"
    z = 54

    def paint(self, painter: QPainter, view: Viewport) -> None:
        self.paint_since(painter, view, -inf)

    def paint_since(self, painter: QPainter, view: Viewport, stage: float) -> None:
        scene = self.scene
        theme = current_theme()
        if scene.shapes is None:
            return
        scenario = scene.shapes.scenario
        width = _width(scene.roads, view)
        if scene.timeline is None:
            done = scene.shapes.patrols_by_vehicle
        else:
            done = {vehicle: strokes.between(stage, scene.time_s) for vehicle, strokes in scene.patrols.items()}
        lines = [(segments, pen(vehicle_colour(scenario, *vehicle), width)) for vehicle, segments in done.items()]
        missed = scene.missed.between(stage, scene.time_s)
        lines += [(missed, pen(theme.danger, width + 1.5)), (missed, pen(theme.land, width / 2))]
        draw_lines(painter, view, lines)
        for entry, xy in scene.spots:
            if stage < entry.end_s <= scene.time_s:
                colour = vehicle_colour(scenario, *entry.vehicle)
                draw_dot(painter, view.point(xy), width + 0.4, colour, pen(theme.land))

    def legend(self) -> list[LegendEntry]:
        is_any_missed = (self.scene.missed.end <= self.scene.time_s).any()
        return [LegendEntry("Missed", current_theme().danger, "hollow")] if is_any_missed else []

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        timeline = self.scene.timeline
        hit = self.scene.roads.road_at(pixel, view) if timeline else None
        if timeline is None or hit is None or hit.road not in timeline.scenario.task_by_road:
            return ""
        if np.hypot(*(hit.metres - view.to_metres(pixel))) * view.scale > _REACH_PX:
            return ""
        name = road_name(timeline.scenario, hit.road)
        entry = next((entry for entry in timeline.coverage if entry.road == hit.road), None)
        if entry is None:
            return f"{name}\nNot patrolled"
        who = entry.vehicle.label(timeline.scenario) if timeline.other_crews or entry.drone is not None else "the truck"
        who += "" if entry.sortie is None else f" in sortie {timeline.number_of(entry.sortie)}"
        return f"{name}\nPatrolled by {who}, {self.scene.format(entry.start_s)} to {self.scene.format(entry.end_s)}"
