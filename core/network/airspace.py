"""Flight times between junctions: straight, or by the fastest way round no-fly zones."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from core.model.plane import unwrap
from core.model.scenario import Point, Scenario
from core.model.zones import edge_tolerance, unbroken
from core.network.keep_out import keep_out_area
from core.network.tracks import RoadTrack, road_track
from core.network.wind import Airspeed


def _straight(starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    return np.sqrt((starts[:, :1] - ends[:, 0]) ** 2 + (starts[:, 1:] - ends[:, 1]) ** 2)


class Airspace:
    """Nodes are indices into the scenario. A fastest way bends only at the zones' outward corners.

    Sight is tested in the scenario's coordinates, and lengths are measured on the wind's chart.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._geometry = scenario, scenario.geometry
        self._transit = Airspeed(scenario.fleet.drone_speed_ms, scenario.wind)
        self._patrol = Airspeed(scenario.fleet.patrol_speed_ms, scenario.wind)
        self._patrols: dict[str, tuple[float, float]] = {}
        self._positions = unbroken(scenario, self._geometry.node_positions)
        self._chart = self._transit.chart(self._geometry.node_xy)
        self._area = shapely.orient_polygons(keep_out_area(scenario, scenario.no_fly_zones))
        # Drawn in by less than the rules allow, so that a path may run along an edge.
        self._interior = self._area.buffer(-edge_tolerance(scenario) / 2, join_style="mitre")
        shapely.prepare(self._interior)

    @cached_property
    def is_free(self) -> np.ndarray:
        """Per node: it is clear of every zone."""
        return ~shapely.intersects_xy(self._interior, self._positions)

    def crosses(self, line: list[Point]) -> bool:
        if self._interior.is_empty:
            return False
        return self._interior.intersects(shapely.LineString(unbroken(self._scenario, line)))

    def patrol_s(self, road_id: str) -> tuple[float, float]:
        """Along the road, and against it."""
        if road_id not in self._patrols:
            shape, metres = self._geometry.shape(road_id), self._geometry.road_length_m(road_id)
            along = self._patrol.seconds_along(shape, metres)
            self._patrols[road_id] = (
                along,
                self._patrol.seconds_along(shape[::-1], metres) if self._scenario.wind else along,
            )
        return self._patrols[road_id]

    def track(self, road_id: str) -> RoadTrack:
        shape, piece_seconds = self._geometry.shape(road_id), self._patrol.piece_seconds
        return road_track(
            shape, (piece_seconds(shape), piece_seconds(shape[::-1])[::-1]) if self._scenario.wind else ()
        )

    def transit_s(self, start: int, via: tuple[Point, ...], end: int) -> float:
        xy = self._geometry.node_xy
        return self._transit.seconds_along(np.vstack([xy[start], self._geometry.plane.to_metres(via), xy[end]]))

    def flights_to(self, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """A function from start nodes to their table of flight times to `ends`; infinite where there is no way."""
        lengths, credit_s, xy = self._lengths_to(ends), self._transit.credit_s, self._geometry.node_xy
        return lambda starts: np.maximum(lengths(starts) - credit_s(xy[ends]) + credit_s(xy[starts])[:, None], 0)

    def swerves_m(self, seconds: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The most that each of a table's flights strays from a steady straight run, on its way round zones."""
        if self._interior.is_empty:
            return np.zeros_like(seconds)
        return self._transit.swerve_m(self._geometry.node_xy[ends] - self._geometry.node_xy[starts, None], seconds)

    def turned_round(self, seconds: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """The times of a table's flights when each is flown from its end to its start."""
        credit_s, xy = self._transit.credit_s, self._geometry.node_xy
        return seconds + 2 * (credit_s(xy[ends]) - credit_s(xy[starts])[:, None])

    def _lengths_to(self, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        if self._interior.is_empty:
            return lambda starts: _straight(self._chart[starts], self._chart[ends])
        from core.network.kernels.sight import shorten_by_turning

        through = np.full((len(ends), len(self._corners)), np.inf)
        shorten_by_turning(self._to_corners(ends), self._between_corners[0], through)
        onward = np.ascontiguousarray(through.T)

        def table(starts: np.ndarray) -> np.ndarray:
            lengths = self._direct(starts, ends)
            shorten_by_turning(self._to_corners(starts), onward, lengths)
            return lengths

        return table

    def turning_points(self, start: int, end: int) -> tuple[Point, ...]:
        """The bends of the fastest way, in the scenario's coordinates; none if there is no way."""
        starts, ends = np.array([start]), np.array([end])
        if self._interior.is_empty or np.isfinite(self._direct(starts, ends)[0, 0]):
            return ()
        between, previous = self._between_corners
        out, back = self._to_corners(starts)[0], self._to_corners(ends)[0]
        firsts, lasts = np.flatnonzero(np.isfinite(out)), np.flatnonzero(np.isfinite(back))
        totals = out[firsts, None] + between[np.ix_(firsts, lasts)] + back[lasts]
        if not np.isfinite(totals).any():
            return ()
        row, column = np.unravel_index(totals.argmin(), totals.shape)
        bends = [lasts[column]]
        while bends[-1] != firsts[row]:
            bends.append(previous[firsts[row], bends[-1]])
        points = self._corners[bends[::-1], 1]
        return tuple((x, y) for x, y in (unwrap(points, 0) if self._scenario.geographic else points).tolist())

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
    def _corner_chart(self) -> np.ndarray:
        return self._transit.chart(self._geometry.plane.to_metres(self._corners[:, 1]))

    @cached_property
    def _between_corners(self) -> tuple[np.ndarray, np.ndarray]:
        positions = np.ascontiguousarray(self._corners[:, 1])
        lengths = self._sightlines(positions, self._corner_chart)
        graph = csgraph_from_dense(np.maximum(lengths, lengths.T), null_value=np.inf)
        return dijkstra(graph, return_predecessors=True)

    def _to_corners(self, nodes: np.ndarray) -> np.ndarray:
        lengths = self._sightlines(self._positions[nodes], self._chart[nodes])
        lengths[~self.is_free[nodes]] = np.inf
        return lengths

    def _sightlines(self, positions: np.ndarray, chart: np.ndarray) -> np.ndarray:
        """Distances to the corners that are in sight and that a taut path could bend round."""
        before, here, after = self._corners.transpose(1, 0, 2)
        lengths = _straight(chart, self._corner_chart)
        slack = edge_tolerance(self._scenario)
        for row, position in zip(lengths, positions, strict=True):
            sight = position - here
            left, right = (_cross(edge / np.hypot(*edge.T)[:, None], sight) for edge in (before - here, after - here))
            row[(left * right < 0) & (np.minimum(abs(left), abs(right)) > slack)] = np.inf
        self._block(positions, np.ascontiguousarray(here), lengths)
        return lengths

    def _direct(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        lengths = _straight(self._chart[starts], self._chart[ends])
        lengths[~self.is_free[starts]] = lengths[:, ~self.is_free[ends]] = np.inf
        self._block(self._positions[starts], self._positions[ends], lengths)
        return lengths

    def _block(self, starts: np.ndarray, ends: np.ndarray, lengths: np.ndarray) -> None:
        from core.network.kernels.sight import Walls, block_pairs

        block_pairs(Walls(*self._walls), starts, ends, lengths)

    @cached_property
    def _walls(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        rings = shapely.get_rings(shapely.get_parts(self._interior))
        first = np.cumsum([0, *shapely.get_num_coordinates(rings)], dtype=np.int64)
        return shapely.get_coordinates(rings), first, shapely.bounds(rings)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
