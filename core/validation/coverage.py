"""How much of the optional work fits into a shift. A plan is valid without the rest."""

from collections.abc import Collection
from typing import NamedTuple

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.validation import patrolled_roads


class CollectedValue(NamedTuple):
    """Of the `optional` roads, whose values add up to `offered`, the plan patrols all but those `left_out`."""

    optional: int
    value: float
    offered: float
    left_out: tuple[str, ...]

    @property
    def description(self) -> str:
        return " of ".join(f"{round(v, 1) if v >= 1 else v:,.10g}" for v in (self.value, self.offered))


def collected_value(scenario: Scenario, patrolled: Collection[str]) -> CollectedValue | None:
    """Return the value that patrolling these roads collects, or None if every road is required."""
    values = {task.road: task.value or 0 for task in scenario.tasks if not scenario.is_required(task)}
    won = sum(value for road, value in values.items() if road in patrolled)
    left_out = tuple(road for road in values if road not in patrolled)
    return CollectedValue(len(values), won, sum(values.values()), left_out) if values else None


def planned_value(scenario: Scenario, plan: Plan) -> CollectedValue | None:
    """Return the value that the plan collects if all goes to time, or None if every road is required."""
    if all(map(scenario.is_required, scenario.tasks)):
        return None
    return collected_value(scenario, patrolled_roads(scenario, plan))
