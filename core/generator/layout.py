"""Where the junctions of a random network lie, and which pairs a road could join without crossing another."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

_JITTER = 0.1  # of a block; little enough that neighbours on the grid stay neighbours in the triangulation
_MAIN_STREET_EVERY = 5


class Layout(NamedTuple):
    """Junctions stand near the points of a grid. `links` are pairs of junctions; positions are in blocks."""

    cells: np.ndarray
    positions: np.ndarray
    links: np.ndarray

    @property
    def steps(self) -> np.ndarray:
        """Per link: the columns and rows that it spans."""
        return self.cells[self.links[:, 1]] - self.cells[self.links[:, 0]]

    @property
    def on_grid(self) -> np.ndarray:
        return np.abs(self.steps).sum(axis=1) == 1

    @property
    def runs_north(self) -> np.ndarray:
        return self.steps[:, 0] == 0

    @property
    def grid_line(self) -> np.ndarray:
        """Per link: the column that it runs along, or else the row that it starts in."""
        columns, rows = self.cells[self.links[:, 0]].T
        return np.where(self.runs_north, columns, rows)

    @property
    def is_main(self) -> np.ndarray:
        return self.on_grid & (self.grid_line % _MAIN_STREET_EVERY == 2)


def lay_out(nodes: int, random: np.random.Generator) -> Layout:
    cells = _town_cells(nodes, random)
    positions = cells + random.uniform(-_JITTER, _JITTER, cells.shape) + _sway(cells, random) + _uneven(cells, random)
    positions = _crowded_in_the_middle(positions)
    if nodes == 2:
        return Layout(cells, positions, np.array([[0, 1]]))
    triangles = np.sort(Delaunay(positions).simplices.astype(np.int64), axis=1)
    keys = np.unique([triangles[:, a] * nodes + triangles[:, b] for a, b in ((0, 1), (0, 2), (1, 2))])
    return Layout(cells, positions, np.column_stack(np.divmod(keys, nodes)))


def _town_cells(nodes: int, random: np.random.Generator) -> np.ndarray:
    """The grid points inside an uneven outline, row by row."""
    reach = int(np.sqrt(nodes)) + 2
    rows, columns = np.mgrid[-reach:reach, -reach:reach].reshape(2, -1)
    angle = np.arctan2(rows, columns)
    bulge = 1 + sum(0.06 * np.sin(lobes * angle + random.uniform(0, 2 * np.pi)) for lobes in (2, 3, 5))
    inside = np.sort(np.argsort(np.hypot(0.85 * columns, rows) / bulge, kind="stable")[:nodes])
    cells = np.column_stack([columns[inside], rows[inside]])
    return cells - cells.min(axis=0)


def _crowded_in_the_middle(positions: np.ndarray) -> np.ndarray:
    """Blocks grow from half the usual size at the centre, as a town's do."""
    offsets = positions - positions.mean(axis=0)
    radius = np.hypot(*offsets.T)[:, None]
    return offsets * (0.5 + radius / (3 * radius.mean()))


def _sway(cells: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Offsets that bend each row and column gently."""
    phases = random.uniform(0, 2 * np.pi, (2, 2))
    across = cells[:, ::-1]
    return 0.4 * np.sin(across / 3.1 + phases[0]) + 1.2 * np.sin(across / 13 + phases[1])


def _uneven(cells: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Offsets that make some rows and columns of blocks wider than others."""
    return random.uniform(-0.2, 0.2, (cells.max() + 1, 2))[cells, [0, 1]]
