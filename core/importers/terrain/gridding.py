"""Lays rasters of any projection and spacing on one grid of longitudes and latitudes, without losing their peaks."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates, maximum_filter

from core.importers.terrain.rasters import Raster
from core.model.plane import unwrap

FINEST_M = 20.0
MOST_POSTS = 1_000_000
MOST_KEPT_POSTS = 2_000_000  # A file's own posts are worth more room than resampled ones.
_METRES_PER_DEGREE = 111_200
_BLOCK_PIXELS = 1024
_PROJECTED_EVERY_M = 1_000  # Between places this near, a projection is linear to a few centimetres.
_NEGLIGIBLE_M = 0.05


def degree_m(latitude: float) -> np.ndarray:
    """Return the rough length of a degree of longitude, and of one of latitude."""
    return _METRES_PER_DEGREE * np.array([np.cos(np.radians(latitude)), 1])


class Lattice(NamedTuple):
    """The places of a grid's posts. Each pair is longitude first, and rows run from south to north."""

    origin: np.ndarray
    step: np.ndarray
    shape: tuple[int, int]  # rows and columns

    @classmethod
    def over(cls, box: np.ndarray, anchor: np.ndarray, step: np.ndarray) -> "Lattice":
        """Return the least lattice that covers the box and, if it went on, would have a post at `anchor`."""
        first, last = np.floor((box[0] - anchor) / step), np.ceil((box[1] - anchor) / step)
        columns, rows = (last - first + 1).astype(int).tolist()
        return cls(anchor + first * step, step, (rows, columns))

    @property
    def spacing_m(self) -> np.ndarray:
        return self.step * degree_m(self.origin[1] + self.step[1] * self.shape[0] / 2)

    def places(self) -> np.ndarray:
        """Return the longitude and latitude of each post, as rows × columns × 2."""
        return self.origin + np.dstack(np.meshgrid(np.arange(self.shape[1]), np.arange(self.shape[0]))) * self.step

    def cells(self, degrees: np.ndarray) -> np.ndarray:
        return (unwrap(degrees, self.origin[0]) - self.origin) / self.step


def choose_lattice(box: np.ndarray, finest: Raster) -> Lattice:
    """Return the raster's own posts where they will do, and otherwise a square lattice within the limits."""
    if finest.follows_meridians and finest.spacing_m >= FINEST_M:
        own = Lattice.over(box, unwrap(finest.origin, box[0, 0])[0], abs(finest.steps.diagonal()))
        if own.shape[0] * own.shape[1] <= MOST_KEPT_POSTS:
            return own
    degree = degree_m(box[:, 1].mean())
    area_m2 = np.prod((box[1] - box[0]) * degree)
    # Posts that fall between the file's must be closer than those, to follow the same ground.
    spacing_m = max(FINEST_M, finest.spacing_m / 3, np.sqrt(area_m2 / MOST_POSTS))
    return Lattice.over(box, box[0], spacing_m / degree)


def window_over(raster: Raster, box: np.ndarray) -> np.ndarray | None:
    """Return the first and the last pixel of the raster's part in the box, or None if it has no part there."""
    pixels = raster.to_pixels(np.array(list(product(*np.linspace(box[0], box[1], 9).T))))
    if not len(pixels := pixels[np.isfinite(pixels).all(axis=1)]):
        return None
    first = np.maximum(np.floor(pixels.min(axis=0)) - 1, 0)
    last = np.minimum(np.ceil(pixels.max(axis=0)) + 1, np.array(raster.size) - 1)
    return np.array([first, last], dtype=int) if (first <= last).all() else None


