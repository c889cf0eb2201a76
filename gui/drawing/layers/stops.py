"""The numbered launch and recovery points."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from core.model.plan import Handling
from core.wording import place_name
from gui.drawing.glyphs import CENTRE, draw_triangle, fill_rounded, ink_on, set_font, write
from gui.drawing.layers.scene import PlanLayer
from gui.drawing.layers.shapes import PlanShapes
from gui.drawing.map.bases import base_boxes
from gui.drawing.map.drawing import draw_dot, pen
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import Theme, current_theme

_HEIGHT = 16
_MOST_AT_ONE_PLACE = 12
_FEW_BADGES = 12
_MOST_COVERED = 0.2  # of the plan's area on screen


class Badge(NamedTuple):
    """`box` is in pixels from the junction, so that it holds through a pan."""

    handling: Handling
    node: str
    box: QRectF


class StopLayer(PlanLayer):
    """Where badges would overlap, the later ones wait for a closer zoom. The selected sortie's always show.

    When they would bury the plan, only the sorties in the air are numbered too, and among several crews, no others.
    """

    title = "Launch and recovery points"
    z = 56
    _layout: tuple[object, list[Badge]] | None = None

    def paint(self, painter: QPainter, view: Viewport) -> None:
        shapes, theme, selected = self.scene.shapes, current_theme(), self.scene.selected
        if shapes is None:
            return
        spots = _spots(shapes, view)
        badges, ratio = self._badges(view), painter.device().devicePixelRatio()
        bases = base_boxes(shapes.scenario, view).values()
        numbered, ring = {badge.node for badge in badges}, pen(theme.text, 1.3)
        for node, at in spots.items():
            if view.rect.contains(at) and not any(base.contains(at) for base in bases):
                draw_dot(painter, at, 3.2 if node in numbered else 1.8, theme.panel, ring)
        for badge in badges:
            box, index = badge.box.translated(spots[badge.node].toPoint()), badge.handling.sortie
            if box.intersects(view.rect):
                if index == selected:
                    fill_rounded(painter, box.adjusted(-2, -2, 2, 2), 6, theme.text)
                painter.drawImage(box.topLeft(), _picture(badge.handling, shapes.colour(index), theme, ratio))

    def legend(self) -> list[LegendEntry]:
        if not (self.scene.shapes and self.scene.shapes.sorties):
            return []
        ink = current_theme().text
        return [LegendEntry("Launch", ink, "triangle"), LegendEntry("Recovery", ink, "triangle-down-outline")]

    def boxes(self, view: Viewport) -> dict[Handling, QRectF]:
        """Where each badge that shows is on screen."""
        spots = _spots(self.scene.shapes, view) if self.scene.shapes else {}
        return {badge.handling: badge.box.translated(spots[badge.node]) for badge in self._badges(view)}

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        shapes, handling = self.scene.shapes, self.handling_at(pixel, view)
        if shapes is None or handling is None:
            return ""
        place = place_name(shapes.scenario, _node(shapes, handling))
        return (
            f"{self.scene.about_sortie(handling.sortie)}\n{'Launch' if handling.is_launch else 'Recovery'} at {place}"
        )

    def click(self, pixel: QPointF, view: Viewport) -> bool:
        if handling := self.handling_at(pixel, view):
            self.scene.sortie_clicked.emit(handling.sortie)
        return handling is not None

    def sortie_at(self, pixel: QPointF, view: Viewport) -> int | None:
        handling = self.handling_at(pixel, view)
        return None if handling is None else handling.sortie

    def handling_at(self, pixel: QPointF, view: Viewport) -> Handling | None:
        return next((handling for handling, box in self.boxes(view).items() if box.contains(pixel)), None)

    def _badges(self, view: Viewport) -> list[Badge]:
        scene, shapes = self.scene, self.scene.shapes
        if shapes is None:
            return []
        is_for_print = scene.timeline is not None and scene.is_plain_overview
        flying = scene.flying if len(shapes.routes) == 1 else set()
        only = None if is_for_print or not _is_crowded(shapes, view) else {*flying, scene.selected}
        key = shapes, view.scale, scene.selected, only
        if self._layout is None or self._layout[0] != key:
            self._layout = key, _place(shapes, view, scene.selected, only)
        return self._layout[1]


def _node(shapes: PlanShapes, handling: Handling) -> str:
    sortie = shapes.plan.sorties[handling.sortie]
    return sortie.launch_node(shapes.scenario, shapes.plan) if handling.is_launch else sortie.recovery_node(shapes.plan)


def _spots(shapes: PlanShapes, view: Viewport) -> dict[str, QPointF]:
    pixels = view.to_screen(shapes.meeting_xy).tolist()
    return {node: QPointF(x, y) for node, (x, y) in zip(shapes.meetings, pixels, strict=True)}


def _width(handling: Handling) -> int:
    return 18 + 7 * len(str(handling.sortie + 1))


def _is_crowded(shapes: PlanShapes, view: Viewport) -> bool:
    badges = 2 * len(shapes.sorties) * min(len(shapes.routes), 4)  # each crew's vehicles take room too
    plan_px = np.prod(shapes.span_m * view.scale + 2 * _HEIGHT)
    return badges > _FEW_BADGES and badges * 2 * _HEIGHT**2 > _MOST_COVERED * plan_px


def _place(shapes: PlanShapes, view: Viewport, selected: int | None, only: set[int | None] | None) -> list[Badge]:
    """The badges of one junction form a block, on the first side of it that is free."""
    spots = _spots(shapes, view)
    meetings = {node: [h for h in each if only is None or h.sortie in only] for node, each in shapes.meetings.items()}
    meetings = {node: handlings for node, handlings in meetings.items() if handlings}
    taken = [QRectF(spots[node] - QPointF(4, 4), QSizeF(8, 8)) for node in meetings]
    bases = base_boxes(shapes.scenario, view)
    taken += bases.values()
    badges = []
    for node, handlings in sorted(meetings.items(), key=lambda item: all(h.sortie != selected for h in item[1])):
        wanted = [handling for handling in handlings if handling.sortie == selected]
        shown = [h for i, h in enumerate(handlings) if i < _MOST_AT_ONE_PLACE - len(wanted) or h in wanted]
        width, columns = max(map(_width, shown)) + 1, min(len(shown), 2 if len(shown) <= 4 else 3)
        size = QSizeF(width * columns, (_HEIGHT + 1) * -(-len(shown) // columns))
        sides = _sides(size, 14 if node in bases else 6)
        free = (side for side in sides if not any(map(side.translated(spots[node]).intersects, taken)))
        if block := next(free, sides[0] if wanted else None):
            taken.append(block.translated(spots[node]))
            for i, handling in enumerate(shown):
                corner = block.topLeft() + QPointF(i % columns * width, i // columns * (_HEIGHT + 1))
                badges.append(Badge(handling, node, QRectF(corner, QSizeF(_width(handling), _HEIGHT))))
    return badges


def _sides(size: QSizeF, gap: int) -> list[QRectF]:
    xs, ys = (gap, -gap - size.width()), (-gap - size.height(), gap)
    return [QRectF(QPointF(x, y), size) for y in ys for x in xs]


@lru_cache(maxsize=1024)
def _picture(handling: Handling, colour: str, theme: Theme, ratio: float) -> QImage:
    """A launch is filled and a recovery hollow. Copying a picture is ten times faster than drawing it."""
    box = QRectF(0, 0, _width(handling), _HEIGHT)
    image = QImage((box.size() * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(Qt.GlobalColor.transparent)
    ink = ink_on(colour) if handling.is_launch else theme.text
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(pen(colour, 1.5))
        painter.setBrush(QColor(colour if handling.is_launch else theme.panel))
        painter.drawRoundedRect(box.adjusted(0.75, 0.75, -0.75, -0.75), 4, 4)
        draw_triangle(painter, QPointF(7.5, _HEIGHT / 2), 3.3, ink, up=handling.is_launch)
        set_font(painter, 10, bold=True)
        write(painter, box.adjusted(9, 0, 0, 0), str(handling.sortie + 1), ink, CENTRE)
    return image
