"""Places and draws street names, for the window's map and the printed maps alike."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter

from gui.drawing.glyphs import fill_rounded, saved, set_font
from gui.drawing.map.bases import base_boxes
from gui.drawing.map.drawing import draw_line, faded, pen
from gui.drawing.map.layer import NAMES_Z
from gui.drawing.map.ranks import Rank
from gui.drawing.map.scenario_layers import Badges, ScenarioLayer
from gui.drawing.map.shapes import Shapes, StreetLines
from gui.drawing.map.viewport import Viewport
from gui.widgets.parts import one_line
from gui.widgets.theme import current_theme

_LETTER_PX, _LONGEST_PX, _HEIGHT_PX, _ASIDE_PX = 5.8, 190, 12, 11
_TRY_EVERY_PX = 50
_SHORTEST_MAIN_PX = 30
_LEAST_BLOCK_PX = 16  # On a denser map than this, only main streets and scattered patrols are named.
_REPEAT_AFTER_PX = 450
_PX_PER_NAME = 28_000  # One name is allowed for this much of the network's area on screen.
_MOST_NAMES, _MOST_TRIED = 45, 500
_CALLOUT_SHARES = np.array([0.5, 0.2, 0.8])
_LEADERS_PX = [QPointF(reach * east, reach * south) for reach in (14, 34) for south in (-1, 1) for east in (1, -1)]
_CORNERS = np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])


class Label(NamedTuple):
    """A street name and its place in pixels. A callout has a `leader`, which is a line from the street to the name."""

    name: str
    centre: QPointF
    degrees: float
    width: float
    is_main: bool = True
    leader: tuple[QPointF, QPointF] | None = None

    def draw(self, painter: QPainter) -> None:
        theme = current_theme()
        box = QRectF(-self.width / 2 - 2, -_HEIGHT_PX / 2, self.width + 4, _HEIGHT_PX)
        with saved(painter):
            if self.leader:
                draw_line(painter, QLineF(*self.leader), pen(theme.text, 0.5))
            painter.translate(self.centre)
            painter.rotate(self.degrees)
            fill_rounded(painter, box, 3, faded(theme.land, 0.92))
            painter.setPen(theme.text if self.is_main else theme.muted)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, self.name)

    def outline(self, margin: float = 0) -> shapely.Polygon:
        corners = _CORNERS.real * (self.width / 2 + 2 + margin) + 1j * _CORNERS.imag * (_HEIGHT_PX / 2 + margin)
        corners = corners * np.exp(1j * math.radians(self.degrees)) + complex(*self.centre.toTuple())
        return shapely.polygons(corners.view(float).reshape(4, 2))


def outline_of(box: QRectF) -> shapely.Polygon:
    return shapely.box(box.left(), box.top(), box.right(), box.bottom())


class LabelPlacer:
    """Finds places on a map for the names of `lines`, clear of each other, of the edge and of whatever is `taken`."""

    def __init__(self, shapes: Shapes, lines: StreetLines, view: Viewport, font: QFont) -> None:
        self._texts = shapes.names.texts
        self._lines = lines
        self._view = view
        self._metrics = QFontMetricsF(font)
        self._frame = outline_of(view.rect.adjusted(2, 2, -2, -2))
        self._written: dict[int, list[np.ndarray]] = defaultdict(list)
        self.taken: list[shapely.Polygon] = []
        letters = np.fromiter(map(len, self._texts), dtype=float)[lines.name]
        self.name_px = np.minimum(letters * _LETTER_PX, _LONGEST_PX)  # This estimates the width of each line's name.

    def is_free(self, outline: shapely.Polygon) -> bool:
        return not shapely.intersects(outline, self.taken).any() and self._frame.contains(outline)

    def place_along(
        self, fits: np.ndarray, priority: np.ndarray, is_main: np.ndarray, *, on_paper: bool = False
    ) -> Iterator[Label]:
        """Yield names beside the lines for which `fits` is true, best first. The arrays have an entry for each line.

        On screen, names keep well apart, and one may be repeated far away. Paper has no zoom, so there they may
        touch and may use either side of a street, and each is written once.
        """
        repeat_px = math.inf if on_paper else _REPEAT_AFTER_PX
        least_straightness = np.full(len(fits), 0.97) if on_paper else np.where(is_main, 0.6, 0.9)
        for line, centre, ahead, aside in self._candidates(fits, priority, least_straightness):
            written = self._written[self._lines.name[line]]
            for at in (centre + aside, centre - aside)[: 1 + on_paper]:
                if any(math.dist(at, other) < repeat_px for other in written):
                    break
                name, width = self._text_of(line)
                label = Label(name, QPointF(*at), math.degrees(math.atan2(*ahead[::-1])), width, is_main[line])
                if self.is_free(label.outline()):
                    self.taken.append(label.outline(0 if on_paper else 12))
                    written.append(at)
                    yield label

    def place_callouts(self, most: int) -> Iterator[Label]:
        """Yield level names, each with a leader line, for the `most` longest streets that have no name yet."""
        lines = self._lines
        longest: dict[int, int] = {}
        for line in np.argsort(-lines.length_m, kind="stable"):
            if lines.length_m[line] and not self._written[lines.name[line]]:
                longest.setdefault(lines.name[line], line)
        for line in islice(longest.values(), most):
            name, width = self._text_of(line)
            spots = map(self._view.point, lines.position(lines.start_m[line] + _CALLOUT_SHARES * lines.length_m[line]))
            for leader, spot in product(_LEADERS_PX, spots):
                centre = spot + leader + QPointF(math.copysign(width / 2 + 2, leader.x()), 0)
                label = Label(name, centre, 0, width, leader=(spot, spot + leader))
                if self.is_free(label.outline()):
                    self.taken.append(label.outline())
                    yield label
                    break

    def _text_of(self, line: int) -> tuple[str, float]:
        name = one_line(self._texts[self._lines.name[line]])
        name = self._metrics.elidedText(name, Qt.TextElideMode.ElideRight, _LONGEST_PX)
        return name, self._metrics.horizontalAdvance(name)

    def _candidates(
        self, fits: np.ndarray, priority: np.ndarray, least_straightness: np.ndarray
    ) -> Iterable[tuple[int, np.ndarray, np.ndarray, np.ndarray]]:
        """Return places, best first: the line, a pixel on it, the direction of reading and the offset to its side.

        The places are fixed to the ground, so that most names stay put in a pan.
        """
        if not fits.any():
            return []
        lines = self._lines
        view = self._view
        # Try a place every so many pixels along each segment in sight, and the middle of each line.
        west, south, east, north = view.bounds
        low, high = np.minimum(lines.xy[:-1], lines.xy[1:]), np.maximum(lines.xy[:-1], lines.xy[1:])
        in_sight = (high[:, 0] > west) & (low[:, 0] < east) & (high[:, 1] > south) & (low[:, 1] < north)
        seen = np.flatnonzero(in_sight & fits[lines.line[:-1]])
        every_m = _TRY_EVERY_PX / view.scale
        first, last = np.ceil(lines.along_m[seen] / every_m), np.ceil(lines.along_m[seen + 1] / every_m)
        counts = np.minimum(last - first, 2000).astype(int) * (lines.line[seen] == lines.line[seen + 1])
        marks = first.repeat(counts) + np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
        line = np.append(lines.line[seen].repeat(counts), np.flatnonzero(fits))
        at_m = np.append(marks * every_m, (lines.start_m + lines.length_m / 2)[fits])

        half_m = np.minimum(self.name_px / view.scale, lines.length_m)[line] / 2
        at_m = np.clip(at_m, lines.start_m[line] + half_m, (lines.start_m + lines.length_m)[line] - half_m)
        start, middle, end = (view.to_screen(lines.position(at_m + side * half_m)) for side in (-1, 0, 1))
        chord = np.maximum(np.hypot(*(end - start).T), 1e-9)
        ahead = (end - start) / chord[:, None] * np.where(end[:, :1] < start[:, :1], -1, 1)
        up = ahead[:, ::-1] * (1, -1)
        centre = (start + end) / 2
        bulge = ((middle - centre) * up).sum(axis=1)
        aside = up * np.where(bulge > 2, -_ASIDE_PX, _ASIDE_PX)[:, None]  # The road is clear of the inside of a bend.
        straightness = chord / (2 * half_m * view.scale)
        is_inside = ((centre + aside > 0) & (centre + aside < (view.width, view.height))).all(axis=1)
        usable = np.flatnonzero(is_inside & (straightness > least_straightness[line]))
        from_middle = np.abs((at_m - lines.start_m[line]) / lines.length_m[line] - 0.5)
        worth = (priority + np.log1p(lines.length_m) / 2)[line] + 8 * straightness - from_middle
        chosen = usable[np.argsort(-worth[usable], kind="stable")[:_MOST_TRIED]]
        return zip(line[chosen], centre[chosen], ahead[chosen], aside[chosen], strict=True)


class StreetNameLayer(ScenarioLayer):
    title = "Street names"
    z = NAMES_Z
    fields = ("roads", "tasks", "depot", "trucks")

    @property
    def edition(self) -> object:
        return self.mode.badges

    def paint(self, painter: QPainter, view: Viewport) -> None:
        set_font(painter, 10)
        for label in place_labels(self.shapes, view, painter.font(), self.mode.badges):
            label.draw(painter)


def place_labels(shapes: Shapes, view: Viewport, font: QFont, badges: Badges | None = None) -> list[Label]:
    """Return the names for a map that zooms: main streets at any scale, and the others where there is room."""
    if len(shapes.names.texts) == 1:
        return []
    lines = shapes.street_lines
    placer = LabelPlacer(shapes, lines, view, font)
    covered = [*base_boxes(shapes.scenario, view).values(), *(badges(view) if badges else ())]
    placer.taken += [outline_of(box.adjusted(-4, -4, 4, 4)) for box in covered]
    is_patrol = np.maximum.reduceat(shapes.is_task[lines.road], lines.first)
    is_patrol &= shapes.patrol_spacing_m * view.scale > _LEAST_BLOCK_PX
    is_main = lines.rank > Rank.STREET
    least_px = np.where(is_main, np.maximum(_SHORTEST_MAIN_PX, placer.name_px / 3), placer.name_px * 0.8)
    fits = lines.length_m * view.scale > least_px
    fits &= is_main | is_patrol | (shapes.block_m * view.scale > _LEAST_BLOCK_PX)
    network_px = np.minimum(
        [np.ptp(axis) * view.scale for axis in shapes.geometry.node_xy.T], (view.width, view.height)
    )
    most = min(int(network_px.prod() // _PX_PER_NAME) + 4, _MOST_NAMES)
    return list(islice(placer.place_along(fits, lines.rank + 1.5 * is_patrol, is_main), most))
