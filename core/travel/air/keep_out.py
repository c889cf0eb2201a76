"""The area that a planned flight stays out of: the no-fly zones, and obstacles too tall to fly over."""

import threading
from collections.abc import Sequence
from functools import cache, cached_property
from itertools import pairwise

import numpy as np
import shapely

from core.model.scenario import Road, Scenario, Zone
from core.model.terrain import BESIDE_OBSTACLE_M, Obstacle
from core.model.zones import drawn_in, edge_tolerance, merged_zones, unbroken, zone_shape
from core.travel.air.heights import obstacle_shapes
from core.travel.air.outlines import Outlines, simplified

_MITRE_LIMIT = 1.1  # A sharp corner is cut off this many clearances out, so two bends take a flight round it.
_MITRE_REACH = 1.5  # The ends of that cut are fewer clearances away than this.
_CORNERS_AT_ONE_GO = 500
_OBSTACLE_MARGIN_M = 2.0
FEW_CORNERS = 1_500
SLACKS_M = (0, 1, 2, 4, 8)  # These are tried in turn, until the corners are few.


class ObstacleZone(Zone, frozen=True, kw_only=True):
    """The air round an obstacle that is too tall to fly over. It has the obstacle's id."""


def obstacle_zones(scenario: Scenario, obstacles: list[Obstacle]) -> list[Zone]:
    """Return the zones that keep a drone far enough from these obstacles."""
    zones: list[Zone] = []
    radius_m = BESIDE_OBSTACLE_M + _OBSTACLE_MARGIN_M
    for obstacle, shape in zip(obstacles, obstacle_shapes(scenario, obstacles) if obstacles else [], strict=True):
        outlines = [shape.buffer(radius_m, quad_segs=3)]
        if outlines[0].interiors:  # A zone has no holes, so a ring gets one for each span.
            outlines = [shapely.LineString(span).buffer(radius_m, quad_segs=3) for span in pairwise(shape.coords)]
        for outline in outlines:
            corners = scenario.geometry.plane.from_metres(outline.exterior.coords[:-1])
            zones.append(ObstacleZone(id=obstacle.id, polygon=tuple(map(tuple, corners.tolist()))))
    return zones


def keep_out_area(scenario: Scenario, zones: Sequence[Zone]) -> shapely.Geometry:
    """Return these zones in the coordinates of `merged_zones`, with the fleet's clearance round all but obstacles."""
    area = merged_zones(scenario, [zone for zone in zones if not isinstance(zone, ObstacleZone)])
    if not area.is_empty and scenario.fleet.clearance_m:
        unit_m = _least_metres_per_unit(scenario)
        parts = shapely.get_parts(shapely.transform(area, lambda points: points * unit_m))
        grown = shapely.union_all([_widened(part, scenario.fleet.clearance_m) for part in parts])
        area = shapely.transform(grown, lambda points: points / unit_m)
    obstacles = [zone for zone in zones if isinstance(zone, ObstacleZone)]
    return shapely.union(area, merged_zones(scenario, obstacles)) if obstacles else area


def _widened(shape: shapely.Geometry, metres: float) -> shapely.Geometry:
    """Return a shape grown by this distance.

    A long and finely drawn outline grows in steps, because in one step its moved edges would cross millions of times.
    """
    corners = shapely.get_num_coordinates(shape)
    first_m = 0.0
    if corners > _CORNERS_AT_ONE_GO and metres > 2 * shape.length / corners:
        first_m = metres / 4
        shape = _widened(shape, first_m)
    return shape.buffer(metres - first_m, join_style="mitre", mitre_limit=_MITRE_LIMIT)


def interior_of(area: shapely.Geometry, scenario: Scenario) -> shapely.Geometry:
    """Return the area shrunk by less than the rules' tolerance, so that a path may run along its edge."""
    return drawn_in(area, edge_tolerance(scenario) / 2)


