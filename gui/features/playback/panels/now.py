"""The Now tab: the vehicles' cards, and the events as sentences."""

from bisect import bisect_left, bisect_right

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QComboBox, QWidget

from core.palette import vehicle_colour
from gui.drawing.encounters import Happening, involved, is_warning
from gui.drawing.glyphs import (
    draw_cross,
    draw_fold,
    draw_triangle,
    draw_u_turn,
    draw_warning,
    fill_rounded,
    set_font,
    write,
)
from gui.drawing.map.drawing import draw_dot, faded, pen
from gui.features.playback.panels.cards import CARD_PX, Cards
from gui.features.playback.panels.parts import LineList
from gui.features.playback.player import SAME_INSTANT_S, Player
from gui.widgets.parts import STRETCH, column, label, one_line, plain_tip, row
from gui.widgets.theme import current_theme
from sim.timeline import FAILURES, EventKind, Vehicle

_ROW_PX, _FOLD_PX = 32, 16


class NowPanel(QWidget):
    def __init__(self, player: Player) -> None:
        super().__init__()
        self._player = player
        self.vehicles: list[Vehicle] = []
        self.cards, self.events, self.filter = Cards(player), EventList(player), QComboBox()
        self.filter.setAccessibleName("Whose events to list")
        self.filter.setToolTip(plain_tip("List the events of one vehicle"))
        self.filter.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.filter.setFixedWidth(118)
        self.filter.activated.connect(self._list_events)
        self._progress = label(role="muted")
        self._progress.setToolTip(plain_tip("Roads patrolled so far"))
        self.cards.setMinimumHeight(CARD_PX)
        self.events.setMinimumHeight(2 * _ROW_PX)
        heading = row(label("Events", "heading"), self.filter, STRETCH, self._progress, spacing=8)
        layout = column(self.cards, heading, self.events, margin=8)
        layout.setStretch(0, 1)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        player.crew_changed.connect(self._load)
        player.format_changed.connect(self._list_events)
        player.blocks_toggled.connect(self._list_in_place)
        player.moved_for_text.connect(self._show_progress)

    def list_events_of(self, vehicle: Vehicle | None) -> None:
        self.filter.setCurrentIndex(0 if vehicle is None else self.vehicles.index(vehicle) + 1)
        self._list_events()

    def _load(self) -> None:
        timeline, moment = self._player.timeline, self._player.moment
        self.vehicles, chosen = list(moment.vehicles) if moment else [], self.filter.currentText()
        self.filter.clear()
        self.filter.addItem("All vehicles")
        self.filter.addItems([one_line(each.label(timeline.scenario)) for each in self.vehicles] if timeline else [])
        self.filter.view().setMinimumWidth(self.filter.view().sizeHintForColumn(0) + 16)
        self.filter.setCurrentIndex(max(self.filter.findText(chosen), 0))
        self._list_events()

    def _list_events(self) -> None:
        events, choice = self._player.events, self.filter.currentIndex()
        self.events.set_events([each for each in events if choice < 1 or self.vehicles[choice - 1] in involved(each)])

    def _list_in_place(self) -> None:
        bar = self.events.verticalScrollBar()
        place = bar.value()
        self._list_events()
        self.events.doItemsLayout()
        bar.setValue(place)

    def _show_progress(self) -> None:
        timeline, moment = self._player.timeline, self._player.moment
        if timeline and moment:
            self._progress.setText(f"{moment.patrolled:,}/{len(timeline.scenario.tasks):,} done")


