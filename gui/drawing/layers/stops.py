"""The numbered launch and recovery points."""

from functools import lru_cache
from itertools import compress
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QImage, QPainter

from core.model.plan import Handling
from core.text.places import place_name
from gui.drawing.glyphs import CENTRE, draw_triangle, fill_rounded, ink_on, set_font, sortie_tag, write
from gui.drawing.layers.scene import PlanLayer
from gui.drawing.layers.shapes import PlanShapes
from gui.drawing.map.bases import base_boxes
from gui.drawing.map.drawing import draw_dot, pen
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import Theme, current_theme

_HEIGHT, _GAP = 16, 4
_MOST_AT_ONE_PLACE = 4
_FEW_BADGES = 16
_MOST_COVERED = 0.06  # Badges may cover this share of the plan's area on screen.
_MOST_DOTS = 120
_MOST_IN_TOOLTIP = 8
_TILE_PX = 256


class Badge(NamedTuple):
    """A launch's or recovery's label. `box` is in pixels from the junction, so that it holds through a pan.

    A badge that stands for `others`, which have no room, shows their number. Its `handling` is the next of them.
    """

    handling: Handling
    node: str
    box: QRectF
    others: tuple[Handling, ...] = ()


class StopLayer(PlanLayer):
    """Draws the badges. Where they would overlap, the later ones are hidden, but never the selected sortie's.

    If they would bury the plan, only the selected sortie keeps them, and with one crew, also those in the air.
    """

    title = "Launch and recovery points"
    z = 56
    _layout: tuple[object, list[Badge]] | None = None

    def paint(self, painter: QPainter, view: Viewport) -> None:
        shapes = self.scene.shapes
        theme = current_theme()
        if shapes is None:
            return
        badges = self._badges(view)
        ratio = painter.device().devicePixelRatio()
        bases = base_boxes(shapes.scenario, view).values()
        ring = pen(theme.text, 1.3)
        spots = {badge.node: view.point(shapes.scenario.geometry.xy(badge.node)) for badge in badges}
        seen = view.visible(shapes.meeting_xy)
        dots = [] if len(seen) > _MOST_DOTS or self.scene.is_dense(view) else [QPointF(*xy) for xy in seen.tolist()]
        for places, radius in ((dots, 1.8), (spots.values(), 3.2)):
            for at in places:
                if not any(base.contains(at) for base in bases):
                    draw_dot(painter, at, radius, theme.panel, ring)
        for badge in badges:
            box = badge.box.translated(spots[badge.node].toPoint())
            index = badge.handling.sortie
            if badge.others:
                fill_rounded(painter, box, 4, theme.muted)
                set_font(painter, 10, bold=True)
                write(painter, box, f"+{len(badge.others)}", theme.panel, CENTRE)
            elif box.intersects(view.rect):
                if index == self.scene.selected:
                    fill_rounded(painter, box.adjusted(-2, -2, 2, 2), 6, theme.text)
                picture = _picture(shapes.numbers[index], badge.handling.is_launch, shapes.colour(index), theme, ratio)
                painter.drawImage(box.topLeft(), picture)

    def legend(self) -> list[LegendEntry]:
        if not (self.scene.shapes and self.scene.shapes.sorties):
            return []
        ink = current_theme().text
        return [LegendEntry("Sortie's launch", ink, "triangle"), LegendEntry("Recovery", ink, "triangle-down-outline")]

    def boxes(self, view: Viewport) -> dict[Handling, QRectF]:
        """Return where each numbered badge is on screen."""
        return {badge.handling: self._box(badge, view) for badge in self._badges(view) if not badge.others}

    def covered(self, view: Viewport) -> list[QRectF]:
        return [self._box(badge, view) for badge in self._badges(view)] if self.visible else []

    def tooltip(self, pixel: QPointF, view: Viewport) -> str:
        if (badge := self._at(pixel, view)) is None:
            return ""
        place = place_name(self.scene.roads.scenario, badge.node)
        if not badge.others:
            return f"{self.scene.describe_sortie(badge.handling.sortie)}\n{_verb(badge.handling)} at {place}"
        assert self.scene.shapes
        numbers = self.scene.shapes.numbers
        lines = [f"{_verb(each)} of sortie {numbers[each.sortie]}" for each in badge.others[:_MOST_IN_TOOLTIP]]
        return "\n".join([f"{len(badge.others)} more at {place}; click for the next", *lines])

    def click(self, pixel: QPointF, view: Viewport) -> bool:
        if badge := self._at(pixel, view):
            self.scene.sortie_clicked.emit(badge.handling.sortie)
        return badge is not None

    def sortie_at(self, pixel: QPointF, view: Viewport) -> int | None:
        return handling.sortie if (handling := self.handling_at(pixel, view)) else None

    def handling_at(self, pixel: QPointF, view: Viewport) -> Handling | None:
        badge = self._at(pixel, view)
        return badge.handling if badge and not badge.others else None

    def _at(self, pixel: QPointF, view: Viewport) -> Badge | None:
        return next((badge for badge in self._badges(view) if self._box(badge, view).contains(pixel)), None)

    def _box(self, badge: Badge, view: Viewport) -> QRectF:
        return badge.box.translated(view.point(self.scene.roads.geometry.xy(badge.node)))

    def _badges(self, view: Viewport) -> list[Badge]:
        scene = self.scene
        shapes = self.scene.shapes
        if shapes is None:
            return []
        flying = scene.flying if len(shapes.routes) == 1 else set()
        is_crowded = _is_crowded(shapes, view, is_replay=scene.moment is not None)
        is_crowded = is_crowded and not (scene.is_for_print and scene.is_plain_overview)
        only = {*flying, scene.selected} if is_crowded or scene.is_dense(view) else None
        # They are laid out for a little more than the view, and so hold through a short pan.
        x, y = (round(metres * view.scale / _TILE_PX) * _TILE_PX / view.scale for metres in (view.x, view.y))
        around = Viewport(x, y, view.scale, view.width + 2 * _TILE_PX, view.height + 2 * _TILE_PX)
        key = shapes, around, scene.selected, only
        if self._layout is None or self._layout[0] != key:
            self._layout = key, _place(shapes, around, scene.selected, only)
        return self._layout[1]


