"""The layers that show a scenario."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter

from core.wording import distance, road_name
from gui.drawing.map.drawing import draw_dot, draw_segments, faded, on_screen, pen, polygon
from gui.drawing.map.layer import Layer, LegendEntry
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme

_MOST_WIDE_SEGMENTS = 2500  # beyond this, only hairlines draw fast enough to zoom smoothly
_MOST_JUNCTIONS = 400
_ARROW_SPACING_PX = 44


class ScenarioLayer(Layer):
    cached = True
    fields: tuple[str, ...] = ()  # those of the scenario that it draws, besides the nodes

    def __init__(self, shapes: Shapes) -> None:
        super().__init__()
        self.shapes = shapes

    def show(self, shapes: Shapes) -> None:
        before, self.shapes = self.shapes.scenario, shapes
        if any(getattr(before, name) is not getattr(shapes.scenario, name) for name in ("nodes", "crs", *self.fields)):
            self.refresh()


class WaterLayer(ScenarioLayer):
    z = 10
    fields = ("water",)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(current_theme().water))
        for outline in self.shapes.scenario.water:
            painter.drawPolygon(polygon(view.to_screen(self.shapes.geometry.plane.to_metres(outline))))


class ZoneLayer(ScenarioLayer):
    title = "No-fly zones"
    z = 15
    fields = ("no_fly_zones",)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        danger = current_theme().danger
        for corners in self.shapes.zones.values():
            outline = polygon(view.to_screen(corners))
            painter.setPen(pen(faded(danger, 0.7)))
            for brush in (QBrush(faded(danger, 0.08)), QBrush(faded(danger, 0.25), Qt.BrushStyle.BDiagPattern)):
                painter.setBrush(brush)
                painter.drawPolygon(outline)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("No-fly zone", current_theme().danger, "area")] if self.shapes.zones else []

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        zone = self.shapes.zone_at(pixel, view)
        return "" if zone is None else f"No-fly zone {zone}"


class RoadLayer(ScenarioLayer):
    title = "Roads"
    z = 20
    fields = ("roads", "attribution")

    def paint(self, painter: QPainter, view: Viewport) -> None:
        theme, shapes = current_theme(), self.shapes
        special = shapes.closed | shapes.tunnel
        plain = on_screen(view, shapes.where(~special))
        crowded = len(plain) > _MOST_WIDE_SEGMENTS
        width = 1.0 if crowded else 2.6 if len(plain) < _MOST_WIDE_SEGMENTS / 2 else 1.8
        draw_segments(painter, plain, pen(theme.faint, 0) if crowded else pen(theme.road, width))
        for chosen, colour, style in ((shapes.tunnel, theme.road, "dash"), (shapes.closed, theme.danger, "dots")):
            draw_segments(painter, on_screen(view, shapes.where(chosen)), pen(colour, width, style))
        for x, y in _junctions_in_view(shapes, view):
            draw_dot(painter, QPointF(x, y), 2.2, theme.land, pen(theme.faint))

    def legend(self) -> list[LegendEntry]:
        theme = current_theme()
        closed = [LegendEntry("Closed", theme.danger, "dots")] if self.shapes.closed.any() else []
        return closed + ([LegendEntry("Tunnel", theme.road, "dash")] if self.shapes.tunnel.any() else [])

    def attribution(self) -> str:
        return self.shapes.scenario.attribution

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        scenario, hit = self.shapes.scenario, self.shapes.road_at(pixel, view)
        if hit is None:
            return ""
        road, task = scenario.road_by_id[hit.road], scenario.task_by_road.get(hit.road)
        facts = [
            distance(scenario.geometry.road_length_m(road.id)),
            road.speed_kmh and f"{road.speed_kmh:.0f} km/h",
            road.oneway and "one-way",
            road.closed and (f"closed: {road.note}" if road.note else "closed"),
            road.tunnel and "tunnel",
            task and ("drone-only patrol" if task.drone_only else "patrol road"),
        ]
        return f"{road_name(scenario, road.id)}\n{' · '.join(fact for fact in facts if isinstance(fact, str))}"


def _junctions_in_view(shapes: Shapes, view: Viewport) -> list[list[float]]:
    """All of them while they are few; otherwise those that no road would reveal."""
    geometry = shapes.geometry
    pixels = view.visible(geometry.node_xy)
    if len(pixels) > _MOST_JUNCTIONS:
        pixels = view.visible(np.delete(geometry.node_xy, np.concatenate([geometry.road_start, geometry.road_end]), 0))
    return pixels[:_MOST_JUNCTIONS].tolist()


class PatrolLayer(ScenarioLayer):
    title = "Patrol roads"
    z = 30
    fields = ("roads", "tasks")

    def paint(self, painter: QPainter, view: Viewport) -> None:
        theme, tasks = current_theme(), self.shapes.scenario.tasks
        anyone, drone_only = (
            on_screen(view, self.shapes.of_roads(task.road for task in tasks if task.drone_only == kind))
            for kind in (False, True)
        )
        width = 4.5 if len(anyone) + len(drone_only) < 250 else 3.0
        draw_segments(painter, np.concatenate([anyone, drone_only]), pen(theme.patrol, width + 0.5))
        draw_segments(painter, drone_only, pen(theme.land, width / 2))
        for is_drone_only, fill in ((False, theme.patrol), (True, theme.land)):
            spots = self.shapes.spots_of(task.road for task in tasks if task.drone_only == is_drone_only)
            for x, y in view.visible(spots).tolist():
                draw_dot(painter, QPointF(x, y), 4.5, fill, pen(theme.patrol, 2))

    def legend(self) -> list[LegendEntry]:
        kinds, colour = {task.drone_only for task in self.shapes.scenario.tasks}, current_theme().patrol
        entries = {False: LegendEntry("Patrol road", colour), True: LegendEntry("Drone-only", colour, "hollow")}
        return [entries[kind] for kind in sorted(kinds)]


class ArrowLayer(ScenarioLayer):
    title = "One-way arrows"
    z = 32
    fields = ("roads",)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        roads, middles, headings, lengths = self.shapes.middles
        fits = np.flatnonzero(self.shapes.one_way[roads] & view.holds(middles) & (lengths * view.scale > 22))
        # One to a cell of a grid that is fixed to the ground, so that arrows thin out but do not jump in a pan.
        cells = np.floor(middles[fits] * view.scale / _ARROW_SPACING_PX)
        chosen = fits[np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True)[1]]
        ahead = headings[chosen] * (1, -1)
        tip, aside = view.to_screen(middles[chosen]) + 2.5 * ahead, ahead[:, ::-1] * (1, -1)
        barbs = np.concatenate([np.stack([tip, tip - 5 * ahead + side * 3.6 * aside], axis=1) for side in (1, -1)])
        theme = current_theme()
        if len(chosen) < 120:  # a halo keeps an arrow readable on a patrol road
            draw_segments(painter, barbs, pen(theme.land, 3.6))
        draw_segments(painter, barbs, pen(theme.muted, 1.4))

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("One-way", current_theme().muted, "chevron-right")] if self.shapes.one_way.any() else []
