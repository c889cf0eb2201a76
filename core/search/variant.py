"""The problem that one search solves: the instance, with the orders and wishes that bind it."""

from collections.abc import Sequence

import numpy as np

from core.search.crews import crew_tables, homecomings
from core.search.instance import Instance
from core.search.keeping import Wish, kept_table
from core.search.kernels.problem import DRONE, NEVER, NOWHERE, TRUCK
from core.search.kernels.workspace import FIRST_SORTIE, RECOVERY
from core.search.neighbourhoods import site_table
from core.search.solution import STEP


class Variant:
    def __init__(self, instance: Instance, *, wishes: Sequence[Wish] = ()) -> None:
        self.instance, self.shift_s = instance, instance.scenario.shift_s
        self.crews, self.aloft = crew_tables(instance)
        self.drones, self.first_launched = int(self.crews["drones"].sum()), FIRST_SORTIE + len(self.aloft)
        self.jobs = jobs = instance.jobs.copy()
        jobs["way_count"][np.array([task.drone_only for task in instance.tasks], dtype=bool), TRUCK] = 0
        if not self.drones:
            jobs["way_count"][:, DRONE] = 0
        self.kept = kept_table(instance, jobs, wishes)
        self.sites = site_table(instance, self.jobs)
        self._homecomings = homecomings(instance, self.crews, self.aloft)

    @property
    def crews_at_once(self) -> int:
        return 1 if self.instance.is_series else len(self.crews)

    @property
    def has_orders(self) -> bool:
        return bool((self.jobs["crew"] != NOWHERE).any() or (self.jobs["due_s"] < NEVER).any())

    def with_homecomings(self, steps: np.ndarray) -> np.ndarray:
        """The steps, after a recovery for each drone that starts in the air and has none."""
        if not self._homecomings:
            return steps
        recovered = steps["subject"][steps["action"] == RECOVERY]
        missing = [step for step in self._homecomings if step[2] not in recovered]
        return np.concatenate([np.array(missing, STEP), steps]) if missing else steps
