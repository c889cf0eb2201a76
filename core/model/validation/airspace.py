"""The rules for no-fly zones: keeping out (3) and keeping clear (13)."""

from collections.abc import Iterator

import numpy as np
import shapely

from core.model.scenario import Point, Scenario
from core.model.validation.motion import metres_per_unit
from core.model.validation.tolerances import least_clearance_m
from core.model.zones import drawn_in, edge_tolerance, merged_zones, unbroken, zone_shape


class NoFlyZones:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._shapes = np.array([zone_shape(scenario, zone) for zone in scenario.no_fly_zones], dtype=object)
        self._tree = shapely.STRtree(self._shapes)
        self._interior = drawn_in(merged_zones(scenario, scenario.no_fly_zones), edge_tolerance(scenario))
        shapely.prepare(self._interior)

    def faults(self, path: list[Point]) -> Iterator[str]:
        scenario = self._scenario
        if not scenario.no_fly_zones:
            return
        points = unbroken(scenario, path)
        line = shapely.LineString(points) if np.ptp(points, axis=0).any() else shapely.Point(points[0])
        entered = np.zeros(len(self._shapes), dtype=bool)
        if self._interior.intersects(line):
            # On a seam, the line is only at the edge of each of the two.
            entered = shapely.dwithin(self._shapes, self._interior.intersection(line), edge_tolerance(scenario) / 2)
        yield from (f"enters no-fly zone {scenario.no_fly_zones[i].id}" for i in np.flatnonzero(entered))
        if clearance_m := scenario.fleet.clearance_m:
            scale = metres_per_unit(scenario, line.centroid.y)
            near = np.sort(self._tree.query(line, "dwithin", clearance_m / max(min(scale), 1e-9)))  # 0 at a pole
            gaps_m = shapely.distance(
                *(shapely.transform(each, lambda xy: xy * scale) for each in (self._shapes[near], line))
            )
            for i, gap_m in zip(near, gaps_m, strict=True):
                if gap_m < least_clearance_m(clearance_m) and not entered[i]:
                    name = scenario.no_fly_zones[i].id
                    yield f"passes {gap_m:.1f} m from no-fly zone {name}, and must keep {clearance_m:g} m clear"
