"""A card for each vehicle, with its state now."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, QSize
from PySide6.QtGui import QPainter, QPixmap

from core.wording import clock, distance
from gui.drawing.glyphs import RIGHT, fill_rounded, ink_on, set_font, vehicle_colour, write
from gui.drawing.layers.vehicles import battery
from gui.drawing.map.drawing import faded
from gui.features.playback.panels.parts import LineList
from gui.features.playback.player import Player
from gui.widgets.parts import one_line
from gui.widgets.theme import current_theme, icon
from sim.events import vehicle_name
from sim.narration import activity_words
from sim.timeline import Activity, State, Timeline

CARD_PX = 40


class Cards(LineList):
    """The truck's comes first. A card's text is three lines: the name, what it is doing, and a figure."""

    def __init__(self, player: Player) -> None:
        super().__init__("Vehicles", CARD_PX)
        self._player = player
        self.chosen.connect(lambda row: player.select_vehicle(row - 1 if row else None))
        player.moved_for_text.connect(self._show_state)
        player.selection_changed.connect(self._show_selection)

    def paint_row(self, painter: QPainter, box: QRectF, row: int) -> None:
        timeline, state, theme = self._player.timeline, self._player.state, current_theme()
        if not (timeline and state):
            return
        drone = row - 1 if row else None
        name, doing, figure = self.lines[row].split("\n")
        box, colour = box.adjusted(0, 1.5, 0, -1.5), vehicle_colour(drone)
        top = QRectF(box.left() + 38, box.top() + 2, box.width() - 46, 17)
        below, is_down = top.translated(0, 16), drone is not None and state.drones[drone].span.activity is Activity.DOWN
        fill_rounded(painter, box, 7, theme.tint if drone == self._player.vehicle else theme.window)
        badge = QRectF(box.left() + 6, box.center().y() - 12.5, 25, 25)
        fill_rounded(painter, badge, 7, colour)
        picture = _picture(
            "truck" if drone is None else "quadcopter", ink_on(colour), painter.device().devicePixelRatio()
        )
        painter.drawPixmap(badge.adjusted(4, 4, -4, -4).toRect(), picture)
        set_font(painter, 12, bold=True)
        write(painter, top, name, theme.text)
        set_font(painter, 11)
        write(painter, top, figure, theme.muted, RIGHT)
        write(
            painter,
            below.adjusted(0, 0, 0 if drone is None else -44, 0),
            doing,
            theme.danger if is_down else theme.text,
        )
        if drone is not None:
            _paint_gauge(
                painter, QPointF(below.right(), below.center().y()), *battery(timeline, drone, state.drones[drone])
            )

    def _show_state(self) -> None:
        timeline, state = self._player.timeline, self._player.state
        if not (timeline and state):
            self.set_lines([])
            return
        self.set_lines([_card(timeline, state, drone) for drone in (None, *range(len(state.drones)))])
        self.setMaximumHeight(CARD_PX * (len(state.drones) + 1) + 2 * self.frameWidth())

    def _show_selection(self) -> None:
        self.show_row(0 if self._player.vehicle is None else self._player.vehicle + 1)


def _card(timeline: Timeline, state: State, drone: int | None) -> str:
    vehicle = state.truck if drone is None else state.drones[drone]
    if drone is None:
        aboard = f" · {state.aboard} of {len(state.drones)} aboard" if state.drones else ""
        figure = distance(timeline.truck_track.distance(state.time_s)) + aboard
    elif vehicle.is_flying:
        figure = f"Sortie {(vehicle.span.sortie or 0) + 1} · {clock(vehicle.flight_left_s or 0)} left"
    else:
        upcoming = [f for f in timeline.flights if f.drone == drone and f.takeoff_s > state.time_s]
        figure = f"Takes off in {clock(min(f.takeoff_s for f in upcoming) - state.time_s)}" if upcoming else ""
    return "\n".join((vehicle_name(drone), one_line(activity_words(timeline, vehicle.span, drone)), figure))


@cache
def _picture(name: str, ink: str, pixel_ratio: float) -> QPixmap:
    return icon(name, ink).pixmap(QSize(17, 17) * pixel_ratio)


def _paint_gauge(painter: QPainter, end: QPointF, share: float, colour: str) -> None:
    gauge = QRectF(end.x() - 38, end.y() - 3, 38, 6)
    fill_rounded(painter, gauge, 3, faded(current_theme().faint, 0.35))
    fill_rounded(painter, QRectF(gauge.left(), gauge.top(), gauge.width() * share, gauge.height()), 3, colour)
