"""How far each truck's drones may go, and the places where something goes amiss."""

import math

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.text.palette import truck_colour
from core.text.units import format_distance
from gui.drawing.encounters import Happening
from gui.drawing.glyphs import RING_PX, draw_warning, thin_line
from gui.drawing.layers.scene import PlanLayer, stroke
from gui.drawing.map.drawing import segments_of
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme
from sim.replay.timeline import Activity, State

_REACH_PX = 3
_DASH_PX, _DASHES = 9, (8, 200)
_WARNED_BEFORE_S, _WARNED_AFTER_S = 10, 30
_SIGN_OFFSET = QPointF(RING_PX + 4, RING_PX + 4)


class RangeLayer(PlanLayer):
    """A ring round each truck that is out with drones. It turns red while one of them is beyond it."""

    title = "Range rings"
    z = 48

    def paint(self, painter: QPainter, view: Viewport) -> None:
        for truck, state in self._crews().items():
            dashes = int(np.clip(math.pi * self._range_m * view.scale / _DASH_PX, *_DASHES))
            angles = np.linspace(0, math.tau, 2 * dashes + 1)
            ring = segments_of(state.truck.xy + self._range_m * np.column_stack([np.sin(angles), np.cos(angles)]))
            if lost := self._out_of_range(state):
                stroke(painter, view, np.concatenate([ring, lost]), current_theme().danger, 2)
            else:
                stroke(painter, view, ring[::2], thin_line(truck_colour(truck)), 1.3)

    def legend(self) -> list[LegendEntry]:
        shapes = self.scene.shapes
        if not (shapes and self.scene.moment and self._range_m and shapes.sorties):
            return []
        return [LegendEntry(f"Range {format_distance(self._range_m)}", self.scene.ink, "circle-outline")]

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        for truck, state in self._crews().items():
            if abs(math.dist(state.truck.xy, view.to_metres(pixel)) - self._range_m) * view.scale <= _REACH_PX:
                name = self.scene.roads.scenario.crews[truck].name
                return f"{name}\nIts drones must stay within {format_distance(self._range_m)}"
        return ""

    @property
    def _range_m(self) -> float:
        return self.scene.roads.scenario.fleet.max_range_m or 0.0

    def _crews(self) -> dict[int, State]:
        crews = self.scene.moment.crews if self.scene.moment and self._range_m else {}
        parked = Activity.STANDBY, Activity.DONE
        return {truck: now for truck, now in crews.items() if now.drones and now.truck.span.activity not in parked}

    def _out_of_range(self, state: State) -> list[np.ndarray]:
        """A line from the truck to each drone that has lost its link."""
        assert self.scene.timeline
        lines = []
        for drone in state.drones:
            flight = self.scene.timeline.flight_of(drone.span.sortie) if drone.is_flying else None
            has_lost = flight and flight.link_lost_s is not None and flight.link_lost_s <= state.time_s
            if has_lost and math.dist(drone.xy, state.truck.xy) >= self._range_m - 0.01:
                lines.append(np.array([state.truck.xy, drone.xy]))
        return lines


class WarningLayer(PlanLayer):
    """A sign beside the place, from shortly before the warning until shortly after."""

    z = 62

    def paint(self, painter: QPainter, view: Viewport) -> None:
        for warning in self._current():
            draw_warning(painter, view.point(warning.xy) + _SIGN_OFFSET, 10)

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        near = [each for each in self._current() if (view.point(each.xy) + _SIGN_OFFSET - pixel).manhattanLength() < 14]
        return "\n".join(f"{self.scene.format(warning.time_s)} {warning.text}" for warning in near)

    def _current(self) -> list[Happening]:
        now_s = self.scene.time_s
        return [each for each in self.scene.warnings if -_WARNED_BEFORE_S <= now_s - each.time_s <= _WARNED_AFTER_S]
