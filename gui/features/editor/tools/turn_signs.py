"""The selected junction's turns, as a ring of road signs. A click on one bans the turn, or allows it again."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath

from core.editing import turns
from core.model.scenario import Scenario, TurnBan
from gui.drawing.glyphs import saved
from gui.drawing.map.drawing import draw_dot, draw_segments, faded, on_screen, pen, segments_of
from gui.drawing.map.viewport import Viewport
from gui.features.editor.tools.selecting import SelectTool
from gui.shell.workbench import Workbench, WorkbenchLayer
from gui.widgets.parts import sentence
from gui.widgets.theme import LIGHT, current_theme

_SIGN_PX = 11  # the radius
_PITCH_PX = 25
_GAP = 0.6  # between two roads' signs, in pitches
_LEAST_RING_PX = 66
_MOST_TURNS = 64
_SHARPEST_DEG = 110  # an arrow bent further would lie on its own tail


class Sign(NamedTuple):
    """A turn's sign, with the bearings in degrees from the junction to the road in, the road out and the sign."""

    turn: TurnBan
    back: float
    ahead: float
    place: float


class TurnSigns(WorkbenchLayer):
    """The ring of signs. The signs for the turns out of one road lie together, across that road."""

    z = 910

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._node: str | None = None
        self._signs: list[Sign] = []
        self._bans: list[TurnBan] = []
        self._ring_px = 0.0
        self._traced: TurnBan | None = None
        for signal in (self._document.selection_changed, self._document.scenario_changed, workbench.map.tool_changed):
            signal.connect(self._lay_out)
        workbench.map.hovered.connect(lambda pixel: self.trace(self._turn_at(pixel, workbench.map.view)))

    def trace(self, turn: TurnBan | None) -> None:
        """Draw this turn along its roads."""
        if turn != self._traced:
            self._traced = turn
            self.refresh()

    def pixels(self, view: Viewport) -> dict[TurnBan, QPointF]:
        return {sign.turn: self._centre(view) + _step(sign.place, self._ring_px) for sign in self._signs}

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self._node is None:
            return
        theme = current_theme()
        scenario = self._scenario
        for ban in self._bans:
            if len(ban.roads) > 2 and ban != self._traced:
                _draw_turn(painter, view, scenario, ban, theme.danger, "dash")
        if turn := self._traced:
            _draw_turn(painter, view, scenario, turn, theme.danger if turn in self._bans else theme.accent, "line")
        for _, signs in groupby(self._signs, lambda sign: sign.turn.roads[0]):
            self._draw_plate(painter, view, list(signs))
        for sign, at in zip(self._signs, self.pixels(view).values(), strict=True):
            _draw_sign(painter, at, sign, turns.is_u_turn(scenario, sign.turn), sign.turn in self._bans)

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        if (turn := self._turn_at(pixel, view)) is None:
            return ""
        words = turns.describe_turn(self._scenario, turn)
        return f"No {words}.\nClick to allow it." if turn in self._bans else f"{sentence(words)}\nClick to ban it."

    def click(self, pixel: QPointF, view: Viewport) -> bool:
        if (turn := self._turn_at(pixel, view)) is None:
            return False
        words, change = ("Allow turn", turns.allow_turn) if turn in self._bans else ("Ban turn", turns.ban_turn)
        self._workbench.edit(words, lambda scenario: change(scenario, turn))
        self.trace(turn)
        return True

    def _lay_out(self) -> None:
        selection = self._document.selection
        is_alone = len(selection.nodes) == 1 and not (selection.roads or selection.zones or selection.obstacles)
        node = min(selection.nodes) if is_alone and isinstance(self._map.tool, SelectTool) else None
        possible = [] if node is None else turns.turns_at(self._scenario, node)
        self._node = node
        self._traced = None
        self._bans = [] if node is None else turns.bans_through(self._scenario, node)
        self._signs, self._ring_px = _ring(self._scenario, possible if len(possible) <= _MOST_TURNS else [])
        self.refresh()

    def _centre(self, view: Viewport) -> QPointF:
        assert self._node is not None
        return view.point(self._scenario.geometry.xy(self._node))

    def _turn_at(self, pixel: QPointF | None, view: Viewport) -> TurnBan | None:
        if pixel is None:
            return None
        places = self.pixels(view)
        return next((turn for turn, at in places.items() if QLineF(at, pixel).length() <= _PITCH_PX / 2), None)

    def _draw_plate(self, painter: QPainter, view: Viewport, signs: list[Sign]) -> None:
        """Draw the plate that holds one road's signs together, and a line from it to the road."""
        theme = current_theme()
        centre = self._centre(view)
        radius = self._ring_px
        first, last = signs[0].place, signs[-1].place
        box = QRectF(centre - QPointF(radius, radius), centre + QPointF(radius, radius))
        arc = QPainterPath()
        arc.arcMoveTo(box, 90 - first)
        arc.arcTo(box, 90 - first, first - last - 0.1)
        painter.setPen(pen(theme.muted, 1.2, "dots"))
        painter.drawLine(centre + _step(signs[0].back, 18), centre + _step((first + last) / 2, radius))
        painter.strokePath(arc, pen(theme.faint, 2 * _SIGN_PX + 7))
        painter.strokePath(arc, pen(theme.panel, 2 * _SIGN_PX + 5))


