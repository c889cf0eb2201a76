"""What a plan leaves out to fit its shift. The plan is valid without it."""

import math

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.model.validation import TOLERANCE_S


def left_out_of_shift(scenario: Scenario, plan: Plan) -> list[str]:
    """The optional roads that no drone flies, and that no truck drives as ordered."""
    left = {task.road: task for task in scenario.tasks if not scenario.is_required(task)}
    for sortie in plan.sorties:
        for patrol in sortie.patrols:
            left.pop(patrol.road, None)
    for truck, route in enumerate(plan.trucks if left else ()):
        for stop in route.stops[1:]:
            task = left.get(stop.road or "")
            is_allowed = task and not task.drone_only and task.truck in (None, truck)
            if task and is_allowed and stop.arrive_s <= (math.inf if task.due_s is None else task.due_s + TOLERANCE_S):
                del left[task.road]
    return list(left)
