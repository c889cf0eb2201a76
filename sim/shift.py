"""How much of the optional work a plan fits into its shift."""

from collections.abc import Collection
from typing import NamedTuple

from core.model.scenario import Scenario


class ShiftYield(NamedTuple):
    """Of the `optional` roads, whose values add up to `offered`, the plan patrols all but those `left_out`."""

    optional: int
    value: float
    offered: float
    left_out: tuple[str, ...]

    @property
    def value_words(self) -> str:
        return " of ".join(f"{round(v, 1) if v >= 1 else v:,.10g}" for v in (self.value, self.offered))


def shift_yield(scenario: Scenario, patrolled: Collection[str]) -> ShiftYield | None:
    """None if every road is required."""
    values = {task.road: task.value or 0 for task in scenario.tasks if not scenario.is_required(task)}
    won = sum(value for road, value in values.items() if road in patrolled)
    left_out = tuple(road for road in values if road not in patrolled)
    return ShiftYield(len(values), won, sum(values.values()), left_out) if values else None
