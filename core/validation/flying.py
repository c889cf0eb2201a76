"""Checks the flights: rules 3, 5, 11, 12 and 13, and the fleet's allowance for traffic."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import shapely

from core.model.plan import Plan, Sortie
from core.model.scenario import Point, Scenario
from core.model.violations import Rule, Subject, Violation
from core.model.zones import drawn_in, edge_tolerance, line_or_point, merged_zones, unbroken, zone_shape
from core.validation.batteries import charges_at_takeoff_s
from core.validation.motion import Drive, Motion, SortieMotion, furthest_apart, metres_per_unit, truck_motion
from core.validation.separation import check_separation
from core.validation.tolerances import TOLERANCE_S, least_clearance_m, least_flight_s, range_limit_m
from core.validation.tracks import TrackChecker


class _NoFlyZones:
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._shapes = np.array([zone_shape(scenario, zone) for zone in scenario.no_fly_zones], dtype=object)
        self._tree = shapely.STRtree(self._shapes)
        self._interior = drawn_in(merged_zones(scenario, scenario.no_fly_zones), edge_tolerance(scenario))
        shapely.prepare(self._interior)

    def check(self, path: list[Point] | np.ndarray, subject: Subject) -> Iterator[Violation]:
        """Check that the path stays out of every zone, and keeps the fleet's clearance from it."""
        scenario = self._scenario
        if not scenario.no_fly_zones:
            return
        line = line_or_point(unbroken(scenario, path))
        entered = np.zeros(len(self._shapes), dtype=bool)
        if self._interior.intersects(line):
            # A line along the seam between two zones only touches the edge of each, and enters both.
            entered = shapely.dwithin(self._shapes, self._interior.intersection(line), edge_tolerance(scenario) / 2)
        for i in np.flatnonzero(entered):
            yield Violation(Rule.ZONE_ENTERED, subject, zone=scenario.no_fly_zones[i].id)
        if clearance_m := scenario.fleet.clearance_m:
            scale = metres_per_unit(scenario, line.centroid.y)
            near = np.sort(self._tree.query(line, "dwithin", clearance_m / max(min(scale), 1e-9)))  # 0 at a pole
            gaps_m = shapely.distance(
                *(shapely.transform(each, lambda xy: xy * scale) for each in (self._shapes[near], line))
            )
            for i, gap_m in zip(near, gaps_m.tolist(), strict=True):
                if gap_m < least_clearance_m(clearance_m) and not entered[i]:
                    zone = scenario.no_fly_zones[i].id
                    yield Violation(Rule.ZONE_TOO_CLOSE, subject, zone=zone, amount=gap_m, limit=clearance_m)


def check_flying(
    scenario: Scenario, plan: Plan, subjects: list[Subject], drives: list[list[Drive]], flights: list[SortieMotion]
) -> Iterator[Violation]:
    zones = _NoFlyZones(scenario)
    range_m = scenario.fleet.max_range_m
    tracks = None if scenario.fleet.height_m is None else TrackChecker(scenario, plan)
    motion_of = cache(lambda truck: truck_motion(scenario, plan.trucks[truck], drives[truck]))
    for sortie, subject, (motion, *_) in zip(plan.sorties, subjects, flights, strict=True):
        yield from _check_roads(scenario, sortie, subject)
        yield from _check_duration(scenario, sortie, motion, subject)
        yield from zones.check(motion.points, subject)
        if tracks:
            yield from tracks.check(sortie, subject, motion_of(sortie.truck))
        if range_m is not None and sortie.launch_stop is not None:
            metres, at_s = furthest_apart(scenario, motion, motion_of(sortie.truck), sortie.takeoff_s, sortie.landing_s)
            if metres > range_limit_m(range_m):
                yield Violation(Rule.OUT_OF_RANGE, subject, amount=metres, limit=range_m, at_s=at_s)
    if tracks and scenario.fleet.separation_m:
        yield from check_separation(scenario, plan, subjects)


def _check_roads(scenario: Scenario, sortie: Sortie, subject: Subject) -> Iterator[Violation]:
    limit = scenario.fleet.max_roads_per_sortie
    if limit is not None and len(sortie.patrols) > limit:
        yield Violation(Rule.TOO_MANY_ROADS, subject, amount=len(sortie.patrols), limit=limit)
    for patrol in sortie.patrols:
        if scenario.road_by_id[patrol.road].tunnel:
            yield Violation(Rule.TUNNEL_FLOWN, subject, road=patrol.road)


