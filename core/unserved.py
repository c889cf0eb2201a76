"""The roads that cannot be patrolled, told street by street."""

import re
from collections import defaultdict
from collections.abc import Iterable

from core.model.plan import LeftOut
from core.model.scenario import Scenario
from core.network.service import Problem
from core.wording import road_name


def reasons_by_street(scenario: Scenario, unserved: Iterable[LeftOut | Problem]) -> list[str]:
    """A sentence to each street and cause. Of reasons that differ only in their figures, that with the largest."""
    groups = defaultdict(list)
    for item in unserved:
        groups[road_name(scenario, item.road), re.sub(r"\d[\d:.,]*", "", item.reason)].append(item.reason)
    return [f"{blocks_of(name, len(reasons))}: {max(reasons, key=_figures)}." for (name, _), reasons in groups.items()]


def blocks_of(street: str, blocks: int) -> str:
    return f"{street} ({blocks:,} blocks)" if blocks > 1 else street


def _figures(text: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", text)]