def _verb(handling: Handling) -> str:
    return "Launch" if handling.is_launch else "Recovery"


def _width(number: int) -> int:
    return 18 + 7 * len(sortie_tag(number))


def _is_crowded(shapes: PlanShapes, view: Viewport, *, is_replay: bool) -> bool:
    badges = 2 * len(shapes.sorties) * (len(shapes.routes) if is_replay else 1)  # Vehicles take room too.
    plan_px = np.prod(shapes.span_m * view.scale + 2 * _HEIGHT)
    return badges > _FEW_BADGES and badges * 2 * _HEIGHT**2 > _MOST_COVERED * plan_px


def _place(shapes: PlanShapes, view: Viewport, selected: int | None, only: set[int | None] | None) -> list[Badge]:
    """Lay out each junction's badges as a block, on the first side of it that is free."""
    pixels = view.to_screen(shapes.meeting_xy).tolist()
    is_near = view.holds(shapes.meeting_xy)
    meetings = [
        (node, QPointF(*pixel), handlings)
        for (node, every), pixel in compress(zip(shapes.meetings.items(), pixels, strict=True), is_near)
        if (handlings := [each for each in every if only is None or each.sortie in only])
    ]
    bases = base_boxes(shapes.scenario, view)
    taken = [*(QRectF(at - QPointF(4, 4), QSizeF(8, 8)) for _, at, _ in meetings), *bases.values()]
    badges = []
    for node, at, handlings in sorted(meetings, key=lambda meeting: all(h.sortie != selected for h in meeting[2])):
        shown, others = _share_room(handlings, selected)
        cells = [*shown, *others[:1]]
        width = max(_width(shapes.numbers[each.sortie]) for each in cells) + 1
        columns = min(len(cells), 2)
        size = QSizeF(width * columns, (_HEIGHT + 1) * -(-len(cells) // columns))
        sides = _sides(size, 14 if node in bases else 6)
        free = (side for side in sides if not any(map(side.translated(at).intersects, taken)))
        if block := next(free, sides[0] if any(each.sortie == selected for each in shown) else None):
            taken.append(block.translated(at).adjusted(-_GAP, -_GAP, _GAP, _GAP))
            for i, handling in enumerate(cells):
                corner = block.topLeft() + QPointF(i % columns * width, i // columns * (_HEIGHT + 1))
                box = QRectF(corner, QSizeF(_width(shapes.numbers[handling.sortie]), _HEIGHT))
                badges.append(Badge(handling, node, box, others if i == len(shown) else ()))
    return badges


def _share_room(handlings: list[Handling], selected: int | None) -> tuple[list[Handling], tuple[Handling, ...]]:
    """Return the handlings that get a badge, and the others, starting from the sortie after the selected one."""
    if len(handlings) <= _MOST_AT_ONE_PLACE:
        return handlings, ()
    first = sorted(handlings, key=lambda each: each.sortie != selected)[: _MOST_AT_ONE_PLACE - 1]
    others = sorted(set(handlings) - set(first), key=lambda each: (each.sortie < (selected or 0), each))
    return [each for each in handlings if each in first], tuple(others)


def _sides(size: QSizeF, gap: int) -> list[QRectF]:
    xs, ys = (gap, -gap - size.width()), (-gap - size.height(), gap)
    return [QRectF(QPointF(x, y), size) for y in ys for x in xs]


@lru_cache(maxsize=1024)
def _picture(number: int, is_launch: bool, colour: str, theme: Theme, ratio: float) -> QImage:
    """Return a badge, filled for a launch and hollow for a recovery. Copying it is ten times faster than drawing."""
    box = QRectF(0, 0, _width(number), _HEIGHT)
    image = QImage((box.size() * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(Qt.GlobalColor.transparent)
    ink = ink_on(colour) if is_launch else theme.text
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        fill_rounded(
            painter, box.adjusted(0.75, 0.75, -0.75, -0.75), 4, colour if is_launch else theme.panel, pen(colour, 1.5)
        )
        draw_triangle(painter, QPointF(7.5, _HEIGHT / 2), 3.3, ink, up=is_launch)
        set_font(painter, 10, bold=True)
        write(painter, box.adjusted(9, 0, 0, 0), sortie_tag(number), ink, CENTRE)
    return image
