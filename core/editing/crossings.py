"""Roads that cross with no junction, so that a truck cannot turn from one into the other."""

from collections.abc import Collection, Sequence

import numpy as np
import shapely
from msgspec.structs import replace

from core.editing.splitting import RoadSpot, split_road
from core.model.scenario import Point, Scenario

_TOUCH_M = 0.05
_Bounds = tuple[np.ndarray, ...]


def crossings_of(scenario: Scenario, road_ids: Collection[str]) -> list[Point]:
    """Where these roads cross any other, away from the ends of both. A tunnel crosses nothing."""
    geometry, points = scenario.geometry, []
    roads = [road for road in road_ids if not scenario.road_by_id[road].tunnel]
    if not roads:
        return []
    others = _lines_near(scenario, _bounds(scenario), np.concatenate([geometry.shape(road) for road in roads]))
    lines = np.array(list(others.values()))
    for road in roads:
        line = others[road]
        for other in lines[shapely.intersects(line, lines)]:
            met = shapely.get_parts(line.intersection(other))
            points += [p for p in met if isinstance(p, shapely.Point) and _passes(line, p) and _passes(other, p)]
    distinct = np.unique(shapely.get_coordinates(points).round(3), axis=0)
    return [(x, y) for x, y in geometry.plane.from_metres(distinct).tolist()]


def crossings_among(scenario: Scenario, positions: Sequence[Point]) -> list[Point]:
    if not positions or not scenario.roads:
        return []
    bounds = _bounds(scenario)
    return [position for position in positions if len(_spots_at(scenario, bounds, position)) > 1]


def join_at(scenario: Scenario, position: Point) -> Scenario:
    """Give the roads that cross there one junction."""
    joined = scenario
    for spot in _spots_at(scenario, _bounds(scenario), position):
        joined = split_road(joined, spot)
    new = joined.nodes[len(scenario.nodes) :]
    if not new:
        return scenario
    junction, merged = max(new, key=lambda node: node.no_stop), {node.id for node in new}
    roads = tuple(
        replace(road, start=junction.id)
        if road.start in merged
        else replace(road, end=junction.id)
        if road.end in merged
        else road
        for road in joined.roads
    )
    return replace(joined, nodes=(*scenario.nodes, junction), roads=roads)


def _spots_at(scenario: Scenario, bounds: _Bounds, position: Point) -> list[RoadSpot]:
    metres = scenario.geometry.plane.to_metres(position)
    point, spots = shapely.Point(metres[0]), []
    for road, line in _lines_near(scenario, bounds, metres).items():
        if _passes(line, point):
            reached = np.hypot(*np.diff(scenario.geometry.shape(road), axis=0).T).cumsum()
            spots.append(RoadSpot(road, int(np.searchsorted(reached[:-1], line.project(point))), position))
    return spots


def _passes(line: shapely.LineString, point: shapely.Point) -> bool:
    return line.distance(point) <= _TOUCH_M < shapely.distance(shapely.get_point(line, [0, -1]), point).min()


def _bounds(scenario: Scenario) -> _Bounds:
    """Each road's west, south, east and north."""
    axes, starts = np.ascontiguousarray(scenario.geometry.points.T), scenario.geometry.offsets[:-1]
    return tuple(edge.reduceat(axis, starts) for edge in (np.minimum, np.maximum) for axis in axes)


def _lines_near(scenario: Scenario, bounds: _Bounds, metres: np.ndarray) -> dict[str, shapely.LineString]:
    """The roads above ground whose bounds meet those of the points."""
    (west, south, east, north), low, high = bounds, metres.min(axis=0) - _TOUCH_M, metres.max(axis=0) + _TOUCH_M
    near = (west <= high[0]) & (south <= high[1]) & (east >= low[0]) & (north >= low[1])
    roads = (scenario.roads[index] for index in np.flatnonzero(near).tolist())
    return {road.id: shapely.LineString(scenario.geometry.shape(road.id)) for road in roads if not road.tunnel}
