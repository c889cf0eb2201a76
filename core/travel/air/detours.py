"""Shortest ways round no-fly zones, on a sparse graph of the lines that a taut path could follow."""

from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
import shapely
from scipy.spatial.distance import cdist

from core.model.scenario import Scenario
from core.model.zones import edge_tolerance
from core.travel.air import visibility
from core.travel.air.keep_out import KeepOut, interior_of
from core.travel.air.outlines import Outlines
from core.travel.air.visibility import NONE, Corners, DetourTree, Links
from core.travel.air.wind import Airspeed

_ROWS_AT_ONCE = 256


class Detours:
    """The visibility graph of the keep-out area. Nodes are indices into the scenario.

    Sight is tested in the scenario's coordinates, and lengths are measured in the time space of `Airspeed`.
    Threads may share one, because nothing is changed once it is stored.
    """

    def __init__(self, scenario: Scenario, keep_out: KeepOut, airspeed: Airspeed) -> None:
        self._positions = keep_out.positions
        self._is_free = keep_out.is_free
        self._time_space = airspeed.to_time_space(scenario.geometry.node_xy)
        outlines = keep_out.outlines()
        points = outlines.points
        # A zone beyond reach is not among the walls, so no way may lead out there.
        turning = np.flatnonzero((outlines.turns() > 0) & shapely.intersects_xy(keep_out.reach, points))
        back, ahead = (_unit(points[outlines.along(step)[turning]] - points[turning]) for step in (-1, 1))
        self._corners = Corners(points[turning], back, ahead, edge_tolerance(scenario))
        self._corner_time_space = airspeed.to_time_space(scenario.geometry.plane.to_metres(points[turning]))
        inner = Outlines.of(interior_of(outlines.polygons(), scenario)) if len(points) else outlines
        self._walls = np.hstack([inner.points[inner.along(1)], inner.points])
        self._tangents: dict[int, np.ndarray] = {}

    def lengths_to(self, ends: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """Return a function from start nodes to their table of lengths to `ends`, infinite where no path leads."""
        back = cache(lambda: self._links_to(ends))

        def table(starts: np.ndarray) -> np.ndarray:
            lengths, hidden = self._direct(starts, ends)
            if len(rows := np.flatnonzero(hidden.any(axis=1))):
                lengths[rows] = self._search(starts[rows], back(), hidden[rows], lengths[rows])[0]
            return lengths

        return table

    def bends(self, start: int, end: int) -> np.ndarray:
        """Return the positions at which the shortest path turns. There are none if there is no path."""
        starts, ends = np.array([start]), np.array([end])
        corners = []
        lengths, hidden = self._direct(starts, ends)
        if hidden.any():
            tree = self._search(starts, self._links_to(ends), hidden, lengths)[1]
            corner = tree.last[0]
            while corner != NONE:
                corners.append(corner)
                corner = tree.previous[corner]
        return self._corners.points[corners[::-1]]

    def _direct(self, starts: np.ndarray, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the lengths of the clear straight lines, and which pairs of free nodes have no such line."""
        are_free = self._is_free[starts, None] & self._is_free[ends]
        in_sight = self._in_sight(self._positions[starts], self._positions[ends], are_free.copy())
        return np.where(in_sight, cdist(self._time_space[starts], self._time_space[ends]), np.inf), are_free & ~in_sight

    def _in_sight(self, starts: np.ndarray, ends: np.ndarray, marks: np.ndarray) -> np.ndarray:
        visibility.unmark_hidden(self._walls, starts, ends, marks, *np.empty((2, len(ends)), dtype=np.int64))
        return marks

    def _search(
        self, starts: np.ndarray, back: Links, wanted: np.ndarray, lengths: np.ndarray
    ) -> tuple[np.ndarray, DetourTree]:
        count = len(self._corner_time_space)
        capacity = count + len(self._between.head)
        last = np.full(lengths.shape[1], NONE)
        tree = DetourTree(
            np.empty(count), np.empty(count, np.int64), last, np.empty(capacity), np.empty(capacity, np.int64)
        )
        visibility.find_detours(
            _links(*self._sightlines(starts), len(starts)), self._between, back, wanted, lengths, tree
        )
        return lengths, tree

    def _links_to(self, ends: np.ndarray) -> Links:
        end, corner, length = self._sightlines(ends)
        return _links(corner, end, length, len(self._corner_time_space))

    def _sightlines(self, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the clear lines from these nodes to the corners that a path could bend round.

        The three arrays hold each line's index in `nodes`, its corner and its length.
        """
        unknown = [node for node in set(nodes.tolist()) if node not in self._tangents]
        for first in range(0, len(unknown), _ROWS_AT_ONCE):
            batch = unknown[first : first + _ROWS_AT_ONCE]
            marks = np.empty((len(batch), len(self._corner_time_space)), dtype=bool)
            visibility.mark_tangents(self._corners, self._positions[batch], marks)
            marks[~self._is_free[batch]] = False
            self._in_sight(self._positions[batch], self._corners.points, marks)
            self._tangents.update(zip(batch, map(np.flatnonzero, marks), strict=True))
        tangents = [self._tangents[node] for node in nodes.tolist()]
        place = np.arange(len(nodes)).repeat(list(map(len, tangents)))
        corner = np.concatenate(tangents)
        return place, corner, np.hypot(*(self._time_space[nodes[place]] - self._corner_time_space[corner]).T)

    @cached_property
    def _between(self) -> Links:
        points = self._corners.points
        pairs = [np.zeros(0, dtype=np.int64)]
        for first in range(0, len(points), _ROWS_AT_ONCE):
            batch = points[first : first + _ROWS_AT_ONCE]
            marks = np.zeros((len(batch), len(points)), dtype=bool)
            visibility.mark_bitangents(self._corners, first, marks)
            pairs.append(np.flatnonzero(self._in_sight(batch, points, marks)) + first * len(points))
        one, other = np.divmod(np.concatenate(pairs), max(len(points), 1))
        tail, head = np.append(one, other), np.append(other, one)
        return _links(
            tail, head, np.hypot(*(self._corner_time_space[head] - self._corner_time_space[tail]).T), len(points)
        )


def _links(tail: np.ndarray, head: np.ndarray, length: np.ndarray, places: int) -> Links:
    order = np.argsort(tail, kind="stable")
    return Links(np.append(0, np.bincount(tail, minlength=places).cumsum()), head[order], length[order])


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.hypot(*vectors.T)[:, None]
