"""Flight distances: straight, or by the shortest way round no-fly zones."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from core.model.scenario import Point, Scenario
from core.model.zones import edge_tolerance


def _straight(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.sqrt((starts[:, :1] - ends[:, 0]) ** 2 + (starts[:, 1:] - ends[:, 1]) ** 2)


class Airspace:
    """Nodes are indices into the scenario. A shortest way bends only at the zones' outward corners."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._geometry = scenario.geometry
        outlines = [shapely.Polygon(zone.polygon) for zone in scenario.no_fly_zones]
        self._area = shapely.orient_polygons(shapely.union_all(outlines))
        # Drawn in by less than the rules allow, so that a path may run along an edge.
        self._interior = self._area.buffer(-edge_tolerance(scenario) / 2, join_style="mitre")
        shapely.prepare(self._interior)

    @cached_property
    def is_free(self) -> np.ndarray:
        """Per node: it lies outside every zone."""
        return ~shapely.intersects_xy(self._interior, self._geometry.node_positions)

    def crosses(self, line: list[Point]) -> bool:
        return not self._interior.is_empty and self._interior.intersects(shapely.LineString(line))

    def metres_from(self, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A function from start nodes to their table of distances to `ends`; infinite where there is no way."""
        xy = self._geometry.node_xy
        if self._interior.is_empty:
            return lambda starts: _straight(xy[starts], xy[ends])
        from core.network.kernels.sight import shorten_by_turning

        through = np.full((len(ends), len(self._corners)), np.inf)
        shorten_by_turning(self._to_corners(ends), self._between_corners[0], through)
        onward = np.ascontiguousarray(through.T)

        def table(starts: np.ndarray) -> np.ndarray:
            metres = self._direct(starts, ends)
            shorten_by_turning(self._to_corners(starts), onward, metres)
            return metres

        return table

    def turning_points(self, start: int, end: int) -> tuple[Point, ...]:
        """The bends of the shortest way, in the scenario's coordinates."""
        starts, ends = np.array([start]), np.array([end])
        if self._interior.is_empty or np.isfinite(self._direct(starts, ends)[0, 0]):
            return ()
        between, previous = self._between_corners
        out, back = self._to_corners(starts)[0], self._to_corners(ends)[0]
        firsts, lasts = np.flatnonzero(np.isfinite(out)), np.flatnonzero(np.isfinite(back))
        totals = out[firsts, None] + between[np.ix_(firsts, lasts)] + back[lasts]
        row, column = np.unravel_index(totals.argmin(), totals.shape)
        bends = [lasts[column]]
        while bends[-1] != firsts[row]:
            bends.append(previous[firsts[row], bends[-1]])
        return tuple((x, y) for x, y in self._corners[bends[::-1], 1].tolist())

    @cached_property
    def _corners(self) -> np.ndarray:
        """Per outward corner: the point before it, the corner, and the point after it."""
        triples = []
        for ring in shapely.get_rings(shapely.get_parts(self._area)):
            here = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]
            before, after = np.roll(here, 1, axis=0), np.roll(here, -1, axis=0)
            triples.append(np.stack([before, here, after], axis=1)[_cross(here - before, after - here) > 0])
        return np.concatenate(triples)

    @cached_property
    def _between_corners(self) -> tuple[np.ndarray, np.ndarray]:
        positions = np.ascontiguousarray(self._corners[:, 1])
        metres = self._sightlines(positions, self._geometry.plane.to_metres(positions))
        graph = csgraph_from_dense(np.maximum(metres, metres.T), null_value=np.inf)
        return dijkstra(graph, return_predecessors=True)

    def _to_corners(self, nodes: np.ndarray) -> np.ndarray:
        metres = self._sightlines(self._geometry.node_positions[nodes], self._geometry.node_xy[nodes])
        metres[~self.is_free[nodes]] = np.inf
        return metres

    def _sightlines(self, positions: np.ndarray, xy: np.ndarray) -> np.ndarray:
        """Distances to the corners that are in sight and that a taut path could bend round."""
        before, here, after = self._corners.transpose(1, 0, 2)
        metres = _straight(xy, self._geometry.plane.to_metres(here))
        slack = edge_tolerance(self._scenario)
        for row, position in zip(metres, positions, strict=True):
            sight = position - here
            left, right = (_cross(edge / np.hypot(*edge.T)[:, None], sight) for edge in (before - here, after - here))
            row[(left * right < 0) & (np.minimum(abs(left), abs(right)) > slack)] = np.inf
        self._block(positions, np.ascontiguousarray(here), metres)
        return metres

    def _direct(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        geometry = self._geometry
        metres = _straight(geometry.node_xy[starts], geometry.node_xy[ends])
        metres[~self.is_free[starts]] = metres[:, ~self.is_free[ends]] = np.inf
        self._block(geometry.node_positions[starts], geometry.node_positions[ends], metres)
        return metres

    def _block(self, starts: np.ndarray, ends: np.ndarray, metres: np.ndarray) -> None:
        from core.network.kernels.sight import Walls, block_pairs

        block_pairs(Walls(*self._walls), starts, ends, metres)

    @cached_property
    def _walls(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rings = shapely.get_rings(shapely.get_parts(self._interior))
        first = np.cumsum([0, *shapely.get_num_coordinates(rings)], dtype=np.int64)
        return shapely.get_coordinates(rings), first, shapely.bounds(rings)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
