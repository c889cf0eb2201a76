"""The Sorties tab: a row for each, and the story of the selected one."""

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QPainter, QResizeEvent
from PySide6.QtWidgets import QWidget

from core.palette import vehicle_colour
from core.wording import clock, vehicle_label
from gui.drawing.glyphs import RIGHT, draw_tag, fill_rounded, set_font, sortie_tag, write
from gui.features.playback.actions import Actions
from gui.features.playback.panels.parts import LineList
from gui.features.playback.panels.story import Story
from gui.features.playback.player import Player
from gui.widgets.parts import STRETCH, button, column, frame, label, row, scrolling, tool_button
from gui.widgets.theme import current_theme
from sim.events import vehicle_name
from sim.timeline import Flight

_ROW_PX = 24
_WATCH_S = 15  # in a long plan, a sortie would otherwise be over in a blink


def shown_sorties(player: Player) -> dict[int, str]:
    """Those of the crews in view, in the order of their numbers, each with its drone's name."""
    if player.timeline is None:
        return {}
    timeline, is_shared = player.timeline, player.shows_several
    scenario = timeline.scenario
    return {
        index: vehicle_label(scenario, sortie.truck, sortie.drone) if is_shared else vehicle_name(sortie.drone)
        for index, sortie in sorted(enumerate(timeline.plan.sorties), key=lambda each: timeline.number_of(each[0]))
        if player.crew in (None, sortie.truck)
    }


def _outcome(flight: Flight) -> tuple[str, str]:
    if flight.is_lost:
        return "lost", "danger"
    if flight.ran_out or flight.link_lost_s is not None:
        return "runs out" if flight.ran_out else "loses link", "danger"
    if flight.used_reserve:
        return f"{clock(flight.margin_s)} left, in reserve", "warning"
    return f"{clock(max(flight.margin_s - flight.reserve_s, 0))} spare", "muted"


class SortieList(LineList):
    """Each row gives a sortie's number and drone, some words, and a figure whose colour is a field of the theme."""

    def __init__(self, name: str, player: Player) -> None:
        super().__init__(name, _ROW_PX)
        self.player = player
        self.rows: list[tuple[int, str, str, str]] = []
        self.chosen.connect(lambda row: player.select_sortie(self.rows[row][0]))
        player.selection_changed.connect(self._show_selection)

    def set_rows(self, rows: list[tuple[int, str, str, str]], most_in_view: int) -> None:
        self.rows = rows
        numbers = self.player.timeline.course.numbers if self.player.timeline else ()
        self.set_lines([f"Sortie {numbers[sortie]}, {words}: {figure}" for sortie, words, figure, _ in rows])
        self.setFixedHeight(round(_ROW_PX * min(len(rows), most_in_view + 0.5)) + 2 * self.frameWidth())
        self.setVisible(bool(rows))

    def paint_row(self, painter: QPainter, box: QRectF, row: int) -> None:
        player, theme = self.player, current_theme()
        sortie, words, figure, role = self.rows[row]
        if player.timeline is None:
            return
        if sortie == player.sortie:
            fill_rounded(painter, box, 5, theme.tint)
        flown = player.timeline.plan.sorties[sortie]
        colour = vehicle_colour(player.timeline.scenario, flown.truck, flown.drone)
        tag = sortie_tag(player.timeline.number_of(sortie))
        draw_tag(painter, QPointF(box.left() + 22, box.center().y()), tag, colour)
        set_font(painter, 11)
        figure_px = painter.fontMetrics().horizontalAdvance(figure) + 12
        write(painter, box.adjusted(46, 0, -figure_px, 0), words, theme.text)
        write(painter, box.adjusted(0, 0, -6, 0), figure, getattr(theme, role), RIGHT)

    def _show_selection(self) -> None:
        self.show_row(next((i for i, (sortie, *_) in enumerate(self.rows) if sortie == self.player.sortie), -1))


class SortiesPanel(QWidget):
    def __init__(self, player: Player, actions: Actions) -> None:
        super().__init__()
        self._player = player
        self.sorties = SortieList("Sorties", player)
        self._title, self._hint = label(role="heading"), label(role="muted", wrap=True)
        self._story = Story()
        self._watch = button("Watch", self._watch_it, icon_name="play", tip="Play from this sortie's take-off")
        heading = row(self._title, STRETCH, tool_button(actions.frame_sortie), self._watch)
        self._heading = frame(heading)
        self._scroller = scrolling(frame(column(self._hint, self._story, STRETCH)))
        self.setLayout(column(self.sorties, self._heading, self._scroller, margin=8))
        for signal in (player.crew_changed, player.format_changed):
            signal.connect(self._list)
        for signal in (player.selection_changed, player.format_changed):
            signal.connect(self._tell)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._list()

    def _list(self) -> None:
        timeline, rows = self._player.timeline, []
        for index, words in shown_sorties(self._player).items():
            if flight := timeline and timeline.flight_of(index):
                rows.append((index, f"{words} at {self._player.format(flight.takeoff_s)}", *_outcome(flight)))
            else:
                rows.append((index, words, "cancelled", "danger"))
        self.sorties.set_rows(rows, max(self.height() // 3 // _ROW_PX, 2))

    def _tell(self) -> None:
        timeline, sortie = self._player.timeline, self._player.sortie
        for part in (self._heading, self._story, self._hint):
            part.setVisible((sortie is None) == (part is self._hint))
        if timeline is None or sortie is None:
            hint = "Choose a sortie here, on the map or in the timeline, to read its story."
            where = "in this plan" if self._player.crew is None else "from this truck"
            self._hint.setText(hint if self.sorties.rows else f"No drone flies {where}.")
            return
        drone = vehicle_name(timeline.plan.sorties[sortie].drone)
        self._title.setText(f"Sortie {timeline.number_of(sortie)} · {drone}")
        self._story.tell(timeline, sortie, self._player.format)
        self._watch.setEnabled(timeline.flight_of(sortie) is not None)

    def _watch_it(self) -> None:
        if self._player.timeline and (flight := self._player.timeline.flight_of(self._player.sortie)):
            self._player.go_to(flight.takeoff_s)
            self._player.set_speed(min(self._player.speed, max((flight.end_s - flight.takeoff_s) / _WATCH_S, 1)))
            self._player.set_playing(True)
