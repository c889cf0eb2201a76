"""What the plan's layers are showing, and the drawing that they share."""

import math

import numpy as np
from PySide6.QtCore import QObject, QPointF, Qt, Signal
from PySide6.QtGui import QPainter

from core.model.plan import Plan
from gui.drawing.layers.shapes import NO_STROKES, PlanShapes, Strokes, missed_strokes, patrol_strokes, patrolled_spots
from gui.drawing.map.drawing import distances, draw_segments, on_screen, pen
from gui.drawing.map.layer import Layer
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.drawing.times import ELAPSED
from sim.conditions import AS_PLANNED
from sim.course import Course
from sim.events import vehicle_name
from sim.narration import margin_words
from sim.timeline import Coverage, State, Timeline

_MOST_ROUND_ENDS = 60  # Qt strokes square-ended lines several times faster


class Scene(QObject):
    """With no `state` it is an overview of the whole day. A search's best plan so far has no `timeline` either."""

    sortie_clicked = Signal(object)  # its index, or None for a click on nothing
    vehicle_clicked = Signal(object)  # a drone, or None for the truck

    def __init__(self, roads: Shapes, parent: QObject | None) -> None:
        super().__init__(parent)
        self.roads = roads
        self.shapes: PlanShapes | None = None
        self.timeline: Timeline | None = None
        self.state: State | None = None
        self.patrols: dict[int | None, Strokes] = {}
        self.missed = NO_STROKES
        self.spots: list[tuple[Coverage, np.ndarray]] = []
        self.selected: int | None = None
        self.format = ELAPSED

    @property
    def time_s(self) -> float:
        return self.state.time_s if self.state else math.inf

    @property
    def flying(self) -> set[int]:
        """The sorties that are in the air."""
        return {drone.span.sortie or 0 for drone in self.state.drones if drone.is_flying} if self.state else set()

    @property
    def is_plain_overview(self) -> bool:
        return self.state is None and self.selected is None

    def show(self, roads: Shapes, plan: Plan | None, timeline: Timeline | None) -> None:
        self.roads, scenario = roads, roads.scenario
        if plan is None:
            self.shapes = None
        elif not (self.shapes and self.shapes.plan is plan and self.shapes.scenario is scenario):
            self.shapes = PlanShapes(timeline.course if timeline else Course(scenario, plan, AS_PLANNED))
        self.timeline, self.state, self.selected = timeline, None, None
        self.patrols = patrol_strokes(timeline) if timeline else {}
        self.missed = missed_strokes(timeline) if timeline else NO_STROKES
        self.spots = patrolled_spots(timeline, roads) if timeline else []

    def about_sortie(self, index: int) -> str:
        assert self.shapes
        heading = f"Sortie {index + 1} · {vehicle_name(self.shapes.plan.sorties[index].drone)}"
        if self.timeline is None:
            return heading
        flight = self.timeline.flight_of(index)
        if flight is None:
            return f"{heading}\nCancelled"
        margin = margin_words(flight)
        return f"{heading}\n{self.format(flight.takeoff_s)} to {self.format(flight.end_s)}\nMargin: {margin}"


class PlanLayer(Layer):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self.scene = scene


def stroke(painter: QPainter, view: Viewport, segments_m: np.ndarray, colour: str, width: float) -> None:
    if len(segments_m):
        pixels, line_pen = on_screen(view, segments_m), pen(colour, width)
        if len(pixels) > _MOST_ROUND_ENDS:
            line_pen.setCapStyle(Qt.PenCapStyle.SquareCap)
        draw_segments(painter, pixels, line_pen)


def arrowheads(segments: np.ndarray, size: float) -> np.ndarray:
    """Two barbs at the middle of each segment, pointing along it."""
    steps = segments[:, 1] - segments[:, 0]
    ahead = steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None] * size
    tips, aside = segments.mean(axis=1) + ahead / 2, ahead[:, ::-1] * (0.68, -0.68)
    return np.concatenate([np.stack([tips, tips - ahead + side * aside], axis=1) for side in (1, -1)])


def pixels_to(segments_m: np.ndarray, pixel: QPointF, view: Viewport) -> float:
    return float(distances(segments_m, view.to_metres(pixel))[0].min(initial=np.inf)) * view.scale
