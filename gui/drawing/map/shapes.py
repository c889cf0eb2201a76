"""A scenario's roads as straight segments, for drawing and for finding what lies under the pointer."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from PySide6.QtCore import QPointF

from core.model.scenario import Scenario
from gui.drawing.map.drawing import distances, segments_of
from gui.drawing.map.viewport import Viewport

REACH_PX = 8
_POINT_M = 0.01


class RoadHit(NamedTuple):
    """`segment` counts from the road's start; `metres` is the nearest place on it."""

    road: str
    segment: int
    metres: np.ndarray


class Middles(NamedTuple):
    """Per road that has a length, longest first: its index, the point half way along and the unit heading there."""

    road: np.ndarray
    xy: np.ndarray
    heading: np.ndarray
    length_m: np.ndarray


class Shapes:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        geometry = self.geometry = scenario.geometry
        firsts = np.delete(np.arange(len(geometry.points)), geometry.offsets[1:] - 1)
        self.segments = geometry.points.take(firsts[:, None] + (0, 1), axis=0)
        self.segment_road = np.repeat(np.arange(len(scenario.roads)), np.diff(geometry.offsets) - 1)

    @cached_property
    def zones(self) -> dict[str, np.ndarray]:
        return {zone.id: self.geometry.plane.to_metres(zone.polygon) for zone in self.scenario.no_fly_zones}

    @cached_property
    def extent(self) -> np.ndarray:
        """Every point that a fitted map must show."""
        return np.concatenate([self.geometry.node_xy, self.geometry.points, *self.zones.values()])

    @cached_property
    def patrol_extent(self) -> np.ndarray:
        patrols = self.of_roads(self.scenario.task_by_road).reshape(-1, 2)
        bases = self.of_nodes(node for crew in self.scenario.crews for node in (crew.start, crew.end))
        return np.concatenate([patrols, bases])

    @cached_property
    def closed(self) -> np.ndarray:
        return np.array([road.closed for road in self.scenario.roads], dtype=bool)

    @cached_property
    def tunnel(self) -> np.ndarray:
        return np.array([road.tunnel for road in self.scenario.roads], dtype=bool)

    @cached_property
    def one_way(self) -> np.ndarray:
        return np.array([road.oneway for road in self.scenario.roads], dtype=bool)

    @cached_property
    def drawn_m(self) -> np.ndarray:
        """Per road: its length on the map, whatever length it states."""
        return np.bincount(self.segment_road, self._step_m, minlength=len(self.scenario.roads))

    @cached_property
    def _step_m(self) -> np.ndarray:
        return np.hypot(*(self.segments[:, 1] - self.segments[:, 0]).T)

    @cached_property
    def middles(self) -> Middles:
        steps, step_m, road_m = self.segments[:, 1] - self.segments[:, 0], self._step_m, self.drawn_m
        roads = np.argsort(-road_m)[: np.count_nonzero(road_m > _POINT_M)]
        reached, half_way = np.cumsum(step_m), np.cumsum(road_m) - road_m / 2
        at, half_way = np.searchsorted(reached, half_way)[roads], half_way[roads]
        headings = steps.take(at, axis=0) / step_m[at, None]
        xy = self.segments[:, 1].take(at, axis=0) - headings * (reached[at] - half_way)[:, None]
        return Middles(roads, xy, headings, road_m[roads])

    def of_roads(self, road_ids: Iterable[str]) -> np.ndarray:
        chosen = np.zeros(len(self.scenario.roads), dtype=bool)
        chosen[[self.geometry.road_index[road] for road in road_ids]] = True
        return self.where(chosen)

    def where(self, is_chosen: np.ndarray) -> np.ndarray:
        """The segments of the roads for which it is true."""
        return self.segments.compress(is_chosen[self.segment_road], axis=0)

    def spots_of(self, road_ids: Iterable[str]) -> np.ndarray:
        """Where those of the roads lie that are a single point, such as a loop of no length, and so leave no line."""
        roads = np.array([self.geometry.road_index[road] for road in road_ids], dtype=int)
        return self.geometry.points[self.geometry.offsets[roads[self.drawn_m[roads] <= _POINT_M]]]

    def of_zones(self, zone_ids: Iterable[str]) -> np.ndarray:
        outlines = (segments_of([*self.zones[zone], self.zones[zone][0]]) for zone in zone_ids)
        return np.concatenate([np.empty((0, 2, 2)), *outlines])

    def of_nodes(self, node_ids: Iterable[str]) -> np.ndarray:
        return self.geometry.node_xy[[self.geometry.node_index[node] for node in node_ids]]

    def road_at(self, pixel: QPointF, view: Viewport) -> RoadHit | None:
        if not len(self.segments):
            return None
        away, along = distances(self.segments, view.to_metres(pixel))
        nearest = int(away.argmin())
        if away[nearest] * view.scale > REACH_PX:
            return None
        road, (start, end) = self.segment_road[nearest], self.segments[nearest]
        segment = int(nearest - self.geometry.offsets[road] + road)
        return RoadHit(self.scenario.roads[road].id, segment, start + along[nearest] * (end - start))

    def node_at(self, pixel: QPointF, view: Viewport, reach_px: float = REACH_PX) -> str | None:
        index = nearest_point(self.geometry.node_xy, pixel, view, reach_px)
        return None if index is None else self.scenario.nodes[index].id

    def zone_at(self, pixel: QPointF, view: Viewport) -> str | None:
        """The smallest, so that a zone inside another can be reached."""
        point = shapely.Point(view.to_metres(pixel))
        outlines = {name: shapely.Polygon(corners) for name, corners in self.zones.items()}
        near = [name for name, outline in outlines.items() if outline.distance(point) * view.scale <= REACH_PX / 2]
        return min(near, key=lambda name: outlines[name].area, default=None)


def nearest_point(metres: np.ndarray, pixel: QPointF, view: Viewport, reach_px: float = REACH_PX) -> int | None:
    away = np.hypot(*(metres - view.to_metres(pixel)).T) * view.scale
    return int(away.argmin()) if len(away) and away.min() <= reach_px else None
