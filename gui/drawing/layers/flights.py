"""The drones' paths, the roads as they are patrolled, and the selected sortie."""

from collections import defaultdict

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.palette import vehicle_colour
from core.wording import road_name
from gui.drawing.glyphs import mixed
from gui.drawing.layers.scene import PlanLayer, Scene, arrowheads, pixels_to, stroke
from gui.drawing.map.drawing import draw_dot, draw_segments, faded, on_screen, pen, segments_of
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme
from sim.events import vehicle_name

_REACH_PX = 4
_MOST_DRONES_IN_LEGEND = 8
_PATROL_PX = 5.6
_MOST_WIDE_PATROLS = 250


class HighlightLayer(PlanLayer):
    """Beneath the patrol roads, so that it outlines them."""

    z = 28
    cached = True

    def paint(self, painter: QPainter, view: Viewport) -> None:
        shapes, index, theme = self.scene.shapes, self.scene.selected, current_theme()
        if shapes and index is not None:
            glow = mixed(shapes.colour(index), theme.land, 0.25)
            for colour, edge in ((theme.text, 2.4), (glow, 0)):
                stroke(painter, view, shapes.transits[index], colour, 7 + edge)
                stroke(painter, view, shapes.patrols[index], colour, 11 + edge)


class OtherCrewsLayer(PlanLayer):
    """While one crew is shown, the roads that others patrol are greyed, so that they do not look forgotten."""

    z = 33
    cached = True

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if roads := self.scene.left_to_others:
            stroke(painter, view, self.scene.roads.of_roads(roads), current_theme().faint, _PATROL_PX)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("Other crews", current_theme().faint)] if self.scene.left_to_others else []


class AllFlightsLayer(PlanLayer):
    """Every sortie's way between its roads: faint, unless nothing else is asking for attention."""

    z = 34
    cached = True

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.scene.timeline:
            _paint_all_flights(painter, view, self.scene)


def _paint_all_flights(painter: QPainter, view: Viewport, scene: Scene) -> None:
    assert scene.shapes
    by_colour = defaultdict(list)
    for index, transits in scene.shapes.transits.items():
        by_colour[scene.shapes.colour(index)].append(transits)
    for colour, parts in by_colour.items():
        pixels = on_screen(view, np.concatenate(parts))
        draw_segments(painter, pixels, pen(faded(colour, 0.95 if scene.is_plain_overview else 0.5), 1.3, "dash"))
        if scene.is_plain_overview:
            draw_segments(painter, _arrows_on(pixels), pen(colour, 1.5))


def _arrows_on(pixels: np.ndarray) -> np.ndarray:
    return arrowheads(pixels[np.hypot(*(pixels[:, 1] - pixels[:, 0]).T) > 24], 6)


class FlightLayer(PlanLayer):
    """The selected sortie and those in the air, solid as far as they have flown; more faintly among several crews."""

    title = "Flight paths"
    z = 52

    def paint(self, painter: QPainter, view: Viewport) -> None:
        scene, flying = self.scene, self.scene.flying
        if scene.shapes is None:
            return
        if scene.timeline is None:  # a search's best plan changes too often to cache
            _paint_all_flights(painter, view, scene)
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
        if len(shapes.routes) > 1 or len(drones) > _MOST_DRONES_IN_LEGEND:
            return [LegendEntry("Flights", current_theme().muted, "dash")]
        return [
            LegendEntry(vehicle_name(each.drone), vehicle_colour(shapes.scenario, *each), "dash") for each in drones
        ]

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        index = self._nearest(pixel, view, self.scene.shapes.transits) if self.scene.shapes else None
        return "" if index is None or self._road_is_nearer(pixel, view, index) else self.scene.about_sortie(index)

    def click(self, pixel: QPointF, view: Viewport) -> bool:
        """A click on a road is passed on, even if a drone patrols it, so that the road can still be edited."""
        shapes = self.scene.shapes
        if shapes is None:
            return False
        index = self._nearest(pixel, view, shapes.transits)
        if index is not None and not self._road_is_nearer(pixel, view, index):
            self.scene.sortie_clicked.emit(index)
            return True
        self.scene.sortie_clicked.emit(self._nearest(pixel, view, shapes.patrols))
        return False

    def sortie_at(self, pixel: QPointF, view: Viewport) -> int | None:
        if (shapes := self.scene.shapes) is None:
            return None
        index = self._nearest(pixel, view, shapes.transits)
        is_on_path = index is not None and not self._road_is_nearer(pixel, view, index)
        return index if is_on_path else self._nearest(pixel, view, shapes.patrols)

    def _nearest(self, pixel: QPointF, view: Viewport, lines: dict[int, np.ndarray]) -> int | None:
        away = {index: pixels_to(segments, pixel, view) for index, segments in lines.items()}
        return min((index for index in away if away[index] <= _REACH_PX), key=away.__getitem__, default=None)

    def _road_is_nearer(self, pixel: QPointF, view: Viewport, index: int) -> bool:
        assert self.scene.shapes
        to_transit = pixels_to(self.scene.shapes.transits[index], pixel, view)
        return pixels_to(self.scene.roads.segments, pixel, view) <= to_transit + 1


class PatrolledLayer(PlanLayer):
    title = "Patrolled so far"
    z = 54

    def paint(self, painter: QPainter, view: Viewport) -> None:
        scene = self.scene
        if scene.shapes is None:
            return
        if scene.timeline is None:
            done = scene.shapes.patrols_by_vehicle
        else:
            done = {vehicle: strokes.split(scene.time_s)[0] for vehicle, strokes in scene.patrols.items()}
        width = _PATROL_PX if view.holds(scene.shapes.patrol_points).sum() < _MOST_WIDE_PATROLS else 4.2
        for vehicle, segments in done.items():
            stroke(painter, view, segments, vehicle_colour(scene.shapes.scenario, *vehicle), width)
        for entry, xy in scene.spots:
            if entry.end_s <= scene.time_s:
                colour = vehicle_colour(scene.shapes.scenario, *entry.vehicle)
                draw_dot(painter, view.point(xy), 6, colour, pen(current_theme().land))
        if len(missed := self._missed_by_now()):
            stroke(painter, view, missed, current_theme().danger, width + 1.5)
            stroke(painter, view, missed, current_theme().land, width / 2)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("Missed", current_theme().danger, "hollow")] if len(self._missed_by_now()) else []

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
        who += "" if entry.sortie is None else f" in sortie {entry.sortie + 1}"
        return f"{name}\nPatrolled by {who}, {self.scene.format(entry.start_s)} to {self.scene.format(entry.end_s)}"

    def _missed_by_now(self) -> np.ndarray:
        return self.scene.missed.segments[self.scene.missed.end <= self.scene.time_s]
