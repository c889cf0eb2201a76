"""Drawing, bending, splitting and describing roads."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from core.editing.ids import fresh_id
from core.editing.junctions import add_junction
from core.model.scenario import Point, Road, Scenario


class RoadSpot(NamedTuple):
    """A place on a road; `segment` counts the straight pieces from its start."""

    road: str
    segment: int
    position: Point


def add_road(scenario: Scenario, start: str, end: str, via: Sequence[Point] = ()) -> Scenario:
    """The new road comes last in `roads`."""
    road = Road(id=fresh_id("r", scenario.road_by_id), start=start, end=end, via=tuple(via))
    return replace(scenario, roads=(*scenario.roads, road))


def change_roads(scenario: Scenario, road_ids: Collection[str], **fields: Any) -> Scenario:
    """Set fields of Road, such as `name` or `oneway`."""
    return _change_each(scenario, road_ids, lambda road: replace(road, **fields))


def reverse_roads(scenario: Scenario, road_ids: Collection[str]) -> Scenario:
    return _change_each(
        scenario, road_ids, lambda road: replace(road, start=road.end, end=road.start, via=road.via[::-1])
    )


def bend_road(scenario: Scenario, road_id: str, via: Sequence[Point]) -> Scenario:
    def bend(road: Road) -> Road:
        return redrawn(scenario, road, [scenario.position(road.start), *via, scenario.position(road.end)])

    return _change_each(scenario, {road_id}, bend)


def redrawn(scenario: Scenario, road: Road, line: Sequence[Point]) -> Road:
    """The road along a new line. A stated length grows or shrinks as the drawing does."""
    length_m = road.length_m
    if length_m is not None:
        before, after = _drawn_m(scenario, scenario.line(road)), _drawn_m(scenario, line)
        length_m = length_m * (after / before) if before else max(length_m, after)
    return replace(road, via=tuple(line[1:-1]), length_m=length_m)


def split_road(scenario: Scenario, spot: RoadSpot) -> Scenario:
    """The new junction and the road's second part come last. Both parts keep its marks, and share its length."""
    road, with_junction = scenario.road_by_id[spot.road], add_junction(scenario, spot.position)
    junction, line = with_junction.nodes[-1].id, scenario.line(road)
    head = _without_echo([*line[: spot.segment + 1], spot.position])
    tail = _without_echo([spot.position, *line[spot.segment + 1 :]])
    head_m = tail_m = None
    if road.length_m is not None:
        drawn = _drawn_m(scenario, head), _drawn_m(scenario, tail)
        head_m = road.length_m * (drawn[0] / sum(drawn) if sum(drawn) else 0.5)
        tail_m = road.length_m - head_m
    first = replace(road, end=junction, via=tuple(head[1:-1]), length_m=head_m)
    second = replace(
        road, id=fresh_id("r", scenario.road_by_id), start=junction, via=tuple(tail[1:-1]), length_m=tail_m
    )
    task = scenario.task_by_road.get(road.id)
    return replace(
        with_junction,
        roads=(*(first if each is road else each for each in scenario.roads), second),
        tasks=(*scenario.tasks, replace(task, road=second.id)) if task else scenario.tasks,
    )


def middle_of(scenario: Scenario, road_id: str) -> RoadSpot:
    shape = scenario.geometry.shape(road_id)
    reached = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(shape, axis=0).T))])
    half = reached[-1] / 2
    x, y = scenario.geometry.plane.from_metres([np.interp(half, reached, axis) for axis in shape.T])[0].tolist()
    return RoadSpot(road_id, max(int(np.searchsorted(reached, half)) - 1, 0), (x, y))


def _change_each(scenario: Scenario, road_ids: Collection[str], change: Callable[[Road], Road]) -> Scenario:
    return replace(scenario, roads=tuple(change(road) if road.id in road_ids else road for road in scenario.roads))


def _drawn_m(scenario: Scenario, line: Sequence[Point]) -> float:
    return float(scenario.geometry.plane.step_lengths(line).sum())


def _without_echo(line: list[Point]) -> list[Point]:
    """Drop shape points that lie on an end, as one does when a road is split at a bend."""
    return [line[0], *(point for point in line[1:-1] if point not in (line[0], line[-1])), line[-1]]