def _check_duration(scenario: Scenario, sortie: Sortie, motion: Motion, subject: Subject) -> Iterator[Violation]:
    fleet = scenario.fleet
    aloft_s = sortie.landing_s - sortie.takeoff_s
    path_s = motion.times[-1] - sortie.takeoff_s
    if fleet.height_m is None and aloft_s < least_flight_s(scenario, path_s) + fleet.descent_s - TOLERANCE_S:
        yield Violation(Rule.FLIGHT_TOO_FAST, subject, amount=aloft_s, limit=path_s + fleet.descent_s)
    if sortie.launch_stop is not None and aloft_s > fleet.flight_limit_s + TOLERANCE_S:
        yield Violation(Rule.FLIGHT_TOO_LONG, subject, amount=aloft_s, limit=fleet.flight_limit_s)


def check_traffic_allowance(
    scenario: Scenario, plan: Plan, subjects: list[Subject], flights: list[SortieMotion]
) -> Iterator[Violation]:
    """Check that each battery lasts if driving takes as much longer as the fleet allows for."""
    held_s = charges_at_takeoff_s(scenario, plan)
    in_traffic = _ready_after_pauses if scenario.fleet.pilot_holds else _ready_in_traffic
    for truck in range(len(plan.trucks) if scenario.fleet.traffic_percent else 0):
        for index, ready_s in in_traffic(scenario, plan, truck, flights):
            if (aloft_s := ready_s - plan.sorties[index].takeoff_s) - held_s[index] > TOLERANCE_S:
                yield Violation(Rule.BATTERY_SHORT_IN_TRAFFIC, subjects[index], amount=aloft_s, limit=held_s[index])


def _ready_after_pauses(
    scenario: Scenario, plan: Plan, truck: int, _flights: list[SortieMotion]
) -> Iterator[tuple[int, float]]:
    """Yield each launched sortie's index, and when it lands if its pilot pauses it for all of its truck's delay.

    The crew's other drones are paused too, so no wait for one of them makes up any time (rule 27).
    """
    driven_s = plan.trucks[truck].driven_s()
    for index, sortie in enumerate(plan.sorties):
        if sortie.truck == truck and sortie.launch_stop is not None:
            driving_s = driven_s[sortie.recovery_stop] - driven_s[sortie.launch_stop]
            yield index, sortie.landing_s + scenario.fleet.traffic_percent / 100 * driving_s


def _ready_in_traffic(
    scenario: Scenario, plan: Plan, truck: int, flights: list[SortieMotion]
) -> Iterator[tuple[int, float]]:
    """Yield each sortie's index, and when the crew is ready to recover it if the traffic begins at its launch.

    A drone that takes off after that launch is assumed to be late by all the delay up to its own launch.
    """
    fleet = scenario.fleet
    share = fleet.traffic_percent / 100
    driven_s = plan.trucks[truck].driven_s()
    aloft: dict[int, float] = {}  # for each sortie in the air, the crew's clock as delayed since its launch
    last_stop = 0
    for stop, handlings in sorted(plan.handlings(truck).items()):
        aloft = {index: now + (1 + share) * (driven_s[stop] - driven_s[last_stop]) for index, now in aloft.items()}
        last_stop = stop
        for index, is_launch in handlings:
            sortie = plan.sorties[index]
            if not is_launch and index in aloft:
                yield index, aloft.pop(index)
            for other, now in aloft.items():
                waiting = plan.sorties[other]
                if (sortie.takeoff_s if is_launch else sortie.landing_s) > waiting.landing_s - TOLERANCE_S:
                    continue  # on a tie, the crew may take the waiting drone first
                if is_launch:
                    aloft[other] = max(now + fleet.launch_s, sortie.takeoff_s)
                else:
                    late_s = share * max(driven_s[sortie.launch_stop or 0] - driven_s[waiting.launch_stop or 0], 0)
                    down_s = min(flights[index].soonest_landing_s, sortie.landing_s)
                    aloft[other] = max(now, down_s + late_s) + fleet.recovery_s
            if is_launch:
                aloft[index] = sortie.takeoff_s
