"""GCJ-02 and BD-09, the shifted coordinates of Chinese map providers, back to WGS 84.

PROJ has neither. These are the publicly known approximations, inverted by iteration.
"""

from collections.abc import Callable

import numpy as np

_AXIS_M, _ECCENTRICITY_SQUARED = 6378245.0, 0.00669342162296594  # Krasovsky's ellipsoid
_BAIDU_WAVE = np.pi * 3000 / 180
_BAIDU_OFFSET = (0.0065, 0.006)


def to_wgs84(degrees: np.ndarray, datum: str) -> np.ndarray:
    if datum == "bd09":
        degrees = _invert(_gcj02_to_bd09, degrees)
    return degrees if datum == "wgs84" else _invert(_wgs84_to_gcj02, degrees)


def _invert(shift: Callable[[np.ndarray], np.ndarray], shifted: np.ndarray) -> np.ndarray:
    degrees = shifted
    for _ in range(5):
        degrees = degrees + shifted - shift(degrees)
    return degrees


def _wgs84_to_gcj02(degrees: np.ndarray) -> np.ndarray:
    x, y = (degrees - (105, 35)).T

    def waves(value: np.ndarray, *terms: tuple[float, float]) -> np.ndarray:
        return np.sum([size * np.sin(np.pi * value / half_period) for size, half_period in terms], axis=0) * 2 / 3

    ripple = waves(x, (20, 1 / 6), (20, 1 / 2))
    east = 300 + x + 2 * y + 0.1 * x * (x + y) + 0.1 * np.sqrt(abs(x))
    east += ripple + waves(x, (20, 1), (40, 3), (150, 12), (300, 30))
    north = -100 + 2 * x + 3 * y + 0.1 * y * (2 * y + x) + 0.2 * np.sqrt(abs(x))
    north += ripple + waves(y, (20, 1), (40, 3), (160, 12), (320, 30))
    latitude = np.radians(degrees[:, 1])
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2
    parallel_m = _AXIS_M * np.cos(latitude) / np.sqrt(flattening)
    meridian_m = _AXIS_M * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
    return degrees + np.degrees(np.column_stack([east / parallel_m, north / meridian_m]))


def _gcj02_to_bd09(degrees: np.ndarray) -> np.ndarray:
    x, y = degrees.T
    radius = np.hypot(x, y) + 0.00002 * np.sin(y * _BAIDU_WAVE)
    angle = np.arctan2(y, x) + 0.000003 * np.cos(x * _BAIDU_WAVE)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]) + _BAIDU_OFFSET
