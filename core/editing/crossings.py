"""Roads that cross with no junction, so that a truck cannot turn from one into the other."""

from collections.abc import Collection

import numpy as np
import shapely
from msgspec.structs import replace

from core.editing.splitting import RoadSpot, split_road
from core.model.scenario import Point, Scenario

_TOUCH_M = 0.05


def crossings_of(scenario: Scenario, road_ids: Collection[str]) -> list[Point]:
    """Where these roads cross any other, away from the ends of both. A tunnel crosses nothing."""
    geometry, points = scenario.geometry, []
    roads = [road for road in road_ids if not scenario.road_by_id[road].tunnel]
    if not roads:
        return []
    others = _lines_near(scenario, np.concatenate([geometry.shape(road) for road in roads]))
    lines = np.array(list(others.values()))
    for road in roads:
        line = others[road]
        for other in lines[shapely.intersects(line, lines)]:
            met = shapely.get_parts(line.intersection(other))
            points += [p for p in met if isinstance(p, shapely.Point) and _passes(line, p) and _passes(other, p)]
    distinct = np.unique(shapely.get_coordinates(points).round(3), axis=0)
    return [(x, y) for x, y in geometry.plane.from_metres(distinct).tolist()]


def is_crossing(scenario: Scenario, position: Point) -> bool:
    return len(_spots_at(scenario, position)) > 1


def join_at(scenario: Scenario, position: Point) -> Scenario:
    """Give the roads that cross there one junction."""
    joined = scenario
    for spot in _spots_at(scenario, position):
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


def _spots_at(scenario: Scenario, position: Point) -> list[RoadSpot]:
    metres = scenario.geometry.plane.to_metres(position)
    point, spots = shapely.Point(metres[0]), []
    for road, line in _lines_near(scenario, metres).items():
        if _passes(line, point):
            reached = np.hypot(*np.diff(scenario.geometry.shape(road), axis=0).T).cumsum()
            spots.append(RoadSpot(road, int(np.searchsorted(reached[:-1], line.project(point))), position))
    return spots


def _passes(line: shapely.LineString, point: shapely.Point) -> bool:
    ends = shapely.get_point(line, [0, -1])
    return line.distance(point) <= _TOUCH_M < shapely.distance(ends, point).min()


def _lines_near(scenario: Scenario, metres: np.ndarray) -> dict[str, shapely.LineString]:
    """The roads above ground whose bounds meet those of the points."""
    geometry = scenario.geometry
    if not scenario.roads:
        return {}
    low, high = (edge.reduceat(geometry.points, geometry.offsets[:-1]) for edge in (np.minimum, np.maximum))
    near = ((low <= metres.max(axis=0) + _TOUCH_M) & (high >= metres.min(axis=0) - _TOUCH_M)).all(axis=1)
    roads = (scenario.roads[index] for index in np.flatnonzero(near).tolist())
    return {road.id: shapely.LineString(geometry.shape(road.id)) for road in roads if not road.tunnel}
