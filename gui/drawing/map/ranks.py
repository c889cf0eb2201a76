"""How important each road looks: by its class, or else its speed, or else the street that it is part of."""

import re
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

import numpy as np

from core.model.scenario import Road
from gui.drawing.map.chains import Chains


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
_SHARES = 0.25, 0.1  # of the network's length: through roads or better, and main roads, where only the layout tells
_FEWEST_TO_RANK = 30


def rank_roads(roads: Sequence[Road], length_m: np.ndarray, name: np.ndarray, chains: Chains) -> np.ndarray:
    """`name` is as for `chain_roads`. A clue counts if most roads have it, and it tells some of them apart."""
    by_class = np.fromiter((_class_rank(road.road_class) for road in roads), dtype=int)
    if _is_telling(by_class):
        return np.where(by_class == _UNKNOWN, Rank.STREET, by_class)
    by_speed = _speed_ranks(np.array([road.speed_kmh or np.nan for road in roads], dtype=float))
    fallback = by_speed if _is_telling(by_speed) else _layout_ranks(length_m, name, chains)
    return np.where(by_class > Rank.STREET, by_class, np.where(fallback == _UNKNOWN, Rank.STREET, fallback))


def _is_telling(ranks: np.ndarray) -> bool:
    known = ranks[ranks != _UNKNOWN]
    return 2 * len(known) > len(ranks) and known.min() < known.max()


@lru_cache(maxsize=1024)
def _class_rank(road_class: str) -> int:
    words = road_class.casefold().replace("_", " ")
    return next((rank for rank, pattern in _CLASS_WORDS if re.search(pattern, words)), _UNKNOWN)


def _speed_ranks(speeds: np.ndarray) -> np.ndarray:
    """Against an ordinary street's speed, which is taken to be the lower tercile."""
    if np.isnan(speeds).all():
        return np.full(len(speeds), _UNKNOWN)
    ratios = speeds / np.nanquantile(speeds, 1 / 3, method="lower")
    return np.where(np.isnan(speeds), _UNKNOWN, np.digitize(ratios, (0.7, 1.2, 1.8)))


def _layout_ranks(length_m: np.ndarray, name: np.ndarray, chains: Chains) -> np.ndarray:
    """The longer a street runs, and the more side streets it meets, the more it matters."""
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
