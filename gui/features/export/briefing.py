"""The PDF briefing: an overview for everyone, the driver's sheet, and a card for each sortie."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QBuffer, QIODevice, QRectF
from PySide6.QtGui import QPainter, QPdfWriter

from core.storage import StrPath, write_bytes
from core.wording import clock, count
from gui.drawing.gantt import GanttChart
from gui.drawing.map.shapes import Shapes
from gui.drawing.times import TimeFormat
from gui.features.export.driver_sheet import draw_driver_sheet
from gui.features.export.maps import plan_picture
from gui.features.export.pages import BODY, HEADING, LEFT, MUTED, STRONG, WIDTH, Pages, Type, set_up, write, write_line
from gui.features.export.sortie_card import draw_sortie_card
from gui.widgets.theme import LIGHT, drawing_in
from sim.exporters.cautions import mission_warnings
from sim.exporters.handover import Handover
from sim.exporters.legs import Limits
from sim.exporters.missions import missions_of
from sim.narration import totals

_MAP_PIXEL_RATIO = 3
_GANTT_PX, _LANE_PX, _LANES_TO_A_PAGE = 70, 42, 20
_FIGURES_TO_A_ROW = 4
_FAILSAFE = "Set the failsafes to go on to the meeting point, or to hold or land."


def draw(handover: Handover, path: StrPath, report: Callable[[float], None]) -> None:
    buffer = QBuffer()  # Qt does not say when a write to disk fails
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    set_up(writer, f"{handover.title}: patrol briefing")
    with drawing_in(LIGHT), QPainter(writer) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.LosslessImageRendering)
        footer = ("Partial plan" if handover.left_out else "", handover.title[:60], handover.scenario.attribution)
        pages = Pages(writer, painter, " · ".join(filter(None, footer)))
        _draw_overview(pages, handover)
        shapes = Shapes(handover.scenario)
        draw_driver_sheet(pages, handover, shapes, lambda done: report(done / 2))
        if handover.timeline.flights:
            pages.turn()
            _draw_sorties(pages, handover, shapes, lambda done: report(0.5 + done / 2))
    write_bytes(path, bytes(buffer.data().data()))


def _draw_overview(pages: Pages, handover: Handover) -> None:
    timeline, omissions = handover.timeline, handover.omissions()
    pages.y += write_line(pages.painter, LEFT, pages.y, WIDTH, handover.title, Type(24, bold=True)) + 2
    pages.paragraph(_introduction(handover), replace(MUTED, size=12), after=10)
    if omissions:
        pages.paragraph(
            f"{omissions[0]} The list follows the timeline.", replace(STRONG, colour=LIGHT.danger), after=10
        )
    _draw_figures(pages, [("Finish", handover.when(timeline.finish_s)), *totals(timeline)])
    picture = plan_picture(timeline, WIDTH, 500, 600)
    box = QRectF(LEFT, pages.y, WIDTH, picture.view.height)
    pages.painter.drawImage(box, picture.render(pixel_ratio=_MAP_PIXEL_RATIO))
    pages.y = box.bottom() + 14
    _draw_gantt(pages, handover)
    if omissions:
        pages.need(70)
        pages.paragraph("Not patrolled", HEADING)
        for line in omissions[1:]:
            pages.paragraph(line)


def _introduction(handover: Handover) -> str:
    fleet, start = handover.scenario.fleet, handover.options.start
    times = f"Starts {start:%Y-%m-%d at %H:%M}." if start else "Times count from the start."
    drones = (
        f" with {count(fleet.drones, 'drone')} ({fleet.drone_speed_kmh:g} km/h, {clock(fleet.max_flight_s)} of flight)"
    )
    return (
        f"Patrol briefing for a truck (up to {fleet.truck_speed_kmh:g} km/h){drones if fleet.drones else ''}. {times}"
    )


def _draw_figures(pages: Pages, figures: list[tuple[str, str]]) -> None:
    width = WIDTH / _FIGURES_TO_A_ROW
    for first in range(0, len(figures), _FIGURES_TO_A_ROW):
        heights = []
        for column, (label, figure) in enumerate(figures[first : first + _FIGURES_TO_A_ROW]):
            write(pages.painter, LEFT + column * width, pages.y, width, label, MUTED)
            heights.append(
                write(pages.painter, LEFT + column * width, pages.y + 14, width - 6, figure, Type(13, bold=True))
            )
        pages.y += max(heights) + 24


def _draw_gantt(pages: Pages, handover: Handover) -> None:
    timeline, start = handover.timeline, handover.options.start
    time_format = TimeFormat(None if start is None else 3600 * start.hour + 60 * start.minute + start.second)
    flying = sorted({flight.drone for flight in timeline.flights})
    for first in range(0, max(len(flying), 1), _LANES_TO_A_PAGE):
        drones = flying[first : first + _LANES_TO_A_PAGE]
        height = _GANTT_PX + _LANE_PX * len(drones)
        pages.need(height)
        box = QRectF(LEFT - 12, pages.y, WIDTH + 24, height)
        GanttChart(timeline, box, drones=drones, time_format=time_format).paint(pages.painter)
        pages.y += height + 14


def _draw_sorties(pages: Pages, handover: Handover, shapes: Shapes, report: Callable[[float], None]) -> None:
    missions = missions_of(handover, Limits())
    pages.paragraph("Sorties", HEADING)
    for warning in mission_warnings(handover, missions, _FAILSAFE):
        pages.paragraph(f"• {warning}", replace(BODY, size=11), after=2)
    pages.y += 12
    for done, mission in enumerate(missions):
        report(done / len(missions))
        draw_sortie_card(pages, handover, mission, shapes)
