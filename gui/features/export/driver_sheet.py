"""The pages of the briefing that the driver works from."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice, takewhile

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from core.model.scenario import Scenario
from core.palette import vehicle_colour
from core.wording import short_distance
from gui.drawing.map.drawing import draw_dot, draw_icon, pen
from gui.drawing.map.shapes import Shapes
from gui.features.export.detail_map import DetailMap
from gui.features.export.pages import BODY, BOTTOM, FIGURE, LEFT, MUTED, STRONG, WIDTH, Pages, Type, write
from gui.widgets.theme import LIGHT
from sim.exporters.cautions import ending_words
from sim.exporters.directions import Direction, directions
from sim.exporters.handover import Handover

_TIME, _SIGN, _TURN, _TEXT, _TEXT_WIDTH = LEFT + 42, LEFT + 138, LEFT + 150, LEFT + 232, 340
_PADDING, _MAP_HEIGHT, _JOBS_WITH_A_STOP = 3, 400, 8
_MUTED_FIGURE = replace(MUTED, align=FIGURE.align)
_ARROWS = {
    "straight": "arrow-up",
    "left": "arrow-left-top",
    "right": "arrow-right-top",
    "keep left": "arrow-top-left",
    "keep right": "arrow-top-right",
    "bear left": "arrow-top-left",
    "bear right": "arrow-top-right",
    "sharp left": "arrow-bottom-left",
    "sharp right": "arrow-bottom-right",
    "U-turn": "arrow-u-down-left",
}


def draw_driver_sheet(
    pages: Pages, handover: Handover, truck: int, shapes: Shapes, report: Callable[[float], None]
) -> None:
    """Each page has a map of its own part of the route, unless the driving is over."""
    timeline, day = handover.timeline, handover.timeline.crews[truck]
    waiting = deque(directions(timeline, truck))
    total = len(waiting)
    while waiting:
        report(1 - len(waiting) / total)
        pages.turn()
        pages.heading("Driver's sheet" + (", continued" if len(waiting) < total else ""))
        if len(waiting) == total:
            pages.paragraph(" ".join(_advice(handover, truck)), MUTED, after=8)
        box = QRectF(LEFT, pages.y, WIDTH, _MAP_HEIGHT)
        has_map = any(line.metres is not None for line in waiting)
        pages.y += _MAP_HEIGHT + 10 if has_map else 0
        _draw_headings(pages)
        lines: list[Direction] = []
        while waiting and (not lines or _fits(pages, waiting)):
            lines.append(waiting.popleft())
            _draw_line(pages, handover, truck, lines[-1])
        if has_map:
            start_s, end_s = lines[0].time_s, waiting[0].time_s if waiting else day.finish_s
            detail = DetailMap(pages.painter, shapes, box, day.truck_track.between(start_s, end_s))
            detail.draw_drive(timeline, truck, start_s, end_s, lines)


def _advice(handover: Handover, truck: int) -> Iterator[str]:
    scenario = handover.scenario
    if any(flight.truck == truck for flight in handover.flights):
        yield "A launch is timed at take-off, and a recovery at landing."
        if scenario.fleet.truck_waits:
            yield "Do not drive off while a drone is up."
        elif scenario.fleet.max_range_m is None:
            yield "Once a drone is up, do not fall behind these times."
        else:
            reach = short_distance(scenario.fleet.max_range_m)
            yield f"Once a drone is up, be neither late nor early: these times keep it within {reach} of you."
        yield ending_words(handover)
    if not scenario.turn_bans and len(handover.timeline.plan.trucks[truck].stops) > 1:
        yield "These roads came with no turn bans, so obey the signs."


def _fits(pages: Pages, waiting: deque[Direction]) -> bool:
    """A stop stays on one page with its first few jobs."""
    jobs = takewhile(lambda line: not line.number, islice(waiting, 1, _JOBS_WITH_A_STOP + 1))
    return pages.y + sum(_height(pages, line) for line in (waiting[0], *jobs)) <= BOTTOM


def _look(line: Direction) -> Type:
    if line.kind == "patrol":
        return replace(STRONG, colour=LIGHT.patrol)
    return BODY if line.kind in ("drive", "wait", "aloft") else STRONG


def _height(pages: Pages, line: Direction) -> float:
    return write(pages.painter, _TEXT, 0, _TEXT_WIDTH, line.text, _look(line), dry=True) + 2 * _PADDING


def _draw_line(pages: Pages, handover: Handover, truck: int, line: Direction) -> None:
    painter, height, top = pages.painter, _height(pages, line), pages.y + _PADDING
    _draw_signs(pages, line, height, vehicle_colour(handover.scenario, truck, line.drone))
    write(painter, LEFT, top, _TIME - LEFT - 9, str(line.number or ""), replace(FIGURE, bold=True))
    write(painter, _TIME, top, _SIGN - _TIME, handover.when(line.time_s))
    write(painter, _TURN, top, _TEXT - _TURN, line.turn[:1].upper() + line.turn[1:])
    write(painter, _TEXT, top, _TEXT_WIDTH, line.text, _look(line))
    if line.metres is not None:
        write(painter, LEFT, top, WIDTH - 6, short_distance(line.metres), FIGURE)
    elif line.node is not None:
        write(painter, LEFT, top + 1, WIDTH - 6, coordinates(handover.scenario, line.node), _MUTED_FIGURE)
    pages.y += height
    pages.rule(pages.y)


def coordinates(scenario: Scenario, node: str) -> str:
    """Latitude first, as one types it into a navigation device."""
    x, y = scenario.position(node)
    return f"{y:.5f}, {x:.5f}" if scenario.geographic else ""


def _draw_headings(pages: Pages) -> None:
    for x, title in ((LEFT + 6, "Step"), (_TIME, "Time"), (_TURN, "Turn"), (_TEXT, "Street or stop")):
        write(pages.painter, x, pages.y, 200, title, MUTED)
    write(pages.painter, LEFT, pages.y, WIDTH - 6, "Distance or position", _MUTED_FIGURE)
    pages.y += 18
    pages.rule(pages.y)


def _draw_signs(pages: Pages, line: Direction, height: float, colour: str) -> None:
    painter, sign = pages.painter, QPointF(_SIGN, pages.y + _PADDING + 7)
    if line.metres is None:
        painter.fillRect(
            QRectF(LEFT, pages.y, WIDTH, height), QColor(LIGHT.hover if line.kind == "stop" else LIGHT.window)
        )
    if line.drone is not None:
        draw_dot(painter, QPointF(_TEXT - 12, sign.y()), 5, colour, pen(LIGHT.panel))
    elif line.turn:
        draw_icon(painter, sign, _ARROWS.get(line.turn, "compass-outline"), LIGHT.text, 15)
