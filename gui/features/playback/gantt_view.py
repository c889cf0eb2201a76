"""The Gantt chart under the mouse."""

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QMouseEvent, QPainter, QPaintEvent, QPixmap, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame, QToolTip

from core.wording import clock
from gui.drawing.gantt.chart import GanttChart, lanes_that_fit, whole_span_s
from gui.drawing.gantt.lanes import Lane
from gui.drawing.glyphs import CENTRE, write
from gui.features.playback.player import Player
from gui.widgets.parts import plain_tip
from gui.widgets.theme import current_theme
from sim.events import vehicle_name
from sim.narration import activity_words, margin_words
from sim.timeline import Span, span_at

ZOOM_STEP = 1.6
_LEAST_WINDOW_S = 10
_SCROLL_STEPS = 1_000_000
_REACH_PX = 5


class GanttView(QAbstractScrollArea):
    """A drag moves the cursor, a click also selects, and the wheel zooms, or over the names scrolls the lanes."""

    def __init__(self, player: Player) -> None:
        super().__init__()
        self.setAccessibleName("Timeline")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setMinimumHeight(130)
        self.placeholder = ""
        self.chart: GanttChart | None = None
        self._player = player
        self._share = 1.0  # of the whole run that is in view
        self._picture: QPixmap | None = None
        self._pressed_at: QPointF | None = None
        self._plan: object = None
        player.timeline_changed.connect(self._load)
        player.selection_changed.connect(self._show_selection)
        player.format_changed.connect(self._lay_out)
        player.moved.connect(self._show_cursor)

    def zoom(self, factor: float, about_s: float | None = None) -> None:
        if self.chart is None:
            return
        axis, whole_s = self.chart.axis, whole_span_s(self.chart.timeline)
        about_s = min(max(self._player.time_s if about_s is None else about_s, axis.start_s), axis.end_s)
        place = (about_s - axis.start_s) / (axis.end_s - axis.start_s)
        self._set_share(self._share / factor, whole_s)
        self._scroll_to(about_s / whole_s - place * self._share)

    def show_all(self) -> None:
        self._share = 1.0
        self._scroll_to(0.0)

    def zoom_to_sortie(self) -> None:
        timeline = self._player.timeline
        if timeline and (flight := timeline.flight_of(self._player.sortie)):
            whole_s = whole_span_s(timeline)
            self._set_share(2 * (flight.end_s - flight.takeoff_s) / whole_s, whole_s)
            self._scroll_to((flight.takeoff_s + flight.end_s) / 2 / whole_s - self._share / 2)

    def tooltip_at(self, pixel: QPointF) -> str:
        if (hit := self._hit(pixel)) is None:
            return ""
        (lane, span), when = hit, self._player.format
        lines = [f"{vehicle_name(lane.drone)}: {activity_words(lane.timeline, span, lane.drone)}"]
        lines.append(f"{when(span.start_s)} to {when(span.end_s)} ({clock(span.seconds)})")
        if (sortie := self._sortie_at(pixel)) is not None:
            flight = lane.timeline.flight_of(sortie)
            lines.append(f"Sortie {sortie + 1}" + (f", margin: {margin_words(flight)}" if flight else " is cancelled"))
        return "\n".join(lines)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self.viewport()) as painter:
            if self.chart is None:
                write(painter, QRectF(self.viewport().rect()), self.placeholder, current_theme().muted, CENTRE)
            else:
                painter.drawPixmap(0, 0, self._drawn(self.chart))
                self.chart.paint_cursor(painter, self._player.time_s)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._lay_out()

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        self._lay_out()

    def changeEvent(self, event: QEvent) -> None:
        self._picture = None
        super().changeEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), plain_tip(self.tooltip_at(QPointF(event.pos()))), self)
            return True
        return super().viewportEvent(event)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self.chart is None:
            return
        across, along = event.angleDelta().x() / 120, event.angleDelta().y() / 120
        if event.position().x() < self.chart.axis.left:
            super().wheelEvent(event)
        elif abs(across) > abs(along) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            bar = self.horizontalScrollBar()
            bar.setValue(bar.value() - round((across or along) * bar.singleStep()))
        else:
            self.zoom(ZOOM_STEP**along, self.chart.axis.time_at(event.position().x()))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.chart is None or event.button() != Qt.MouseButton.LeftButton:
            return
        pixel = event.position()
        if pixel.x() >= self.chart.axis.left - _REACH_PX:
            self._pressed_at = pixel
            self._player.set_playing(False)
            self._player.seek(self.chart.axis.time_at(pixel.x()))
        elif lane := self.chart.lane_at(pixel.y()):
            self._player.select_vehicle(lane.drone)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if self._sortie_at(event.position()) is None:
            self.mousePressEvent(event)
        else:
            self.zoom_to_sortie()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.chart and self._pressed_at is not None:
            self._player.seek(self.chart.axis.time_at(event.position().x()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed_at, self._pressed_at = self._pressed_at, None
        if pressed_at is None or (event.position() - pressed_at).manhattanLength() >= _REACH_PX:
            return
        if (sortie := self._sortie_at(pressed_at)) is not None:
            self._player.select_sortie(sortie, tell_story=True)
        elif hit := self._hit(pressed_at):
            self._player.select_vehicle(hit[0].drone)

    def _hit(self, pixel: QPointF) -> tuple[Lane, Span] | None:
        lane = self.chart.lane_at(pixel.y()) if self.chart else None
        if lane is None or not lane.box.left() - _REACH_PX <= pixel.x() <= lane.box.right() + _REACH_PX:
            return None
        if lane.drone is None and pixel.y() < lane.bar.top():
            marks = [(abs(at.x() - pixel.x()), span) for at, span in lane.handling_marks()]
            if near := [mark for mark in marks if mark[0] <= _REACH_PX]:
                return lane, min(near, key=lambda mark: mark[0])[1]
        return lane, span_at(lane.spans, lane.axis.time_at(pixel.x()))

    def _sortie_at(self, pixel: QPointF) -> int | None:
        if (hit := self._hit(pixel)) is None:
            return None
        lane, span = hit
        if lane.drone is None:
            return span.sortie
        edges = {index: [lane.axis.x(time_s) for time_s in lane.extent(index)] for index in lane.sorties()}
        away = {index: max(left - pixel.x(), pixel.x() - right) for index, (left, right) in edges.items()}
        return min((index for index in away if away[index] <= _REACH_PX), key=away.__getitem__, default=None)

    def _load(self) -> None:
        plan = self._player.timeline.plan if self._player.timeline else None
        if plan is not self._plan:
            self._plan = plan
            self.show_all()
        self._lay_out()

    def _set_share(self, share: float, whole_s: float) -> None:
        self._share = min(max(share, _LEAST_WINDOW_S / whole_s, 10 / _SCROLL_STEPS), 1.0)

    def _scroll_to(self, start_share: float) -> None:
        bar, page = self.horizontalScrollBar(), round(self._share * _SCROLL_STEPS)
        bar.setPageStep(page)
        bar.setSingleStep(max(page // 8, 1))
        bar.setRange(0, _SCROLL_STEPS - page)
        bar.setValue(round(start_share * _SCROLL_STEPS))
        self._lay_out()

    def _lay_out(self) -> None:
        timeline, box, lanes = self._player.timeline, QRectF(self.viewport().rect()), self.verticalScrollBar()
        fit = lanes_that_fit(self.height() - self.horizontalScrollBar().sizeHint().height())
        lanes.setPageStep(fit)
        lanes.setRange(0, max(len(timeline.drone_spans) - fit, 0) if timeline else 0)
        self.chart = self._picture = None
        if timeline:
            start = self.horizontalScrollBar().value() / _SCROLL_STEPS
            window = start * whole_span_s(timeline), (start + self._share) * whole_span_s(timeline)
            drones = range(lanes.value(), lanes.value() + fit)
            self.chart = GanttChart(timeline, box, window=window, drones=drones, time_format=self._player.format)
        self.viewport().update()

    def _show_selection(self) -> None:
        drone, lanes = self._player.vehicle, self.verticalScrollBar()
        if drone is not None:
            lanes.setValue(min(max(lanes.value(), drone - lanes.pageStep() + 1), drone))
        self._lay_out()

    def _show_cursor(self) -> None:
        """Turn the page when the cursor leaves it; a drag past the edge creeps instead."""
        time_s = self._player.time_s
        if self.chart and self._share < 1 and not self.chart.axis.shows(time_s, time_s):
            is_beyond = time_s > self.chart.axis.end_s
            place = float(is_beyond) if self._pressed_at is not None else 0.1 if is_beyond else 0.9
            self._scroll_to(time_s / whole_span_s(self.chart.timeline) - place * self._share)
        self.viewport().update()

    def _drawn(self, chart: GanttChart) -> QPixmap:
        ratio = self.devicePixelRatio()
        if self._picture is None or self._picture.devicePixelRatio() != ratio:
            self._picture = QPixmap(self.viewport().size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(QColor(current_theme().panel))
            with QPainter(self._picture) as painter:
                chart.paint(painter, self._player.sortie)
        return self._picture
