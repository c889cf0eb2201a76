"""Tiles drawn under the roads. Painting never fetches, so an export causes no traffic."""

import numpy as np
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter, QTransform

from core.model.plane import Plane
from gui.drawing.glyphs import saved
from gui.drawing.map.canvas import MapCanvas
from gui.drawing.map.drawing import faded, polygon
from gui.drawing.map.layer import Layer
from gui.drawing.map.viewport import Viewport
from gui.features.tiles.fetcher import Fetcher, Tile, tiles_in
from gui.widgets.theme import current_theme

_STAND_IN_LEVELS = 4
_VEIL = 0.35  # our own roads must stand out


class TileLayer(Layer):
    z = 0
    cached = True

    def __init__(self, canvas: MapCanvas) -> None:
        super().__init__()
        self._canvas = canvas
        self.fetcher: Fetcher | None = None

    @property
    def plane(self) -> Plane | None:
        """The plane to draw the tiles on, or None while there is nothing to draw."""
        scenario = self._canvas.scenario
        return scenario.geometry.plane if self.fetcher and scenario.geographic and scenario.nodes else None

    def attribution(self) -> str:
        return self.fetcher.server.attribution if self.fetcher and self.plane else ""

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.fetcher is None or (plane := self.plane) is None:
            return
        shown = {found for tile in tiles_in(view, plane) if (found := self._best_at_hand(tile))}
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)  # smoothed edges would show as seams
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        for tile in sorted(shown):  # the coarsest first
            image = _darkened(self.fetcher.images[tile]) if current_theme().dark else self.fetcher.images[tile]
            _draw(painter, image, view.to_screen(plane.to_metres(tile.corners())))
        painter.fillRect(view.rect, faded(current_theme().land, _VEIL))

    def _best_at_hand(self, tile: Tile) -> Tile | None:
        """Return the tile if it has arrived, or else a coarser one that covers it, or None."""
        for _ in range(_STAND_IN_LEVELS + 1):
            if self.fetcher and tile in self.fetcher.images:
                return tile
            tile = tile.parent
        return None


def _darkened(image: QImage) -> QImage:
    """Return a grey negative. A light map that is merely dimmed turns the same grey as the roads."""
    grey = image.convertToFormat(QImage.Format.Format_Grayscale8)
    grey.invertPixels()
    return grey


def _draw(painter: QPainter, image: QImage, corners: np.ndarray) -> None:
    """Draw a tile between its corners. Web Mercator's squares are slightly turned and tapered on the plane."""
    width, height = image.width(), image.height()
    warp = QTransform()
    square = polygon([(0, 0), (width, 0), (width, height), (0, height)])
    overlapping = corners + 0.5 * np.sign(corners - corners.mean(axis=0))
    if np.isfinite(corners).all() and QTransform.quadToQuad(square, polygon(overlapping), warp):
        with saved(painter):
            painter.setTransform(warp, True)
            painter.drawImage(QRectF(0, 0, width, height), image)
