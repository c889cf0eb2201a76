"""Puts a plan on a map, in the window or off screen."""

from functools import partial

from PySide6.QtCore import QObject, QPointF
from PySide6.QtGui import QFont, QImage

from core.model.plan import Plan
from gui.drawing.layers.flights import AllFlightsLayer, FlightLayer, HighlightLayer, OtherCrewsLayer, PatrolledLayer
from gui.drawing.layers.route import RouteLayer, UTurnLayer
from gui.drawing.layers.scene import Scene
from gui.drawing.layers.stops import StopLayer
from gui.drawing.layers.vehicles import RangeLayer, VehicleLayer, WarningLayer
from gui.drawing.map.canvas import SCENARIO_LAYERS, render_map
from gui.drawing.map.furniture import legend_height
from gui.drawing.map.hills import HillLayer, hills_of
from gui.drawing.map.layer import Layer, LegendEntry
from gui.drawing.map.scenario_layers import Mode
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.drawing.moment import Moment, moment_at
from sim.replay.timeline import Timeline

_MARGIN_PX = 44


class PlanMap:
    """The plan's layers, and what they show."""

    def __init__(self, roads: Shapes, parent: QObject | None = None, mode: Mode | None = None) -> None:
        """`mode` is shared with the map beneath."""
        self.mode = mode or Mode()
        scene = self.scene = Scene(roads, parent)
        self.stops = StopLayer(scene)
        self.vehicles = VehicleLayer(scene)
        self._patrolled = PatrolledLayer(scene)
        self._patrolled.switched.connect(lambda: self._tell_map())
        all_flights = AllFlightsLayer(scene)
        flights = FlightLayer(scene)
        flights.switched.connect(all_flights.set_visible)
        under = HighlightLayer(scene), OtherCrewsLayer(scene), all_flights, RangeLayer(scene)
        lines = RouteLayer(scene), flights, self._patrolled, UTurnLayer(scene)
        self.layers: list[Layer] = [*under, *lines, self.stops, self.vehicles, WarningLayer(scene)]

    def show(self, roads: Shapes, plan: Plan | None, timeline: Timeline | None = None, crew: int | None = None) -> None:
        """Show all crews or one, as an overview until a time is set. The caller must ask for the repaint."""
        self.scene.show(roads, plan, timeline, crew)
        self.mode.badges = partial(self.stops.covered) if plan else None  # A new object makes the names move aside.
        self._tell_map()

    def set_moment(self, moment: Moment | None) -> None:
        self.scene.moment = moment
        self._tell_map()
        self.vehicles.refresh()

    def select(self, sortie: int | None) -> None:
        self.scene.selected = sortie if self.scene.shapes and sortie in self.scene.shapes.sorties else None
        self.vehicles.refresh()

    def _tell_map(self) -> None:
        scene = self.scene
        self.mode.has_plan = scene.shapes is not None
        self.mode.coloured = scene.coloured if scene.moment is None and self._patrolled.visible else None
        self.mode.shows_outcome = self.mode.coloured is not None and scene.timeline is not None


class MapPicture:
    """The map with the plan on it, or only one `crew`'s part. It needs no widget, so a worker thread may draw it."""

    def __init__(self, timeline: Timeline, width: int, height: int, crew: int | None = None) -> None:
        roads = Shapes(timeline.scenario)
        self.plan_map = PlanMap(roads)
        self._timeline = timeline
        self._crew = crew
        self.plan_map.scene.is_for_print = True
        self.plan_map.show(roads, timeline.plan, timeline, crew)
        ground = [kind(roads, self.plan_map.mode) for kind in SCENARIO_LAYERS]
        self.hills = HillLayer(hills_of(timeline.scenario))
        self.layers = sorted([self.hills, *ground, *self.plan_map.layers], key=lambda layer: layer.z)
        fitted = Viewport(width=width, height=height).fitted(roads.extent, _MARGIN_PX, least_span_m=250)
        self.view = fitted.panned(QPointF(0, -_MARGIN_PX / 3))  # This leaves room for the legend.

    def legend_height(self) -> float:
        """Return a height that holds both the overview's legend and a moment's."""
        heights = []
        for time_s in (0, None):
            self._set_time(time_s)
            heights.append(legend_height(self._legend(), QFont(), self.view))
        return max(heights)

    def render(self, time_s: float | None = None, *, selected: int | None = None, pixel_ratio: float = 1.0) -> QImage:
        """Return the picture at this time or, with no time, an overview of the whole day."""
        self.plan_map.select(selected)
        self._set_time(time_s)
        credit = self._timeline.scenario.attribution
        return render_map(self.view, self.layers, self._legend(), credit, pixel_ratio)

    def _set_time(self, time_s: float | None) -> None:
        self.plan_map.set_moment(None if time_s is None else moment_at(self._timeline, time_s, self._crew))

    def _legend(self) -> list[LegendEntry]:
        return [entry for layer in self.layers for entry in layer.legend()]
