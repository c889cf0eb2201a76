"""The map as a picture: its layers, what part of them is shown, and the cache that keeps it fast."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QEvent, QPointF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QWidget

from core.model.scenario import Scenario
from gui.document import BLANK
from gui.map.furniture import paint_furniture
from gui.map.layer import Layer, LegendEntry
from gui.map.scenario_layers import scenario_layers
from gui.map.shapes import Shapes
from gui.map.viewport import Viewport
from gui.theme import current_theme

_SPARE_PX = 128  # cached beyond each edge, so that most steps of a pan only shift the picture


class MapCanvas(QWidget):
    view_changed = Signal()
    layer_added = Signal(Layer)

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(240, 160)
        self.view = Viewport(width=self.width(), height=self.height())
        self.shapes = Shapes(BLANK)
        self.layers: list[Layer] = []
        self.shows_legend = True
        self._stays_fitted = True
        self._ground: tuple[Viewport, QPixmap] | None = None
        self._furniture: tuple[object, QPixmap] | None = None
        self._scenario_layers = scenario_layers(self.shapes)
        for layer in self._scenario_layers:
            self.add_layer(layer)

    @property
    def scenario(self) -> Scenario:
        return self.shapes.scenario

    def set_scenario(self, scenario: Scenario, *, fit: bool = True) -> None:
        before, self.shapes = self.scenario, Shapes(scenario)
        for layer in self._scenario_layers:
            layer.show(self.shapes)
        if fit:
            self.fit()
        elif before.geographic and scenario.geographic:  # an edit can shift the plane's origin
            centre = before.geometry.plane.from_metres((self.view.x, self.view.y))
            self.centre_on(scenario.geometry.plane.to_metres(centre)[0])
        else:
            self._stays_fitted = False

    def add_layer(self, layer: Layer) -> None:
        self.layers = sorted([*self.layers, layer], key=lambda each: each.z)
        layer.changed.connect(self.redraw if layer.cached else self.update)
        self.layer_added.emit(layer)
        layer.refresh()

    def remove_layer(self, layer: Layer) -> None:
        self.layers.remove(layer)
        layer.refresh()
        layer.changed.disconnect(self.redraw if layer.cached else self.update)

    def redraw(self) -> None:
        self._ground = None
        self.update()

    def set_view(self, view: Viewport) -> None:
        self._stays_fitted = False
        self.view = view
        self.view_changed.emit()
        self.update()

    def fit(self) -> None:
        """Show the whole scenario, and go on doing so through resizes until the view is moved."""
        self.frame(self.shapes.extent)
        self._stays_fitted = True

    def frame(self, metres: ArrayLike) -> None:
        """Fill the map with the points."""
        view = self.view.fitted(metres, margin=38, least_span_m=50)
        self.set_view(view.panned(QPointF(0, -16)))  # clear of the legend

    def zoom_to(self, metres: ArrayLike) -> None:
        self.set_view(self.view.fitted(metres, margin=min(self.width(), self.height()) // 4, least_span_m=250))

    def bring_into_view(self, metres: np.ndarray) -> None:
        """Pan to the points, unless one of them is in sight already."""
        if not len(self.view.visible(metres)):
            self.centre_on(metres[len(metres) // 2])

    def centre_on(self, metres: ArrayLike) -> None:
        self.set_view(self.view.panned(self.view.rect.center() - self.view.point(metres)))

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        self.set_view(self.view.zoomed(factor, self.view.rect.center() if about is None else about))

    def legend(self) -> list[LegendEntry]:
        return [entry for layer in self.layers if layer.visible and self.shows_legend for entry in layer.legend()]

    def attribution(self) -> str:
        credits = (layer.attribution() for layer in self.layers if layer.visible)
        return " · ".join(dict.fromkeys(filter(None, credits)))

    def picture(self, pixel_ratio: float = 1.0) -> QImage:
        """What the map shows now, without the buttons that float over it."""
        image = QImage(self.size() * pixel_ratio, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(pixel_ratio)
        image.fill(QColor(current_theme().land))
        with QPainter(image) as painter:
            self._paint_layers(painter, self.view, cached=True)
            self._paint_layers(painter, self.view, cached=False)
            paint_furniture(painter, self.view, self.legend(), self.attribution())
        return image

    def paintEvent(self, event: QPaintEvent) -> None:
        ground_view, ground = self._cached_ground()
        corner = self.view.point((ground_view.x, ground_view.y)) - ground_view.rect.center()
        with QPainter(self) as painter:
            painter.drawPixmap(corner.toPoint(), ground)
            self._paint_layers(painter, self.view, cached=False)
            painter.drawPixmap(0, 0, self._cached_furniture())

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.view = replace(self.view, width=self.width(), height=self.height())
        self._ground = None
        if self._stays_fitted:
            self.fit()
        else:
            self.view_changed.emit()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.StyleChange):
            self.redraw()
        super().changeEvent(event)

    def _paint_layers(self, painter: QPainter, view: Viewport, *, cached: bool) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for layer in self.layers:
            if layer.visible and layer.cached == cached:
                painter.save()
                try:
                    layer.paint(painter, view)
                finally:
                    painter.restore()

    def _cached_ground(self) -> tuple[Viewport, QPixmap]:
        view = self.view
        if self._ground:
            drawn, pixmap = self._ground
            shift = max(abs(drawn.x - view.x), abs(drawn.y - view.y)) * view.scale
            if drawn.scale == view.scale and shift < _SPARE_PX and pixmap.devicePixelRatio() == self.devicePixelRatio():
                return self._ground
        wider = replace(view, width=view.width + 2 * _SPARE_PX, height=view.height + 2 * _SPARE_PX)
        pixmap = self._blank(wider, QColor(current_theme().land))
        with QPainter(pixmap) as painter:
            self._paint_layers(painter, wider, cached=True)
        self._ground = wider, pixmap
        return self._ground

    def _cached_furniture(self) -> QPixmap:
        view, entries, attribution = self.view, self.legend(), self.attribution()
        key = view.scale, self.size(), self.devicePixelRatio(), current_theme(), entries, attribution
        if not self._furniture or self._furniture[0] != key:
            pixmap = self._blank(view, QColor(Qt.GlobalColor.transparent))
            with QPainter(pixmap) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                paint_furniture(painter, view, entries, attribution)
            self._furniture = key, pixmap
        return self._furniture[1]

    def _blank(self, view: Viewport, colour: QColor) -> QPixmap:
        pixmap = QPixmap(QSize(view.width, view.height) * self.devicePixelRatio())
        pixmap.setDevicePixelRatio(self.devicePixelRatio())
        pixmap.fill(colour)
        return pixmap
