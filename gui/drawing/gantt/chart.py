"""The Gantt chart as a drawing, on any painter and at any size."""

from collections.abc import Sequence

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from core.wording import clock
from gui.drawing.gantt.axis import TimeAxis
from gui.drawing.gantt.bars import draw_key
from gui.drawing.gantt.lanes import Lane
from gui.drawing.glyphs import CENTRE, RIGHT, fill_rounded, saved, set_font, vehicle_colour, write
from gui.drawing.map.drawing import draw_dot, faded, pen
from gui.drawing.times import ELAPSED, TimeFormat
from gui.widgets.theme import current_theme
from sim.events import vehicle_name
from sim.timeline import Timeline

_NAMES_PX, _MARGIN_PX = 88, 14
_AXIS_PX, _KEY_PX, _TRUCK_PX = 18, 22, 26
_LEAST_LANE_PX, _USUAL_LANE_PX, _MOST_LANE_PX = 30, 48, 96
_FIXED_PX = _AXIS_PX + _KEY_PX + _TRUCK_PX


def height_for(timeline: Timeline) -> int:
    return _FIXED_PX + _USUAL_LANE_PX * len(timeline.drone_spans)


def lanes_that_fit(height: float) -> int:
    """How many drones a chart of this height can show."""
    return max(int((height - _FIXED_PX) // _LEAST_LANE_PX), 1)


def whole_span_s(timeline: Timeline) -> float:
    return max(timeline.finish_s, timeline.plan.makespan_s, 1.0)


class GanttChart:
    """`window` is the first and last time to show, and `drones` are the lanes below the truck's; by default, all."""

    def __init__(
        self,
        timeline: Timeline,
        box: QRectF,
        *,
        window: tuple[float, float] | None = None,
        drones: Sequence[int] | None = None,
        time_format: TimeFormat = ELAPSED,
    ) -> None:
        self.timeline, self.box, self._format = timeline, box, time_format
        self.axis = TimeAxis(
            *(window or (0.0, whole_span_s(timeline))), box.left() + _NAMES_PX, box.right() - _MARGIN_PX
        )
        fleet = range(len(timeline.drone_spans))
        drones = [drone for drone in (fleet if drones is None else drones) if drone in fleet]
        lane_px = min((box.height() - _FIXED_PX) // max(len(drones), 1), _MOST_LANE_PX)
        self.lanes: list[Lane] = []
        top = box.top() + _AXIS_PX
        for drone in (None, *drones):
            height = _TRUCK_PX if drone is None else lane_px
            strip = QRectF(self.axis.left, top, self.axis.right - self.axis.left, height)
            self.lanes.append(Lane(timeline, drone, strip, self.axis))
            top += height
        self._field = QRectF(QPointF(self.axis.left, box.top() + _AXIS_PX), QPointF(self.axis.right, top))

    def lane_at(self, y: float) -> Lane | None:
        return next((lane for lane in self.lanes if lane.box.top() <= y < lane.box.bottom()), None)

    def paint(self, painter: QPainter, selected: int | None = None) -> None:
        timeline = self.timeline
        with_plan = bool(timeline.conditions.describe()) or abs(timeline.finish_s - timeline.plan.makespan_s) >= 0.5
        with saved(painter):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_axis(painter)
            for lane in self.lanes:
                self._paint_name(painter, lane)
            key = QRectF(self.box.left() + 12, self.box.bottom() - _KEY_PX, self.box.width() - 16, _KEY_PX)
            with_drones = len(self.lanes) > 1
            with_reserve = with_drones and timeline.scenario.fleet.reserve_s > 0
            draw_key(painter, key, with_drones=with_drones, with_reserve=with_reserve, with_plan=with_plan)
            is_whole = self.axis.start_s <= 0 and self.axis.end_s >= timeline.finish_s
            overhang = _MARGIN_PX if is_whole else 0  # for the marks at the very start and finish
            painter.setClipRect(self._field.adjusted(-overhang / 3, -1, overhang, 1), Qt.ClipOperation.IntersectClip)
            for lane in self.lanes:
                lane.paint(painter, selected, with_plan=with_plan)
            if with_plan:
                self._paint_rule(painter, timeline.plan.makespan_s, pen(current_theme().text, 1, "dots"))

    def paint_cursor(self, painter: QPainter, time_s: float) -> None:
        if not self.axis.shows(time_s, time_s):
            return
        theme, words = current_theme(), self._format(time_s)
        with saved(painter):
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_rule(painter, time_s, pen(theme.text, 1.5))
            set_font(painter, 11, bold=True)
            flag = self._label_box(time_s, painter.fontMetrics().horizontalAdvance(words) + 12)
            for _, box in self._ticks(painter):
                if box.intersects(flag):  # half a label is worse than none
                    painter.fillRect(box.adjusted(-1, 0, 1, -1), QColor(theme.panel))
            set_font(painter, 11, bold=True)
            fill_rounded(painter, flag.adjusted(0, 1, 0, 0), 4, theme.text)
            write(painter, flag.adjusted(0, 1, 0, 0), words, theme.panel, CENTRE)

    def _label_box(self, time_s: float, width: float) -> QRectF:
        left = min(self.axis.x(time_s) - width / 2, self.box.right() - width - 1)
        return QRectF(left, self.box.top(), width, _AXIS_PX)

    def _paint_rule(self, painter: QPainter, time_s: float, line_pen: QPen) -> None:
        x = self.axis.x(time_s)
        painter.setPen(line_pen)
        painter.drawLine(QLineF(x, self._field.top(), x, self._field.bottom()))

    def _ticks(self, painter: QPainter) -> list[tuple[float, QRectF]]:
        set_font(painter, 11)
        width = painter.fontMetrics().horizontalAdvance(self._format(self.axis.end_s)) + 4
        times = self.axis.ticks(width * 1.5 + 6, self._format.start_s or 0)
        return [(time_s, self._label_box(time_s, width)) for time_s in times]

    def _paint_axis(self, painter: QPainter) -> None:
        theme = current_theme()
        for time_s, box in self._ticks(painter):
            self._paint_rule(painter, time_s, pen(faded(theme.border, 0.7)))
            write(painter, box, self._format(time_s), theme.muted, CENTRE)

    def _paint_name(self, painter: QPainter, lane: Lane) -> None:
        theme, left, middle = current_theme(), self.box.left(), lane.bar.center().y()
        colour = vehicle_colour(lane.drone)
        painter.setPen(pen(theme.border))
        painter.drawLine(QLineF(left + 12, lane.box.bottom() - 0.5, self.axis.right, lane.box.bottom() - 0.5))
        draw_dot(painter, QPointF(left + 16, middle), 3.5, colour, pen(colour))
        set_font(painter, 12)
        write(painter, QRectF(left + 25, middle - 8, _NAMES_PX - 27, 16), vehicle_name(lane.drone), theme.text)
        if lane.drone is not None and lane.plot.height() >= 24:
            set_font(painter, 9)
            limit = QRectF(left, lane.plot.top() - 1, _NAMES_PX - 5, 11)
            write(painter, limit, f"limit {clock(self.timeline.scenario.fleet.max_flight_s)}", theme.muted, RIGHT)
            write(painter, limit.translated(0, lane.plot.height() - 11), "empty", theme.muted, RIGHT)
