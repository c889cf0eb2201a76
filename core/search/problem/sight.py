"""The tables by which the compiled search follows trucks and drones along real roads, to test the line of sight."""

from weakref import WeakKeyDictionary

import numpy as np

from core.feasibility.diagnosis import TravelModel
from core.limits import refuse_beyond
from core.search.kernels.state.problem import DRONE, Entry, ShapePoint
from core.search.kernels.state.records import dtype_of
from core.travel.air.ground import ANTENNA_M
from core.travel.road.turns import NO_ROAD

_known: WeakKeyDictionary[TravelModel, "SightTables"] = WeakKeyDictionary()


class SightTables:
    """What all the searches on one scenario share. `ranks` gives each edge's place among those into its pose."""

    def __init__(self, travel: TravelModel) -> None:
        self._posts = travel.flight_model.ground.posts
        self._height_m = travel.flight_model.lowest_m
        self._points = _shape_points(travel)
        graph = travel.graph
        poses = graph.poses
        geometry = travel.scenario.geometry
        order = np.argsort(poses.head[graph.fastest_edges], kind="stable")
        edges = graph.fastest_edges[order]
        self._first_entries = np.searchsorted(poses.head[edges], np.arange(len(poses.node) + 1))
        refuse_beyond(int(np.diff(self._first_entries).max()), 255, "roads into one junction")
        self.ranks = np.zeros(len(edges) + 1, np.uint8)
        self.ranks[order] = np.arange(len(edges)) - self._first_entries[poses.head[edges]]
        self._entries = entries = np.zeros(len(edges), dtype_of(Entry))
        road = poses.road[edges]
        entries["tail"], entries["reverse"], entries["seconds"] = (
            column[edges] for column in (poses.tail, poses.reverse, poses.seconds)
        )
        entries["first_point"] = np.where(road == NO_ROAD, 0, geometry.offsets[road])
        entries["last_point"] = np.where(road == NO_ROAD, 0, geometry.offsets[road + 1])
        entries["drive_s"] = np.append(geometry.drive_s, 0)[road]

    def describe(self, record: np.void, last_ranks: np.ndarray) -> None:
        """Fill in a SightData. `last_ranks` has the rank of the last edge of the drive from each site to each pose."""
        record["posts_address"] = self._posts.ctypes.data
        record["rows"], record["columns"] = self._posts.shape
        record["points_address"] = self._points.ctypes.data
        record["entries_address"] = self._entries.ctypes.data
        record["first_entries_address"] = self._first_entries.ctypes.data
        record["ranks_address"] = last_ranks.ctypes.data
        record["pose_count"] = last_ranks.shape[1]
        record["height_m"] = self._height_m
        record["antenna_m"] = ANTENNA_M


def sight_tables(travel: TravelModel) -> SightTables | None:
    """Return the scenario's tables, or None if the ground cannot hide a drone or may do so."""
    if not (travel.flight_model.needs_sight and travel.scenario.has_drones):
        return None
    if travel not in _known:
        _known[travel] = SightTables(travel)
    return _known[travel]


def _shape_points(travel: TravelModel) -> np.ndarray:
    scenario = travel.scenario
    geometry = scenario.geometry
    table = np.zeros(len(geometry.points), dtype_of(ShapePoint))
    table["column"], table["row"] = travel.flight_model.ground.cells(geometry.plane.from_metres(geometry.points)).T
    share = geometry.point_shares
    table["done"] = np.column_stack([share, 1 - share] * 2)
    for task in scenario.tasks:
        road = geometry.road_index[task.road]
        for reverse, times in enumerate(travel.flight_model.profile(road)):
            rows = slice(geometry.offsets[road], geometry.offsets[road + 1])
            table["done"][rows, 2 * DRONE + reverse] = times / max(times.max(), 1e-9)
    return table
