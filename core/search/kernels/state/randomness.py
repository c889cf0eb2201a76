"""Random choices, from a generator whose state lives in the workspace."""

import numpy as np

from core.jit import inline
from core.search.kernels.state.workspace import Workspace

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's MMIX generator
_HALF = np.uint64(32)


@inline
def _draw(w: Workspace) -> int:
    w.random = w.random * _MULTIPLIER + _INCREMENT
    return np.int64(w.random >> _HALF)  # type: ignore[return-value]


@inline
def pick(w: Workspace, count: int) -> int:
    return (_draw(w) * count) >> 32


@inline
def pick_low(w: Workspace, count: int) -> int:
    """Return a random number below `count`, like `pick`, but make small numbers likelier."""
    return pick(w, pick(w, count) + 1)


@inline
def uniform(w: Workspace) -> float:
    return (_draw(w) + 0.5) / 2.0**32
