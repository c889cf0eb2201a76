"""How many tasks the parts of a district hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.model.scenario import Scenario, Task
from core.search.problem.workload import Pace, mostly_adjoin, road_indices, work_m

_MOST_CELLS = 256
_UNSUITED_FACTOR = 3


@dataclass(frozen=True)
class Sizes:
    """Up to `whole` tasks are searched in one piece.

    A stage has about `stage`, and a subproblem at most `subproblem`.
    """

    whole: int = 700
    stage: int = 300
    subproblem: int = 1_400

    def is_district(self, scenario: Scenario, tasks: Sequence[Task]) -> bool:
        """Return whether to search in stages.

        Stages suit neither scattered roads, with their long drives, nor work that one round of flights can do.
        """
        if len(tasks) <= self.whole:
            return False
        roads = road_indices(scenario, tasks)
        drones = max(crew.drones_left for crew in scenario.crews)
        is_one_round = drones > 0 and work_m(scenario, roads).sum() <= Pace(scenario, drones).round_m
        return len(tasks) > _UNSUITED_FACTOR * self.whole or (mostly_adjoin(scenario, roads) and not is_one_round)

    def cell(self, tasks: int) -> tuple[int, int]:
        """Return the fewest and the most tasks for a cell of the layout."""
        least = max(self.stage // 25, tasks // _MOST_CELLS, 1)
        return least, max(self.stage // 4, 2 * least)

    def chunks(self, tasks: np.ndarray) -> list[np.ndarray]:
        """Split the tasks into equal parts, any two of which fit into a subproblem."""
        return np.array_split(tasks, -(-2 * len(tasks) // self.subproblem)) if len(tasks) else []


SIZES = Sizes()
