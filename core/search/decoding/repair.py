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
_FEWEST_ITERATIONS = 4_000
_EFFORT_SHARE = 0.04  # of the iterations that found the solution, for each run of annealing
_TEMPERATURES = 0.05, 0.25


def flyable(engine: Engine, solution: Solution, rng: np.random.Generator, searched: int = 0) -> tuple[Solution, Plan]:
    """Return the solution, changed as little as its tracks allow, and its plan.

    The more iterations were `searched` for it, the more are spent on keeping it good.
    """
    data = engine.data
    iterations = max(round(_EFFORT_SHARE * searched), _FEWEST_ITERATIONS)

    def annealed(start: Solution, temperature: float) -> Solution:
        annealer = PopulationAnnealer([engine], Budget(UNWATCHED, iterations=iterations))
        found = annealer.run(start, start_temperature=temperature)
        return found if found.missed <= start.missed else start

    for round_number in count():
        plan, faults = decode(data, solution.steps)
        if not (faults and solution.is_valid):
            break
        banned = {fault.job for fault in faults if _learn(data, fault)}
        engine.reread_jobs()
        solution = engine.evaluate(solution.steps)
        may_anneal = round_number < _ANNEALED_ROUNDS
        for temperature in _TEMPERATURES if may_anneal and not banned else ():
            solution = solution if solution.is_valid else annealed(solution, temperature)
        if banned or not solution.is_valid:
            trucks, flights = disassemble(solution.steps)
            flights = without_jobs(flights, {fault.job for fault in faults}, data.first_launched)
            solution = engine.insert_remaining(valid_part(engine, trucks, flights), rng)
            # Whole sorties may have gone, and a greedy insertion of their roads is far worse than what was there.
            solution = annealed(solution, _TEMPERATURES[-1]) if may_anneal and solution.is_valid else solution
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