class Mosaic:
    """The heights that some rasters give to a lattice. Where rasters overlap, the finest that has a height counts.

    `heights` is NaN where none has, and `is_covered` tells a void from a place that no raster reaches.
    `on_block` is called before each block is read.
    """

    def __init__(self, lattice: Lattice, rasters: Sequence[Raster], on_block: Callable[[], None]) -> None:
        self._lattice = lattice
        self._rasters = sorted(rasters, key=lambda raster: raster.spacing_m)
        self._on_block = on_block
        self.places = lattice.places()
        self.heights = np.full(lattice.shape, np.nan)
        self.is_covered = np.zeros(lattice.shape, dtype=bool)
        self._source_spacing_m = np.full(lattice.shape, np.inf)
        for raster in self._rasters:
            self._sample(raster)

    def raised_over_peaks(self, heights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Raise the posts until no pixel is above the ground between them. Also return how far that may overstate it.

        Each post rises by the most that a pixel stands out of the four cells round it, so an even slope stays true.
        """
        above, below = np.zeros((2, heights.size))
        for raster in self._rasters:
            is_superseded = (self._source_spacing_m < 0.9 * raster.spacing_m).ravel()
            for first, block in self._blocks(raster):
                column, row = self._cells_of(raster, first, block.shape)
                counts = ~np.isnan(block) & (row >= 0) & (column >= 0)
                counts &= (row < heights.shape[0] - 1) & (column < heights.shape[1] - 1)
                column, row = column[counts], row[counts]
                excess = block[counts] - map_coordinates(heights, (row, column), order=1)
                cell = row.astype(int) * heights.shape[1] + column.astype(int)
                excess[is_superseded[cell]] = 0
                np.maximum.at(above, cell, excess)
                np.maximum.at(below, cell, -excess)
        above[above < _NEGLIGIBLE_M] = 0
        rise = maximum_filter(above.reshape(heights.shape), size=2)  # a cell is numbered as its south-west post
        return heights + rise, maximum_filter(rise, size=2, origin=-1) + below.reshape(heights.shape)

    def _sample(self, raster: Raster) -> None:
        near = self._posts_near(raster)
        heights = self.heights[near]
        pixels = raster.to_pixels(self.places[near].reshape(-1, 2)).round(5).reshape(*heights.shape, 2)
        last = np.array(raster.size) - 1
        is_inside = ((pixels >= -raster.overhang) & (pixels <= last + raster.overhang)).all(axis=2)
        self.is_covered[near] |= is_inside
        column, row = np.moveaxis(pixels.clip(0, last), 2, 0)
        for (left, top), block in self._blocks(raster):
            wanted = is_inside & np.isnan(heights) & (column >= left) & (row >= top)
            wanted &= (column <= left + block.shape[1] - 1) & (row <= top + block.shape[0] - 1)
            at = row[wanted] - top, column[wanted] - left
            total = map_coordinates(np.nan_to_num(block), at, order=1)
            known = map_coordinates(np.isfinite(block).astype(float), at, order=1)
            heights[wanted] = total / np.where(known >= 0.5, known, np.nan)
            self._source_spacing_m[near][wanted & ~np.isnan(heights)] = raster.spacing_m

    def _posts_near(self, raster: Raster) -> tuple[slice, slice]:
        """Return the rows and columns that the raster may reach, so that many small tiles cost no more than one."""
        if (window := self._window(raster)) is None:
            return np.s_[:0, :0]
        pixels = np.array(list(product(*np.linspace(window[0] - 1, window[1] + 1, 9).T)))
        cells = self._lattice.cells(raster.to_degrees(pixels))
        (west, south), (east, north) = np.array([cells.min(axis=0) - 1, cells.max(axis=0) + 3]).clip(0).astype(int)
        return np.s_[south:north, west:east]

    def _window(self, raster: Raster) -> np.ndarray | None:
        return window_over(raster, self.places[[0, -1], [0, -1]])

    def _blocks(self, raster: Raster) -> Iterator[tuple[tuple[int, int], np.ndarray]]:
        """Yield the first pixel and the heights of each block. Neighbouring blocks share a row or a column."""
        if (window := self._window(raster)) is None:
            return
        (west, north), (east, south) = window.tolist()
        for top, left in product(range(north, south + 1, _BLOCK_PIXELS), range(west, east + 1, _BLOCK_PIXELS)):
            self._on_block()
            rows = slice(top, min(top + _BLOCK_PIXELS, south) + 1)
            columns = slice(left, min(left + _BLOCK_PIXELS, east) + 1)
            yield (left, top), raster.read(rows, columns)

    def _cells_of(self, raster: Raster, first: tuple[int, int], shape: tuple[int, ...]) -> list[np.ndarray]:
        """Return the lattice's column and row at each pixel of a block. Only a few pixels are projected, for speed."""
        knots, weights = [], []
        for size in shape[::-1]:
            count = min(int(size * raster.spacing_m / _PROJECTED_EVERY_M), size) + 2
            knots.append(np.linspace(0, size, count))
            weights.append((1 - abs(np.arange(size)[:, None] - knots[-1]) * (count - 1) / size).clip(0))
        pixels = np.dstack(np.meshgrid(*knots)) + first
        cells = self._lattice.cells(raster.to_degrees(pixels.reshape(-1, 2))).reshape(pixels.shape)
        return [weights[1] @ cells[..., axis] @ weights[0].T for axis in (0, 1)]
