"""The heights above the ground at which a drone may fly, and the obstacles that it must clear."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from core.model.scenario import Scenario
from core.model.terrain import ABOVE_OBSTACLE_M, BESIDE_OBSTACLE_M, Obstacle
from core.model.zones import line_or_point

LAYER_M = 10.0  # A truck's drones aim at heights this far apart.
# A drone that followed every bump would be slow, so it may be this far below and above its aim on a patrol.
_BELOW_AIM_M, _ABOVE_AIM_M = 10.0, 15.0
# The ground is looked at every few metres, and these margins cover what lies in between.
_GROUND_MARGIN_M = 5.0
_OBSTACLE_MARGIN_M = 3.0
_LAUNCH_MARGIN_M = 5.0


class Heights:
    """The band of a fleet that has a `height_m`. Places are in metres on the scenario's plane.

    Planned tracks stay between `floor_m` and `ceiling_m`, which lie a little inside the fleet's limits.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        fleet = scenario.fleet
        margin_m = min(_GROUND_MARGIN_M, (fleet.max_height_m - fleet.min_height_m) / 4) if scenario.terrain else 0
        self.floor_m = fleet.min_height_m + margin_m
        self.ceiling_m = fleet.max_height_m - margin_m
        self._base_m = min(max(fleet.height_m or 0, self.floor_m), self.ceiling_m)
        self.most_layers = 1 + int(max(self.ceiling_m - _ABOVE_AIM_M - self._base_m, 0) // LAYER_M)
        self.layers = max(min(self.most_layers, max(crew.drones for crew in scenario.crews)), 1)

    def aim_m(self, layer: int) -> float:
        """Return the height of a layer. The heights are used again if the band has too few."""
        return self._base_m + LAYER_M * (layer % self.most_layers)

    @property
    def top_aim_m(self) -> float:
        return self.aim_m(self.layers - 1)

    def lowest_m(self, aim_m: float) -> float:
        return max(aim_m - _BELOW_AIM_M, self.floor_m)

    def highest_on_patrol_m(self, aim_m: float) -> float:
        return min(aim_m + _ABOVE_AIM_M, self.ceiling_m)

    @cached_property
    def too_tall(self) -> list[Obstacle]:
        """The obstacles that a drone must fly round."""
        return [self._scenario.obstacles[i] for i in np.flatnonzero(self._clearing_m > self.ceiling_m)]

    def is_beside_obstacle(self, xy: np.ndarray) -> np.ndarray:
        """Return, for each place, whether it is too close to an obstacle for a take-off or a landing."""
        is_beside = np.zeros(len(xy), dtype=bool)
        if self._scenario.obstacles:
            is_beside[self._tree.query(shapely.points(xy), "dwithin", BESIDE_OBSTACLE_M + _LAUNCH_MARGIN_M)[0]] = True
        return is_beside

    def clearing_m(self, xy: np.ndarray, spacing_m: float) -> np.ndarray:
        """Return the height that clears the obstacles round each of a path's points, which are this far apart."""
        heights = np.zeros(len(xy))
        if (self._clearing_m > self.floor_m).any():
            point, obstacle = self._tree.query(shapely.points(xy), "dwithin", BESIDE_OBSTACLE_M + spacing_m)
            can_clear = self._clearing_m[obstacle] <= self.ceiling_m
            np.maximum.at(heights, point[can_clear], self._clearing_m[obstacle[can_clear]])
        return heights

    @cached_property
    def _clearing_m(self) -> np.ndarray:
        margin_m = _OBSTACLE_MARGIN_M if self._scenario.terrain else 0
        return np.array([obstacle.height_m for obstacle in self._scenario.obstacles]) + ABOVE_OBSTACLE_M + margin_m

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(obstacle_shapes(self._scenario, self._scenario.obstacles))


def obstacle_shapes(scenario: Scenario, obstacles: Sequence[Obstacle]) -> list[shapely.Geometry]:
    """Return each obstacle as a line or a point on the scenario's plane."""
    xy = scenario.geometry.plane.to_metres([point for obstacle in obstacles for point in obstacle.points])
    lines = np.split(xy, np.cumsum([len(obstacle.points) for obstacle in obstacles]))[:-1]
    return list(map(line_or_point, lines))
