"""Turns the structures that a map holds into the obstacles near a scenario's roads."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np
import shapely

from core import limits
from core.editing.splitting import PIECE_MARK
from core.importers.raw import RawObstacle, as_points, check_size, flatten
from core.importers.report import ObstacleCount
from core.model.scenario import Scenario
from core.model.terrain import BESIDE_OBSTACLE_M, Obstacle
from core.model.zones import line_or_point

NEAR_ROADS_M = 2000  # This far round the outermost roads, a drone may still be on its way round a zone.
_STRAIGHT_M = 1.0
_RING_CORNERS = 12


def obstacles_near(scenario: Scenario, found: list[RawObstacle]) -> tuple[tuple[Obstacle, ...], list[ObstacleCount]]:
    """Return the obstacles in and around the area that the roads span, and how many there are of each kind."""
    if not found:
        return (), []
    plane = scenario.geometry.plane
    area = shapely.LineString(scenario.geometry.points).convex_hull.buffer(NEAR_ROADS_M)
    shapely.prepare(area)
    points, offsets = flatten([raw.points for raw in found])
    obstacles = []
    pieces, kept, assumed = Counter[str](), Counter[str](), Counter[str]()
    for raw, xy in zip(found, np.split(plane.to_metres(points), offsets[1:-1]), strict=True):
        if not np.isfinite(xy).all() or not area.intersects(line_or_point(xy)):
            continue
        kind = raw.structure.kind
        kept[kind] += 1
        assumed[kind] += raw.structure.is_assumed
        for shape, height_m in _shapes(raw, xy, area):
            pieces[raw.id] += 1
            name = raw.id if pieces[raw.id] == 1 else f"{raw.id}{PIECE_MARK}{pieces[raw.id]}"
            degrees = tuple(as_points(plane.from_metres(shape).round(6)))
            obstacles.append(Obstacle(id=name, kind=kind, height_m=round(height_m, 1), points=degrees))
    check_size(sum(len(each.points) for each in obstacles), limits.MAX_OBSTACLE_POINTS, "points of obstacles")
    return tuple(obstacles), [ObstacleCount(kind, number, assumed[kind]) for kind, number in kept.most_common()]


def _shapes(raw: RawObstacle, xy: np.ndarray, area: shapely.Polygon) -> Iterator[tuple[np.ndarray, float]]:
    """Yield lines or points in metres, with their heights. Each span of a cable is as high as its higher end."""
    if raw.structure.radius_m:
        yield _rotor((xy.min(axis=0) + xy.max(axis=0)) / 2, raw.structure.radius_m), raw.structure.height_m
    elif not raw.structure.is_cable or len(xy) == 1:
        yield _thinned(xy), max(raw.heights_m)
    else:
        is_near = shapely.intersects(area, shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1)))
        spans_m = [max(ends) if near else 0 for ends, near in zip(pairwise(raw.heights_m), is_near, strict=True)]
        for height_m, run in groupby(range(len(spans_m)), spans_m.__getitem__):
            spans = list(run)
            if height_m:
                yield _thinned(xy[spans[0] : spans[-1] + 2]), height_m


def _thinned(xy: np.ndarray) -> np.ndarray:
    return xy if len(xy) < 3 else shapely.get_coordinates(shapely.LineString(xy).simplify(_STRAIGHT_M))


def _rotor(hub: np.ndarray, radius_m: float) -> np.ndarray:
    """Return one line of rings round a hub, so close together that every place under the blades is beside it."""
    angles = np.linspace(0, 2 * np.pi, _RING_CORNERS + 1)
    ring = np.column_stack([np.cos(angles), np.sin(angles)]) / np.cos(np.pi / _RING_CORNERS)
    return hub + np.concatenate([*(ring * r for r in np.arange(radius_m, 0, -1.75 * BESIDE_OBSTACLE_M)), [(0, 0)]])
