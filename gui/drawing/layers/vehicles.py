"""The truck and the drones, where they are now."""

import math

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.palette import TRUCK_COLOUR, drone_colour
from core.wording import clock, count
from gui.drawing.glyphs import RING_PX, draw_cross, draw_drone, draw_ring, draw_tag, draw_truck
from gui.drawing.layers.scene import PlanLayer
from gui.drawing.map.drawing import draw_dot, faded, pen
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme
from sim.events import vehicle_name
from sim.narration import activity_words
from sim.timeline import Activity, Timeline, VehicleState

_CLEARANCE_PX = 2 * RING_PX + 2
_SPREADING_ROUNDS = 5


def battery(timeline: Timeline, drone: int, state: VehicleState) -> tuple[float, str]:
    """The share of a sound battery that is left, and its colour: the drone's own until the reserve."""
    fleet, left_s = timeline.scenario.fleet, state.flight_left_s or 0.0
    is_low = state.is_flying and left_s < fleet.reserve_s - 0.01
    return left_s / (fleet.max_flight_s or 1), current_theme().danger if is_low else drone_colour(drone)


class VehicleLayer(PlanLayer):
    title = "Vehicles"
    z = 60

    def paint(self, painter: QPainter, view: Viewport) -> None:
        state, timeline = self.scene.state, self.scene.timeline
        if state is None or timeline is None:
            return
        (_, truck_at), *away = self.spots(view).items()
        drones = [(drone, at, state.drones[drone]) for drone, at in away if drone is not None]
        for drone, at, now in drones:
            painter.setPen(pen(drone_colour(drone), 2))
            painter.drawLine(view.point(now.xy), at)
        draw_truck(painter, truck_at, state.truck.heading_deg, str(state.aboard) if state.drones else "")
        for drone, at, now in drones:
            self._paint_drone(painter, at, timeline, drone, now)
        for drone, at, _ in drones:
            draw_tag(painter, at + _tag_offset(at - truck_at), f"D{drone + 1}", drone_colour(drone))

    def legend(self) -> list[LegendEntry]:
        has_drones = self.scene.state and self.scene.state.drones
        return [LegendEntry("Drones aboard", TRUCK_COLOUR, "numeric-2-box")] if has_drones else []

    def spots(self, view: Viewport) -> dict[int | None, QPointF]:
        """Where the truck, and then each drone that is away from it, are drawn.

        A drone that would hide another vehicle is moved aside, and tied by a line to where it really is.
        """
        state = self.scene.state
        if state is None:
            return {}
        away = [drone for drone, now in enumerate(state.drones) if not now.is_aboard]
        pixels = _spread(view.to_screen([state.truck.xy, *(state.drones[drone].xy for drone in away)]), away)
        return {vehicle: QPointF(x, y) for vehicle, (x, y) in zip((None, *away), pixels.tolist(), strict=True)}

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        state, timeline, hits = self.scene.state, self.scene.timeline, self._hits(pixel, view)
        if not (state and timeline and hits):
            return ""
        drone = hits[-1]
        vehicle = state.truck if drone is None else state.drones[drone]
        left_s = vehicle.flight_left_s
        fact = f"{count(state.aboard, 'drone')} aboard" if left_s is None else f"{clock(left_s)} of flight left"
        return f"{vehicle_name(drone)}\n{activity_words(timeline, vehicle.span, drone)}\n{fact}"

    def click(self, pixel: QPointF, view: Viewport) -> bool:
        """The truck stands on roads and junctions that the user may be after, so a click on it is passed on."""
        if hits := self._hits(pixel, view):
            self.scene.vehicle_clicked.emit(hits[-1])
        return bool(hits) and hits[-1] is not None

    def _hits(self, pixel: QPointF, view: Viewport) -> list[int | None]:
        return [key for key, at in self.spots(view).items() if math.dist(at.toTuple(), pixel.toTuple()) <= RING_PX]

    def _paint_drone(self, painter: QPainter, at: QPointF, timeline: Timeline, drone: int, state: VehicleState) -> None:
        theme, colour = current_theme(), drone_colour(drone)
        if state.span.sortie == self.scene.selected:
            draw_dot(painter, at, RING_PX + 2.5, theme.panel, pen(theme.text, 1.5))
        if state.span.activity is Activity.DOWN:
            draw_dot(painter, at, RING_PX + 4, faded(theme.danger, 0.18), pen(faded(theme.danger, 0.5)))
            draw_cross(painter, at, 11)
        else:
            if state.span.activity is Activity.HOVER:
                draw_dot(painter, at, RING_PX + 4.5, faded(colour, 0.15), pen(colour, 1.5, "dots"))
            draw_ring(painter, at, *battery(timeline, drone, state))
            draw_drone(painter, at, state.heading_deg, colour)


def _tag_offset(from_truck: QPointF) -> QPointF:
    """By the part of the ring that empties first, except that near the truck it swings round to the far side."""
    apart = max(math.hypot(from_truck.x(), from_truck.y()), 1.0)
    way = QPointF(-0.76, -0.65) + from_truck / apart * max(9 - 3 * apart / _CLEARANCE_PX, 0)
    return way * ((RING_PX + 9) / max(math.hypot(way.x(), way.y()), 1e-6))


def _spread(pixels: np.ndarray, drones: list[int]) -> np.ndarray:
    """Push icons apart. The first, the truck's, stays put, and a drone right on top of another leaves its own way."""
    angles = 2.4 * np.array([0, *drones]) + 0.8
    leaning = np.column_stack([np.sin(angles), -np.cos(angles)])
    leaning[0] = 0
    for _ in range(_SPREADING_ROUNDS):
        offsets = pixels[:, None] - pixels[None]
        overlaps = np.maximum(_CLEARANCE_PX - np.linalg.norm(offsets, axis=2), 0)
        offsets += 3 * (leaning[:, None] - leaning[None])
        pushes = offsets * (overlaps / np.maximum(np.linalg.norm(offsets, axis=2), 1e-6))[..., None]
        pixels[1:] += np.clip(pushes.sum(axis=1)[1:] / 2, -RING_PX, RING_PX)
    return pixels