def _ring(scenario: Scenario, possible: list[TurnBan]) -> tuple[list[Sign], float]:
    """Return the signs and the ring's radius. Each road's signs lie as near to it as their neighbours allow."""
    signs = sorted(
        (Sign(turn, *turns.bearings_of(scenario, turn), 0) for turn in possible),
        key=lambda sign: (sign.back, sign.turn.roads[0], (sign.back - sign.ahead) % 360 or 360),
    )
    groups = [list(group) for _, group in groupby(signs, lambda sign: sign.turn.roads[0])]
    if not groups:
        return [], 0
    sizes = np.array([len(group) + _GAP for group in groups])
    radius = max(_LEAST_RING_PX, sizes.sum() * _PITCH_PX / (2 * math.pi) * 1.1)
    pitch = math.degrees(_PITCH_PX / radius)
    middles = np.array([group[0].back for group in groups])
    room = (sizes + np.roll(sizes, -1)) / 2 * pitch
    for _ in range(100):  # neighbours that overlap push each other apart
        overlap = (room - np.diff(middles, append=middles[0] + 360)).clip(0)
        if overlap.max() < 0.1:
            break
        middles += (np.roll(overlap, 1) - overlap) / 2
    placed = [
        sign._replace(place=middle + (index - (len(group) - 1) / 2) * pitch)
        for group, middle in zip(groups, middles.tolist(), strict=True)
        for index, sign in enumerate(group)
    ]
    return placed, radius


def _step(bearing: float, pixels: float) -> QPointF:
    return QPointF(math.sin(math.radians(bearing)), -math.cos(math.radians(bearing))) * pixels


def _draw_head(painter: QPainter, tip: QPointF, bearing: float, size: float) -> None:
    painter.drawPolyline([tip + _step(bearing + 140, size), tip, tip + _step(bearing - 140, size)])


def _draw_sign(painter: QPainter, at: QPointF, sign: Sign, is_u_turn: bool, is_banned: bool) -> None:
    """Draw one sign, in a road sign's colours whichever the theme."""
    fill, rim, ink = (LIGHT.panel, LIGHT.danger, LIGHT.text) if is_banned else (LIGHT.accent, LIGHT.accent, LIGHT.panel)
    draw_dot(painter, at, _SIGN_PX - 1, fill, pen(rim, 2))
    with saved(painter):
        painter.translate(at)
        painter.rotate(sign.back + 180)  # the truck now comes from below
        if is_banned:
            painter.setPen(pen(faded(rim, 0.75), 2))
            painter.drawLine(_step(45, _SIGN_PX - 1), _step(225, _SIGN_PX - 1))
        if is_u_turn:
            path = QPainterPath(QPointF(3.5, 5))
            swing = 180.0
            path.arcTo(QRectF(-3, -5.5, 6.5, 6.5), 0, 180)
            path.lineTo(-3, 5)
        else:
            swing = float(np.clip((sign.ahead - sign.back) % 360 - 180, -_SHARPEST_DEG, _SHARPEST_DEG))
            bend = -(_step(180, 2) + _step(swing, 2))
            path = QPainterPath(bend + _step(180, 7))
            path.lineTo(bend)
            path.lineTo(bend + _step(swing, 7.5))
        painter.setPen(pen(ink, 1.7))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawPath(path)
        _draw_head(painter, path.currentPosition(), swing, 4)


def _draw_turn(painter: QPainter, view: Viewport, scenario: Scenario, turn: TurnBan, colour: str, style: str) -> None:
    line = np.concatenate(turns.shapes_of(scenario, turn))
    draw_segments(painter, on_screen(view, segments_of(line)), pen(colour, 4 if style == "line" else 2.5, style))
    east, north = line[-1] - line[-2]
    painter.setPen(pen(colour, 3))
    _draw_head(painter, view.point(line[-1]), math.degrees(math.atan2(east, north)), 10)
