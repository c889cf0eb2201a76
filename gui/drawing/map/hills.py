"""Hill shading: the terrain lit from the north-west, as a faint wash under the roads."""

from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import product

import numpy as np
from PIL import Image
from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from core.model.scenario import Scenario
from core.travel.air.ground import Ground
from gui.drawing.map.drawing import faded
from gui.drawing.map.layer import Layer
from gui.drawing.map.viewport import Viewport
from gui.widgets.theme import current_theme

_LEVEL = 128  # This is the grey of level ground. Slopes that face the light are brighter.
_PIXELS_PER_POST, _MOST_PIXELS = 6, 2048
_PATCHES = 16  # A grid in degrees is curved on the plane, so it is laid there in this many patches each way.
_GENTLEST_SLOPE = 0.1  # The contrast suits the land's own slopes, but a plain must not look like mountains.
_FADING_SHARE = 0.03  # The shading fades out over this share of the grid, so that its edge is not taken for a cliff.


@dataclass(frozen=True)
class Hills:
    """A terrain, and its `bounds` on the plane: west, south, east and north. Equal ones have the same shading."""

    terrain_id: int
    bounds: tuple[float, float, float, float]
    post_m: tuple[float, float]
    scenario: Scenario = field(compare=False)


def hills_of(scenario: Scenario) -> Hills | None:
    """Return the scenario's hills, or None if it has no terrain that lies on its plane."""
    terrain = scenario.terrain
    if terrain is None or not scenario.nodes:
        return None
    steps = np.array(terrain.grid.shape[::-1]) - 1
    shares = np.array(list(product((0, 0.5, 1), repeat=2)))
    xy = scenario.geometry.plane.to_metres((terrain.x0, terrain.y0) + shares * steps * (terrain.dx, terrain.dy))
    if not np.isfinite(xy).all() or not np.ptp(xy, axis=0).all():
        return None
    (west, south), (east, north) = xy.min(axis=0).tolist(), xy.max(axis=0).tolist()
    across_m, up_m = (np.hypot(*(xy[[7, 5]] - xy[[1, 3]]).T) / steps).tolist()
    return Hills(id(terrain), (west, south, east, north), (across_m, up_m), scenario)


@lru_cache(maxsize=1)
def shading_of(hills: Hills) -> Image.Image:
    """Return a grey picture of the hills that fills their bounds, north up. It is too slow for the window's thread."""
    ground = Ground(hills.scenario)
    west, south, east, north = hills.bounds
    span_m = np.array([east - west, north - south])
    pixel_m = max(min(hills.post_m) / _PIXELS_PER_POST, span_m.max() / _MOST_PIXELS)
    patch_width, patch_height = np.ceil(span_m / pixel_m / _PATCHES).astype(int).tolist()
    lattice = np.stack(np.meshgrid(np.linspace(west, east, _PATCHES + 1), np.linspace(north, south, _PATCHES + 1)), -1)
    positions = hills.scenario.geometry.plane.from_metres(lattice)
    cells = ground.cells(positions).reshape(lattice.shape) + 0.5  # A post is in the middle of its pixel.
    mesh = [
        (
            (column * patch_width, row * patch_height, (column + 1) * patch_width, (row + 1) * patch_height),
            cells[[row, row + 1, row + 1, row], [column, column, column + 1, column + 1]].ravel().tolist(),
        )
        for row, column in product(range(_PATCHES), repeat=2)
    ]
    size = patch_width * _PATCHES, patch_height * _PATCHES
    lit = Image.fromarray(_light(ground.posts, *hills.post_m))
    return lit.transform(size, Image.Transform.MESH, mesh, Image.Resampling.BICUBIC, fillcolor=_LEVEL)


def _light(posts: np.ndarray, across_m: float, up_m: float) -> np.ndarray:
    """Return the grey of each post."""
    northward, eastward = np.gradient(posts.astype(np.float32), up_m, across_m)
    facing = (eastward - northward) / 2**0.5
    light = np.tanh(facing / max(float(np.percentile(abs(facing[::3, ::3]), 90)), _GENTLEST_SLOPE))
    rows, columns = (np.minimum(np.arange(count), np.arange(count)[::-1]) / count for count in posts.shape)
    light *= np.outer((rows / _FADING_SHARE).clip(max=1), (columns / _FADING_SHARE).clip(max=1))
    return (_LEVEL + (_LEVEL - 1) * light).round().astype(np.uint8)


@cache
def _washes(is_dark: bool) -> list[int]:
    """Return the colour of each grey. Even the strongest is nearer to the land's colour than a road is."""
    shadow, light = (("#000000", 0.55), ("#B4C4DA", 0.12)) if is_dark else (("#3C4034", 0.15), ("#FFFFFF", 0.55))
    inks = [shadow] * _LEVEL + [light] * _LEVEL
    return [faded(colour, most * abs(grey / _LEVEL - 1)).rgba() for grey, (colour, most) in enumerate(inks)]


class HillLayer(Layer):
    """It lies over the background map and under the water."""

    z = 5
    cached = True

    def __init__(self, hills: Hills | None = None, grain_px: float = 1) -> None:
        """No detail finer than `grain_px` is drawn. A coarser grain keeps a PDF small."""
        super().__init__()
        self._grain_px = grain_px
        self.hills = hills
        self.shading = shading_of(hills) if hills else None

    def paint(self, painter: QPainter, view: Viewport) -> None:
        if self.hills is None or self.shading is None:
            return
        west, south, east, north = self.hills.bounds
        corner, far_corner = view.to_screen([(west, north), (east, south)])
        pixel = (far_corner - corner) / self.shading.size  # This is the size on screen of one of the shading's pixels.
        merged = int(np.clip(np.ceil(self._grain_px / pixel.min()), 1, min(self.shading.size)))
        seen = (np.array([(0, 0), (view.width, view.height)]) - corner) / pixel // merged + ((-1,), (2,))
        first, last = (seen * merged).clip(0, self.shading.size).astype(int)
        if (first < last).all():
            part = self.shading.reduce(merged, (first[0], first[1], last[0], last[1]))
            greys = part.tobytes()
            image = QImage(greys, part.width, part.height, part.width, QImage.Format.Format_Indexed8)
            image.setColorTable(_washes(current_theme().dark))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
            place = QRectF(*(corner + first * pixel), *(pixel * merged * part.size))
            painter.drawImage(place, image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied))
