"""The flat map, in metres, on which a scenario is drawn and flown."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Geod, Proj

_WGS84 = Geod(ellps="WGS84")


def _rows(points: ArrayLike) -> np.ndarray:
    return np.asarray(points, dtype=float).reshape(-1, 2)


def unwrap(degrees: ArrayLike, meridian: float) -> np.ndarray:
    """Return the points with longitudes within 180° of `meridian`, so that a line across 180° stays short."""
    rows = _rows(degrees).copy()
    rows[:, 0] -= 360 * np.round((rows[:, 0] - meridian) / 360)
    return rows


@lru_cache(maxsize=64)
def _centred_on(longitude: float, latitude: float) -> Proj:
    """Return a projection. It is slow to make, and threads may share it."""
    return Proj({"proj": "tmerc", "ellps": "WGS84", "lon_0": longitude, "lat_0": latitude})


class Plane:
    """Converts n x 2 arrays between a scenario's coordinates and metres east and north.

    Transverse Mercator at scale 1 never shortens a distance, so a flight that fits on the plane fits on the Earth.
    """

    def __init__(self, points: ArrayLike, *, geographic: bool) -> None:
        self._projection = None
        if geographic:
            degrees = _rows(points) if np.size(points) else np.zeros((1, 2))
            longitude = np.degrees(np.angle(np.exp(1j * np.radians(degrees[:, 0])).mean()))  # a circular mean
            # Rounded, so that a small edit seldom moves the plane under the map.
            self._projection = _centred_on(round(float(longitude), 1), round(float(degrees[:, 1].mean()), 1))

    def to_metres(self, points: ArrayLike) -> np.ndarray:
        return self._convert(_rows(points), inverse=False)

    def from_metres(self, points: ArrayLike) -> np.ndarray:
        return self._convert(_rows(points), inverse=True)

    def step_lengths(self, points: ArrayLike) -> np.ndarray:
        """Return the true metres between each point, in the scenario's coordinates, and the next."""
        rows = _rows(points)
        if self._projection is None or len(rows) < 2:
            return np.hypot(*np.diff(rows, axis=0).T)
        return np.asarray(_WGS84.line_lengths(rows[:, 0], rows[:, 1]))

    def _convert(self, rows: np.ndarray, *, inverse: bool) -> np.ndarray:
        if self._projection is None or not len(rows):
            return rows
        return np.column_stack(self._projection(rows[:, 0].tolist(), rows[:, 1].tolist(), inverse=inverse))
