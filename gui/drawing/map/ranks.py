"""Joins roads end to end into streets, and ranks each by its class, or else its speed, or else the layout."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from core.model.geometry import Geometry
from core.model.scenario import Road

_MOST_AT_A_JUNCTION = 6  # At a busier junction, roads are paired only with their neighbours in the list.
_LEAST_COSINE, _LEAST_COSINE_IF_NAMED = 0.7, -0.3


class Chains(NamedTuple):
    """Roads joined end to end. Each road appears once, in order along its chain, with its direction and chain."""

    road: np.ndarray
    reverse: np.ndarray
    chain: np.ndarray


def chain_roads(geometry: Geometry, name: np.ndarray) -> Chains:
    """Join each road to the straightest one of the same name. `name` numbers each road's name, with 0 for none."""
    onward = _onward_ends(geometry, name)
    # End 2i is the start of road i, and 2i + 1 its end. Chains with loose ends go first; what is left is rings.
    firsts = [*np.flatnonzero(onward < 0).tolist(), *range(0, len(onward), 2)]
    partner = onward.tolist()
    is_taken = [False] * len(name)
    entries = []
    chains = []
    for number, end in enumerate(firsts):
        while end >= 0 and not is_taken[end >> 1]:
            is_taken[end >> 1] = True
            entries.append(end)
            chains.append(number)
            end = partner[end ^ 1]
    entered = np.array(entries, dtype=int)
    return Chains(entered >> 1, (entered & 1).astype(bool), np.unique(np.array(chains, int), return_inverse=True)[1])


def _onward_ends(geometry: Geometry, name: np.ndarray) -> np.ndarray:
    """Return, for each end of each road, the end that continues it, or -1. Each must be the other's best match."""
    first, last = geometry.offsets[:-1], geometry.offsets[1:] - 1
    at, towards = np.column_stack([first, last]).ravel(), np.column_stack([first + 1, last - 1]).ravel()
    leaving = geometry.points[towards] - geometry.points[at]
    leaving /= np.maximum(np.hypot(*leaving.T), 1e-9)[:, None]
    node = np.column_stack([geometry.road_start, geometry.road_end]).ravel()
    name = name.repeat(2)
    place = node * (name.max(initial=0) + 1) + name
    order = np.argsort(place, kind="stable")
    best = np.full(len(node), -1)
    straightest = np.where(name > 0, _LEAST_COSINE_IF_NAMED, _LEAST_COSINE)
    for apart in range(1, _MOST_AT_A_JUNCTION):
        meet = place[order[:-apart]] == place[order[apart:]]
        one, other = order[:-apart][meet], order[apart:][meet]
        cosine = -(leaving[one] * leaving[other]).sum(axis=1)
        for end, onward in ((one, other), (other, one)):
            better = cosine > straightest[end]
            best[end[better]], straightest[end[better]] = onward[better], cosine[better]
    return np.where(best[best] == np.arange(len(node)), best, -1)


class Rank(IntEnum):
    LANE = 0
    STREET = 1
    THROUGH = 2
    MAIN = 3


_UNKNOWN = -1
# OpenStreetMap's classes, and the usual words of road authorities. The first that matches counts.
_CLASS_WORDS = (
    (Rank.STREET, r"link|ramp|slip"),
    (Rank.THROUGH, r"secondary|tertiary|collector|minor arterial|\bb road"),
    (Rank.MAIN, r"motorway|trunk|primary|freeway|expressway|interstate|arterial|principal|major|\ba road"),
    (Rank.LANE, r"service|track|alley|private|driveway|parking|path|foot|pedestrian|cycle|restricted"),
    (Rank.STREET, r"residential|unclassified|living|local|minor"),
)
_SHARES = 0.25, 0.1  # By layout alone, these shares of the length rank as at least through roads, and as main roads.
_FEWEST_TO_RANK = 30


def rank_roads(roads: Sequence[Road], length_m: np.ndarray, name: np.ndarray, chains: Chains) -> np.ndarray:
    """Return each road's rank. Class or speed is used if most roads have it, and it tells some of them apart."""
    by_class = np.fromiter((_class_rank(road.road_class) for road in roads), dtype=int)
    if _is_informative(by_class):
        return np.where(by_class == _UNKNOWN, Rank.STREET, by_class)
    by_speed = _speed_ranks(np.array([road.speed_kmh or np.nan for road in roads], dtype=float))
    fallback = by_speed if _is_informative(by_speed) else _layout_ranks(length_m, name, chains)
    return np.where(by_class > Rank.STREET, by_class, np.where(fallback == _UNKNOWN, Rank.STREET, fallback))


def _is_informative(ranks: np.ndarray) -> bool:
    known = ranks[ranks != _UNKNOWN]
    return 2 * len(known) > len(ranks) and known.min() < known.max()


@lru_cache(maxsize=1024)
def _class_rank(road_class: str) -> int:
    words = road_class.casefold().replace("_", " ")
    return next((rank for rank, pattern in _CLASS_WORDS if re.search(pattern, words)), _UNKNOWN)


def _speed_ranks(speeds: np.ndarray) -> np.ndarray:
    """Rank each speed against an ordinary street's, which is taken to be the lower tercile."""
    if np.isnan(speeds).all():
        return np.full(len(speeds), _UNKNOWN)
    ratios = speeds / np.nanquantile(speeds, 1 / 3, method="lower")
    return np.where(np.isnan(speeds), _UNKNOWN, np.digitize(ratios, (0.7, 1.2, 1.8)))


def _layout_ranks(length_m: np.ndarray, name: np.ndarray, chains: Chains) -> np.ndarray:
    """Rank a street higher the longer it runs, and the more side streets it meets."""
    if len(name) < _FEWEST_TO_RANK:
        return np.full(len(name), Rank.STREET)
    street = np.empty(len(name), dtype=int)
    street[chains.road] = chains.chain + name.max() + 1
    street = np.where(name > 0, name, street)
    street_m = np.bincount(street, length_m)
    weight = street_m * np.bincount(street)
    order = np.argsort(-weight)
    before = (street_m[order].cumsum() - street_m[order]) / max(street_m.sum(), 1e-9)
    # Streets of equal weight get one rank, so that an even grid stays even.
    through, main = (weight[order[min(before.searchsorted(share), len(order) - 1)]] for share in _SHARES)
    return Rank.STREET + (weight > 1.01 * through)[street].astype(int) + (weight > 1.01 * main)[street]
