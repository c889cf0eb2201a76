"""Drags in progress: moving, bending and the lasso. Each shows a sketch, and acts only when it is dropped."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import shapely
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from core.editing.groups import move
from core.editing.network import bend_road, reshape_zone
from core.model.scenario import Point, Scenario
from gui.drawing.map.drawing import distances, draw_segments, faded, on_screen, pen, polygon, segments_of
from gui.drawing.map.shapes import REACH_PX, Shapes, nearest_point
from gui.drawing.map.viewport import Viewport
from gui.features.editor.tools.base import EditTool
from gui.shell.document import Selection
from gui.widgets.theme import current_theme


class Drag(Protocol):
    def follow(self, metres: np.ndarray) -> None: ...
    def paint(self, painter: QPainter, view: Viewport) -> None: ...
    def drop(self) -> None: ...


class DraggingTool(EditTool):
    dragging: Drag | None = None

    def begin_drag(self, pixel: QPointF, view: Viewport) -> Drag | None:
        raise NotImplementedError

    def grab(self, pixel: QPointF, view: Viewport) -> bool:
        self.dragging = self.begin_drag(pixel, view)
        return self.dragging is not None

    def drag(self, pixel: QPointF, view: Viewport) -> None:
        if self.dragging:
            self.dragging.follow(view.to_metres(pixel))
            self.refresh()

    def drop(self, pixel: QPointF, view: Viewport) -> None:
        self.drag(pixel, view)
        dropped, self.dragging = self.dragging, None
        if dropped:
            dropped.drop()

    def cancel(self) -> bool:
        was_dragging, self.dragging = self.dragging is not None, None
        self.refresh()
        return was_dragging

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.dragging:
            self.dragging.paint(painter, view)


def _sketch(painter: QPainter, view: Viewport, segments: np.ndarray) -> None:
    pixels = on_screen(view, segments)
    draw_segments(painter, pixels, pen(current_theme().accent, 2.5 if len(pixels) < 1000 else 0))


class Moving:
    """A drag in which junctions and zones follow the pointer, and the roads follow their junctions."""

    def __init__(self, tool: EditTool, what: Selection, start: np.ndarray) -> None:
        self._tool = tool
        self._what = what
        self._start = start
        self._shift = np.zeros(2)
        shapes = tool.shapes
        geometry = tool.scenario.geometry
        moves = np.zeros(len(geometry.node_xy), dtype=bool)
        moves[[geometry.node_index[node] for node in what.nodes]] = True
        start_moves, end_moves = (moves[ends][shapes.segment_road] for ends in (geometry.road_start, geometry.road_end))
        is_first, is_last = (np.diff(shapes.segment_road, **edge) != 0 for edge in ({"prepend": -1}, {"append": -1}))
        follows = np.column_stack([start_moves & (is_first | end_moves), end_moves & (is_last | start_moves)])
        touched = follows.any(axis=1)
        outlines = shapes.of_zones(what.zones)
        self._segments = np.concatenate([shapes.segments[touched], outlines])
        self._follows = np.concatenate([follows[touched], np.ones((len(outlines), 2))])[..., None]

    def follow(self, metres: np.ndarray) -> None:
        self._shift = (metres - self._start).round(2)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        _sketch(painter, view, self._segments + self._follows * self._shift)
        self._tool.paint_ring(painter, view.point(self._start + self._shift))

    def drop(self) -> None:
        east, north = self._shift.tolist()
        what = self._what
        self._tool.workbench.edit("Move", lambda s: move(s, (east, north), nodes=what.nodes, zones=what.zones))


@dataclass(frozen=True)
class Outline:
    """The shape of a road or zone. `line` runs from end to end, in metres; `points` are those that may be moved."""

    words: str
    line: np.ndarray
    points: tuple[Point, ...]
    redraw: Callable[[Scenario, Sequence[Point]], Scenario]

    @classmethod
    def of(cls, shapes: Shapes, selection: Selection) -> "Outline | None":
        """Return the outline of the selected road or zone, or None unless exactly one is selected."""
        if selection.nodes or len(selection.roads) + len(selection.zones) != 1:
            return None
        (name,) = selection.roads | selection.zones
        if selection.roads:
            via = shapes.scenario.road_by_id[name].via
            return cls("Bend road", shapes.geometry.shape(name), via, lambda s, points: bend_road(s, name, points))
        corners = next(zone.polygon for zone in shapes.scenario.no_fly_zones if zone.id == name)
        corners = corners[:-1] if corners[0] == corners[-1] else corners
        line = shapes.scenario.geometry.plane.to_metres([corners[-1], *corners, corners[0]])
        return cls("Reshape zone", line, corners, lambda s, points: reshape_zone(s, name, points))

    @property
    def handles(self) -> np.ndarray:
        return self.line[1:-1]

    def bending(self, tool: EditTool, pixel: QPointF, view: Viewport) -> "Bending | None":
        """Begin to drag the point under the pointer, or a new point there. Return None away from the outline."""
        index = nearest_point(self.handles, pixel, view)
        if index is not None:
            return Bending(tool, self, index, index + 1)
        away, _ = distances(segments_of(self.line), view.to_metres(pixel))
        index = int(away.argmin())
        return Bending(tool, self, index, index) if away[index] * view.scale <= REACH_PX else None


class Bending:
    """A drag in which the pointer replaces an outline's points from `first` up to `last`."""

    def __init__(self, tool: EditTool, outline: Outline, first: int, last: int) -> None:
        self._tool = tool
        self._outline = outline
        self._first = first
        self._last = last
        self._metres = outline.line[first]

    def follow(self, metres: np.ndarray) -> None:
        self._metres = metres

    def paint(self, painter: QPainter, view: Viewport) -> None:
        line = self._outline.line
        _sketch(painter, view, segments_of([line[self._first], self._metres, line[self._last + 1]]))
        self._tool.paint_ring(painter, view.point(self._metres))

    def drop(self) -> None:
        outline = self._outline
        points = [*outline.points[: self._first], self._tool.position(self._metres), *outline.points[self._last :]]
        self._tool.workbench.edit(outline.words, lambda s: outline.redraw(s, points))


