"""The height of the ground, and whether it hides a drone from its truck."""

import numpy as np

from core.model.scenario import Scenario
from core.model.zones import unbroken
from core.travel.track import Track

ANTENNA_M = 2.0  # The line of sight begins this far above the ground at the truck.
LONGEST_HIDDEN_S = 10
_GRAZING_M = 1.0  # The ground must rise this far through a line of sight to block it.
_SIGHT_STEP_M = 15.0
_MOST_SIGHT_STEPS = 1_000
_RAYS_AT_ONCE = 256


class Ground:
    """A scenario's terrain. It is bilinear between the posts, level beyond their edge, and at 0 if there is none.

    Positions are in the scenario's coordinates. Cells are the same places, counted in posts from the first.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        terrain = scenario.terrain
        self.is_level = terrain is None
        self.posts = np.zeros((2, 2)) if terrain is None else terrain.grid
        self._origin = unbroken(scenario, (terrain.x0, terrain.y0) if terrain else (0, 0))[0]
        self._spacing = np.array((terrain.dx, terrain.dy) if terrain else (1, 1))

    def cells(self, positions: np.ndarray) -> np.ndarray:
        return (unbroken(self._scenario, positions) - self._origin) / self._spacing

    def covers(self, positions: np.ndarray) -> np.ndarray:
        """Return, for each position, whether the terrain has posts round it."""
        cells = self.cells(positions)
        is_inside = (cells >= -1e-6) & (cells <= np.array(self.posts.shape[::-1]) - 1 + 1e-6)
        return is_inside.all(axis=1) & (not self.is_level)

    def at(self, positions: np.ndarray) -> np.ndarray:
        """Return the height of the ground at each position."""
        return np.zeros(np.size(positions) // 2) if self.is_level else self._at_cells(*self.cells(positions).T)

    def under(self, xy: np.ndarray) -> np.ndarray:
        """Return the height of the ground at points that are given in metres on the scenario's plane."""
        return self.at(xy if self.is_level else self._scenario.geometry.plane.from_metres(xy))

    def crossings(self, positions: np.ndarray, is_end: np.ndarray) -> np.ndarray:
        """Return where paths cross the rows and columns of posts, as indices into `positions` with a fraction.

        The paths are laid end to end, and `is_end` marks the last point of each.
        """
        found = []
        for cells, posts in zip(self.cells(positions).T, self.posts.shape[::-1], strict=True):
            lines = np.floor(cells).clip(-1, posts - 1).astype(int)
            counts = abs(np.diff(lines)) * ~is_end[:-1]
            leg = np.arange(len(counts)).repeat(counts)
            crossed = np.minimum(lines[leg], lines[leg + 1]) + 1 + np.arange(len(leg)) - (counts.cumsum() - counts)[leg]
            found.append(leg + (crossed - cells[leg]) / (cells[leg + 1] - cells[leg]))
        return np.concatenate(found)

    def hides(self, trucks_xy: np.ndarray, drones_xy: np.ndarray, drones_z: np.ndarray) -> np.ndarray:
        """Return, for each pair of places on the plane, whether the ground hides the drone from the truck."""
        hidden = np.zeros(len(drones_z), dtype=bool)
        if self.is_level:
            return hidden
        plane = self._scenario.geometry.plane
        trucks, drones = self.cells(plane.from_metres(trucks_xy)), self.cells(plane.from_metres(drones_xy))
        antennas_z = self._at_cells(*trucks.T) + ANTENNA_M
        apart_m = np.hypot(*(drones_xy - trucks_xy).T)
        by_distance = np.argsort(apart_m)
        for first in range(0, len(hidden), _RAYS_AT_ONCE):
            rays = by_distance[first : first + _RAYS_AT_ONCE]
            shares = np.linspace(0, 1, min(int(apart_m[rays[-1]] / _SIGHT_STEP_M), _MOST_SIGHT_STEPS) + 2)[1:, None]
            column, row, z = (
                start[rays] + shares * (end[rays] - start[rays])
                for start, end in zip((*trucks.T, antennas_z), (*drones.T, drones_z), strict=True)
            )
            hidden[rays] = (self._at_cells(column, row) > z + _GRAZING_M).any(axis=0)
        return hidden

    def hidden_periods(self, flight: Track, truck: Track) -> np.ndarray:
        """Return the start and the end of each stretch for which a drone is hidden, looking once a second."""
        times = np.arange(np.ceil(flight.times[0]), flight.times[-1])
        if self.is_level or flight.z is None or not len(times):
            return np.zeros((0, 2))
        z = np.interp(times, flight.times, flight.z)
        hidden = self.hides(truck.positions(times), flight.positions(times), z)
        return times[0] + np.flatnonzero(np.diff(hidden, prepend=False, append=False)).reshape(-1, 2)

    def _at_cells(self, column: np.ndarray, row: np.ndarray) -> np.ndarray:
        rows, columns = self.posts.shape
        column, row = column.clip(0, columns - 1), row.clip(0, rows - 1)
        west, south = np.minimum(column.astype(int), columns - 2), np.minimum(row.astype(int), rows - 2)
        posts = self.posts.ravel()
        corner = south * columns + west
        near, far = (posts[i] + (column - west) * (posts[i + 1] - posts[i]) for i in (corner, corner + columns))
        return near + (row - south) * (far - near)
