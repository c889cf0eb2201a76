"""Searches one or two ranges of stages between fixed ends, with tables that cover only their tasks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.feasibility.diagnosis import TravelModel
from core.model.plan import Plan
from core.model.scenario import Task
from core.search.annealing.engine import Engine
from core.search.annealing.polish import drop_needless_flights
from core.search.annealing.population import PopulationAnnealer
from core.search.construction.warm_start import meeting_poses, read_steps
from core.search.control import Budget, Control
from core.search.decoding.repair import flyable
from core.search.decomposition.chains import CrewStages
from core.search.decomposition.sizes import Sizes
from core.search.decomposition.stages import PlanStage, as_plan
from core.search.kernels.state.problem import NEVER
from core.search.problem.data import ProblemData, SoftLock, VehicleShift
from core.search.problem.solution import Solution, served_by


class SearchContext(NamedTuple):
    """What every part of one search is given."""

    travel: TravelModel
    tasks: Sequence[Task]
    locks: Sequence[SoftLock]
    sizes: Sizes
    threads: int
    control: Control
    rng: np.random.Generator

    def problem_for(self, tasks: Sequence[Task], shifts: list[VehicleShift], earlier: Plan | None) -> ProblemData:
        """Build the tables for some stages, with a site wherever the `earlier` plan meets a drone."""
        also = meeting_poses(self.travel, earlier, shifts) if earlier else set()
        quiet = Control(stop=self.control.stop)
        return ProblemData(
            self.travel, tasks, also_poses=also, stages=shifts, locks=self.locks, threads=self.threads, control=quiet
        )


class StageRange(NamedTuple):
    """A crew's stages from `first` up to `last`, to be planned as one."""

    chain: CrewStages
    first: int
    last: int

    @property
    def roads(self) -> list[str]:
        return [road for stage in self.chain.stages[self.first : self.last] for road in stage.roads]


class Subproblem(NamedTuple):
    """Stages to improve. They may take the unserved tasks `offered`, and with a shift, run on until `ends_by_s`."""

    spans: list[StageRange]
    offered: list[Task]
    ends_by_s: float | None


def stages_of(data: ProblemData, solution: Solution, plan: Plan) -> list[PlanStage]:
    """Return a stage for each crew of a solution and its plan."""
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


def search_subproblem(
    context: SearchContext, subproblem: Subproblem, start_temperature: float, budget: Budget
) -> list[PlanStage] | None:
    """Return a better stage for each range, or None if nothing better was found."""
    stages = [span.chain.joined(span.first, span.last) for span in subproblem.spans]
    tasks = [
        context.travel.scenario.task_by_road[road] for stage in stages for road in stage.roads
    ] + subproblem.offered
    if not tasks:
        return None
    plan = as_plan(stages)
    data = context.problem_for(tasks, _shifts(subproblem.spans, stages), plan)
    data.shift_s = subproblem.ends_by_s
    engines = [Engine(data, context.rng) for _ in range(context.threads)]
    loaded = engines[0].evaluate(read_steps(data, plan))
    if loaded.makespan_s >= NEVER:
        return None
    # These tables may judge a range more strictly than those that the stages were planned with.
    before = replace(loaded, is_valid=True, makespan_s=max(span.chain.finish_s for span in subproblem.spans))
    start = engines[0].insert_remaining(loaded.steps, context.rng) if subproblem.offered and loaded.is_valid else loaded
    found = PopulationAnnealer(engines, budget).run(start, start_temperature=start_temperature)
    if found is loaded or before.is_as_good_as(found, slack_s=1e-3):
        return None
    found = found if budget.stopped else drop_needless_flights(engines[0], found)
    mended, plan = flyable(engines[0], found, context.rng)
    return None if mended is not found and before.is_as_good_as(mended) else stages_of(data, mended, plan)


def _shifts(spans: list[StageRange], stages: list[PlanStage]) -> list[VehicleShift]:
    """Return a shift for each range.

    Two ranges of one truck are in series: their finishes add up to the truck's, so the second's clock begins at zero.
    """
    shifts: list[VehicleShift] = []
    for (chain, first, last), stage in zip(spans, stages, strict=True):
        clock_s = 0.0
        after_s = chain.finish_s - chain.time_before(last)
        if shifts and chain is spans[0].chain:
            clock_s = chain.time_before(first)
            after_s = after_s + chain.time_before(first) - chain.time_before(spans[0].last)
            shifts[0] = shifts[0]._replace(after_s=0.0)
        crew = chain.crew_before(first, stage.stops[0].node, clock_s)
        shifts.append(
            VehicleShift(chain.truck, crew, stage.start, stage.end, after_s, chain.packs_before(first, clock_s))
        )
    return shifts
