"""The roads that cannot be patrolled, told street by street."""

from collections import defaultdict
from collections.abc import Hashable, Iterable

from core.feasibility.diagnosis import TaskIssue
from core.model.plan import LeftOut
from core.model.scenario import Scenario
from core.text.places import road_name


def reasons_by_street(scenario: Scenario, unserved: Iterable[LeftOut | TaskIssue]) -> list[str]:
    """A sentence for each street and cause.

    Blocks share a sentence if their reasons are the same. So do those that cannot meet the same due time, and then
    the one that needs the most time speaks for them.
    """
    groups = defaultdict(list)
    for item in unserved:
        groups[road_name(scenario, item.road), _cause(scenario, item)].append(item)
    return [
        f"{blocks_of(street, len(items))}: {max(items, key=lambda item: _needed_s(item) or 0).reason}."
        for (street, _), items in groups.items()
    ]


def blocks_of(street: str, blocks: int) -> str:
    return f"{street} ({blocks:,} blocks)" if blocks > 1 else street


def _cause(scenario: Scenario, item: LeftOut | TaskIssue) -> Hashable:
    return item.reason if _needed_s(item) is None else scenario.task_by_road[item.road].due_s


def _needed_s(item: LeftOut | TaskIssue) -> float | None:
    """A due time that could be met, if the road is known to be late."""
    return item.due_s if isinstance(item, TaskIssue) else None
