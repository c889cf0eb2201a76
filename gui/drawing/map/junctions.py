"""Junctions where a truck may not stop, may not pass, or may not take some turn.

Dots on the junctions, for someone who is editing them.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.editing.network import stops_are_chosen
from core.editing.turns import bans_through, describe_turn
from core.text.places import place_name
from gui.drawing.map.drawing import draw_dot, draw_icon, draw_segments, pen
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.scenario_layers import ScenarioLayer
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme

_MOST_JUNCTIONS = 400
_CELL_PX = 16
_MOST_SIGNS = 40
_MOST_CHOSEN = 400
_MOST_LINES = 6


class JunctionLayer(ScenarioLayer):
    """All of them while editing, if they are few; otherwise those that no road would reveal."""

    z = 31
    fields = ("roads",)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        geometry, theme = self.shapes.geometry, current_theme()
        pixels = view.visible(geometry.node_xy)
        if len(pixels) > _MOST_JUNCTIONS or not self.mode.is_editing:
            pixels = view.visible(np.delete(geometry.node_xy, np.append(geometry.road_start, geometry.road_end), 0))
        ring = pen(theme.muted)
        for x, y in pixels[:_MOST_JUNCTIONS].tolist():
            draw_dot(painter, QPointF(x, y), 2.2, theme.land, ring)


class _Sign(NamedTuple):
    """`colour` is a field of Theme. Where a kind has more than `most` in view, it waits for a closer zoom."""

    words: str
    icon: str
    colour: str
    xy: np.ndarray
    most: int = _MOST_SIGNS


class RestrictionLayer(ScenarioLayer):
    title = "Turn bans, barriers and stops"
    z = 45
    fields = ("turn_bans",)
    _known: tuple[object, object, list[_Sign]] | None = None

    def paint(self, painter: QPainter, view: Viewport) -> None:
        theme = current_theme()
        for sign in self._signs():
            spots, colour = _thinned(sign.xy, view), getattr(theme, sign.colour)
            if len(spots) > sign.most:
                continue
            if sign.icon == "close":
                strokes = [np.stack([spots - arm, spots + arm], axis=1) for arm in ((2.5, 2.5), (2.5, -2.5))]
                draw_segments(painter, np.concatenate(strokes), pen(colour, 1.5))
                continue
            for x, y in spots.tolist():
                draw_dot(painter, QPointF(x, y), 5.5, theme.land, pen(theme.land))
                draw_icon(painter, QPointF(x, y), sign.icon, colour, 14)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry(sign.words, getattr(current_theme(), sign.colour), sign.icon) for sign in self._signs()]

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        scenario, node_id = self.shapes.scenario, self.shapes.node_at(pixel, view)
        if node_id is None:
            return ""
        node = scenario.node_by_id[node_id]
        lines = [
            *["The truck may not stop here"] * node.no_stop,
            *["Barrier: the truck can only turn back"] * node.barrier,
            *[f"({node.note})"] * bool(node.note and (node.no_stop or node.barrier)),
            *(f"No {describe_turn(scenario, ban)}" for ban in bans_through(scenario, node_id)),
        ]
        return "\n".join([place_name(scenario, node_id), *lines[:_MOST_LINES]]) if lines else ""

    def _signs(self) -> list[_Sign]:
        """Kept, since the legend asks at every frame."""
        scenario, known = self.shapes.scenario, self._known
        if not self.mode.shows_signs:
            return []
        if known is None or known[0] is not scenario.nodes or known[1] is not scenario.turn_bans:
            known = self._known = scenario.nodes, scenario.turn_bans, _signs(self.shapes)
        return known[2]


def _signs(shapes: Shapes) -> list[_Sign]:
    def places(node_ids: Iterable[str]) -> np.ndarray:
        return shapes.of_nodes(dict.fromkeys(node_ids))

    scenario = shapes.scenario
    if stops_are_chosen(scenario):
        chosen = places(node.id for node in scenario.nodes if not node.no_stop)
        stopping = _Sign("Place to stop", "alpha-p-box", "accent", chosen, _MOST_CHOSEN)
    else:
        stopping = _Sign("No stopping", "close", "danger", places(node.id for node in scenario.nodes if node.no_stop))
    signs = (
        stopping,
        _Sign("Banned turn", "cancel", "danger", places(ban.node for ban in scenario.turn_bans)),
        _Sign("Barrier", "minus-box", "warning", places(node.id for node in scenario.nodes if node.barrier)),
    )
    return [sign for sign in signs if len(sign.xy)]


def _thinned(metres: np.ndarray, view: Viewport) -> np.ndarray:
    """The pixels of those in view: one to a cell of a grid that is fixed to the ground."""
    seen = metres[view.holds(metres)]
    cells = np.floor(seen * view.scale / _CELL_PX)
    return view.to_screen(seen[np.unique(cells[:, 0] + 1j * cells[:, 1], return_index=True)[1]])
