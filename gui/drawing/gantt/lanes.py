"""One vehicle's row of the chart."""

from dataclasses import dataclass
from itertools import zip_longest

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPolygonF

from core.palette import TRUCK_COLOUR, drone_colour
from gui.drawing.gantt.axis import TimeAxis
from gui.drawing.gantt.bars import draw_bar, draw_planned, merged
from gui.drawing.glyphs import CENTRE, draw_cross, draw_triangle, set_font, write
from gui.drawing.map.drawing import faded, pen
from gui.widgets.theme import current_theme
from sim.timeline import Activity, Flight, Span, Timeline

_HANDLINGS = (Activity.LAUNCH, Activity.RECOVER)


@dataclass(frozen=True)
class Lane:
    """The truck's if `drone` is None. A drone's has its bars on top, and below them the flight time that is left."""

    timeline: Timeline
    drone: int | None
    box: QRectF
    axis: TimeAxis

    @property
    def spans(self) -> tuple[Span, ...]:
        return self.timeline.truck_spans if self.drone is None else self.timeline.drone_spans[self.drone]

    @property
    def bar(self) -> QRectF:
        box = self.box
        if self.drone is None:
            return QRectF(box.left(), box.top() + 10, box.width(), box.height() - 14)
        return QRectF(box.left(), box.top() + 5, box.width(), round(min(max(box.height() * 0.27, 9), 16)))

    @property
    def plot(self) -> QRectF:
        """From the flight limit at the top to an empty battery at the bottom."""
        return QRectF(QPointF(self.box.left(), self.bar.bottom() + 3), self.box.bottomRight() - QPointF(0, 1))

    def level(self, left_s: float) -> float:
        return self.plot.bottom() - self.plot.height() * left_s / (self.timeline.scenario.fleet.max_flight_s or 1)

    def extent(self, sortie: int) -> tuple[float, float]:
        """When the sortie flew or, if it was cancelled, should have."""
        flight, planned = self.timeline.flight_of(sortie), self.timeline.plan.sorties[sortie]
        return (flight.takeoff_s, flight.end_s) if flight else (planned.takeoff_s, planned.landing_s)

    def sorties(self) -> list[int]:
        return [index for index, sortie in enumerate(self.timeline.plan.sorties) if sortie.drone == self.drone]

    def paint(self, painter: QPainter, selected: int | None, *, with_plan: bool) -> None:
        if self.drone is None:
            self._paint_bars(painter, TRUCK_COLOUR)
            self._paint_handlings(painter, selected)
            return
        if selected is not None and selected in self.sorties():
            glow = self._between(*self.extent(selected), self.box).adjusted(-2, 1.5, 2, -0.5)
            _highlight(painter, glow)
        self._paint_limits(painter)
        self._paint_bars(painter, drone_colour(self.drone))
        sorties = sorted(self.sorties(), key=self.extent)
        for index, following in zip_longest(sorties, sorties[1:]):
            planned = self.timeline.plan.sorties[index]
            if with_plan and self.axis.shows(planned.takeoff_s, planned.landing_s):
                draw_planned(
                    painter, self.axis.x(planned.takeoff_s), self.axis.x(planned.landing_s), self.box.top() + 2.5
                )
            if self.axis.shows(*self.extent(index)):
                self._paint_sortie(painter, index, self.axis.end_s if following is None else self.extent(following)[0])

    def _between(self, start_s: float, end_s: float, strip: QRectF) -> QRectF:
        left = self.axis.x(start_s)
        return QRectF(left, strip.top(), self.axis.x(end_s) - left, strip.height())

    def _paint_bars(self, painter: QPainter, colour: str) -> None:
        strip = self.bar
        bars = [span for span in merged(self.spans) if self.axis.shows(span.start_s, span.end_s)]
        for span in sorted(bars, key=lambda span: span.activity is Activity.PATROL):  # the briefest must still show
            if span.seconds or span.activity is Activity.PATROL:
                draw_bar(painter, self._between(span.start_s, span.end_s, strip), span.activity, colour)

    def handling_marks(self) -> list[tuple[QPointF, Span]]:
        """Those of one instant stand side by side."""
        marks, free_x = [], -float("inf")
        for span in self.spans:
            if span.activity in _HANDLINGS and self.axis.shows(span.start_s, span.end_s):
                x = self.axis.x((span.start_s + span.end_s) / 2)
                free_x = min(max(x, free_x), x + 14)
                marks.append((QPointF(free_x, self.box.top() + 5.5), span))
                free_x += 6
        room_x = self.box.right() + 4
        for at, _ in reversed(marks):
            if at.x() > room_x:
                at.setX(max(room_x, at.x() - 14))
                room_x -= 6
        return marks

    def _paint_handlings(self, painter: QPainter, selected: int | None) -> None:
        for at, span in sorted(self.handling_marks(), key=lambda mark: mark[1].sortie == selected):
            if span.sortie == selected:
                _highlight(painter, QRectF(at.x() - 6.5, at.y() - 5.5, 13, 11))
            colour = drone_colour(self.timeline.plan.sorties[span.sortie or 0].drone)
            draw_triangle(painter, at, 4, colour, up=span.activity is Activity.LAUNCH)

    def _paint_limits(self, painter: QPainter) -> None:
        theme, plot = current_theme(), self.plot
        reserve = QPointF(plot.left(), self.level(self.timeline.scenario.fleet.reserve_s))
        painter.fillRect(QRectF(reserve, plot.bottomRight()), faded(theme.danger, 0.16))
        painter.setPen(pen(theme.border, 1, "dots"))
        painter.drawLine(QLineF(plot.topLeft(), plot.topRight()))

    def _paint_sortie(self, painter: QPainter, index: int, free_until_s: float) -> None:
        theme, flight = current_theme(), self.timeline.flight_of(index)
        start_s, end_s = self.extent(index)
        start_s, end_s = max(start_s, self.axis.start_s), min(end_s, self.axis.end_s)
        if flight:
            self._paint_battery(painter, flight, start_s, end_s)
        room, words = self._between(start_s, end_s, self.plot), str(index + 1)
        set_font(painter, 10)
        if flight is None and room.width() > painter.fontMetrics().horizontalAdvance(f"{words} cancelled") + 8:
            write(painter, room, f"{words} cancelled", theme.danger, CENTRE)
            return
        after = self._between(end_s, min(free_until_s, self.axis.end_s), self.plot)
        for place, spare_px in ((room, 16), (after, 6), (room, 4)):
            if place.width() > painter.fontMetrics().horizontalAdvance(words) + spare_px:
                line = QRectF(place.left() + 3, place.bottom() - 14, place.width(), 13)
                write(painter, line, words, theme.text if flight else theme.danger)
                return

    def _paint_battery(self, painter: QPainter, flight: Flight, start_s: float, end_s: float) -> None:
        theme, colour, floor = current_theme(), drone_colour(flight.drone), self.plot.bottom()
        start, end = (QPointF(self.axis.x(t), self.level(flight.flight_left_s(t))) for t in (start_s, end_s))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(faded(colour, 0.16))
        painter.drawPolygon(QPolygonF([start, end, QPointF(end.x(), floor), QPointF(start.x(), floor)]))
        painter.setPen(pen(theme.danger if flight.ran_out or flight.used_reserve else colour, 1.5))
        painter.drawLine(start, end)
        if flight.ran_out and flight.end_s == end_s:
            draw_cross(painter, QPointF(end.x(), self.bar.center().y()), 7)


def _highlight(painter: QPainter, box: QRectF) -> None:
    """In the text's colour, as any other could be taken for a drone's."""
    painter.setPen(pen(current_theme().text, 1.3))
    painter.setBrush(faded(current_theme().text, 0.07))
    painter.drawRoundedRect(box, 3, 3)
