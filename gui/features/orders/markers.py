"""The kept sorties on the map, and the dragging of a launch or recovery."""

from collections.abc import Iterator

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.model.kept import KeptSortie
from core.streets import street_list
from core.wording import place_name
from gui.drawing.glyphs import draw_tag
from gui.drawing.map.drawing import draw_dot, draw_icon, faded, pen
from gui.drawing.map.layer import Layer, LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.features.orders.sorties import SortieOrders
from gui.shell.workbench import Workbench
from gui.widgets.theme import current_theme

_Pin = tuple[KeptSortie, bool]  # and whether it is the launch
_PIN_PX, _SNAP_PX = 9, 40
_OFFSETS = {True: QPointF(-13, 0), False: QPointF(13, 0)}


class KeptLayer(Layer):
    """A pin stands beside each fixed launch and recovery, and on the first road of a sortie that has neither."""

    z = 58

    def __init__(self, workbench: Workbench, orders: SortieOrders) -> None:
        super().__init__()
        self._map, self._document, self._orders = workbench.map, workbench.document, orders
        self._held: _Pin | None = None
        self._from = self._to = QPointF()
        self._document.scenario_changed.connect(self.cancel)

    def pins(self) -> Iterator[tuple[_Pin, QPointF]]:
        scenario, view = self._document.scenario, self._map.view
        for kept in scenario.kept_sorties:
            for is_launch, node in ((True, kept.launch), (False, kept.recovery)):
                if node is not None:
                    yield (kept, is_launch), view.point(scenario.geometry.xy(node)) + _OFFSETS[is_launch]
            if kept.launch is None and kept.recovery is None:
                first = kept.patrols[0]
                yield (kept, True), view.point(scenario.geometry.shape(first.road, reverse=first.reverse)[0])

    def pin_at(self, pixel: QPointF) -> _Pin | None:
        return next((pin for pin, at in self.pins() if np.hypot(*(at - pixel).toTuple()) <= _PIN_PX), None)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        theme = current_theme()
        for _, at in self.pins():
            draw_dot(painter, at, _PIN_PX, theme.text, pen(theme.land))
            draw_icon(painter, at, "pin", theme.land, 14)
        if self._held:
            node = self._junction_near(self._to)
            is_fit = node is not None and not self._document.scenario.node_by_id[node].no_stop
            at = self._to if node is None else view.point(self._document.scenario.geometry.xy(node))
            colour, verb = theme.accent if is_fit else theme.danger, "Launch" if self._held[1] else "Recover"
            painter.setPen(pen(colour, 1.5, "dash"))
            painter.drawLine(self._from, at)
            draw_dot(painter, at, 8, faded(colour, 0.25), pen(colour, 2))
            words = f"{verb} here" if is_fit else "No stopping" if node else "Drop it on a junction"
            draw_tag(painter, at - QPointF(0, 20), words, colour)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("Kept sortie", current_theme().text, "pin")] if self._document.scenario.kept_sorties else []

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        if (pin := self.pin_at(pixel)) is None:
            return ""
        scenario, (kept, is_launch) = self._document.scenario, pin
        node = kept.launch if is_launch else kept.recovery
        place = "wherever is best" if node is None else f"at {place_name(scenario, node)}"
        lines = (
            f"Kept sortie: {street_list(scenario, kept.roads, 3)}",
            f"{'Launch' if is_launch else 'Recovery'} {place}",
        )
        return "\n".join([*lines, "Drag to move it, or right-click to release it"])

    def grab(self, pixel: QPointF, view: Viewport) -> bool:
        self._held, self._from = self.pin_at(pixel), pixel
        if self._held is None and (handling := self._map.handling_at(pixel)):
            kept = self._orders.order_for(handling.sortie)
            self._held = None if kept is None else (kept, handling.is_launch)
        return self._held is not None

    def drag(self, pixel: QPointF, view: Viewport) -> None:
        self._to = pixel
        self.refresh()

    def drop(self, pixel: QPointF, view: Viewport) -> None:
        held, node = self._held, self._junction_near(pixel)
        self.cancel()
        if held and node is not None:
            self._orders.move(held[0], node, is_launch=held[1])

    def cancel(self) -> bool:
        was_held, self._held = self._held is not None, None
        self.refresh()
        return was_held

    def _junction_near(self, pixel: QPointF) -> str | None:
        return self._map.shapes.node_at(pixel, self._map.view, _SNAP_PX)
