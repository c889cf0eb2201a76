"""Where each truck starts and ends."""

from collections import defaultdict
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from core.model.scenario import Scenario
from core.text.palette import truck_colour
from gui.drawing.glyphs import fill_rounded, ink_on, set_font
from gui.drawing.map.drawing import draw_icon, pen
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.scenario_layers import ScenarioLayer
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme

_SIDE_PX, _NUMBERED_PX = 24, 42
_MOST_ABREAST = 4


class _Base(NamedTuple):
    truck: int
    is_end: bool


def _bases(scenario: Scenario) -> dict[str, list[_Base]]:
    """Return the starts and ends at each junction. A truck that returns to its start has no mark for its end."""
    bases = defaultdict(list)
    for truck, crew in enumerate(scenario.crews if scenario.nodes else ()):
        bases[crew.start].append(_Base(truck, False))
        if crew.end != crew.start:
            bases[crew.end].append(_Base(truck, True))
    return bases


def _are_numbered(scenario: Scenario, bases: list[_Base]) -> bool:
    """Return whether each truck gets its own mark here. One mark is enough where all start, or all end."""
    is_shared = len(bases) == len(scenario.crews) and len({base.is_end for base in bases}) == 1
    return not is_shared and len(bases) <= _MOST_ABREAST


def base_boxes(scenario: Scenario, view: Viewport) -> dict[str, QRectF]:
    """Return the pixels that the marks cover at each junction."""
    boxes = {}
    for node, bases in _bases(scenario).items():
        width = len(bases) * _NUMBERED_PX if _are_numbered(scenario, bases) else _SIDE_PX
        at = view.point(scenario.geometry.xy(node))
        boxes[node] = QRectF(-width / 2, -_SIDE_PX / 2, width, _SIDE_PX).translated(at)
    return boxes


def describe_bases(scenario: Scenario, node_id: str) -> list[str]:
    """Return lines such as "Truck 2 ends here"."""
    lines = []
    for truck, is_end in _bases(scenario).get(node_id, ()):
        crew = scenario.crews[truck]
        lines.append(f"{crew.name} {'ends' if is_end else 'starts' if crew.end != node_id else 'starts and ends'} here")
    return lines


class BaseLayer(ScenarioLayer):
    z = 55.5  # This is above a plan's lines, and under its badges.
    cached = False
    fields = ("depot", "trucks")

    def paint(self, painter: QPainter, view: Viewport) -> None:
        scenario = self.shapes.scenario
        set_font(painter, 12, bold=True)
        for node, bases in _bases(scenario).items():
            at = view.point(scenario.geometry.xy(node))
            if not _are_numbered(scenario, bases):
                _draw_base(painter, at, all(base.is_end for base in bases), current_theme().text, "")
                continue
            for place, (truck, is_end) in enumerate(bases):
                aside = QPointF((place - (len(bases) - 1) / 2) * _NUMBERED_PX, 0)
                _draw_base(painter, at + aside, is_end, truck_colour(truck), f"T{truck + 1}")

    def legend(self) -> list[LegendEntry]:
        kinds = {base.is_end for bases in _bases(self.shapes.scenario).values() for base in bases}
        ink = current_theme().text
        start, end = LegendEntry("Start" if True in kinds else "Depot", ink, "home"), LegendEntry("End", ink, "flag")
        return [start, end][: len(kinds)]

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        scenario = self.shapes.scenario
        node = next((node for node, box in base_boxes(scenario, view).items() if box.contains(pixel)), None)
        return "" if node is None else "\n".join(describe_bases(scenario, node))


def _draw_base(painter: QPainter, at: QPointF, is_end: bool, colour: str, number: str) -> None:
    width = _NUMBERED_PX if number else _SIDE_PX
    ink = ink_on(colour)
    box = QRectF(at.x() - width / 2, at.y() - _SIDE_PX / 2, width, _SIDE_PX)
    fill_rounded(painter, box, 7, colour, pen(current_theme().land, 2))
    draw_icon(painter, QPointF(box.left() + _SIDE_PX / 2 - bool(number), at.y()), "flag" if is_end else "home", ink, 16)
    painter.setPen(ink)
    painter.drawText(box.adjusted(17, 0, -2, 0), Qt.AlignmentFlag.AlignCenter, number)
