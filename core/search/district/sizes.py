"""How many tasks the parts of a district hold."""

from dataclasses import dataclass

import numpy as np

_MOST_CELLS = 256


@dataclass(frozen=True)
class Sizes:
    """A plan of up to `whole` tasks is searched in one piece."""

    whole: int = 700
    stage: int = 300
    window: int = 1_400

    def cell(self, tasks: int) -> tuple[int, int]:
        """The least and the most."""
        least = max(self.stage // 25, tasks // _MOST_CELLS, 1)
        return least, max(self.stage // 4, 2 * least)

    def chunks(self, tasks: np.ndarray) -> list[np.ndarray]:
        """Equal parts, any two of which fit a window."""
        return np.array_split(tasks, -(-2 * len(tasks) // self.window)) if len(tasks) else []


SIZES = Sizes()
