"""The rules for drones in the air: 3, 5, 11, 12 and 13.

The rules for no-fly zones: keeping out (3) and keeping clear (13).
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
import shapely

from core.model.plan import Plan, Sortie
from core.model.scenario import Point, Scenario
from core.model.zones import drawn_in, edge_tolerance, merged_zones, unbroken, zone_shape
from core.text.places import road_label
from core.text.units import format_duration
from core.validation.motion import Drive, FlightPath, Motion, furthest_apart, metres_per_unit, truck_motion
from core.validation.tolerances import TOLERANCE_S, least_clearance_m, least_flight_s, range_limit_m
from core.validation.violations import sortie_subjects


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


def flying_faults(
    scenario: Scenario, plan: Plan, drives: list[list[Drive]], flights: list[FlightPath]
) -> Iterator[str]:
    zones = NoFlyZones(scenario)
    subjects = sortie_subjects(scenario, plan)
    motion_of = cache(lambda truck: truck_motion(scenario, plan.trucks[truck], drives[truck]))
    for index, (sortie, (motion, _)) in enumerate(zip(plan.sorties, flights, strict=True)):
        faults = [*_roads(scenario, sortie), *_duration(scenario, sortie, motion), *zones.faults(motion.points)]
        if scenario.fleet.max_range_m is not None and sortie.launch_stop is not None:
            faults += _range(scenario, sortie, motion, motion_of(sortie.truck), scenario.fleet.max_range_m)
        yield from (f"{subjects[index]} {fault}." for fault in faults)


def _roads(scenario: Scenario, sortie: Sortie) -> Iterator[str]:
    """Rule 3, and the fleet's limit on roads."""
    limit = scenario.fleet.max_roads_per_sortie
    if limit is not None and len(sortie.patrols) > limit:
        yield f"patrols {len(sortie.patrols)} roads, and the limit is {limit}"
    for patrol in sortie.patrols:
        if scenario.road_by_id[patrol.road].tunnel:
            yield f"patrols {road_label(scenario, patrol.road)} from the air, and it is a tunnel"


def _duration(scenario: Scenario, sortie: Sortie, motion: Motion) -> Iterator[str]:
    """Rules 5, 11 and 12."""
    fleet, aloft_s, path_s = scenario.fleet, sortie.landing_s - sortie.takeoff_s, motion.times[-1] - sortie.takeoff_s
    if aloft_s < least_flight_s(scenario, path_s) + fleet.descent_s - TOLERANCE_S:
        counted = [*["the wind"] * bool(scenario.wind), *["climb and descent"] * bool(fleet.climb_s or fleet.descent_s)]
        path = f"its path, with {', '.join(counted)}," if counted else "its path"
        yield f"flies too fast: {path} takes {path_s + fleet.descent_s:.2f} s, not {aloft_s:.2f} s"
    if sortie.launch_stop is not None and aloft_s > fleet.flight_limit_s + TOLERANCE_S:
        yield f"is in the air for {aloft_s:.2f} s, past the limit of {fleet.flight_limit_s:g} s"


def _range(scenario: Scenario, sortie: Sortie, drone: Motion, truck: Motion, range_m: float) -> Iterator[str]:
    """Rule 13."""
    metres, time_s = furthest_apart(scenario, drone, truck, sortie.takeoff_s, sortie.landing_s)
    if metres > range_limit_m(range_m):
        yield f"is {metres:,.0f} m from its truck at {format_duration(time_s)}, beyond the range of {range_m:,g} m"
