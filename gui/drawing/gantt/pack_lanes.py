"""Draws one battery pack's lane of the chart: its charge, which falls in a drone and rises on a charger."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QPainter, QPolygonF

from core.text.palette import vehicle_colour
from gui.drawing.gantt.layout import TimeAxis
from gui.drawing.map.drawing import draw_line, faded, pen, set_ink
from gui.widgets.theme import current_theme
from sim.replay.timeline import Timeline
from sim.text.packs import describe_charge, pack_name


@dataclass(frozen=True)
class PackLane:
    """A pack's row of the chart. The pack is full at the top of the row, and empty at its bottom."""

    timeline: Timeline
    truck: int
    pack: int
    box: QRectF
    axis: TimeAxis

    @property
    def name(self) -> str:
        return pack_name(self.pack).capitalize()

    @cached_property
    def _levels(self) -> tuple[np.ndarray, np.ndarray]:
        return self.timeline.pack_levels(self.truck, self.pack)

    def _left_s(self, time_s: float) -> float:
        return float(np.interp(time_s, *self._levels))

    def uses(self) -> list[tuple[float, float, str, str]]:
        """Return the start and the end of each flight and charge, with its colour and its description."""
        timeline = self.timeline
        pack = self.truck, self.pack
        flights = (each for each in timeline.flights if (each.truck, each.battery) == pack)
        charges = (each for each in timeline.charges if (each.truck, each.battery) == pack)
        return [
            *(
                (
                    f.takeoff_s,
                    f.end_s,
                    vehicle_colour(timeline.scenario, *f.vehicle),
                    f"on sortie {timeline.number_of(f.sortie)}",
                )
                for f in flights
            ),
            *((each.start_s, each.end_s, current_theme().muted, "on charge") for each in charges),
        ]

    def describe(self, time_s: float) -> str:
        doing = "".join(f", {words}" for start_s, end_s, _, words in self.uses() if start_s <= time_s < end_s)
        return f"{self.name}: {describe_charge(self.timeline, self._left_s(time_s))}{doing}"

    def paint(self, painter: QPainter) -> None:
        theme = current_theme()
        times, _ = self._levels
        corners = [self._point(time_s) for time_s in times.tolist()]
        self._fill(painter, corners, theme.faint, 0.12)
        painter.setPen(pen(theme.faint))
        painter.drawPolyline(QPolygonF(corners))
        for start_s, end_s, colour, _ in self.uses():
            if self.axis.shows(start_s, end_s):
                start, end = self._point(start_s), self._point(end_s)
                self._fill(painter, [start, end], colour, 0.4)
                draw_line(painter, QLineF(start, end), pen(colour, 1.5))

    def _point(self, time_s: float) -> QPointF:
        time_s = min(max(time_s, self.axis.start_s), self.axis.end_s)
        share = self._left_s(time_s) / (self.timeline.scenario.fleet.max_flight_s or 1)
        return QPointF(self.axis.x(time_s), self.box.bottom() - 1 - (self.box.height() - 4) * share)

    def _fill(self, painter: QPainter, top: list[QPointF], colour: str, opacity: float) -> None:
        floor = self.box.bottom() - 1
        set_ink(painter, faded(colour, opacity))
        painter.drawPolygon(QPolygonF([*top, QPointF(top[-1].x(), floor), QPointF(top[0].x(), floor)]))
