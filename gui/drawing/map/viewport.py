"""Which part of the plane is on screen."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from PySide6.QtCore import QPointF, QRectF

_SCALE_RANGE = 1e-7, 50.0


@dataclass(frozen=True)
class Viewport:
    """A view with north up. `x` and `y` are its centre in metres, and `scale` is in pixels per metre."""

    x: float = 0.0
    y: float = 0.0
    scale: float = 0.2
    width: int = 1
    height: int = 1

    @property
    def rect(self) -> QRectF:
        return QRectF(0, 0, self.width, self.height)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """Return the west, south, east and north edges, in metres."""
        across, up = self.width / 2 / self.scale, self.height / 2 / self.scale
        return self.x - across, self.y - up, self.x + across, self.y + up

    def to_screen(self, metres: ArrayLike) -> np.ndarray:
        """Convert metres to pixels, in any array whose last axis is x and y."""
        return (np.asarray(metres) - (self.x, self.y)) * (self.scale, -self.scale) + (self.width / 2, self.height / 2)

    def holds(self, metres: np.ndarray) -> np.ndarray:
        """Return whether each point is on screen."""
        west, south, east, north = self.bounds
        x, y = metres.T
        return (x >= west) & (x <= east) & (y >= south) & (y <= north)

    def visible(self, metres: np.ndarray) -> np.ndarray:
        """Return the points that are on screen, in pixels."""
        return self.to_screen(metres[self.holds(metres)])

    def point(self, metres: ArrayLike) -> QPointF:
        return QPointF(*self.to_screen(metres).tolist())

    def to_metres(self, pixel: QPointF) -> np.ndarray:
        east, south = pixel.x() - self.width / 2, pixel.y() - self.height / 2
        return np.array([self.x + east / self.scale, self.y - south / self.scale])

    def panned(self, pixels: QPointF) -> "Viewport":
        return replace(self, x=self.x - pixels.x() / self.scale, y=self.y + pixels.y() / self.scale)

    def zoomed(self, factor: float, about: QPointF) -> "Viewport":
        closer = replace(self, scale=float(np.clip(self.scale * factor, *_SCALE_RANGE)))
        return closer.panned(about - closer.point(self.to_metres(about)))

    def fitted(self, metres: ArrayLike, margin: int, least_span_m: float) -> "Viewport":
        points = np.asarray(metres, dtype=float).reshape(-1, 2)
        if not len(points):
            return Viewport(width=self.width, height=self.height)
        low, high = points.min(axis=0), points.max(axis=0)
        room = np.maximum(np.array([self.width, self.height]) - 2 * margin, 20)
        scale = np.clip((room / np.maximum(high - low, least_span_m)).min(), *_SCALE_RANGE)
        x, y = ((low + high) / 2).tolist()
        return replace(self, x=x, y=y, scale=float(scale))
