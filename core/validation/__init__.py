"""Checks a plan against the rules of the problem, with its own arithmetic. docs/rules.md numbers the rules."""

from core.model.digest import scenario_digest
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.validation.driving import driving_faults
from core.validation.flying import flying_faults
from core.validation.handling import handling_faults
from core.validation.motion import drives_of, flight_of
from core.validation.orders import deadline_s, kept_sortie_faults, may_patrol, patrolled_roads, task_faults
from core.validation.references import reference_faults
from core.validation.tolerances import TOLERANCE_S, range_limit_m
from core.validation.traffic import traffic_faults

__all__ = [
    "TOLERANCE_S",
    "check_plan",
    "deadline_s",
    "is_outdated",
    "may_patrol",
    "patrolled_roads",
    "range_limit_m",
    "reference_faults",
]


def check_plan(scenario: Scenario, plan: Plan, *, allow_left_out: bool = False) -> list[str]:
    """One sentence for each broken rule; empty if the plan is valid.

    With `allow_left_out`, the tasks that the plan declares as left out need no patrol.
    """
    if faults := reference_faults(scenario, plan):
        return faults
    drives = [drives_of(scenario, crew, route) for crew, route in zip(scenario.crews, plan.trucks, strict=True)]
    flights = [flight_of(scenario, plan, sortie) for sortie in plan.sorties]
    return [
        *driving_faults(scenario, plan, drives),
        *handling_faults(scenario, plan),
        *flying_faults(scenario, plan, drives, flights),
        *task_faults(scenario, plan, flights, allow_left_out=allow_left_out),
        *traffic_faults(scenario, plan, flights),
        *kept_sortie_faults(scenario, plan),
    ]


def is_outdated(scenario: Scenario, plan: Plan) -> bool:
    """Whether the plan says that it was made for another version of the scenario."""
    return bool(plan.scenario_digest) and plan.scenario_digest != scenario_digest(scenario)
