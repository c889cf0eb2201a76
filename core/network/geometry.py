"""A scenario's positions, lengths and driving times as arrays."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from core.errors import InputError
from core.network.plane import Plane

if TYPE_CHECKING:
    from core.model.scenario import Scenario


class Geometry:
    """Arrays follow the order of the scenario's nodes and roads. Positions are metres on `plane`."""

    def __init__(self, scenario: Scenario) -> None:
        roads = scenario.roads
        self.node_index = {node.id: i for i, node in enumerate(scenario.nodes)}
        self.road_index = {road.id: i for i, road in enumerate(roads)}
        self.node_positions = np.array([(node.x, node.y) for node in scenario.nodes], dtype=float).reshape(-1, 2)
        self.plane = Plane(self.node_positions, geographic=scenario.geographic)
        self.node_xy = self.plane.to_metres(self.node_positions)
        self.road_start = np.array([self.node_index[road.start] for road in roads], dtype=np.int64)
        self.road_end = np.array([self.node_index[road.end] for road in roads], dtype=np.int64)

        # Road i is points[offsets[i]:offsets[i + 1]].
        self.offsets = np.cumsum([0, *(len(road.via) + 2 for road in roads)])
        first, last = self.offsets[:-1], self.offsets[1:] - 1
        shapes = np.empty((self.offsets[-1], 2))
        is_via = np.ones(len(shapes), dtype=bool)
        is_via[first] = is_via[last] = False
        shapes[first], shapes[last] = self.node_positions[self.road_start], self.node_positions[self.road_end]
        shapes[is_via] = np.array([point for road in roads for point in road.via], dtype=float).reshape(-1, 2)
        self.points = self.plane.to_metres(shapes)
        if not np.isfinite(self.points).all():
            raise InputError("the roads span too much of the globe to lie on one map")

        steps = np.append(self.plane.step_lengths(shapes), 0.0)
        steps[last] = 0.0  # the jump from one road to the next
        given = np.array([road.length_m for road in roads], dtype=float)
        self.length_m = np.where(np.isnan(given), np.add.reduceat(steps, first) if roads else given, given)
        speeds = np.array([road.speed_kmh for road in roads], dtype=float)
        self.drive_s = self.length_m * 3.6 / np.fmin(speeds, scenario.fleet.truck_speed_kmh)

    def shape(self, road_id: str, *, reverse: bool = False) -> np.ndarray:
        i = self.road_index[road_id]
        return self.points[self.offsets[i] : self.offsets[i + 1]][:: -1 if reverse else 1]

    def xy(self, node_id: str) -> np.ndarray:
        return self.node_xy[self.node_index[node_id]]

    def road_length_m(self, road_id: str) -> float:
        return float(self.length_m[self.road_index[road_id]])

    def road_drive_s(self, road_id: str) -> float:
        return float(self.drive_s[self.road_index[road_id]])
