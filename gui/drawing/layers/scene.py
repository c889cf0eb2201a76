"""What the plan's layers are showing, and the drawing that they share."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import QObject, QPointF, Signal
from PySide6.QtGui import QPainter

from core.model.plan import Plan
from core.text.clock import ELAPSED
from core.text.palette import truck_colour
from gui.drawing.encounters import Happening
from gui.drawing.layers.shapes import NO_STROKES, PlanShapes, missed_strokes, patrol_strokes, patrolled_spots
from gui.drawing.map.drawing import distances, draw_lines, pen
from gui.drawing.map.layer import Layer
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.drawing.moment import Moment, shown_trucks
from gui.widgets.theme import current_theme
from sim.replay.timeline import EventKind, Timeline
from sim.text.narration import describe_margin

_DENSE_PX, _FEWEST_IF_DENSE = 14, 200


class Scene(QObject):
    """What the plan's layers show. With no `moment`, that is an overview of the whole day.

    A search's best plan so far has no `timeline` either.
    """

    sortie_clicked = Signal(object)  # It carries the sortie's index, or None for a click on nothing.
    vehicle_clicked = Signal(object)

    def __init__(self, roads: Shapes, parent: QObject | None) -> None:
        super().__init__(parent)
        self.shapes: PlanShapes | None = None
        self.format = ELAPSED
        self.is_for_print = False
        self.edition = 0
        self.show(roads, None, None, None)

    @property
    def time_s(self) -> float:
        return self.moment.time_s if self.moment else math.inf

    @property
    def flying(self) -> set[int]:
        """Return the sorties that are in the air."""
        states = self.moment.vehicles.values() if self.moment else ()
        return {now.span.sortie or 0 for now in states if now.is_flying}

    @property
    def is_plain_overview(self) -> bool:
        return self.moment is None and self.selected is None

    @property
    def ink(self) -> str:
        """Return the colour of a legend entry that stands for every truck shown."""
        trucks = list(self.shapes.routes) if self.shapes else []
        return truck_colour(trucks[0]) if len(trucks) == 1 else current_theme().muted

    def is_dense(self, view: Viewport, least_px: float = _DENSE_PX) -> bool:
        """Return whether patrol roads lie so close on screen that only their colours can be made out."""
        return len(self.roads.task_roads) > _FEWEST_IF_DENSE and self.roads.patrol_spacing_m * view.scale < least_px

    def show(self, roads: Shapes, plan: Plan | None, timeline: Timeline | None, crew: int | None) -> None:
        self.roads = roads
        scenario = roads.scenario
        shapes = self.shapes
        if plan is None:
            self.shapes = None
        elif not (shapes and shapes.plan is plan and shapes.scenario is scenario and shapes.crew == crew):
            self.shapes = PlanShapes(roads, plan, crew, timeline if timeline and timeline.rest else None)
        self.timeline = timeline
        self.edition += 1
        self.moment: Moment | None = None
        self.selected: int | None = None
        self.warnings: Sequence[Happening] = ()
        trucks = shown_trucks(scenario, crew)
        events = timeline.events if timeline else ()
        self.patrols = patrol_strokes(timeline, trucks) if timeline else {}
        self.missed = missed_strokes(timeline, trucks) if timeline else NO_STROKES
        self.spots = patrolled_spots(timeline, roads, trucks) if timeline else []
        coverage = timeline.coverage if timeline else ()
        others = () if crew is None else (entry.road for entry in coverage if entry.truck != crew)
        self.left_to_others = roads.mask(roads.indices(others))
        self.coloured: np.ndarray | None = None  # It marks the roads that an overview colours by vehicle.
        if timeline:
            self.coloured = roads.mask(roads.indices(entry.road for entry in coverage))
        elif self.shapes:
            self.coloured = self.shapes.is_patrolled & ~roads.is_spot
        self.u_turns = [event for event in events if event.kind is EventKind.U_TURN and event.truck in trucks]
        self.u_turn_xy = np.array([event.xy for event in self.u_turns]).reshape(-1, 2)

    def describe_sortie(self, index: int) -> str:
        assert self.shapes
        heading = f"Sortie {self.shapes.numbers[index]} · {self.shapes.sorties[index].label(self.shapes.scenario)}"
        if self.timeline is None:
            return heading
        flight = self.timeline.flight_of(index)
        if flight is None:
            return f"{heading}\nCancelled"
        margin = describe_margin(flight)
        return f"{heading}\n{self.format(flight.takeoff_s)} to {self.format(flight.end_s)}\nMargin: {margin}"


class PlanLayer(Layer):
    def __init__(self, scene: Scene) -> None:
        super().__init__()
        self.scene = scene

    @property
    def edition(self) -> object:
        scene = self.scene
        return scene.shapes and (scene.edition, scene.moment is None, scene.selected)


class GrowingLayer(PlanLayer):
    """A cached layer, to which each frame of a replay adds only what was done since the last."""

    cached = True

    @property
    def stage(self) -> float:
        return self.scene.time_s


def stroke(painter: QPainter, view: Viewport, segments_m: np.ndarray, colour: str, width: float) -> None:
    draw_lines(painter, view, [(segments_m, pen(colour, width))])


def arrowheads(segments: np.ndarray, size: float) -> np.ndarray:
    """Return two barbs at the middle of each segment, pointing along it."""
    steps = segments[:, 1] - segments[:, 0]
    ahead = steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None] * size
    tips = segments.mean(axis=1) + ahead / 2
    aside = ahead[:, ::-1] * (0.68, -0.68)
    return np.concatenate([np.stack([tips, tips - ahead + side * aside], axis=1) for side in (1, -1)])


def pixels_to(segments_m: np.ndarray, pixel: QPointF, view: Viewport) -> float:
    return float(distances(segments_m, view.to_metres(pixel))[0].min(initial=np.inf)) * view.scale


def nearest_line(lines: dict[int, np.ndarray], pixel: QPointF, view: Viewport, reach_px: float) -> int | None:
    """Return the key of the segments that come nearest, if any are within reach."""
    if not any(map(len, lines.values())):
        return None
    away = distances(np.concatenate([*lines.values()]), view.to_metres(pixel))[0] * view.scale
    keys = np.repeat([*lines], [*map(len, lines.values())])
    return int(keys[away.argmin()]) if away.min() <= reach_px else None
