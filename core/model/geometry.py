"""A scenario's positions, lengths and driving times as arrays."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import chain, compress
from math import inf, nan
from operator import is_not
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.model.map_features import Node, Road
from core.model.plane import Plane


class Network(NamedTuple):
    """All that a geometry is computed from. Scenarios whose networks are equal can therefore share one."""

    nodes: tuple[Node, ...]
    roads: tuple[Road, ...]
    geographic: bool
    truck_speed_kmh: float
    truck_patrol_speed_kmh: float | None


class Geometry:
    """A network's measurements, in the order of its nodes and roads. Positions are metres on `plane`."""

    node_index: dict[str, int]
    road_index: dict[str, int]
    road_start: np.ndarray
    road_end: np.ndarray

    def __init__(self, network: Network, before: "Geometry | None" = None) -> None:
        """`before` is the geometry of the network that this one was edited from. It only saves time."""
        self.network = network
        nodes, roads = network.nodes, network.roads
        if before and _are_joined_alike(network, before.network):
            self.node_index, self.road_index = before.node_index, before.road_index
            self.road_start, self.road_end = before.road_start, before.road_end
        else:
            self.node_index = {node.id: i for i, node in enumerate(nodes)}
            self.road_index = {road.id: i for i, road in enumerate(roads)}
            self.road_start = np.array([self.node_index[road.start] for road in roads], dtype=np.int64)
            self.road_end = np.array([self.node_index[road.end] for road in roads], dtype=np.int64)
        self.node_positions = np.column_stack([_floats([n.x for n in nodes]), _floats([n.y for n in nodes])])
        self.plane = Plane(self.node_positions, geographic=network.geographic)
        self.node_xy = self.plane.to_metres(self.node_positions)

        # Road i is points[offsets[i]:offsets[i + 1]].
        vias = [road.via for road in roads]
        sizes = np.fromiter(map(len, vias), dtype=np.int64) + 2
        self.offsets = np.append(0, sizes.cumsum())
        bends = _floats(chain.from_iterable(chain.from_iterable(vias))).reshape(-1, 2)
        self.points = self._lines(self.node_xy, self.plane.to_metres(bends))
        if not np.isfinite(self.points).all():
            raise InputError("the roads span too much of the globe to lie on one map")

        self.length_m = _floats([nan if road.length_m is None else road.length_m for road in roads])
        if (is_drawn := np.isnan(self.length_m)).any():
            lines = self._lines(self.node_positions, bends).compress(is_drawn.repeat(sizes), axis=0)
            steps = np.append(self.plane.step_lengths(lines), 0.0)
            ends = sizes[is_drawn].cumsum()
            steps[ends - 1] = 0.0  # the jump from one road to the next
            self.length_m[is_drawn] = np.add.reduceat(steps, ends - sizes[is_drawn])
        speeds = _floats([road.speed_kmh or nan for road in roads])
        self.drive_s = self.length_m * 3.6 / np.fmin(speeds, network.truck_speed_kmh)
        self.patrol_drive_s = np.maximum(self.drive_s, self.length_m * 3.6 / (network.truck_patrol_speed_kmh or inf))

    @cached_property
    def point_shares(self) -> np.ndarray:
        """For each of `points`, the share of its road's drawn length that lies before it."""
        along = np.append(0, np.hypot(*np.diff(self.points, axis=0).T).cumsum())
        sizes = np.diff(self.offsets)
        start, end = along[self.offsets[:-1]].repeat(sizes), along[self.offsets[1:] - 1].repeat(sizes)
        return (along[: len(start)] - start) / np.maximum(end - start, 1e-9)

    def shape(self, road_id: str, *, reverse: bool = False) -> np.ndarray:
        i = self.road_index[road_id]
        return self.points[self.offsets[i] : self.offsets[i + 1]][:: -1 if reverse else 1]

    def xy(self, node_id: str) -> np.ndarray:
        return self.node_xy[self.node_index[node_id]]

    def road_length_m(self, road_id: str) -> float:
        return float(self.length_m[self.road_index[road_id]])

    def road_drive_s(self, road_id: str, *, patrols: bool = False) -> float:
        """Return the time to drive a road, which may be longer for a truck that `patrols` it."""
        return float((self.patrol_drive_s if patrols else self.drive_s)[self.road_index[road_id]])

    def _lines(self, junctions: np.ndarray, bends: np.ndarray) -> np.ndarray:
        """Return every road's points, one road after another."""
        rows = np.full(self.offsets[-1], -1)
        rows[self.offsets[:-1]], rows[self.offsets[1:] - 1] = self.road_start, self.road_end
        rows[rows < 0] = len(junctions) + np.arange(len(bends))
        return np.concatenate([junctions, bends]).take(rows, axis=0)


class RoadsAt(Mapping[str, list[Road]]):
    """The roads at each node. They are found on demand, since an edit needs one node's and not a whole city's."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._roads = geometry.network.roads
        self._found: dict[str, list[Road]] = {}

    def __getitem__(self, node_id: str) -> list[Road]:
        if node_id not in self._found:
            node = self._geometry.node_index[node_id]
            touching = np.flatnonzero((self._geometry.road_start == node) | (self._geometry.road_end == node))
            if not len(touching):
                raise KeyError(node_id)
            self._found[node_id] = [self._roads[road] for road in touching.tolist()]
        return self._found[node_id]

    def __iter__(self) -> Iterator[str]:
        return iter(dict.fromkeys(node for road in self._roads for node in (road.start, road.end)))

    def __len__(self) -> int:
        return sum(1 for _ in self)


def _floats(numbers: Iterable[float]) -> np.ndarray:
    return np.fromiter(numbers, dtype=float)


def _are_joined_alike(one: Network, other: Network) -> bool:
    """Return whether the same roads join the same nodes, in the same order."""
    if (len(one.nodes), len(one.roads)) != (len(other.nodes), len(other.roads)):
        return False
    nodes = compress(zip(one.nodes, other.nodes, strict=True), map(is_not, one.nodes, other.nodes))
    roads = compress(zip(one.roads, other.roads, strict=True), map(is_not, one.roads, other.roads))
    return all(a.id == b.id for a, b in nodes) and all(
        (a.id, a.start, a.end) == (b.id, b.start, b.end) for a, b in roads
    )
