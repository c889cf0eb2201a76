"""The card that a drone's pilot works from: where, when, which roads, and the margin."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor

from core.palette import vehicle_colour
from core.wording import clock, distance, place_name, road_name, short_distance
from gui.drawing.map.shapes import Shapes
from gui.features.export.detail_map import DetailMap
from gui.features.export.driver_sheet import coordinates
from gui.features.export.pages import BODY, FIGURE, LEFT, MUTED, STRONG, WIDTH, Pages, Type, write, write_line
from gui.widgets.theme import LIGHT
from sim.exporters.handover import Handover
from sim.exporters.missions import Mission
from sim.timeline import Activity, Flight

_MAP_WIDTH, _MAP_HEIGHT, _HEAD, _GAP = 350, 370, 30, 22
_WORDS_WIDTH = WIDTH - _MAP_WIDTH - 14
_LABEL = 62
_ROW, _ROWS_KEPT_TOGETHER = 18, 36
_DANGER = replace(BODY, colour=LIGHT.danger)


def draw_sortie_card(pages: Pages, handover: Handover, mission: Mission, shapes: Shapes) -> None:
    flight = mission.flight
    title = f"Sortie {flight.sortie + 1}  ·  {flight.vehicle.label(handover.scenario)}"
    steps, painter = list(_steps(handover, flight)), pages.painter
    facts = list(_facts(handover, mission))
    facts_px = sum(write(painter, 0, 0, _WORDS_WIDTH - _LABEL, words, dry=True) + 3 for _, words in facts)
    pages.need(_HEAD + max(_MAP_HEIGHT, facts_px + _ROW * min(len(steps) + 4, _ROWS_KEPT_TOGETHER)) + 8)
    painter.fillRect(QRectF(LEFT, pages.y, WIDTH, _HEAD), QColor(LIGHT.hover))
    painter.fillRect(QRectF(LEFT, pages.y, 7, _HEAD), QColor(vehicle_colour(handover.scenario, *flight.vehicle)))
    write_line(painter, LEFT + 16, pages.y + 6, WIDTH - 170, title, Type(15, bold=True))
    write(
        painter, LEFT, pages.y + 6, WIDTH - 10, f"Margin {clock(flight.margin_s)}", replace(FIGURE, size=15, bold=True)
    )
    pages.y += _HEAD + 8
    map_end = pages.y + _MAP_HEIGHT
    box = QRectF(LEFT + WIDTH - _MAP_WIDTH, pages.y, _MAP_WIDTH, _MAP_HEIGHT)
    DetailMap(painter, shapes, box, flight.track.xy).draw_sortie(handover.timeline, flight)
    for label, words in facts:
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
    fleet, aloft = scenario.fleet, clock(flight.end_s - flight.takeoff_s)
    yield "Flight", f"{distance(flight.metres)} at {mission.height_m:g} m above take-off, {aloft} aloft"
    on_patrol = f", {fleet.patrol_speed_kmh:g} on patrol" if fleet.patrol_speed_kmh else ""
    yield "Airspeed", f"{fleet.drone_speed_kmh:g} km/h{on_patrol}"
    yield "Furthest", f"{short_distance(flight.furthest_m)} from the truck"
    yield "Margin", f"{clock(flight.margin_s)} of flight left on landing"
    empty_s = flight.takeoff_s + flight.endurance_s
    if flight.reserve_s:
        yield "Land by", f"{handover.when(empty_s - flight.reserve_s)}, to keep {clock(flight.reserve_s)} in reserve"
    yield "Battery", f"empty at {handover.when(empty_s)}"
    if scenario.geographic:
        yield "Mission", mission.name
    yield "Ending", "waits for you to land it" if handover.options.waits else "lands by itself, truck or no truck"


def _steps(handover: Handover, flight: Flight) -> Iterator[tuple[float | None, str, str, Type]]:
    """A time, words, a distance and a look for each row. The numbers of the patrols are those on the card's map."""
    scenario = handover.scenario

    def at_truck(time_s: float, verb: str, node: str) -> Iterator[tuple[float | None, str, str, Type]]:
        yield time_s, f"{verb} at {place_name(scenario, node)}", "", STRONG
        if position := coordinates(scenario, node):
            yield None, position, "", MUTED

    yield from at_truck(
        flight.takeoff_s, "Already in the air" if handover.starts_aloft(flight) else "Take off", flight.launch_node
    )
    numbers, rows = count(1), list[tuple[float, str, str, Type]]()
    for span in flight.spans:
        if span.road is not None:
            length = short_distance(scenario.geometry.road_length_m(span.road))
            rows.append((span.start_s, f"{next(numbers)}. {road_name(scenario, span.road)}", length, BODY))
        elif span.activity is Activity.HOVER and span.seconds >= 1:
            rows.append((span.start_s, f"Hover for {clock(span.seconds)}", "", BODY))
        elif span.activity is Activity.DESCENT and span.seconds >= 1:
            words = "Descend, if the truck is on time" if handover.options.waits else "Descends by itself"
            rows.append((span.start_s, words, "", BODY))
    rows += [
        (conflict.time_s, f"{conflict.text}. {conflict.advice}.", "", _DANGER)
        for conflict in handover.conflicts
        if flight.sortie in conflict.sorties
    ]
    yield from sorted(rows, key=lambda row: row[0])
    yield from at_truck(flight.end_s, "Land", flight.recovery_node)