class Lasso:
    def __init__(self, shapes: Shapes, start: np.ndarray, on_catch: Callable[[Selection], object]) -> None:
        self._shapes = shapes
        self._points = [start]
        self._on_catch = on_catch

    def follow(self, metres: np.ndarray) -> None:
        self._points.append(metres)

    def drop(self) -> None:
        self._on_catch(self._catch())

    def paint(self, painter: QPainter, view: Viewport) -> None:
        accent = current_theme().accent
        painter.setPen(pen(accent))
        painter.setBrush(faded(accent, 0.12))
        painter.drawPolygon(polygon(view.to_screen(self._points)))

    def _catch(self) -> Selection:
        """Return the junctions and zones inside the loop, and the roads that are at least half inside it."""
        if len(self._points) < 3:
            return Selection()
        shapes = self._shapes
        area = shapely.make_valid(shapely.Polygon(self._points), method="structure")
        shapely.prepare(area)
        low, high = np.min(self._points, axis=0), np.max(self._points, axis=0)

        def holds(points: np.ndarray) -> np.ndarray:
            held = ((points >= low) & (points <= high)).all(axis=1)
            held[held] = shapely.contains_xy(area, points[held])
            return held

        start, step = shapes.segments[:, 0], shapes.segments[:, 1] - shapes.segments[:, 0]
        inside = np.mean([holds(start + step * along) for along in (1 / 6, 1 / 2, 5 / 6)], axis=0)
        balance = np.bincount(shapes.segment_road, (inside - 0.5) * (np.hypot(*step.T) + 1e-9))
        nodes = np.flatnonzero(holds(shapes.geometry.node_xy))
        return Selection(
            frozenset(shapes.scenario.roads[index].id for index in np.flatnonzero(balance >= 0).tolist()),
            frozenset(shapes.scenario.nodes[index].id for index in nodes.tolist()),
            frozenset(name for name, corners in shapes.zones.items() if holds(corners).all()),
        )