class KeepOut:
    """The part of the keep-out area that a drone with this top ground speed could reach.

    Positions are in the coordinates of `unbroken`, and nodes are indices.
    """

    def __init__(self, scenario: Scenario, fastest_ms: float, too_tall: list[Obstacle]) -> None:
        self._scenario = scenario
        self._fastest_ms = fastest_ms
        self.positions = unbroken(scenario, scenario.geometry.node_positions)
        self._zones: list[Zone] = []
        zones = [*scenario.no_fly_zones, *obstacle_zones(scenario, too_tall)]
        if zones and scenario.nodes:
            shapes = [zone_shape(scenario, zone) for zone in zones]
            near = shapely.intersects(shapely.envelope(shapes), self._grown(self.reach, self._clearance))
            self._zones = [zones[i] for i in np.flatnonzero(near)]
            self._zone_tree = shapely.STRtree(np.array(shapes)[near])
        area = keep_out_area(scenario, self._zones)
        self._parts = shapely.get_parts(None if area.is_empty else area)
        self._interior = interior_of(area, scenario)
        self.is_empty: bool = self._interior.is_empty
        shapely.prepare(self._interior)
        self._lock = threading.Lock()  # A prepared shape builds its index as it is used.
        self.is_free: np.ndarray = ~shapely.intersects_xy(self._interior, self.positions)
        self._area_of = cache(lambda zone: keep_out_area(scenario, [self._zones[zone]]))

    def are_entered(self, lines: np.ndarray) -> np.ndarray:
        with self._lock:
            return shapely.intersects(self._interior, lines)

    def are_crossed(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return, for each pair of positions, whether the straight line between them enters the area."""
        return self.are_entered(shapely.linestrings(np.stack([starts, ends], axis=1)))

    def road_lines(self, roads: Sequence[Road]) -> np.ndarray:
        lines = [self._scenario.line(road) for road in roads]
        points = unbroken(self._scenario, [point for line in lines for point in line])
        return shapely.linestrings(points, indices=np.arange(len(lines)).repeat([len(line) for line in lines]))

    def chords(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        return shapely.linestrings(np.stack([self.positions[starts], self.positions[ends]], axis=1))

    def zone_along(self, line: shapely.LineString) -> Zone:
        """Return the zone that holds the most of a line which enters the area."""
        near = sorted(self._zone_tree.query(self._grown(line, self._clearance)).tolist())
        if len(near) > 1:
            near.sort(key=lambda zone: (-line.intersection(area := self._area_of(zone)).length, line.distance(area)))
        return self._zones[near[0]]

    @cached_property
    def reach(self) -> shapely.Polygon:
        """A box that no drone can leave and come back to a road from, on one battery."""
        scenario = self._scenario
        spans_s = [state.land_by_s - state.at_s for crew in scenario.crews for state in crew.aloft]
        bends = unbroken(scenario, [point for road in scenario.roads for point in road.via])
        points = np.concatenate([self.positions, bends])
        margin = (self._fastest_ms * max([scenario.fleet.flight_limit_s, *spans_s]) / 2 + 1) / self._unit_m
        return shapely.box(*(points.min(axis=0) - margin), *(points.max(axis=0) + margin))

    def outlines(self) -> Outlines:
        """Return the outlines that a flight may have to go round, simplified if they have very many corners."""
        geometry = self._scenario.geometry
        unit_m = self._unit_m.max()
        outlines = Outlines.of(self._parts_in_the_way(SLACKS_M[-1] / unit_m))
        if len(outlines.points) <= FEW_CORNERS:
            return outlines
        # The straight way back from a road's far end is spared too, so that a road which only just fits still does.
        chords = self.chords(geometry.road_start, geometry.road_end)
        spared = shapely.STRtree([*shapely.points(self.positions[self.is_free]), *chords[~self.are_entered(chords)]])
        for slack_m in SLACKS_M:
            if len(outlines.points) > FEW_CORNERS:
                outlines = simplified(outlines, spared, edge_tolerance(self._scenario), slack_m / unit_m)
        return outlines

    def _parts_in_the_way(self, margin: float) -> np.ndarray:
        """Return the parts of the area that can matter to a shortest path.

        Such a path stays within the convex hull of the nodes and of the parts that this hull touches.
        """
        tree = shapely.STRtree(self._parts)
        found = np.zeros(0, dtype=np.int64)
        points = self.positions
        while True:
            hull = shapely.convex_hull(shapely.linestrings(np.concatenate([points, points[:1]])))
            added = np.setdiff1d(tree.query(hull, "dwithin", margin), found)
            if not len(added):
                return self._parts[found]
            found = np.union1d(found, added)
            points = shapely.get_coordinates([hull, *self._parts[added]])

    @cached_property
    def _unit_m(self) -> np.ndarray:
        return _least_metres_per_unit(self._scenario)

    @cached_property
    def _clearance(self) -> float:
        """The furthest that the area lies from its zones."""
        return _MITRE_REACH * self._scenario.fleet.clearance_m / self._unit_m.min() + edge_tolerance(self._scenario)

    @staticmethod
    def _grown(shape: shapely.Geometry, margin: float) -> shapely.Polygon:
        west, south, east, north = shape.bounds
        return shapely.box(west - margin, south - margin, east + margin, north + margin)


def _least_metres_per_unit(scenario: Scenario) -> np.ndarray:
    """Return the fewest metres in a unit of each coordinate, east and north, anywhere on the map."""
    geometry = scenario.geometry
    if not (scenario.geographic and scenario.nodes):
        return np.ones(2)
    latitudes = np.minimum(abs(geometry.node_positions[:, 1]), 89.9)
    step = 1e-3
    east = geometry.plane.step_lengths([(0, latitudes.max()), (step, latitudes.max())])
    north = geometry.plane.step_lengths([(0, latitudes.min()), (0, latitudes.min() + step)])
    return np.concatenate([east, north]) / step
