"""Layers drawn once, and then only shifted."""

from collections.abc import Iterable
from dataclasses import replace
from operator import lt

from PySide6.QtCore import QSize
from PySide6.QtGui import QColor, QPainter, QPixmap

from gui.drawing.map.layer import Layer
from gui.drawing.map.viewport import Viewport

_SPARE_PX = 128


def paint_layers(painter: QPainter, view: Viewport, layers: Iterable[Layer]) -> None:
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for layer in layers:
        if layer.visible:
            painter.save()
            try:
                layer.paint(painter, view)
            finally:
                painter.restore()


def blank(view: Viewport, pixel_ratio: float, colour: QColor) -> QPixmap:
    pixmap = QPixmap(QSize(view.width, view.height) * pixel_ratio)
    pixmap.setDevicePixelRatio(pixel_ratio)
    pixmap.fill(colour)
    return pixmap


class Sheet:
    """A picture of some layers. Once a pan begins it is drawn with room to spare, so most steps only shift it."""

    def __init__(self) -> None:
        self.layers: list[Layer] = []
        self._drawn: Viewport | None = None
        self._pixmap = QPixmap()
        self._editions: list[object] = []
        self._stages: list[float] = []

    def expire(self) -> None:
        self._drawn = None

    def paint(self, painter: QPainter, view: Viewport, background: QColor) -> None:
        ratio, drawn = painter.device().devicePixelRatio(), self._drawn
        editions, stages = [layer.edition for layer in self.layers], [layer.stage for layer in self.layers]
        is_stale = editions != self._editions or any(map(lt, stages, self._stages))
        if drawn is None or is_stale or drawn.scale != view.scale or self._pixmap.devicePixelRatio() != ratio:
            drawn = self._draw(view, ratio, background)
        elif not _covers(drawn, view):
            wider = replace(view, width=view.width + 2 * _SPARE_PX, height=view.height + 2 * _SPARE_PX)
            drawn = self._draw(wider, ratio, background)
        elif stages != self._stages:
            self._catch_up(drawn)
        self._editions, self._stages = editions, stages
        painter.drawPixmap((view.point((drawn.x, drawn.y)) - drawn.rect.center()).toPoint(), self._pixmap)

    def _catch_up(self, view: Viewport) -> None:
        with QPainter(self._pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for layer, stage in zip(self.layers, self._stages, strict=True):
                if layer.visible and layer.stage > stage:
                    layer.paint_since(painter, view, stage)

    def _draw(self, view: Viewport, pixel_ratio: float, background: QColor) -> Viewport:
        self._drawn, self._pixmap = view, blank(view, pixel_ratio, background)
        with QPainter(self._pixmap) as painter:
            paint_layers(painter, view, self.layers)
        return view


def _covers(drawn: Viewport, view: Viewport) -> bool:
    across, up = abs(drawn.x - view.x) * view.scale, abs(drawn.y - view.y) * view.scale
    return 2 * across <= drawn.width - view.width and 2 * up <= drawn.height - view.height
