"""A card for each vehicle, with its state now."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QMouseEvent, QPainter, QPixmap

from core.palette import vehicle_colour
from core.wording import clock, distance
from gui.drawing.glyphs import RIGHT, draw_fold, fill_rounded, ink_on, set_font, write
from gui.drawing.layers.vehicles import battery
from gui.drawing.map.drawing import faded
from gui.drawing.moment import Moment
from gui.features.playback.panels.parts import LineList
from gui.features.playback.player import Player
from gui.widgets.parts import one_line
from gui.widgets.theme import current_theme, icon
from sim.events import vehicle_name
from sim.narration import activity_words
from sim.timeline import Activity, Timeline, Vehicle

CARD_PX = 40
_FOLD_PX, _GAUGE_PX = 16, 38


class Cards(LineList):
    """A truck's comes before its drones'. A card's text is three lines: the name, what it is doing, and a figure.

    A folded crew has the truck's card alone, with a small gauge for each drone.
    """

    def __init__(self, player: Player) -> None:
        super().__init__("Vehicles", CARD_PX)
        self._player = player
        self.vehicles: list[Vehicle] = []
        self.chosen.connect(lambda row: player.select_vehicle(self.vehicles[row]))
        player.moved_for_text.connect(self._show_state)
        for signal in (player.crew_changed, player.folds_changed):
            signal.connect(self._list)
        player.selection_changed.connect(self._show_selection)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        row = self.indexAt(event.position().toPoint()).row()
        is_on_the_chevron = event.button() == Qt.MouseButton.LeftButton and event.position().x() < _FOLD_PX + 4
        if row >= 0 and self._can_fold(self.vehicles[row]) and is_on_the_chevron:
            self._player.toggle_fold(self.vehicles[row].truck)
        else:
            super().mousePressEvent(event)

    def paint_row(self, painter: QPainter, box: QRectF, row: int) -> None:
        player, theme, vehicle = self._player, current_theme(), self.vehicles[row]
        timeline, moment = player.timeline, player.moment
        if not (timeline and moment):
            return
        is_folded, box = vehicle.truck in player.folded, box.adjusted(0, 1.5, 0, -1.5)
        box.setLeft(box.left() + _FOLD_PX * (player.shows_several and not vehicle.is_truck))
        fill_rounded(painter, box, 7, theme.tint if vehicle == self._selected() else theme.window)
        if self._can_fold(vehicle):
            draw_fold(painter, QPointF(box.left() + 11, box.center().y()), is_folded=is_folded)
        box.setLeft(box.left() + _FOLD_PX * (player.shows_several and vehicle.is_truck))
        _paint_badge(painter, box, vehicle, vehicle_colour(timeline.scenario, *vehicle))
        drones = [each for each in moment.vehicles if each.truck == vehicle.truck and not each.is_truck]
        drones = drones if is_folded else [] if vehicle.is_truck else [vehicle]
        is_down = any(moment.vehicles[drone].span.activity is Activity.DOWN for drone in drones)
        top = QRectF(box.left() + 38, box.top() + 2, box.width() - 46, 17)
        below = top.translated(0, 16)
        name, doing, figure = self.lines[row].split("\n")
        set_font(painter, 11)
        write(painter, top, figure, theme.danger if is_down else theme.muted, RIGHT)
        top.setRight(top.right() - painter.fontMetrics().horizontalAdvance(figure) - 6)
        words = below.adjusted(0, 0, -(_GAUGE_PX + 6) * bool(drones), 0)
        write(painter, words, doing, theme.danger if is_down and not is_folded else theme.text)
        set_font(painter, 12, bold=True)
        write(painter, top, name, theme.text)
        _paint_gauges(painter, below, [battery(timeline, drone, moment.vehicles[drone]) for drone in drones])

    def _can_fold(self, vehicle: Vehicle) -> bool:
        moment = self._player.moment
        return bool(moment and self._player.shows_several and vehicle.is_truck and moment.crews[vehicle.truck].drones)

    def _selected(self) -> Vehicle:
        vehicle = self._player.vehicle
        return Vehicle(vehicle.truck) if vehicle.truck in self._player.folded else vehicle

    def _list(self) -> None:
        moment, folded = self._player.moment, self._player.folded
        self.vehicles = [
            each for each in (moment.vehicles if moment else ()) if each.is_truck or each.truck not in folded
        ]
        self.setMaximumHeight(CARD_PX * max(len(self.vehicles), 1) + 2 * self.frameWidth())
        self._show_state()
        self._show_selection()

    def _show_state(self) -> None:
        timeline, moment = self._player.timeline, self._player.moment
        self.set_lines([_card(timeline, moment, vehicle) for vehicle in self.vehicles] if timeline and moment else [])
        if self._player.folded:  # their gauges move while their words stay
            self.viewport().update()

    def _show_selection(self) -> None:
        self.show_row(self.vehicles.index(self._selected()) if self.vehicles else -1)


def _card(timeline: Timeline, moment: Moment, vehicle: Vehicle) -> str:
    now, crew, time_s = moment.vehicles[vehicle], moment.crews[vehicle.truck], moment.time_s
    if vehicle.is_truck:
        down = sum(drone.span.activity is Activity.DOWN for drone in crew.drones) if len(moment.crews) > 1 else 0
        load = f" · {down} down" if down else f" · {crew.aboard} of {len(crew.drones)} aboard" if crew.drones else ""
        figure = distance(timeline.crews[vehicle.truck].truck_track.distance(time_s)) + load
        if now.span.activity is Activity.STANDBY:
            figure = f"Starts in {clock(now.span.end_s - time_s)}"
    elif now.is_flying:
        figure = f"Sortie {timeline.number_of(now.span.sortie or 0)} · {clock(now.flight_left_s or 0)} left"
    else:
        upcoming = [f.takeoff_s for f in timeline.flights if f.takeoff_s > time_s and f.vehicle == vehicle]
        figure = f"Takes off in {clock(min(upcoming) - time_s)}" if upcoming else ""
    name = vehicle.label(timeline.scenario) if vehicle.is_truck else vehicle_name(vehicle.drone)
    return "\n".join((one_line(name), one_line(activity_words(timeline, now.span, vehicle.drone)), figure))


def _paint_badge(painter: QPainter, card: QRectF, vehicle: Vehicle, colour: str) -> None:
    badge = QRectF(card.left() + 6, card.center().y() - 12.5, 25, 25)
    fill_rounded(painter, badge, 7, colour)
    picture = _picture(
        "truck" if vehicle.is_truck else "quadcopter", ink_on(colour), painter.device().devicePixelRatio()
    )
    painter.drawPixmap(badge.adjusted(4, 4, -4, -4).toRect(), picture)


@cache
def _picture(name: str, ink: str, pixel_ratio: float) -> QPixmap:
    return icon(name, ink).pixmap(QSize(17, 17) * pixel_ratio)


def _paint_gauges(painter: QPainter, line: QRectF, batteries: list[tuple[float, str]]) -> None:
    """One above another, at the end of the line."""
    pitch = min(15 / max(len(batteries), 1), 7.5)
    for place, (share, colour) in enumerate(batteries):
        top = line.center().y() + (place - len(batteries) / 2 + 0.1) * pitch
        gauge = QRectF(line.right() - _GAUGE_PX, top, _GAUGE_PX, pitch * 0.8)
        fill_rounded(painter, gauge, pitch * 0.4, faded(current_theme().faint, 0.35))
        gauge.setWidth(_GAUGE_PX * share)
        fill_rounded(painter, gauge, pitch * 0.4, colour)
