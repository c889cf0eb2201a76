"""One thread's handle on the compiled search."""

from dataclasses import dataclass

import numpy as np

from core.search.instance import Instance
from core.search.kernels import steps
from core.search.kernels.construction import add_task
from core.search.kernels.workspace import DRIVE, FLY, NEAR_TASKS, NEVER, STEP, TRUCK, WORKSPACE

# The tables are single precision; this much over the limit is rounding, and well inside the rules' tolerance.
LIMIT_SLACK_S = 0.002
_FORBIDDING = 1e4
NO_STEPS = np.zeros(0, STEP)


@dataclass(frozen=True)
class Solution:
    steps: np.ndarray
    makespan_s: float
    is_valid: bool = True


def fastest(*solutions: Solution) -> Solution:
    """The first wins a tie."""
    return min(solutions, key=lambda solution: solution.makespan_s)


class Variant:
    """The instance as it is, or for the truck alone: every task that it can drive, drone-only or not."""

    def __init__(self, instance: Instance, *, truck_alone: bool = False) -> None:
        self.instance = instance
        self.drones = 0 if truck_alone else instance.scenario.fleet.drones
        table = instance.task_table.copy()
        if truck_alone:
            self.task_numbers = np.flatnonzero(table["seconds"][:, TRUCK, 0] < NEVER)
        else:
            self.task_numbers = np.arange(len(table))
            table["seconds"][np.array([task.drone_only for task in instance.tasks], dtype=bool), TRUCK] = NEVER
        self.task_table = table[self.task_numbers]
        self.site_table = instance.site_table(self.task_table)

    def adopt(self, truck_alone: "Variant", tour: np.ndarray) -> np.ndarray:
        """The truck-alone tour without the tasks that the truck may not patrol here."""
        adopted = tour.copy()
        adopted["subject"] = truck_alone.task_numbers[tour["subject"]]
        return adopted[self.task_table["seconds"][adopted["subject"], TRUCK, 0] < NEVER]


class Engine:
    def __init__(self, variant: Variant, rng: np.random.Generator) -> None:
        instance, fleet = variant.instance, variant.instance.scenario.fleet
        self.variant = variant
        self.task_count = len(variant.task_table)
        self.w = w = np.zeros(1, WORKSPACE)[0]
        w["tasks"][: self.task_count], w["sites"][: len(instance.nodes)] = variant.task_table, variant.site_table
        w["task_count"], w["site_count"] = self.task_count, len(instance.nodes)
        w["legs_address"] = instance.legs.ctypes.data
        w["near_count"], w["depot"] = min(NEAR_TASKS, self.task_count), instance.depot
        w["drones"], w["max_roads"] = variant.drones, fleet.max_roads_per_sortie or self.task_count
        w["limit"] = fleet.flight_limit_s + LIMIT_SLACK_S
        w["launch_s"], w["recovery_s"], w["swap_s"] = fleet.launch_s, fleet.recovery_s, fleet.swap_s
        w["random"] = rng.integers(2**63)
        self._buffer = np.zeros(4 * self.task_count, STEP)
        self.weigh()

    def weigh(
        self,
        *,
        flight: float = 0.0,
        drive: float = 0.0,
        excess: float = _FORBIDDING,
        strain: float = 0.0,
        sortie: float = 0.0,
        ceiling_s: float = NEVER,
    ) -> None:
        w = self.w
        w["flight_weight"], w["drive_weight"], w["excess_weight"], w["strain_weight"] = flight, drive, excess, strain
        w["sortie_weight"], w["ceiling"] = sortie, ceiling_s

    def load(self, solution_steps: np.ndarray) -> None:
        steps.load(self.w, solution_steps)

    def current(self) -> Solution:
        w, size = self.w, steps.read_current(self.w, self._buffer)
        is_valid = w["current_cost"] < NEVER and w["current_excess"] == 0
        return Solution(self._buffer[:size].copy(), float(w["current_makespan"]), bool(is_valid))

    def judge(self, solution_steps: np.ndarray) -> Solution:
        self.weigh()
        self.load(solution_steps)
        return self.current()

    def add(self, task: int) -> None:
        add_task(self.w, task)

    def complete(self, valid_steps: np.ndarray, rng: np.random.Generator) -> Solution:
        """The heuristic start: add each task that the steps lack where it costs least."""
        self.weigh(flight=0.1, drive=0.05)
        self.load(valid_steps)
        served = valid_steps["subject"][np.isin(valid_steps["action"], (DRIVE, FLY))]
        for task in rng.permutation(np.setdiff1d(np.arange(self.task_count), served)).tolist():
            self.add(task)
        return self.current()
