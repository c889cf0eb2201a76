"""Polishes the best solution into one that is easier for the crews and takes no longer."""

from dataclasses import replace

import numpy as np

from core.search.annealing.engine import Costs, Engine
from core.search.annealing.tuning import tuning_for
from core.search.decoding.tracing import trace_truck
from core.search.kernels.state.problem import NOWHERE
from core.search.kernels.state.workspace import DRIVE, FLY
from core.search.problem.data import ProblemData
from core.search.problem.solution import Solution, StepRow, assemble, disassemble, without_jobs, work_of

_ITERATIONS_PER_JOB = 600
_MOST_ITERATIONS = 25_000
_SAME_S = 1e-4
_SIMPLICITY = Costs(drive=0.01, battery_use=0.005, sortie=0.3, crew=1e3, violation=1e9, missed=1e9)


def polish(engine: Engine, solution: Solution, rng: np.random.Generator, *, hurried: bool) -> Solution:
    """Return the polished solution. A `hurried` polish, for when the user has asked to stop, does less."""
    if not solution.is_valid:
        return solution
    solution = _send_needless_crews_home(engine, drop_needless_flights(engine, solution), rng)
    return drop_needless_flights(engine, _simplify(engine, solution, _MOST_ITERATIONS // (5 if hurried else 1)))


def _is_no_worse(one: Solution, other: Solution) -> bool:
    return one.is_as_good_as(other, slack_s=other.makespan_s * 1e-6 + _SAME_S)


def _simplify(engine: Engine, solution: Solution, most_iterations: int) -> Solution:
    """Descend to fewer trucks, less driving, fewer sorties and shorter, more even flights."""
    values = engine.data.jobs["value"]
    value_weight = 1e5 / values[values > 0].min() if values.any() else 0.0
    engine.set_weights(replace(_SIMPLICITY, lost_value=value_weight, ceiling=solution.makespan_s + _SAME_S))
    engine.load(solution.steps)
    engine.w["moves"] = tuning_for(engine.data).moves
    iterations = min(_ITERATIONS_PER_JOB * engine.job_count, most_iterations) // (1 + engine.job_count // 400)
    engine.anneal(iterations, 0.0, solution)
    return simpler if _is_no_worse(simpler := engine.current(), solution) else solution


def _send_needless_crews_home(engine: Engine, solution: Solution, rng: np.random.Generator) -> Solution:
    """Give each crew's work to the others if that costs no time, beginning with the least busy crew."""
    crews = range(len(engine.data.crews))
    workloads = [len(work_of(solution.steps, crew).nonzero()[0]) for crew in crews]
    off_duty = {crew for crew in crews if not workloads[crew]}
    for crew in sorted(set(crews) - off_duty, key=lambda crew: (workloads[crew], -crew))[:-1]:
        fewer = engine.insert_remaining(solution.steps[~work_of(solution.steps, crew)], rng, off_duty=off_duty | {crew})
        if _is_no_worse(fewer, solution):
            solution = fewer
            off_duty = off_duty | {crew}
    return solution


def drop_needless_flights(engine: Engine, solution: Solution) -> Solution:
    """Give a truck each flown job that it drives anyway.

    That can break an order, or lengthen a sortie where a road's given length is less than its shape's. Then it stays.
    """
    while True:
        _, flights = disassemble(solution.steps)
        trucks, passed = _passing_patrols(engine.data, solution.steps)
        for moved in [passed, *({job} for job in passed)] if passed else []:
            driven = (step for step in trucks if step[1] != DRIVE or step[2] not in passed - moved)
            steps = assemble(driven, without_jobs(flights, moved, engine.data.first_launched))
            if _is_no_worse(lighter := engine.evaluate(steps), solution):
                solution = lighter
                break
        else:
            return solution


def _passing_patrols(data: ProblemData, steps: np.ndarray) -> tuple[list[StepRow], set[int]]:
    """Return the trucks' steps with a step added for each flown job on their way, and those jobs."""
    flown = steps[steps["action"] == FLY].tolist()
    wanted = {int(data.roads[job]): job for _, _, job, _ in flown if not data.tasks[job].drone_only}
    trucks: list[StepRow] = []
    passed: set[int] = set()
    for crew in range(len(data.crews)):
        for hops, step in trace_truck(data, steps, crew):
            for hop in hops:
                if hop.road in wanted and data.jobs["crew"][wanted[hop.road]] in (NOWHERE, crew):
                    passed.add(job := wanted.pop(hop.road))
                    trucks.append((crew, DRIVE, job, data.way_to(job, hop.reverse, hop.pose)))
            trucks += [step] if step else []
    return trucks, passed
