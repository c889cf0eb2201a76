"""The rules for drones in the air: 3, 5, 11, 12 and 13."""

from collections.abc import Iterator
from functools import cache

from core.model.plan import Plan, Sortie
from core.model.scenario import Scenario
from core.model.validation.airspace import NoFlyZones
from core.model.validation.motion import Drive, FlightPath, Motion, furthest_apart, truck_motion
from core.model.validation.naming import sortie_subjects
from core.model.validation.tolerances import TOLERANCE_S, least_flight_s, range_limit_m
from core.wording import clock, road_label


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
        yield f"is {metres:,.0f} m from its truck at {clock(time_s)}, beyond the range of {range_m:,g} m"
