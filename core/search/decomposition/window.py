"""One small search, on one or two spans of stages between fixed ends. Its tables cover their tasks alone."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.feasibility.diagnosis import TravelModel
from core.model.scenario import Task
from core.search.annealing.engine import Engine
from core.search.annealing.polish import drop_needless_flights
from core.search.annealing.population import PopulationAnnealer
from core.search.construction.warm_start import meeting_poses, read_steps
from core.search.control import Budget, Control
from core.search.decoding.plan import build_plan
from core.search.decomposition.stages import CrewStages, PlanStage, as_plan
from core.search.kernels.state.problem import NEVER
from core.search.problem.data import ProblemData, VehicleShift
from core.search.problem.locks import SoftLock
from core.search.problem.solution import Solution, served_by


class StageRange(NamedTuple):
    """The stages `first` up to `last` of a day, to be planned as one."""

    day: CrewStages
    first: int
    last: int

    @property
    def roads(self) -> list[str]:
        return [road for stage in self.day.stages[self.first : self.last] for road in stage.roads]


class Window(NamedTuple):
    """`offered` are unserved tasks that it may take. With a shift, it may lengthen a day up to `ends_by_s`."""

    spans: list[StageRange]
    offered: list[Task]
    ends_by_s: float | None


def stages_of(data: ProblemData, solution: Solution) -> list[PlanStage]:
    """One for each shift."""
    plan = build_plan(data, solution.steps)
    return [
        PlanStage(
            truck=shift.truck,
            start=shift.start,
            end=shift.end,
            stops=plan.trucks[k].stops,
            sorties=tuple(sortie for sortie in plan.sorties if sortie.truck == k),
            roads=tuple(data.tasks[job].road for job in served_by(solution.steps, k)),
        )
        for k, shift in enumerate(data.shifts)
    ]


def search_window(
    travel: TravelModel,
    window: Window,
    locks: Sequence[SoftLock],
    heat: float,
    threads: int,
    budget: Budget,
    control: Control,
    rng: np.random.Generator,
) -> list[PlanStage] | None:
    """A stage for each span, or None if nothing better was found."""
    stages = [span.day.joined(span.first, span.last) for span in window.spans]
    tasks = [travel.scenario.task_by_road[road] for stage in stages for road in stage.roads] + window.offered
    if not tasks:
        return None
    shifts, plan = _shifts(window.spans, stages), as_plan(stages)
    also = meeting_poses(travel, plan, shifts)
    data = ProblemData(travel, tasks, also_poses=also, stages=shifts, locks=locks, threads=threads, control=control)
    data.shift_s = window.ends_by_s
    engines = [Engine(data, rng) for _ in range(threads)]
    loaded = engines[0].evaluate(read_steps(data, plan))
    if loaded.makespan_s >= NEVER:
        return None
    # These tables may judge a range more strictly than those that the stages were planned with.
    before = replace(loaded, is_valid=True, makespan_s=max(span.day.finish_s for span in window.spans))
    start = engines[0].insert_remaining(loaded.steps, rng) if window.offered and loaded.is_valid else loaded
    with ThreadPoolExecutor(threads, thread_name_prefix="search") as pool:
        found = PopulationAnnealer(engines, pool, budget, lambda *_: None).run(start, 1.0, heat=heat)
    if found is loaded or before.is_as_good_as(found, slack_s=1e-3):
        return None
    return stages_of(data, found if budget.stopped else drop_needless_flights(engines[0], found))


def _shifts(spans: list[StageRange], stages: list[PlanStage]) -> list[VehicleShift]:
    """Two spans of one day are in series: their finishes add up to the day's, so the second's clock begins at zero."""
    shifts: list[VehicleShift] = []
    for (day, first, last), stage in zip(spans, stages, strict=True):
        clock_s, after_s = 0.0, day.finish_s - day.time_before(last)
        if shifts and day is spans[0].day:
            clock_s, after_s = day.time_before(first), after_s + day.time_before(first) - day.time_before(spans[0].last)
            shifts[0] = shifts[0]._replace(after_s=0.0)
        shifts.append(
            VehicleShift(
                day.truck, day.crew_before(first, stage.stops[0].node, clock_s), stage.start, stage.end, after_s
            )
        )
    return shifts
