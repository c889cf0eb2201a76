"""How many tasks the parts of a district hold."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.model.scenario import Scenario, Task
from core.search.workload import mostly_adjoin

_MOST_CELLS = 256
_SCATTERED_FACTOR = 3


@dataclass(frozen=True)
class Sizes:
    """A plan of up to `whole` tasks is searched in one piece."""

    whole: int = 700
    stage: int = 300
    window: int = 1_400

    def is_district(self, scenario: Scenario, tasks: Sequence[Task]) -> bool:
        """Scattered roads leave less to gain from small windows, each of which must find its own long drives."""
        if len(tasks) <= self.whole:
            return False
        roads = np.array([scenario.geometry.road_index[task.road] for task in tasks])
        return len(tasks) > _SCATTERED_FACTOR * self.whole or mostly_adjoin(scenario, roads)

    def cell(self, tasks: int) -> tuple[int, int]:
        """The least and the most."""
        least = max(self.stage // 25, tasks // _MOST_CELLS, 1)
        return least, max(self.stage // 4, 2 * least)

    def chunks(self, tasks: np.ndarray) -> list[np.ndarray]:
        """Equal parts, any two of which fit a window."""
        return np.array_split(tasks, -(-2 * len(tasks) // self.window)) if len(tasks) else []


SIZES = Sizes()
