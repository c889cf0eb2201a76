"""Names the cause when the search's best plan lacks a task, or breaks a rule."""

import math
from collections.abc import Sequence

import numpy as np

from core.errors import NoPlanError, SearchFailedError, StrandedError
from core.feasibility.diagnosis import TravelModel
from core.feasibility.sortie_finder import FeasibleSortie
from core.model.plan import Plan
from core.model.scenario import Task
from core.model.task_issues import Cause, Hindrance, TaskIssue
from core.model.violations import Rule, Violation
from core.text.units import format_duration
from core.text.violations import describe_violation
from core.validation import TOLERANCE_S


def unplaced_issue(travel: TravelModel, plan: Plan, task: Task) -> TaskIssue:
    """Explain why the plan lacks a task that could be served by itself."""
    shift_s = travel.scenario.shift_s
    if _lacks_charge(travel, plan, task):
        hindrance = Hindrance(Cause.UNPLACED_FOR_CHARGE)
    elif task.due_s is not None:
        hindrance = Hindrance(Cause.UNPLACED_BY_DUE_TIME, limit=task.due_s)
    elif shift_s is not None:
        hindrance = Hindrance(Cause.UNPLACED_IN_SHIFT, limit=shift_s)
    else:
        hindrance = Hindrance(Cause.UNPLACED)
    return TaskIssue(road=task.road, hindrance=hindrance)


def _lacks_charge(travel: TravelModel, plan: Plan, task: Task) -> bool:
    """Return whether the task must be flown, and no pack that is left at the end of the plan holds its sortie."""
    scenario = travel.scenario
    fleet = scenario.fleet
    if fleet.batteries is None or fleet.chargers or travel.truck_hindrance(task) is None:
        return False
    if not isinstance(flight := travel.flight(task), FeasibleSortie):
        return False
    crews = [crew for crew in travel.crews_for(task) if scenario.crews[crew].drones_left]
    left_s = {(crew, pack): held_s for crew in crews for pack, held_s in enumerate(scenario.crews[crew].battery_left_s)}
    left_s |= {(crew, pack): 0.0 for crew in crews for pack in scenario.crews[crew].lost_batteries}
    for sortie in plan.sorties:
        if (pack := (sortie.truck, sortie.battery or 0)) in left_s:
            left_s[pack] -= sortie.landing_s - sortie.takeoff_s
    fullest_s = max(left_s.values(), default=fleet.max_flight_s)
    if task.due_s is None and scenario.shift_s is None:  # Nothing else limits it.
        return fullest_s < fleet.max_flight_s
    patrol_s = travel.flight_model.patrol_s(task.road)[flight.reverse]
    return fullest_s < travel.flight_model.sortie_s(patrol_s) + fleet.reserve_s


def failure(travel: TravelModel, violations: Sequence[Violation]) -> NoPlanError:
    """Return the error for a search whose best plan has these violations."""
    scenario = travel.scenario
    by_rule = {violation.rule: violation for violation in reversed(violations)}
    if Rule.SHIFT_OVERRUN in by_rule and (error := _too_far_for_the_shift(travel)):
        return error
    is_under_way = any(crew.aloft for crew in scenario.crews)
    if (violation := by_rule.get(Rule.BATTERY_TOO_LOW)) and not scenario.fleet.chargers:
        cause = "the batteries have too little charge, and there is no charger"
    elif scenario.shift_s is not None and (
        violation := by_rule.get(Rule.SHIFT_OVERRUN) or by_rule.get(Rule.KEPT_SORTIE_NOT_FLOWN)
    ):
        duties = ["the kept sorties"] * bool(scenario.kept_sorties) + ["the drones in the air"] * is_under_way
        cause = "no plan was found that fits into the shift" + f" with {' and '.join(duties)}" * bool(duties)
    elif (violation := by_rule.get(Rule.DRONES_TOO_CLOSE)) and is_under_way:
        cause = "no plan was found that keeps the drones that are in the air apart"
    else:
        violation = violations[0]
        cause = "the search found no plan that keeps every rule"
    return SearchFailedError(f"{cause}: {describe_violation(scenario, violation)}")


def _too_far_for_the_shift(travel: TravelModel) -> StrandedError | None:
    """Return an error if some truck cannot even drive straight to its end within the shift."""
    scenario = travel.scenario
    poses = travel.graph.poses
    for crew, start, end in zip(scenario.crews, poses.starts, poses.ends, strict=True):
        end_s = crew.start_s + float(travel.graph.times_from(np.array([start]))[0, end])
        if scenario.shift_s is not None and end_s > scenario.shift_s + TOLERANCE_S:
            return StrandedError(
                f"{crew.name} cannot reach its end before {format_duration(math.ceil(end_s))}, and the shift is "
                f"{format_duration(scenario.shift_s)}: lengthen the shift"
            )
    return None
