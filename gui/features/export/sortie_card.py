"""The card that a drone's pilot works from: where, when, which roads, and the margin."""

from collections.abc import Iterator
from dataclasses import replace

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from core.palette import drone_colour
from core.wording import clock, distance
from gui.drawing.map.shapes import Shapes
from gui.features.export.detail_map import DetailMap
from gui.features.export.driver_sheet import coordinates
from gui.features.export.pages import BODY, FIGURE, LEFT, MUTED, STRONG, WIDTH, Pages, Type, write
from gui.widgets.theme import LIGHT
from sim.events import vehicle_name
from sim.exporters.handover import Handover
from sim.exporters.landmarks import place_words, road_words, short_distance
from sim.exporters.missions import Mission
from sim.timeline import Activity, Flight

_MAP_WIDTH, _MAP_HEIGHT, _HEAD, _GAP = 350, 370, 30, 22
_WORDS_WIDTH = WIDTH - _MAP_WIDTH - 14
_LABEL = 62
_ROW, _ROWS_KEPT_TOGETHER = 18, 45


def draw_sortie_card(pages: Pages, handover: Handover, mission: Mission, shapes: Shapes) -> None:
    flight = mission.flight
    title = f"Sortie {flight.sortie + 1}  ·  {vehicle_name(flight.drone)}"
    steps, painter = list(_steps(handover, flight)), pages.painter
    pages.need(_HEAD + max(_MAP_HEIGHT, _ROW * min(len(steps) + 8, _ROWS_KEPT_TOGETHER)) + 8)
    painter.fillRect(QRectF(LEFT, pages.y, WIDTH, _HEAD), QColor(LIGHT.hover))
    painter.fillRect(QRectF(LEFT, pages.y, 7, _HEAD), QColor(drone_colour(flight.drone)))
    write(painter, LEFT + 16, pages.y + 6, WIDTH, title, Type(15, bold=True))
    write(
        painter, LEFT, pages.y + 6, WIDTH - 10, f"Margin {clock(flight.margin_s)}", replace(FIGURE, size=15, bold=True)
    )
    pages.y += _HEAD + 8
    map_end = pages.y + _MAP_HEIGHT
    box = QRectF(LEFT + WIDTH - _MAP_WIDTH, pages.y, _MAP_WIDTH, _MAP_HEIGHT)
    DetailMap(painter, shapes, box, flight.track.xy).draw_sortie(handover.timeline, flight)
    for label, words in _facts(handover, mission):
        write(painter, LEFT, pages.y + 1, _LABEL, label, MUTED)
        pages.y += write(painter, LEFT + _LABEL, pages.y, _WORDS_WIDTH - _LABEL, words) + 3
    pages.y += 5
    indent = 12 + 7.5 * len(handover.when(flight.end_s))
    for time_s, words, figure, look in steps:
        width = _WORDS_WIDTH - indent - (52 if figure else 0)
        height = write(painter, 0, 0, width, words, look, dry=True) + 4
        if pages.need(height):
            pages.paragraph(f"{title}, continued", STRONG)
            map_end = 0
        if time_s is not None:
            pages.rule(pages.y, width=_WORDS_WIDTH)
            write(painter, LEFT, pages.y + 2, indent, handover.when(time_s), look)
        write(painter, LEFT + indent, pages.y + 2, width, words, look)
        write(painter, LEFT, pages.y + 2, _WORDS_WIDTH, figure, FIGURE)
        pages.y += height
    pages.y = max(pages.y, map_end) + _GAP


def _facts(handover: Handover, mission: Mission) -> Iterator[tuple[str, str]]:
    scenario, flight = handover.scenario, mission.flight
    aloft = clock(flight.end_s - flight.takeoff_s)
    yield "Flight", f"{distance(flight.metres)} at {scenario.fleet.drone_speed_kmh:g} km/h, {aloft} aloft"
    yield "Margin", f"{clock(flight.margin_s)} of flight left on landing"
    empty_s = flight.takeoff_s + flight.endurance_s
    if flight.reserve_s:
        yield "Land by", f"{handover.when(empty_s - flight.reserve_s)}, to keep {clock(flight.reserve_s)} in reserve"
    yield "Battery", f"empty at {handover.when(empty_s)}"
    if scenario.geographic:
        yield "Mission", mission.name


def _steps(handover: Handover, flight: Flight) -> Iterator[tuple[float | None, str, str, Type]]:
    """A time, words, a distance and a look for each row. The numbers of the patrols are those on the card's map."""
    scenario = handover.scenario

    def at_truck(time_s: float, verb: str, node: str) -> Iterator[tuple[float | None, str, str, Type]]:
        yield time_s, f"{verb} at {place_words(scenario, node)}", "", STRONG
        if position := coordinates(scenario, node):
            yield None, position, "", MUTED

    yield from at_truck(flight.takeoff_s, "Take off", flight.launch_node)
    for number, span in enumerate((span for span in flight.spans if span.activity is Activity.PATROL), 1):
        road = span.road or ""
        length = short_distance(scenario.geometry.road_length_m(road))
        yield span.start_s, f"{number}. {road_words(scenario, road)}", length, BODY
    if flight.hover_s >= 1:
        yield flight.end_s - flight.hover_s, f"Hover for {clock(flight.hover_s)}", "", BODY
    yield from at_truck(flight.end_s, "Land", flight.recovery_node)
