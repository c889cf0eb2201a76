"""Turns an area into a shape on the map, and a shape into the plain outlines that a scenario holds."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.affinity import translate

from core.errors import InputError
from core.importers.job import ImportJob
from core.importers.raw import as_points
from core.importers.zones.areas import Area, points_around
from core.model.plane import unwrap
from core.model.scenario import Point, Scenario

_CIRCLE_CORNERS = 48
_DEGREE_M = 111_000
_OVERLAP_M = 1.0  # of the parts of a zone with a hole, so that no seam is left to fly along


class Surroundings:
    """The region round the roads. Shapes are in the scenario's coordinates, and run on past 180° where roads do."""

    def __init__(self, scenario: Scenario) -> None:
        self._is_geographic = scenario.geographic
        self.unit_m = _DEGREE_M if scenario.geographic else 1
        bends = [point for road in scenario.roads for point in road.via]
        points = np.array(bends + [(node.x, node.y) for node in scenario.nodes])
        self._points = unwrap(points, points[-1, 0]) if scenario.geographic and len(points) else points

    def shape(self, area: Area, job: ImportJob) -> shapely.Geometry:
        rings = [np.array(ring) for ring in area.rings]
        if not area.is_closed:
            return shapely.multipoints(rings[0]).convex_hull
        if area.radius_m is not None:
            rings = [self._circle(area.rings[0][0], area.radius_m)]
        outline, *holes = self._unbroken(rings)
        whole = _enclosed(outline, area, job)
        # A hole that is drawn wrongly stays part of the zone.
        gaps = [gap for hole in holes if len(hole) > 2 and (gap := shapely.Polygon(hole)).is_valid]
        left = whole.difference(shapely.union_all(gaps)) if gaps else whole
        return whole if left.is_empty else left

    def within(self, shape: shapely.Geometry, metres: float) -> shapely.Geometry:
        """Return as much of the shape as lies that close to the roads' bounds."""
        if not len(self._points):
            return shape
        low, high = self._points.min(axis=0), self._points.max(axis=0)
        margin = np.full(2, metres / self.unit_m)
        if self._is_geographic:
            margin[0] /= max(math.cos(math.radians(max(abs(low[1]), abs(high[1])))), 0.05)
        window = shapely.box(*(low - margin), *(high + margin))
        if window.contains(shape):
            return shape
        turns = (-360, 0, 360) if self._is_geographic else (0,)
        return shapely.union_all([window.intersection(translate(shape, turn)) for turn in turns])

    def outlines(self, shape: shapely.Geometry) -> Iterator[tuple[Point, ...]]:
        """Yield the shape's outlines. A polygon with holes is cut through each, into parts that overlap a little."""
        waiting = list(shapely.get_parts(shape))[::-1]
        while waiting:
            part = waiting.pop()
            if not part.area:
                continue
            if not part.interiors:
                corners = shapely.get_coordinates(part.exterior)[:-1]
                yield tuple(as_points(unwrap(corners, 0) if self._is_geographic else corners))
                continue
            west, south, east, north = part.bounds
            left, _, right, _ = part.interiors[len(part.interiors) // 2].bounds
            middle = (left + right) / 2
            overlap = min(_OVERLAP_M / self.unit_m, (right - left) / 4)
            for low, high in ((middle - overlap, east + 1), (west - 1, middle + overlap)):
                waiting += list(shapely.get_parts(part.intersection(shapely.box(low, south - 1, high, north + 1))))

    def _circle(self, centre: Point, radius_m: float) -> np.ndarray:
        """Return a polygon that encloses the whole circle."""
        bearings = np.arange(_CIRCLE_CORNERS) * 360 / _CIRCLE_CORNERS
        reach = np.full(_CIRCLE_CORNERS, radius_m / math.cos(math.pi / _CIRCLE_CORNERS) + 0.02)
        if not self._is_geographic:
            angles = np.radians(bearings)
            return (centre + reach[:, None] * np.column_stack([np.sin(angles), np.cos(angles)])).round(2)
        return np.array(points_around(centre, bearings, reach))

    def _unbroken(self, rings: list[np.ndarray]) -> list[np.ndarray]:
        """Return rings whose edges take the short way round the globe, unless they are a mask over the whole of it."""
        if not self._is_geographic or np.ptp(rings[0][:, 0]) <= 180:
            return rings
        short = [unwrap(ring, rings[0][0, 0]) for ring in rings]
        west, east = short[0][:, 0].min(), short[0][:, 0].max()
        holds_holes = all(west <= hole[:, 0].min() and hole[:, 0].max() <= east for hole in short[1:])
        return short if 0 < east - west < 180 and holds_holes else rings


def _enclosed(outline: np.ndarray, area: Area, job: ImportJob) -> shapely.Geometry:
    if not shapely.multipoints(outline).convex_hull.area:
        raise InputError(f"the zone {area.title} encloses nothing")
    polygon = shapely.Polygon(outline)
    if polygon.is_valid:
        return polygon
    job.warn(f"The outline of the zone {area.title} crosses itself; all that it encloses is a zone.")
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all([polygon.exterior])]))
    return shapely.union_all(faces) if len(faces) else polygon.convex_hull
