"""The drag that draws a loop, and catches what lies inside."""

from collections.abc import Callable

import numpy as np
import shapely
from PySide6.QtGui import QPainter

from gui.drawing.map.drawing import faded, pen, polygon
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.shell.document import Selection
from gui.widgets.theme import current_theme


class Lasso:
    def __init__(self, shapes: Shapes, start: np.ndarray, on_catch: Callable[[Selection], object]) -> None:
        self._shapes, self._points, self._on_catch = shapes, [start], on_catch

    def follow(self, metres: np.ndarray) -> None:
        self._points.append(metres)

    def drop(self) -> None:
        self._on_catch(self._catch(self._shapes))

    def paint(self, painter: QPainter, view: Viewport) -> None:
        accent, outline = current_theme().accent, polygon(view.to_screen(self._points))
        painter.setPen(pen(accent))
        painter.setBrush(faded(accent, 0.12))
        painter.drawPolygon(outline)

    def _catch(self, shapes: Shapes) -> Selection:
        """The junctions and zones inside it, and the roads that are at least half inside."""
        if len(self._points) < 3:
            return Selection()
        area, scenario = shapely.make_valid(shapely.Polygon(self._points), method="structure"), shapes.scenario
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
            frozenset(scenario.roads[index].id for index in np.flatnonzero(balance >= 0).tolist()),
            frozenset(scenario.nodes[index].id for index in nodes.tolist()),
            frozenset(name for name, corners in shapes.zones.items() if holds(corners).all()),
        )
