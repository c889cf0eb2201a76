"""Builds a start that keeps every drone busy: rounds of sorties along a course, each sortie seeded with one road."""

from collections.abc import Sequence

import numpy as np

from core.search.annealing.engine import Engine
from core.search.construction.warm_start import valid_part
from core.search.kernels.state.problem import DRONE, NEVER, NOWHERE, TRUCK
from core.search.kernels.state.workspace import FLY, LAUNCH, RECOVERY
from core.search.problem.data import ProblemData
from core.search.problem.solution import Flights, Solution, StepRow
from core.search.problem.workload import Pace, work_m

_FEWEST_JOBS = 3  # for each sortie; with fewer, cheapest insertion opens enough sorties by itself


def start_in_rounds(engine: Engine, courses: Sequence[np.ndarray], rng: np.random.Generator) -> Solution:
    """Return a start along `courses`, which lists each crew's jobs in the rough order in which it will do them."""
    data = engine.data
    trucks: list[StepRow] = []
    flights: Flights = {}
    work = work_m(data.scenario, data.roads)
    for crew, course in enumerate(courses):
        for launch, recovery, seeds in _rounds(data, crew, course, work[course]):
            sorties = {data.first_launched + len(flights) + i: job for i, job in enumerate(seeds)}
            trucks += [(crew, LAUNCH, sortie, launch) for sortie in sorties]
            trucks += [(crew, RECOVERY, sortie, recovery) for sortie in sorties]
            flights |= {sortie: [(sortie, FLY, job, 0)] for sortie, job in sorties.items()}
    return engine.insert_remaining(valid_part(engine, trucks, flights), rng)


def _rounds(data: ProblemData, crew: int, course: np.ndarray, work: np.ndarray) -> list[tuple[int, int, list[int]]]:
    """Return, for each round, its launch site, its recovery site and a first job for each drone."""
    fleet = data.scenario.fleet
    jobs = data.jobs[course]
    pace = Pace(data.scenario, int(data.crews["drones"][crew]))
    can_fly = jobs["mode_count"][:, DRONE] > 0
    if not pace.flown_m or not can_fly.any():
        return []
    must_fly = jobs["mode_count"][:, TRUCK] == 0
    count = int(np.ceil(max(work.sum() / pace.round_m, work[must_fly].sum() / pace.flown_m)))
    per_sortie = can_fly.sum() / (count * (pace.drones + 1))
    if not _FEWEST_JOBS <= per_sortie <= (fleet.max_roads_per_sortie or np.inf):
        return []
    bounds = np.searchsorted(work.cumsum(), np.linspace(0, work.sum(), count + 1)).clip(max=len(course) - 1)
    stops = data.sites["near_stops"][jobs["modes"]["entry"][bounds, 0, DRONE], 0].tolist()
    is_free = can_fly & (jobs["due_s"] >= NEVER) & (jobs["kept_in"] == NOWHERE) & np.isin(jobs["crew"], (NOWHERE, crew))
    rounds = []
    for i in range(count):
        free = course[bounds[i] : bounds[i + 1]][is_free[bounds[i] : bounds[i + 1]]]
        # Under a range, only a road beside the launch is sure to be within it.
        spread = len(free) if fleet.max_range_m is None else min(len(free), pace.drones)
        seeds = np.unique(free[(np.arange(pace.drones) * 2 + 1) * spread // (2 * pace.drones)]) if len(free) else free
        rounds.append((stops[i], stops[i if fleet.truck_waits else i + 1], seeds.tolist()))
    return rounds
