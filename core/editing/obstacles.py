"""Adding and changing obstacles."""

from collections.abc import Collection, Sequence
from typing import Any

from msgspec.structs import replace

from core.editing.network import fresh_ids
from core.model.scenario import Point, Scenario
from core.model.terrain import Obstacle

DRAWN_HEIGHT_M = 50


def add_obstacle(scenario: Scenario, points: Sequence[Point]) -> Scenario:
    name = next(fresh_ids("", {obstacle.id for obstacle in scenario.obstacles}))
    added = Obstacle(id=name, height_m=DRAWN_HEIGHT_M, points=tuple(points))
    return replace(scenario, obstacles=(*scenario.obstacles, added))


def change_obstacles(scenario: Scenario, ids: Collection[str], **fields: Any) -> Scenario:
    obstacles = tuple(replace(each, **fields) if each.id in ids else each for each in scenario.obstacles)
    return replace(scenario, obstacles=obstacles)
