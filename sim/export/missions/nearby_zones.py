"""The no-fly zones near a flight: what its mission must keep clear of, and their outlines for a fence."""

from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike

from core.model.plane import unwrap
from core.model.scenario import Point, Scenario
from core.model.zones import unbroken, zone_shape

NEAR_M = 1000
MOST_FENCE_CORNERS = 64  # PX4 stores no more than this.
_SLACKS_M = (0, 1, 2, 5, 10, 20, 50, 100)
_PROBE = 1e-4


def metres_per_unit(scenario: Scenario, point: np.ndarray) -> np.ndarray:
    """Return the length of one unit of the scenario's x, and of its y, at this point."""
    return scenario.geometry.plane.step_lengths(point - [(_PROBE, 0), (0, 0), (0, _PROBE)]) / _PROBE


class NearbyZones:
    """The zones near a path. Points are in the scenario's coordinates, only scaled so that edges stay straight."""

    def __init__(self, scenario: Scenario, path: np.ndarray) -> None:
        self._scenario = scenario
        self._scale = metres_per_unit(scenario, path[0])
        self._path = shapely.LineString(self._to_metres(path))
        zones = [
            shapely.transform(zone_shape(scenario, zone), lambda corners: corners * self._scale)
            for zone in scenario.no_fly_zones
        ]
        reach_m = NEAR_M + scenario.fleet.clearance_m
        self._zones = [zone for zone in zones if zone.distance(self._path) <= reach_m]

    @property
    def nearest_m(self) -> float:
        """Return the distance from the path to the nearest zone, or infinity if none is near."""
        return self._distance(self._path)

    def room_m(self, start: ArrayLike, end: ArrayLike) -> float:
        """Return how far a straight flight stays outside the zones' clearance."""
        if not self._zones:
            return np.inf
        line = shapely.LineString(self._to_metres(np.array([start, end])))
        return self._distance(line) - self._scenario.fleet.clearance_m

    @cached_property
    def fence(self) -> list[list[Point]]:
        """Return clockwise outlines, grown a little if that cuts their corners to what an autopilot stores."""
        for slack_m in _SLACKS_M:
            outlines = [self._outline(self._coarser(zone, slack_m)) for zone in self._zones]
            if sum(map(len, outlines)) <= MOST_FENCE_CORNERS:
                return outlines
        return [self._outline(zone) for zone in self._zones]

    def _coarser(self, zone: shapely.Polygon, slack_m: float) -> shapely.Polygon:
        """Return a simpler outline that covers the zone and leaves the path half of its room, or else the zone."""
        gap_m = zone.distance(self._path)
        slack_m = min(slack_m, gap_m / 3)
        grown = shapely.Polygon(zone.buffer(slack_m, join_style="mitre").simplify(slack_m).exterior)
        is_simpler = len(grown.exterior.coords) < len(zone.exterior.coords)
        return grown if is_simpler and grown.covers(zone) and grown.distance(self._path) >= gap_m / 2 else zone

    def _outline(self, zone: shapely.Polygon) -> list[Point]:
        corners = np.array(shapely.orient_polygons(zone, exterior_cw=True).exterior.coords[:-1]) / self._scale
        return [(x, y) for x, y in unwrap(corners, 0).round(7).tolist()]

    def _distance(self, line: shapely.LineString) -> float:
        return min((zone.distance(line) for zone in self._zones), default=np.inf)

    def _to_metres(self, points: ArrayLike) -> np.ndarray:
        return unbroken(self._scenario, points) * self._scale
