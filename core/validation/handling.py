"""The rules for launches and recoveries: 4, 6, 7, 14, and the start states of 18."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from core.model.numbering import sortie_numbers
from core.model.plan import Plan, Sortie
from core.model.scenario import Scenario
from core.text.places import place_label, vehicle_label
from core.text.units import format_duration
from core.validation.tolerances import TOLERANCE_S
from core.validation.violations import of_truck, sortie_subjects


def handling_faults(scenario: Scenario, plan: Plan) -> Iterator[str]:
    for subject, sortie in zip(sortie_subjects(scenario, plan), plan.sorties, strict=True):
        for fault in (
            *_launch(scenario, plan, sortie),
            *_start_state(scenario, sortie),
            *_recovery(scenario, plan, sortie),
        ):
            yield f"{subject} {fault}."
    yield from _one_sortie_at_a_time(scenario, plan)
    yield from _one_drone_at_a_time(scenario, plan)


def _launch(scenario: Scenario, plan: Plan, sortie: Sortie) -> Iterator[str]:
    """Rules 4 and 6."""
    if sortie.launch_stop is None:
        return
    stop = plan.trucks[sortie.truck].stops[sortie.launch_stop]
    if not sortie.patrols:
        yield "patrols no road"
    if scenario.node_by_id[stop.node].no_stop:
        yield f"is launched at {place_label(scenario, stop.node)}, where the truck may not stop"
    if not stop.arrive_s + scenario.fleet.launch_s - TOLERANCE_S <= sortie.takeoff_s <= stop.depart_s + TOLERANCE_S:
        yield f"takes off at {format_duration(sortie.takeoff_s)}, when the truck is not standing ready"


def _recovery(scenario: Scenario, plan: Plan, sortie: Sortie) -> Iterator[str]:
    """Rules 4, 6 and 14."""
    stop = plan.trucks[sortie.truck].stops[sortie.recovery_stop]
    if scenario.node_by_id[stop.node].no_stop:
        yield f"is recovered at {place_label(scenario, stop.node)}, where the truck may not stop"
    if not stop.arrive_s - TOLERANCE_S <= sortie.landing_s <= stop.depart_s - scenario.fleet.recovery_s + TOLERANCE_S:
        yield f"lands at {format_duration(sortie.landing_s)}, when the truck is not standing ready"
    if scenario.fleet.truck_waits and sortie.recovery_stop != (sortie.launch_stop or 0):
        yield "is in the air while the truck drives, and the truck must wait for its drones"


def _start_state(scenario: Scenario, sortie: Sortie) -> Iterator[str]:
    """Rule 18."""
    crew = scenario.crews[sortie.truck]
    if sortie.launch_stop is None:
        aloft = next(state for state in crew.aloft if state.drone == sortie.drone)
        if abs(sortie.takeoff_s - aloft.at_s) > TOLERANCE_S:
            yield f"begins at {sortie.takeoff_s:.2f} s, and its drone is free in the air at {aloft.at_s:.2f} s"
        if sortie.landing_s > aloft.land_by_s + TOLERANCE_S:
            yield f"lands at {sortie.landing_s:.2f} s, and its drone must be down by {aloft.land_by_s:.2f} s"
        return
    for grounded in (state for state in crew.grounded if state.drone == sortie.drone):
        if grounded.until_s is None:
            yield "uses a drone that is out of service"
        elif sortie.takeoff_s - scenario.fleet.launch_s < grounded.until_s - TOLERANCE_S:
            yield f"is launched while its drone is grounded, until {format_duration(grounded.until_s)}"


def _one_sortie_at_a_time(scenario: Scenario, plan: Plan) -> Iterator[str]:
    """Rule 7, and the battery swap of rule 6. A flight that is under way at the start comes before any launch."""
    fleet, by_drone = scenario.fleet, defaultdict(list)
    for number, sortie in zip(sortie_numbers(scenario, plan), plan.sorties, strict=True):
        flight = sortie.launch_stop is not None, sortie.takeoff_s, sortie.landing_s, number
        by_drone[sortie.truck, sortie.drone].append(flight)
    for (truck, drone), flights in by_drone.items():
        for (_, _, landing_s, earlier), (_, takeoff_s, _, later) in pairwise(sorted(flights)):
            ready_s = landing_s + fleet.recovery_s + fleet.swap_s + fleet.launch_s
            if takeoff_s < ready_s - TOLERANCE_S:
                yield (
                    f"{vehicle_label(scenario, truck, drone)} is not ready to take "
                    f"off at {format_duration(takeoff_s)} for "
                    f"sortie {later}: after sortie {earlier} it needs {ready_s - takeoff_s:.2f} s more."
                )


def _one_drone_at_a_time(scenario: Scenario, plan: Plan) -> Iterator[str]:
    """Rule 6."""
    fleet, by_truck = scenario.fleet, defaultdict(list)
    for number, sortie in zip(sortie_numbers(scenario, plan), plan.sorties, strict=True):
        if sortie.launch_stop is not None:
            by_truck[sortie.truck].append((sortie.takeoff_s - fleet.launch_s, sortie.takeoff_s, number))
        by_truck[sortie.truck].append((sortie.landing_s, sortie.landing_s + fleet.recovery_s, number))
    for truck, jobs in by_truck.items():
        jobs.sort(key=lambda job: job[0] + job[1])  # by their middles, so that one of no duration keeps its place
        for (_, done_s, earlier), (begun_s, _, later) in pairwise(jobs):
            if begun_s < done_s - TOLERANCE_S:
                yield (
                    f"The crew{of_truck(scenario, truck)} handles two drones at once at {format_duration(begun_s)}, "
                    f"for sorties {min(earlier, later)} and {max(earlier, later)}."
                )