class EventList(LineList):
    """`latest` holds the rows of the last instant that the cursor has reached."""

    def __init__(self, player: Player) -> None:
        super().__init__("Events", _ROW_PX)
        self.player = player
        self.listed: list[Happening] = []
        self.latest = range(0)
        self._is_choosing = False
        self.chosen.connect(self._go_to)
        player.moved_for_text.connect(self._show_cursor)
        player.selection_changed.connect(self.viewport().update)

    def set_events(self, events: list[Happening]) -> None:
        self.listed, self.latest = events, range(0)
        self.set_lines([f"{self.player.format(event.time_s)} {event.text}" for event in events])
        self._show_cursor()

    def paint_row(self, painter: QPainter, box: QRectF, row: int) -> None:
        player, latest, theme = self.player, self.latest, current_theme()
        if player.timeline is None:
            return
        event = self.listed[row]
        if row in latest:
            fill_rounded(painter, box.adjusted(0, 0.5, 0, -0.5), 5, theme.tint)
        if event.sortie is not None and event.sortie == player.sortie:
            fill_rounded(painter, QRectF(box.left(), box.top() + 2, 3.5, box.height() - 4), 1.7, theme.text)
        set_font(painter, 11)
        time_px = painter.fontMetrics().horizontalAdvance(player.format(self.listed[-1].time_s)) + 3
        write(
            painter, QRectF(box.left() + 7, box.top(), time_px, box.height()), player.format(event.time_s), theme.muted
        )
        colour = vehicle_colour(player.timeline.scenario, *event.vehicle)
        _paint_mark(painter, QPointF(box.left() + time_px + 15, box.center().y()), event, colour, row < latest.stop)
        if player.blocks_in(event):
            box.setRight(box.right() - _FOLD_PX)
            draw_fold(painter, QPointF(box.right() + 7, box.center().y()), is_folded=event not in player.opened)
        _write_two_lines(painter, box.adjusted(time_px + 26, 0, -2, 0), event.text, _ink(event, row < latest.stop))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        row = self.indexAt(event.position().toPoint()).row()
        is_on_the_chevron = event.position().x() > self.viewport().width() - _FOLD_PX - 4
        is_left = event.button() == Qt.MouseButton.LeftButton
        if is_left and is_on_the_chevron and row >= 0 and self.player.blocks_in(self.listed[row]):
            self.player.toggle_blocks(self.listed[row])
        else:
            super().mousePressEvent(event)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._centre()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._centre()

    def _centre(self) -> None:
        self.show_row((self.latest.start + max(self.latest.stop - 1, 0)) // 2, centred=True)

    def _go_to(self, row: int) -> None:
        self._is_choosing = True  # the row must stay under the pointer
        try:
            self.player.show_event(self.listed[row])
        finally:
            self._is_choosing = False

    def _show_cursor(self) -> None:
        stop = bisect_right(self.listed, self.player.time_s, key=lambda event: event.time_s)
        since_s = self.listed[stop - 1].time_s - SAME_INSTANT_S if stop else 0.0
        latest = range(bisect_left(self.listed, since_s, key=lambda event: event.time_s), stop)
        if latest != self.latest:
            self.latest = latest
            self.viewport().update()
            if not self._is_choosing:
                self._centre()


def _ink(event: Happening, has_happened: bool) -> str:
    theme = current_theme()
    if event.kind in (*FAILURES, EventKind.LINK_LOST):
        return theme.danger
    return theme.warning if is_warning(event) else theme.text if has_happened else theme.muted


def _paint_mark(painter: QPainter, at: QPointF, event: Happening, colour: str, has_happened: bool) -> None:
    if is_warning(event):
        draw_warning(painter, at, 6.5)
    elif event.kind is EventKind.U_TURN:
        draw_u_turn(painter, at, 4.5, colour)
    elif event.kind in (EventKind.TAKEOFF, EventKind.LANDING):
        draw_triangle(painter, at, 5, colour, up=event.kind is EventKind.TAKEOFF)
    elif event.kind is EventKind.RUN_OUT:
        draw_cross(painter, at, 6.5)
    else:
        draw_dot(painter, at, 3, faded(colour, float(has_happened)), pen(colour, 1.3))


def _write_two_lines(painter: QPainter, box: QRectF, text: str, colour: str) -> None:
    words, metrics = text.split(), painter.fontMetrics()
    fit = bisect_right(
        range(1, len(words) + 1), box.width() - 1, key=lambda n: metrics.horizontalAdvance(" ".join(words[:n]))
    )
    if fit in (0, len(words)):
        write(painter, box, text, colour)
        return
    half = QRectF(box.left(), box.center().y() - 14, box.width(), 14)
    write(painter, half, " ".join(words[:fit]), colour)
    write(painter, half.translated(0, 14), " ".join(words[fit:]), colour)
