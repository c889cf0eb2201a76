"""Places and distances for a crew, to whom the id of an unnamed road or junction means nothing."""

import heapq
from collections.abc import Iterable

from core.model.scenario import Scenario
from core.wording import distance, is_the_depot, place_name, road_name

_NEAR_M = 500


def short_distance(metres: float) -> str:
    return f"{metres:.0f} m" if metres < 999.5 else distance(metres)


def place_words(scenario: Scenario, node: str) -> str:
    is_named = is_the_depot(scenario, node) or any(road.name for road in scenario.roads_at.get(node, ()))
    street = "" if is_named else _nearest_street(scenario, [node])
    return f"a junction near {street}" if street else place_name(scenario, node)


def road_words(scenario: Scenario, road_id: str) -> str:
    road = scenario.road_by_id[road_id]
    street = "" if road.name else _nearest_street(scenario, [road.start, road.end])
    return f"unnamed road near {street}" if street else road_name(scenario, road_id)


def _nearest_street(scenario: Scenario, nodes: Iterable[str]) -> str:
    """The first name met along the roads from these junctions; empty if none is near."""
    queue, seen = sorted((0.0, node) for node in nodes), set()
    while queue:
        metres, node = heapq.heappop(queue)
        if node in seen or metres > _NEAR_M:
            continue
        seen.add(node)
        for road in scenario.roads_at.get(node, ()):
            if road.name:
                return road.name
            other = road.end if road.start == node else road.start
            heapq.heappush(queue, (metres + scenario.geometry.road_length_m(road.id), other))
    return ""
