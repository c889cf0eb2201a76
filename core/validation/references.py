"""Checks that everything a plan names exists and connects. Otherwise the plan cannot be drawn or replayed."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

from core.model.plan import Plan, Sortie, Stop
from core.model.scenario import Scenario
from core.model.violations import Rule, Subject, Violation


def check_references(scenario: Scenario, plan: Plan, subjects: list[Subject]) -> Iterator[Violation]:
    if len(plan.trucks) != len(scenario.crews):
        yield Violation(Rule.WRONG_TRUCK_COUNT, amount=len(plan.trucks), limit=len(scenario.crews))
        return
    for truck, route in enumerate(plan.trucks):
        yield from _check_route(scenario, route.stops, Subject(truck))
    for sortie, subject in zip(plan.sorties, subjects, strict=True):
        if sortie.truck in range(len(plan.trucks)):
            yield from _check_sortie(scenario, plan, sortie, subject)
        else:
            yield Violation(Rule.UNKNOWN_TRUCK, subject, amount=sortie.truck + 1, limit=len(plan.trucks))
    yield from _check_aloft_drones(scenario, plan)
    for charge in plan.charges if scenario.fleet.batteries else ():
        if charge.truck not in range(len(plan.trucks)) or charge.battery not in range(scenario.fleet.batteries or 0):
            yield Violation(Rule.UNKNOWN_CHARGED_BATTERY, battery=charge.battery + 1, amount=charge.truck + 1)


def _check_route(scenario: Scenario, stops: tuple[Stop, ...], subject: Subject) -> Iterator[Violation]:
    for i, stop in enumerate(stops):
        if stop.node not in scenario.node_by_id:
            yield Violation(Rule.UNKNOWN_NODE, subject, stop=i, node=stop.node)
    for i, (last, stop) in enumerate(pairwise(stops), 1):
        if stop.road is None:
            yield Violation(Rule.MISSING_ROAD, subject, stop=i)
        elif (road := scenario.road_by_id.get(stop.road)) is None:
            yield Violation(Rule.UNKNOWN_ROAD, subject, stop=i, road=stop.road)
        elif {last.node, stop.node} != {road.start, road.end}:
            yield Violation(Rule.DISCONNECTED_ROAD, subject, stop=i, road=road.id, node=stop.node, other_node=last.node)


def _check_sortie(scenario: Scenario, plan: Plan, sortie: Sortie, subject: Subject) -> Iterator[Violation]:
    crew = scenario.crews[sortie.truck]
    stops = range(len(plan.trucks[sortie.truck].stops))
    if sortie.drone not in range(crew.drones):
        yield Violation(Rule.UNKNOWN_DRONE, subject, amount=sortie.drone + 1, limit=crew.drones)
    if sortie.launch_stop is None and all(state.drone != sortie.drone for state in crew.aloft):
        yield Violation(Rule.MISSING_LAUNCH, subject)
    if sortie.recovery_stop not in stops or (sortie.launch_stop or 0) not in stops:
        yield Violation(Rule.UNKNOWN_STOP, subject)
    elif sortie.recovery_stop < (sortie.launch_stop or 0):
        yield Violation(Rule.RECOVERY_BEFORE_LAUNCH, subject)
    for patrol in sortie.patrols:
        if patrol.road not in scenario.road_by_id:
            yield Violation(Rule.UNKNOWN_PATROL_ROAD, subject, road=patrol.road)
    turns = [*sortie.return_via, *(point for patrol in sortie.patrols for point in patrol.via)]
    if scenario.fleet.height_m is not None and sortie.track:
        turns += [(x, y) for _, x, y, _ in sortie.track]
        yield from _check_spans(sortie, subject)
    if scenario.geographic and any(abs(x) > 180 or abs(y) > 90 for x, y in turns):
        yield Violation(Rule.TURN_OFF_THE_GLOBE, subject)


def _check_spans(sortie: Sortie, subject: Subject) -> Iterator[Violation]:
    """Check that each patrol names a part of the track, and that those parts follow one another (rule 20)."""
    if len(sortie.track) < 2:
        yield Violation(Rule.TRACK_TOO_SHORT, subject)
    done = 0
    for patrol in sortie.patrols:
        first, last = patrol.span or (0, 0)
        if not done <= first < last < len(sortie.track):
            yield Violation(Rule.BROKEN_SPAN, subject, road=patrol.road)
        done = last


def _check_aloft_drones(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    """Check that each drone that starts in the air has exactly one sortie without a launch (rule 18)."""
    recoveries = Counter((sortie.truck, sortie.drone) for sortie in plan.sorties if sortie.launch_stop is None)
    for truck, crew in enumerate(scenario.crews):
        for state in crew.aloft:
            if (times := recoveries[truck, state.drone]) != 1:
                rule = Rule.ALOFT_RECOVERED_AGAIN if times else Rule.ALOFT_NOT_RECOVERED
                yield Violation(rule, Subject(truck, state.drone), amount=times, limit=1)
