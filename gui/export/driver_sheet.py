"""The pages of the briefing that the driver works from."""

from dataclasses import replace

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor

from core.model.scenario import Scenario
from core.palette import drone_colour
from core.wording import distance
from gui.export.pages import BODY, FIGURE, HEADING, LEFT, MUTED, STRONG, WIDTH, Pages, write
from gui.map.drawing import draw_dot, draw_icon, pen
from gui.theme import LIGHT
from sim.exporters.directions import Direction, directions
from sim.exporters.handover import Handover

_TIME, _SIGN, _TURN, _TEXT, _TEXT_WIDTH = LEFT + 6, LEFT + 104, LEFT + 118, LEFT + 206, 350
_PADDING = 4
_ARROWS = {
    "straight": "arrow-up",
    "left": "arrow-left-top",
    "right": "arrow-right-top",
    "bear left": "arrow-top-left",
    "bear right": "arrow-top-right",
    "sharp left": "arrow-bottom-left",
    "sharp right": "arrow-bottom-right",
    "U-turn": "arrow-u-down-left",
}


def draw_driver_sheet(pages: Pages, handover: Handover) -> None:
    pages.paragraph("Driver's sheet", HEADING)
    pages.paragraph(
        "A launch is timed at take-off, and a recovery at landing. Once a drone is up, do not fall behind these times: "
        "it hovers until you come. Turn restrictions and room to turn are not known to the plan, so obey the signs.",
        MUTED,
        after=8,
    )
    _draw_headings(pages)
    for line in directions(handover.timeline):
        look = BODY if line.kind in ("drive", "wait") else STRONG
        height = write(pages.painter, _TEXT, 0, _TEXT_WIDTH, line.text, look, dry=True) + 2 * _PADDING
        if pages.need(height * (2 if line.kind == "stop" else 1)):  # a stop stays with its first job
            pages.paragraph("Driver's sheet, continued", STRONG)
            _draw_headings(pages)
        _draw_signs(pages, line, height)
        top = pages.y + _PADDING
        write(pages.painter, _TIME, top, _SIGN - _TIME, handover.when(line.time_s), look)
        write(pages.painter, _TURN, top, _TEXT - _TURN, line.turn[:1].upper() + line.turn[1:])
        write(
            pages.painter,
            _TEXT,
            top,
            _TEXT_WIDTH,
            line.text,
            replace(look, colour=LIGHT.patrol) if line.kind == "patrol" else look,
        )
        if line.metres is not None:
            write(pages.painter, LEFT, top, WIDTH - 6, distance(line.metres), FIGURE)
        elif line.node is not None:
            write(
                pages.painter,
                LEFT,
                top + 1,
                WIDTH - 6,
                coordinates(handover.scenario, line.node),
                replace(MUTED, align=FIGURE.align),
            )
        pages.y += height
        pages.rule(pages.y)


def coordinates(scenario: Scenario, node: str) -> str:
    """Latitude first, as one types it into a navigation device."""
    x, y = scenario.position(node)
    return f"{y:.5f}, {x:.5f}" if scenario.geographic else ""


def _draw_headings(pages: Pages) -> None:
    for x, title in ((_TIME, "Time"), (_TURN, "Turn"), (_TEXT, "Street or stop")):
        write(pages.painter, x, pages.y, 200, title, MUTED)
    write(pages.painter, LEFT, pages.y, WIDTH - 6, "Distance or position", replace(MUTED, align=FIGURE.align))
    pages.y += 18
    pages.rule(pages.y)


def _draw_signs(pages: Pages, line: Direction, height: float) -> None:
    painter, sign = pages.painter, QPointF(_SIGN, pages.y + _PADDING + 7)
    if line.metres is None:
        painter.fillRect(
            QRectF(LEFT, pages.y, WIDTH, height), QColor(LIGHT.hover if line.kind == "stop" else LIGHT.window)
        )
    if line.drone is not None:
        draw_dot(painter, QPointF(_TEXT - 12, sign.y()), 5, drone_colour(line.drone), pen(LIGHT.panel))
    elif line.turn:
        draw_icon(painter, sign, _ARROWS.get(line.turn, "compass-outline"), LIGHT.text, 15)
