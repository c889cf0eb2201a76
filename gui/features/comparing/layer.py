"""A plan that is not the open one, drawn faintly."""

from typing import NamedTuple

import numpy as np
from PySide6.QtGui import QColor, QPainter

from core.model.plan import Plan
from core.model.plane import Plane
from core.model.scenario import Scenario
from gui.drawing.map.drawing import draw_segments, on_screen, pen, segments_of
from gui.drawing.map.layer import Layer, LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme
from sim.conditions import AS_PLANNED
from sim.course import Course, Path


class Outline(NamedTuple):
    """The segments that trucks drive and that drones fly, in metres on `plane`."""

    plane: Plane
    driven: np.ndarray
    flown: np.ndarray

    def on(self, plane: Plane) -> "Outline":
        """An edit can shift the plane's origin."""
        probe = [(0.0, 0.0)]
        if np.array_equal(plane.from_metres(probe), self.plane.from_metres(probe)):
            return self
        moved = (plane.to_metres(self.plane.from_metres(lines)).reshape(-1, 2, 2) for lines in self[1:])
        return Outline(plane, *moved)


def outline_of(scenario: Scenario, plan: Plan) -> Outline:
    def segments(paths: list[Path]) -> np.ndarray:
        return np.concatenate([np.empty((0, 2, 2)), *(segments_of(path.track.xy) for path in paths)])

    course = Course(scenario, plan, AS_PLANNED)
    return Outline(scenario.geometry.plane, segments(course.routes), segments(course.flights))


class OldPlanLayer(Layer):
    """In grey and with no badges, so that it is never taken for a plan to follow. It is wide, to show from beneath."""

    z = 12
    cached = True

    def __init__(self) -> None:
        super().__init__()
        self.outline: Outline | None = None
        self._caption = ""

    def show(self, outline: Outline | None, caption: str) -> None:
        if outline is not self.outline or (outline and caption != self._caption):
            self.outline, self._caption = outline, caption
            self.refresh()

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.outline:
            draw_segments(painter, on_screen(view, self.outline.driven), pen(_grey(0.3), 11))
            draw_segments(painter, on_screen(view, self.outline.flown), pen(_grey(0.6), 3, "dash"))

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry(self._caption, _grey(0.6).name(), "dash")] if self.outline else []


def _grey(strength: float) -> QColor:
    """Mixed with the land's colour, since translucent segments would darken where they meet."""
    land, ink = (np.array(QColor(colour).getRgbF()) for colour in (current_theme().land, current_theme().muted))
    return QColor.fromRgbF(*(land + strength * (ink - land)))
