"""Checks the tasks and the kept sorties: rules 2 and 16, and the optional tasks of rule 17.

Whether a pass along a road counts for its task is decided here, for the replay and the shift's figures too.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from core.model.orders import KeptSortie
from core.model.plan import Plan, Sortie
from core.model.scenario import Scenario, Task
from core.model.violations import Rule, Subject, Violation
from core.validation.motion import SortieMotion, flight_of
from core.validation.tolerances import TOLERANCE_S, least_flight_s


def check_kept_sorties(scenario: Scenario, plan: Plan) -> Iterator[Violation]:
    for kept in scenario.kept_sorties:
        if not any(obeys(plan, sortie, kept) for sortie in plan.sorties):
            yield Violation(Rule.KEPT_SORTIE_NOT_FLOWN, Subject(kept.truck), road=kept.roads[0])


def obeys(plan: Plan, sortie: Sortie, kept: KeptSortie) -> bool:
    """Return whether the sortie is flown as the kept sortie orders."""
    if sortie.truck != kept.truck or sortie.launch_stop is None:
        return False
    stops = plan.trucks[sortie.truck].stops
    return (
        [(p.road, p.reverse) for p in sortie.patrols] == [(p.road, p.reverse) for p in kept.patrols]
        and kept.launch in (None, stops[sortie.launch_stop].node)
        and kept.recovery in (None, stops[sortie.recovery_stop].node)
    )


class _Passage(NamedTuple):
    """A road travelled from end to end."""

    done_s: float
    truck: int
    is_flown: bool


def may_patrol(task: Task, truck: int, *, is_flown: bool) -> bool:
    """Return whether a pass by this truck, or by a drone of it, counts for the task if it ends by `deadline_s`."""
    return _suits_vehicle(task, is_flown) and task.truck in (None, truck)


def deadline_s(task: Task) -> float:
    """Return the latest time at which a patrol may end and still count."""
    return math.inf if task.due_s is None else task.due_s + TOLERANCE_S


def patrolled_roads(scenario: Scenario, plan: Plan) -> set[str]:
    """Return the roads whose tasks are done as ordered. The plan must name nothing that the scenario lacks."""
    passages = _passages(scenario, plan, [flight_of(scenario, plan, sortie) for sortie in plan.sorties])
    return {task.road for task in scenario.tasks if _is_done(task, passages[task.road])}


def check_tasks(
    scenario: Scenario, plan: Plan, flights: list[SortieMotion], *, allow_left_out: bool
) -> Iterator[Violation]:
    passages = _passages(scenario, plan, flights)
    reasons = {item.road: item.reason for item in plan.left_out}
    for task in filter(scenario.is_required, scenario.tasks):
        if _is_done(task, passages[task.road]):
            continue
        if task.road not in reasons:
            yield _why_not_done(task, passages[task.road])
        elif not allow_left_out:
            yield Violation(Rule.LEFT_OUT, road=task.road, reason=reasons[task.road])


def _passages(scenario: Scenario, plan: Plan, flights: list[SortieMotion]) -> dict[str | None, list[_Passage]]:
    passages = defaultdict(list)
    for truck, route in enumerate(plan.trucks):
        for stop in route.stops[1:]:
            passages[stop.patrolled_road(scenario.fleet)].append(_Passage(stop.arrive_s, truck, is_flown=False))
    for sortie, flight in zip(plan.sorties, flights, strict=True):
        is_stated = scenario.fleet.height_m is not None
        for patrol, end_s in zip(sortie.patrols, flight.patrolled_s, strict=True):
            done_s = end_s if is_stated else sortie.takeoff_s + least_flight_s(scenario, end_s - sortie.takeoff_s)
            passages[patrol.road].append(_Passage(done_s, sortie.truck, is_flown=True))
    return passages


def _suits_vehicle(task: Task, is_flown: bool) -> bool:
    return not (task.truck_only if is_flown else task.drone_only)


def _allowed(task: Task, passages: list[_Passage]) -> list[_Passage]:
    return [each for each in passages if may_patrol(task, each.truck, is_flown=each.is_flown)]


def _is_done(task: Task, passages: list[_Passage]) -> bool:
    return any(each.done_s <= deadline_s(task) for each in _allowed(task, passages))


def _why_not_done(task: Task, passages: list[_Passage]) -> Violation:
    if task.due_s is not None and (allowed := _allowed(task, passages)):
        return Violation(Rule.PATROL_LATE, road=task.road, amount=min(allowed).done_s, limit=task.due_s)
    if task.truck is not None and any(_suits_vehicle(task, each.is_flown) for each in passages):
        return Violation(Rule.WRONG_CREW, Subject(task.truck), road=task.road)
    return Violation(Rule.NOT_PATROLLED, road=task.road)
