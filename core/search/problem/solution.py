"""A solution as an array of steps, which can be kept outside the kernels' workspace."""

from collections.abc import Container, Iterable
from dataclasses import dataclass

import numpy as np

from core.search.kernels.state.records import dtype_of
from core.search.kernels.state.workspace import DRIVE, FLY, RECOVERY, Step

StepRow = tuple[int, int, int, int]  # the fields of a Step
Flights = dict[int, list[StepRow]]  # by sortie: the steps that it flies
STEP = dtype_of(Step)
NO_STEPS = np.zeros(0, STEP)


@dataclass(frozen=True)
class Solution:
    """A valid solution breaks no rule, except that it may leave `missed` required jobs undone.

    `change_s` is the penalty for the locked sorties that it changes.
    """

    steps: np.ndarray
    makespan_s: float
    is_valid: bool = True
    missed: int = 0
    lost_value: float = 0.0
    change_s: float = 0.0

    @classmethod
    def of(cls, steps: np.ndarray, objective: np.void) -> "Solution":
        """Return a solution with a copy of `steps` and the figures of an Objective record."""
        violation, missed, lost_value, makespan_s, change_s, _ = objective.item()
        lost_value = round(lost_value, 6)  # a running total is not exact
        return cls(steps.copy(), makespan_s, violation == 0, missed, lost_value, change_s)

    @property
    def failures(self) -> tuple[bool, int, float]:
        """What the solution fails to do. It counts before the makespan, and less is better."""
        return not self.is_valid, self.missed, self.lost_value

    @property
    def cost_s(self) -> float:
        return self.makespan_s + self.change_s

    @property
    def is_complete(self) -> bool:
        return self.is_valid and not self.missed

    def is_as_good_as(self, other: "Solution", *, slack_s: float = 0.0) -> bool:
        return (self.failures, self.cost_s) <= (other.failures, other.cost_s + slack_s)


def best_of(*solutions: Solution) -> Solution:
    """Return the best solution, or the first of those that tie."""
    return min(solutions, key=lambda solution: (solution.failures, solution.cost_s))


def served_jobs(steps: np.ndarray) -> np.ndarray:
    return steps["subject"][(steps["action"] == DRIVE) | (steps["action"] == FLY)]


def work_of(steps: np.ndarray, crew: int) -> np.ndarray:
    """Return a mask of the steps that belong to this crew's truck or to its sorties."""
    return np.isin(steps["tour"], [crew, *steps["subject"][(steps["tour"] == crew) & (steps["action"] == RECOVERY)]])


def served_by(steps: np.ndarray, crew: int) -> list[int]:
    return served_jobs(steps[work_of(steps, crew)]).tolist()


def disassemble(steps: np.ndarray) -> tuple[list[StepRow], Flights]:
    """Split the steps into the trucks' and each sortie's."""
    trucks = steps[steps["action"] != FLY].tolist()
    flights: Flights = {sortie: [] for _, action, sortie, _ in trucks if action == RECOVERY}
    for step in steps[steps["action"] == FLY].tolist():
        flights[step[0]].append(step)
    return trucks, flights


def without_jobs(flights: Flights, jobs: Container[int], first_launched: int) -> Flights:
    """Remove these jobs from the flights. A sortie that is left empty goes too, unless it starts in the air."""
    remaining = {sortie: [step for step in flight if step[2] not in jobs] for sortie, flight in flights.items()}
    return {sortie: flight for sortie, flight in remaining.items() if flight or sortie < first_launched}


def assemble(trucks: Iterable[StepRow], flights: Flights) -> np.ndarray:
    """Join the trucks' steps and these sorties' steps. The launch and recovery of any other sortie are left out."""
    kept = [step for step in trucks if step[1] == DRIVE or step[2] in flights]
    return np.array([*kept, *(step for flight in flights.values() for step in flight)], STEP)
