"""Drawing, bending and describing roads."""

from collections.abc import Callable, Collection, Sequence
from typing import Any

from msgspec.structs import replace

from core.editing.ids import fresh_id
from core.editing.kept import after_reversing
from core.model.scenario import Point, Road, Scenario


def add_road(scenario: Scenario, start: str, end: str, via: Sequence[Point] = ()) -> Scenario:
    """The new road comes last in `roads`."""
    road = Road(id=fresh_id("r", scenario.road_by_id), start=start, end=end, via=tuple(via))
    return replace(scenario, roads=(*scenario.roads, road))


def change_roads(scenario: Scenario, road_ids: Collection[str], **fields: Any) -> Scenario:
    """Set fields of Road, such as `name` or `oneway`."""
    return _change_each(scenario, road_ids, lambda road: replace(road, **fields))


def reverse_roads(scenario: Scenario, road_ids: Collection[str]) -> Scenario:
    turned = (replace(r, start=r.end, end=r.start, via=r.via[::-1]) if r.id in road_ids else r for r in scenario.roads)
    return replace(scenario, roads=tuple(turned), kept_sorties=after_reversing(scenario.kept_sorties, road_ids))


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


def _change_each(scenario: Scenario, road_ids: Collection[str], change: Callable[[Road], Road]) -> Scenario:
    return replace(scenario, roads=tuple(change(road) if road.id in road_ids else road for road in scenario.roads))


def _drawn_m(scenario: Scenario, line: Sequence[Point]) -> float:
    return float(scenario.geometry.plane.step_lengths(line).sum())
