"""Shapes as outlines: how far each reaches in a fixed set of directions.

The outline of two shapes is the greater of theirs in each direction, and two outlines bound the distance between any
point of one shape and any point of the other. That is how the planner keeps a drone in range of its truck.
"""

import math

import numpy as np

DIRECTIONS = 32
_ANGLES = np.arange(DIRECTIONS) * 2 * math.pi / DIRECTIONS
_UNITS = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)])
# The greatest distance may lie between two directions, so outlines must be within this share of the range.
SAFE_SHARE = math.cos(math.pi / DIRECTIONS)
SWERVE_STEPS = 127  # to the range: the travel tables hold a swerve in one byte


def point_outlines(xy: np.ndarray) -> np.ndarray:
    return xy @ _UNITS


def swerve_steps(swerve_m: np.ndarray, range_m: float) -> np.ndarray:
    """Rounded up. Under a centimetre is the rounding of a straight line."""
    return np.ceil(np.clip((swerve_m - 0.01) * SWERVE_STEPS / max(range_m, 1e-9), 0, 255))
