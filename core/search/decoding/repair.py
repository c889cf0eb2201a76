"""Mends a solution until each of its sorties can be flown on its real track.

Each fault teaches the tables something: a job takes longer than was thought, its sortie must take off later, or it must
be flown with more caution. These only ever grow, and a job with the most caution is flown only on its proven sortie, so
the mending comes to an end.
"""

from itertools import count

import numpy as np

from core.model.plan import Plan
from core.search.annealing.engine import Engine
from core.search.annealing.population import PopulationAnnealer
from core.search.construction.warm_start import valid_part
from core.search.control import UNWATCHED, Budget
from core.search.decoding.plan import decode
from core.search.decoding.tracks import Fault
from core.search.kernels.state.problem import DRONE, MOST_CAUTION
from core.search.problem.data import ProblemData
from core.search.problem.solution import Solution, disassemble, without_jobs

_SPARE_S = 1.0
_MOST_GIVING_WAY = 8
_ANNEALED_ROUNDS = 6
_ITERATIONS = 4_000
_TEMPERATURE = 0.05


def flyable(engine: Engine, solution: Solution, rng: np.random.Generator) -> tuple[Solution, Plan]:
    """Return the solution, changed as little as its tracks allow, and its plan."""
    data = engine.data
    for round_number in count():
        plan, faults = decode(data, solution.steps)
        if not (faults and solution.is_valid):
            break
        banned = {fault.job for fault in faults if _learn(data, fault)}
        engine.reread_jobs()
        solution = engine.evaluate(solution.steps)
        if not (solution.is_valid or banned) and round_number < _ANNEALED_ROUNDS:
            annealer = PopulationAnnealer([engine], Budget(UNWATCHED, iterations=_ITERATIONS))
            mended = annealer.run(solution, start_temperature=_TEMPERATURE)
            solution = mended if mended.missed <= solution.missed else solution
        if banned or not solution.is_valid:
            trucks, flights = disassemble(solution.steps)
            flights = without_jobs(flights, {fault.job for fault in faults}, data.first_launched)
            solution = engine.insert_remaining(valid_part(engine, trucks, flights), rng)
    return solution, plan


def _learn(data: ProblemData, fault: Fault) -> bool:
    """Make the tables stricter for the job at fault. Return whether that bars the drones from it altogether."""
    job = data.jobs[fault.job]
    if fault.late_s:
        job["modes"]["seconds"][:2, DRONE] += max(fault.late_s, 0) + _SPARE_S
        return False
    if fault.not_before_s:
        job["not_before_s"] = fault.not_before_s
        data.given_way[fault.job] += 1
        if data.given_way[fault.job] <= _MOST_GIVING_WAY:
            return False
    job["caution"] += 1
    if job["caution"] > MOST_CAUTION:
        job["mode_count"][DRONE] = 0
    return bool(job["caution"] > MOST_CAUTION)
