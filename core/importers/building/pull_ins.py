"""Finds where a truck can leave a fast road, among the ways that it does not tour."""

from collections.abc import Iterator
from typing import get_args

from core.importers.raw import RawLine, RawNetwork
from core.importers.schema.classes import pull_in_kind
from core.model.map_features import PullIn, PullInKind
from core.model.scenario import Point
from core.model.stopping import is_fast


def find_pull_ins(kept: list[RawLine], network: RawNetwork) -> tuple[PullIn, ...]:
    """Return the best kind of place at each point that a fast road shares with a minor way or a place to park."""
    fast = (line for line in kept if is_fast(line.road_class, line.speed_kmh) and not line.no_stop)
    on_fast_road = {point for line in fast for point in line.points}
    worst_first = sorted(_places(network, on_fast_road), key=lambda place: -get_args(PullInKind).index(place[1]))
    return tuple(PullIn(x=x, y=y, kind=kind) for (x, y), kind in sorted(dict(worst_first).items()))


def _places(network: RawNetwork, on_fast_road: set[Point]) -> Iterator[tuple[Point, PullInKind]]:
    yield from ((point, kind) for point, kind in network.parking.items() if point in on_fast_road)
    for line in network.lines:
        kind = pull_in_kind(line.own_class or line.road_class, line.service)
        if kind is None or line.no_stop or is_fast(line.road_class, line.speed_kmh):
            continue
        if kind == "service road":
            kind = next((network.parking[point] for point in line.points if point in network.parking), kind)
        for point in on_fast_road.intersection(line.points):
            yield point, kind
