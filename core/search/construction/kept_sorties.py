"""Puts the sorties that the dispatcher has ordered into a start for the search."""

import numpy as np

from core.search.kernels.state.problem import DRONE, NOWHERE
from core.search.kernels.state.workspace import DRIVE, FLY, LAUNCH, RECOVERY
from core.search.problem.data import ProblemData
from core.search.problem.solution import StepRow, assemble, disassemble, without_jobs


def with_ordered_sorties(data: ProblemData, steps: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """Return the steps with each missing ordered sortie added at the end of a tour, and the numbers of those added."""
    orders = data.kept[data.kept["is_order"] > 0]
    if not len(orders):
        return steps, []
    trucks, flights = disassemble(steps)
    added = []
    for order in orders:
        patrols = _patrols(data, order)
        if any(_obeys(data, order, sortie, trucks, flight) for sortie, flight in flights.items()):
            continue
        trucks = [step for step in trucks if step[1] != DRIVE or step[2] not in patrols]
        flights = without_jobs(flights, patrols, data.first_launched)
        trucks = [step for step in trucks if step[1] == DRIVE or step[2] in flights]
        sortie = next(n for n in range(data.first_launched, 2**31) if n not in flights)
        crew = max(int(order["crew"]), 0)
        (launch, recovery) = _sites(data, order, patrols)
        trucks += [(crew, LAUNCH, sortie, launch), (crew, RECOVERY, sortie, recovery)]
        flights[sortie] = [(sortie, FLY, job, way) for job, way in patrols.items()]
        added.append(sortie)
    return assemble(trucks, flights), added


def _patrols(data: ProblemData, order: np.void) -> dict[int, int]:
    """Return the way in which each of the order's jobs is flown, in flying order."""
    patrols = {}
    job = int(order["first_job"])
    while job != NOWHERE:
        patrols[job] = int(data.jobs["kept_mode"][job])
        job = int(data.jobs["kept_next"][job])
    return patrols


def _obeys(data: ProblemData, order: np.void, sortie: int, trucks: list[StepRow], flight: list[StepRow]) -> bool:
    if sortie < data.first_launched or [step[2:] for step in flight] != list(_patrols(data, order).items()):
        return False
    (crew, _, _, launch), (_, _, _, recovery) = (step for step in trucks if step[1] != DRIVE and step[2] == sortie)
    found = crew, data.nodes[launch], data.nodes[recovery]
    return all(order[name] in (NOWHERE, it) for name, it in zip(("crew", "launch", "recovery"), found, strict=True))


def _sites(data: ProblemData, order: np.void, patrols: dict[int, int]) -> tuple[int, int]:
    """Return the sites of the launch and the recovery.

    An end that the order leaves free takes the stop nearest to the roads, or the other end's if the truck must wait.
    """
    ways = data.jobs["modes"][list(patrols), list(patrols.values()), DRONE]
    launch, recovery = (data.site_at_node.get(int(order[name])) for name in ("launch", "recovery"))
    nearest = data.sites["near_stops"][[ways["entry"][0], ways["exit"][-1]], 0].tolist()
    if data.scenario.fleet.truck_waits:
        nearest = [next(site for site in (launch, recovery, nearest[0]) if site is not None)] * 2
    return nearest[0] if launch is None else launch, nearest[1] if recovery is None else recovery
