"""Puts a plan on a map, in the window or off screen."""

from numpy.typing import ArrayLike
from PySide6.QtCore import QObject, QPointF, QSize
from PySide6.QtGui import QColor, QImage, QPainter

from core.model.plan import Plan
from gui.drawing.layers.flights import AllFlightsLayer, FlightLayer, HighlightLayer, PatrolledLayer
from gui.drawing.layers.route import RouteLayer
from gui.drawing.layers.scene import Scene
from gui.drawing.layers.stops import StopLayer
from gui.drawing.layers.vehicles import VehicleLayer
from gui.drawing.map.cache import paint_layers
from gui.drawing.map.canvas import SCENARIO_LAYERS
from gui.drawing.map.furniture import paint_furniture
from gui.drawing.map.layer import Layer
from gui.drawing.map.scenario_layers import PatrolLayer
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme
from sim.timeline import Timeline


class PlanMap:
    """The plan's layers, and what they show."""

    def __init__(self, roads: Shapes, parent: QObject | None = None) -> None:
        scene = self.scene = Scene(roads, parent)
        self.stops, self.vehicles, self._highlight = StopLayer(scene), VehicleLayer(scene), HighlightLayer(scene)
        self._all_flights, flights = AllFlightsLayer(scene), FlightLayer(scene)
        flights.switched.connect(self._all_flights.set_visible)
        lines = self._all_flights, RouteLayer(scene), flights, PatrolledLayer(scene)
        self.layers: list[Layer] = [self._highlight, *lines, self.stops, self.vehicles]

    def show(self, roads: Shapes, plan: Plan | None, timeline: Timeline | None = None) -> None:
        """As an overview, until a time is set. With no timeline, the caller asks for the repaint."""
        was_cached = self.scene.timeline is not None
        self.scene.show(roads, plan, timeline)
        if was_cached or timeline:
            self._all_flights.refresh()
            self._highlight.refresh()

    def set_time(self, time_s: float | None) -> None:
        timeline = self.scene.timeline
        self.scene.state = None if timeline is None or time_s is None else timeline.state_at(time_s)
        self.vehicles.refresh()

    def select(self, sortie: int | None) -> None:
        if sortie != self.scene.selected:
            self.scene.selected = sortie
            self._highlight.refresh()


class MapPicture:
    """The map with the plan on it. It needs no widget, so a worker thread may draw it."""

    def __init__(self, timeline: Timeline, width: int, height: int) -> None:
        roads = self._roads = Shapes(timeline.scenario)
        self.plan_map, self._unpatrolled = PlanMap(roads), timeline.unpatrolled
        self.plan_map.show(roads, timeline.plan, timeline)
        self.layers = sorted(
            [*(kind(roads) for kind in SCENARIO_LAYERS), *self.plan_map.layers], key=lambda layer: layer.z
        )
        self.view = Viewport(width=width, height=height)
        self.frame(roads.extent)

    def frame(self, metres: ArrayLike, margin: int = 44) -> None:
        self.view = self.view.fitted(metres, margin, least_span_m=250).panned(QPointF(0, -margin / 3))

    def render(
        self, time_s: float | None = None, *, selected: int | None = None, pixel_ratio: float = 1.0, legend: bool = True
    ) -> QImage:
        """With no time, an overview of the whole day."""
        self.plan_map.set_time(time_s)
        self.plan_map.select(selected)
        image = QImage(QSize(self.view.width, self.view.height) * pixel_ratio, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(pixel_ratio)
        image.fill(QColor(current_theme().land))
        with QPainter(image) as painter:
            paint_layers(painter, self.view, self.layers)
            is_all_filled = time_s is None and not self._unpatrolled
            in_sight = [layer for layer in self.layers if not (is_all_filled and isinstance(layer, PatrolLayer))]
            entries = [entry for layer in in_sight if legend for entry in layer.legend()]
            paint_furniture(painter, self.view, entries, self._roads.scenario.attribution)
        return image
