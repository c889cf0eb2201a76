"""Roads joined end to end into the lines that the eye takes for one street."""

from typing import NamedTuple

import numpy as np

from core.model.geometry import Geometry

_MOST_AT_A_JUNCTION = 6  # at a busier one, roads are paired only with their neighbours in the list
_LEAST_COSINE, _LEAST_COSINE_IF_NAMED = 0.7, -0.3


class Chains(NamedTuple):
    """Every road once, chain after chain and in order along each: its index, its direction, and its chain's number."""

    road: np.ndarray
    reverse: np.ndarray
    chain: np.ndarray


def chain_roads(geometry: Geometry, name: np.ndarray) -> Chains:
    """`name` numbers each road's name, with 0 for none. A road goes on into the straightest of the same name."""
    onward = _onward_ends(geometry, name)
    # End 2i is the start of road i, and 2i + 1 its end. Chains with loose ends go first; what is left is rings.
    firsts, partner = [*np.flatnonzero(onward < 0).tolist(), *range(0, len(onward), 2)], onward.tolist()
    is_taken, entries, chains = [False] * len(name), [], []
    for number, end in enumerate(firsts):
        while end >= 0 and not is_taken[end >> 1]:
            is_taken[end >> 1] = True
            entries.append(end)
            chains.append(number)
            end = partner[end ^ 1]
    entered = np.array(entries, dtype=int)
    return Chains(entered >> 1, (entered & 1).astype(bool), np.unique(np.array(chains, int), return_inverse=True)[1])


def _onward_ends(geometry: Geometry, name: np.ndarray) -> np.ndarray:
    """For each end of each road, the end of another that continues it, or -1. Each must be the other's best."""
    first, last = geometry.offsets[:-1], geometry.offsets[1:] - 1
    at, towards = np.column_stack([first, last]).ravel(), np.column_stack([first + 1, last - 1]).ravel()
    leaving = geometry.points[towards] - geometry.points[at]
    leaving /= np.maximum(np.hypot(*leaving.T), 1e-9)[:, None]
    node, name = np.column_stack([geometry.road_start, geometry.road_end]).ravel(), name.repeat(2)
    place = node * (name.max(initial=0) + 1) + name
    order = np.argsort(place, kind="stable")
    best, straightest = np.full(len(node), -1), np.where(name > 0, _LEAST_COSINE_IF_NAMED, _LEAST_COSINE)
    for apart in range(1, _MOST_AT_A_JUNCTION):
        meet = place[order[:-apart]] == place[order[apart:]]
        one, other = order[:-apart][meet], order[apart:][meet]
        cosine = -(leaving[one] * leaving[other]).sum(axis=1)
        for end, onward in ((one, other), (other, one)):
            better = cosine > straightest[end]
            best[end[better]], straightest[end[better]] = onward[better], cosine[better]
    return np.where(best[best] == np.arange(len(node)), best, -1)
