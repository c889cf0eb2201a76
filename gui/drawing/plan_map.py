"""Puts a plan on a map, in the window or off screen."""

from numpy.typing import ArrayLike
from PySide6.QtCore import QObject, QPointF, QSize
from PySide6.QtGui import QColor, QFont, QImage, QPainter

from core.model.plan import Plan
from gui.drawing.layers.flights import AllFlightsLayer, FlightLayer, HighlightLayer, OtherCrewsLayer, PatrolledLayer
from gui.drawing.layers.route import RouteLayer, UTurnLayer
from gui.drawing.layers.safety import RangeLayer, WarningLayer
from gui.drawing.layers.scene import Scene
from gui.drawing.layers.stops import StopLayer
from gui.drawing.layers.vehicles import VehicleLayer
from gui.drawing.map.cache import paint_layers
from gui.drawing.map.canvas import SCENARIO_LAYERS
from gui.drawing.map.furniture import legend_height, paint_furniture
from gui.drawing.map.layer import Layer, LegendEntry
from gui.drawing.map.scenario_layers import PatrolLayer
from gui.drawing.map.shapes import Shapes
from gui.drawing.map.viewport import Viewport
from gui.drawing.moment import Moment, moment_at
from gui.widgets.theme import current_theme
from sim.timeline import Timeline


class PlanMap:
    """The plan's layers, and what they show."""

    def __init__(self, roads: Shapes, parent: QObject | None = None) -> None:
        scene = self.scene = Scene(roads, parent)
        self.stops, self.vehicles, self._highlight = StopLayer(scene), VehicleLayer(scene), HighlightLayer(scene)
        all_flights, flights = AllFlightsLayer(scene), FlightLayer(scene)
        flights.switched.connect(all_flights.set_visible)
        under = self._highlight, OtherCrewsLayer(scene), all_flights, RangeLayer(scene)
        lines = RouteLayer(scene), flights, PatrolledLayer(scene), UTurnLayer(scene)
        self.layers: list[Layer] = [*under, *lines, self.stops, self.vehicles, WarningLayer(scene)]

    def show(self, roads: Shapes, plan: Plan | None, timeline: Timeline | None = None, crew: int | None = None) -> None:
        """All crews or one, as an overview until a time is set. With no timeline, the caller asks for the repaint."""
        was_cached = self.scene.timeline is not None
        self.scene.show(roads, plan, timeline, crew)
        for layer in self.layers:
            if layer.cached and (was_cached or timeline):
                layer.refresh()

    def set_moment(self, moment: Moment | None) -> None:
        self.scene.moment = moment
        self.vehicles.refresh()

    def select(self, sortie: int | None) -> None:
        sortie = sortie if self.scene.shapes and sortie in self.scene.shapes.sorties else None
        if sortie != self.scene.selected:
            self.scene.selected = sortie
            self._highlight.refresh()


class MapPicture:
    """The map with the plan on it, or only one `crew`'s part. It needs no widget, so a worker thread may draw it."""

    def __init__(self, timeline: Timeline, width: int, height: int, crew: int | None = None) -> None:
        roads = self._roads = Shapes(timeline.scenario)
        self.plan_map, self._timeline, self._crew = PlanMap(roads), timeline, crew
        self.plan_map.show(roads, timeline.plan, timeline, crew)
        self.layers = sorted(
            [*(kind(roads) for kind in SCENARIO_LAYERS), *self.plan_map.layers], key=lambda layer: layer.z
        )
        self.view = Viewport(width=width, height=height)
        self.frame(roads.extent)

    def frame(self, metres: ArrayLike, margin: int = 44) -> None:
        self.view = self.view.fitted(metres, margin, least_span_m=250).panned(QPointF(0, -margin / 3))

    def legend_height(self) -> float:
        """Enough for the overview's legend and for a moment's."""
        heights = []
        for time_s in (0, None):
            self._set_time(time_s)
            heights.append(legend_height(self._legend(), QFont(), self.view))
        return max(heights)

    def render(
        self, time_s: float | None = None, *, selected: int | None = None, pixel_ratio: float = 1.0, legend: bool = True
    ) -> QImage:
        """With no time, an overview of the whole day."""
        self.plan_map.select(selected)
        self._set_time(time_s)
        image = QImage(QSize(self.view.width, self.view.height) * pixel_ratio, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(pixel_ratio)
        image.fill(QColor(current_theme().land))
        with QPainter(image) as painter:
            paint_layers(painter, self.view, self.layers)
            paint_furniture(painter, self.view, self._legend() if legend else [], self._roads.scenario.attribution)
        return image

    def _set_time(self, time_s: float | None) -> None:
        self.plan_map.set_moment(None if time_s is None else moment_at(self._timeline, time_s, self._crew))

    def _legend(self) -> list[LegendEntry]:
        is_all_filled = self.plan_map.scene.moment is None and not self._timeline.unpatrolled
        in_sight = [layer for layer in self.layers if not (is_all_filled and isinstance(layer, PatrolLayer))]
        return [entry for layer in in_sight for entry in layer.legend()]
