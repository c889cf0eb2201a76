"""The street names at or near a place, for people to whom an id means nothing."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import KDTree

from core.model.geometry import Geometry
from core.model.scenario import Road, Scenario

_NEAR_M = 500
_ENDS_TRIED = 32


def street_of(road: Road) -> str:
    """Its name, or else its first route number; empty if it has neither."""
    return road.name or road.ref.partition(";")[0].strip()


def streets_at(scenario: Scenario, node_id: str) -> list[str]:
    return list(dict.fromkeys(filter(None, map(street_of, scenario.roads_at.get(node_id, ())))))


def street_near(scenario: Scenario, *node_ids: str, other_than: str = "") -> str:
    """The street with the nearest junction to any of these; empty if none is near."""
    geometry = scenario.geometry
    if (ends := _named_ends.get(geometry)) is None:
        ends = _named_ends[geometry] = _NamedEnds(scenario)
    return min(ends.nearest(geometry.node_index[node], other_than) for node in node_ids)[1]


class _NamedEnds:
    """Both ends of every named road."""

    def __init__(self, scenario: Scenario) -> None:
        geometry, roads = scenario.geometry, scenario.roads
        names = {i: name for i, road in enumerate(roads) if (road.name or road.ref) and (name := street_of(road))}
        named = np.fromiter(names, dtype=int)
        self._names, self._node_xy = list(names.values()), geometry.node_xy
        ends = np.column_stack([geometry.road_start[named], geometry.road_end[named]]).ravel()
        self._tree = KDTree(geometry.node_xy[ends], balanced_tree=False) if self._names else None
        self._found: dict[tuple[int, str], tuple[float, str]] = {}

    def nearest(self, node: int, other_than: str) -> tuple[float, str]:
        if self._tree is None:
            return np.inf, ""
        if (node, other_than) not in self._found:
            metres, ends = self._tree.query(self._node_xy[node], _ENDS_TRIED, distance_upper_bound=_NEAR_M)
            near = [
                (m, self._names[end // 2]) for m, end in zip(metres.tolist(), ends.tolist(), strict=True) if m < np.inf
            ]
            self._found[node, other_than] = min((each for each in near if each[1] != other_than), default=(np.inf, ""))
        return self._found[node, other_than]


_named_ends: WeakKeyDictionary[Geometry, _NamedEnds] = WeakKeyDictionary()
