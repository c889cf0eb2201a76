"""Faults that leave a plan impossible to draw or replay: it names things that do not exist or do not connect."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from core.model.plan import Plan, Sortie
from core.model.scenario import Scenario
from core.text.places import road_label, vehicle_label
from core.text.units import pluralise
from core.validation.violations import of_truck, sortie_subjects


def reference_faults(scenario: Scenario, plan: Plan) -> list[str]:
    if len(plan.trucks) != len(scenario.crews):
        return [f"The plan uses {pluralise(len(plan.trucks), 'truck')}, and the scenario has {len(scenario.crews)}."]
    faults = [fault for truck in range(len(plan.trucks)) for fault in _route_faults(scenario, plan, truck)]
    for subject, sortie in zip(sortie_subjects(scenario, plan), plan.sorties, strict=True):
        if sortie.truck in range(len(plan.trucks)):
            faults += [f"{subject} {fault}." for fault in _sortie_faults(scenario, plan, sortie)]
        else:
            faults.append(f"{subject} belongs to truck {sortie.truck + 1}, which does not exist.")
    return [*faults, *_aloft_faults(scenario, plan)]


def _route_faults(scenario: Scenario, plan: Plan, truck: int) -> Iterator[str]:
    stops, whose = plan.trucks[truck].stops, of_truck(scenario, truck)
    for i, stop in enumerate(stops):
        if stop.node not in scenario.node_by_id:
            yield f"Stop {i}{whose} is at node {stop.node}, which the scenario does not have."
    for i, (last, stop) in enumerate(pairwise(stops), 1):
        if stop.road is None:
            yield f"Stop {i}{whose} does not say which road leads to it."
        elif (road := scenario.road_by_id.get(stop.road)) is None:
            yield f"Stop {i}{whose} is reached by road {stop.road}, which the scenario does not have."
        elif {last.node, stop.node} != {road.start, road.end}:
            yield f"Stop {i}{whose}: {road_label(scenario, road.id)} does not join {last.node} to {stop.node}."


def _sortie_faults(scenario: Scenario, plan: Plan, sortie: Sortie) -> Iterator[str]:
    crew, stops = scenario.crews[sortie.truck], range(len(plan.trucks[sortie.truck].stops))
    if sortie.drone not in range(crew.drones):
        yield f"uses drone {sortie.drone + 1}, and the truck carries {crew.drones}"
    if sortie.launch_stop is None and all(state.drone != sortie.drone for state in crew.aloft):
        yield "has no launch, and its drone does not start in the air"
    if sortie.recovery_stop not in stops or (sortie.launch_stop or 0) not in stops:
        yield "names a stop that the route does not have"
    elif sortie.recovery_stop < (sortie.launch_stop or 0):
        yield "is recovered before it is launched"
    for patrol in sortie.patrols:
        if patrol.road not in scenario.road_by_id:
            yield f"patrols road {patrol.road}, which the scenario does not have"
    turns = [*sortie.return_via, *(point for patrol in sortie.patrols for point in patrol.via)]
    if scenario.geographic and any(abs(x) > 180 or abs(y) > 90 for x, y in turns):
        yield "turns at a point that is not a longitude and latitude"


def _aloft_faults(scenario: Scenario, plan: Plan) -> Iterator[str]:
    """Rule 18: a drone that starts in the air has exactly one sortie without a launch."""
    brought_in = Counter((sortie.truck, sortie.drone) for sortie in plan.sorties if sortie.launch_stop is None)
    for truck, crew in enumerate(scenario.crews):
        for state in crew.aloft:
            if (times := brought_in[truck, state.drone]) != 1:
                sorties = f"{times} sorties bring" if times else "no sortie brings"
                yield f"{vehicle_label(scenario, truck, state.drone)} starts in the air, and {sorties} it in."
