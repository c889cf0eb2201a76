"""Street names, written beside their streets: the main ones at any zoom, and the rest as there is room."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontMetricsF, QPainter

from gui.drawing.glyphs import fill_rounded, saved, set_font
from gui.drawing.map.bases import base_boxes
from gui.drawing.map.drawing import faded
from gui.drawing.map.layer import NAMES_Z
from gui.drawing.map.ranks import Rank
from gui.drawing.map.scenario_layers import Badges, ScenarioLayer
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.widgets.parts import one_line
from gui.widgets.theme import current_theme

_LETTER_PX, _LONGEST_PX, _HEIGHT_PX, _ASIDE_PX = 5.8, 190, 12, 10
_TRY_EVERY_PX = 50
_SHORTEST_MAIN_PX = 30
_LEAST_BLOCK_PX = 16  # on a denser map than this, only main streets and scattered patrols are named
_REPEAT_AFTER_PX = 450
_CELL_PX = 16
_PX_PER_NAME = 28_000  # of the network's area on screen
_MOST_NAMES, _MOST_TRIED = 45, 500


class Label(NamedTuple):
    name: str
    centre: QPointF
    degrees: float
    width: float
    is_main: bool


class StreetNameLayer(ScenarioLayer):
    title = "Street names"
    z = NAMES_Z
    fields = ("roads", "tasks", "depot", "trucks")

    @property
    def edition(self) -> object:
        return self.mode.badges

    def paint(self, painter: QPainter, view: Viewport) -> None:
        theme = current_theme()
        set_font(painter, 10)
        for label in place_labels(self.shapes, view, painter.font(), self.mode.badges):
            box = QRectF(-label.width / 2 - 2, -_HEIGHT_PX / 2, label.width + 4, _HEIGHT_PX)
            with saved(painter):
                painter.translate(label.centre)
                painter.rotate(label.degrees)
                fill_rounded(painter, box, 3, faded(theme.land, 0.92))
                painter.setPen(theme.text if label.is_main else theme.muted)
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, label.name)


def place_labels(shapes: Shapes, view: Viewport, font: QFont, badges: Badges | None = None) -> list[Label]:
    """None touches another, a base, a badge or the edge, and a name is repeated only far away."""
    if len(shapes.names.texts) == 1:
        return []
    across, up = np.minimum(
        [np.ptp(axis) * view.scale for axis in shapes.geometry.node_xy.T], (view.width, view.height)
    )
    metrics, most = QFontMetricsF(font), min(across * up // _PX_PER_NAME + 4, _MOST_NAMES)
    labels: list[Label] = []
    covered = [*base_boxes(shapes.scenario, view).values(), *(badges(view) if badges else ())]
    taken = {cell for box in covered for cell in _cells_under(box.adjusted(-4, -4, 4, 4))}
    written: dict[str, list[tuple[float, float]]] = {}
    for full_name, x, y, east, south, is_main in _candidates(shapes, view):
        if any(math.dist((x, y), other) < _REPEAT_AFTER_PX for other in written.get(full_name, ())):
            continue
        if (int(x // _CELL_PX), int(y // _CELL_PX)) in taken:
            continue
        name = metrics.elidedText(one_line(full_name), Qt.TextElideMode.ElideRight, _LONGEST_PX)
        width = metrics.horizontalAdvance(name)
        steps = int(width // 8) + 1
        spine = [
            (x + east * width * (i / steps - 0.5), y + south * width * (i / steps - 0.5)) for i in range(steps + 1)
        ]
        cells = {(int(across // _CELL_PX), int(down // _CELL_PX)) for across, down in spine}
        is_inside = all(6 < across < view.width - 6 and 6 < down < view.height - 6 for across, down in spine[::steps])
        if is_inside and taken.isdisjoint(cells):
            taken.update((i + di, j + dj) for i, j in cells for di in (-1, 0, 1) for dj in (-1, 0, 1))
            written.setdefault(full_name, []).append((x, y))
            labels.append(Label(name, QPointF(x, y), math.degrees(math.atan2(south, east)), width, is_main))
            if len(labels) == most:
                break
    return labels


def _cells_under(box: QRectF) -> Iterator[tuple[int, int]]:
    left, top, right, bottom = (int(px // _CELL_PX) for px in (box.left(), box.top(), box.right(), box.bottom()))
    return product(range(left, right + 1), range(top, bottom + 1))


def _candidates(shapes: Shapes, view: Viewport) -> Iterator[tuple[str, float, float, float, float, bool]]:
    """Best first: a name, the pixel of its middle, the way that it reads, and whether its street is a main one.

    The places are fixed to the ground, so that most names stay put in a pan.
    """
    lines, names, scale = shapes.street_lines, shapes.names, view.scale
    letters = np.fromiter(map(len, names.texts), dtype=float)[lines.name]
    name_px, line_px = np.minimum(letters * _LETTER_PX, _LONGEST_PX), lines.length_m * scale
    is_patrol = np.maximum.reduceat(shapes.is_task[lines.road], lines.first)
    is_patrol &= shapes.patrol_spacing_m * scale > _LEAST_BLOCK_PX
    is_main = lines.rank > Rank.STREET
    fits = np.where(is_main, line_px > np.maximum(_SHORTEST_MAIN_PX, name_px / 3), line_px > name_px * 0.8)
    fits &= is_main | is_patrol | (shapes.block_m * scale > _LEAST_BLOCK_PX)

    # A place every so many pixels along each segment in sight, and the middle of each line.
    west, south, east, north = view.bounds
    low, high = np.minimum(lines.xy[:-1], lines.xy[1:]), np.maximum(lines.xy[:-1], lines.xy[1:])
    in_sight = (high[:, 0] > west) & (low[:, 0] < east) & (high[:, 1] > south) & (low[:, 1] < north)
    seen, every_m = np.flatnonzero(in_sight & fits[lines.line[:-1]]), _TRY_EVERY_PX / scale
    first, last = np.ceil(lines.along_m[seen] / every_m), np.ceil(lines.along_m[seen + 1] / every_m)
    counts = np.minimum(last - first, 2000).astype(int) * (lines.line[seen] == lines.line[seen + 1])
    marks = first.repeat(counts) + np.arange(counts.sum()) - (counts.cumsum() - counts).repeat(counts)
    line = np.append(lines.line[seen].repeat(counts), np.flatnonzero(fits))
    at_m = np.append(marks * every_m, (lines.start_m + lines.length_m / 2)[fits])

    half_m = np.minimum(name_px / scale, lines.length_m)[line] / 2
    at_m = np.clip(at_m, lines.start_m[line] + half_m, (lines.start_m + lines.length_m)[line] - half_m)
    start, middle, end = (view.to_screen(lines.position(at_m + side * half_m)) for side in (-1, 0, 1))
    chord = np.maximum(np.hypot(*(end - start).T), 1e-9)
    ahead = (end - start) / chord[:, None] * np.where(end[:, :1] < start[:, :1], -1, 1)
    up, centre = ahead[:, ::-1] * (1, -1), (start + end) / 2
    bulge = ((middle - centre) * up).sum(axis=1)
    centre += up * np.where(bulge > 2, -_ASIDE_PX, _ASIDE_PX)[:, None]  # on the inside of a bend, the road is clear
    straightness = chord / (2 * half_m * scale)
    usable = (straightness > np.where(is_main[line], 0.6, 0.9)) & (
        (centre > 0) & (centre < (view.width, view.height))
    ).all(axis=1)
    from_middle = np.abs((at_m - lines.start_m[line]) / lines.length_m[line] - 0.5)
    worth = (lines.rank + 1.5 * is_patrol + np.log1p(lines.length_m) / 2)[line] + 8 * straightness - from_middle
    chosen = np.flatnonzero(usable)[np.argsort(-worth[usable], kind="stable")[:_MOST_TRIED]]
    for index, (x, y), way in zip(line[chosen].tolist(), centre[chosen].tolist(), ahead[chosen].tolist(), strict=True):
        yield names.texts[lines.name[index]], x, y, way[0], way[1], bool(is_main[index])
