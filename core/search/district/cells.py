"""Cells of neighbouring tasks, and the order in which the crews visit them."""

import numpy as np
from scipy.spatial import KDTree

from core.model.scenario import Task
from core.network.service import Service
from core.search.control import Control
from core.search.cooling import anneal_briefly
from core.search.engine import Engine
from core.search.instance import Instance, whole_days
from core.search.kernels.problem import TRUCK
from core.search.solution import NO_STEPS
from core.search.variant import Variant

_ITERATIONS_PER_CELL = 2_000
_BALANCING_PASSES = 4


def split_into_cells(
    tasks: np.ndarray, xy: np.ndarray, work: np.ndarray, most_m: float, sizes: tuple[int, int]
) -> list[np.ndarray]:
    """Halve across the longer side until a cell has little work, within the least and the most tasks for one."""
    if len(tasks) < 2 * sizes[0] or (len(tasks) <= sizes[1] and work[tasks].sum() <= most_m):
        return [tasks]
    ordered = tasks[np.argsort(xy[tasks, xy[tasks].std(axis=0).argmax()], kind="stable")]
    return [cell for half in np.array_split(ordered, 2) for cell in split_into_cells(half, xy, work, most_m, sizes)]


def route_cells(
    service: Service,
    cells: list[np.ndarray],
    xy: np.ndarray,
    work: np.ndarray,
    allowed: np.ndarray,
    speeds: np.ndarray,
    rng: np.random.Generator,
    control: Control,
) -> list[list[np.ndarray]]:
    """Each crew's cells in order. It is the trucks' own problem, with a road for each cell that takes as long as it."""
    tours: list[list[np.ndarray]] = [[] for _ in speeds]
    centres, crews = np.array([xy[cell].mean(axis=0) for cell in cells]), [allowed[cell[0]] for cell in cells]
    work_m = np.array([work[cell].sum() for cell in cells])
    tasks = _stand_ins(service, centres, crews, work_m / speeds.mean())
    routed = [i for i, task in enumerate(tasks) if task]
    if routed:
        duties = [
            duty._replace(crew=duty.crew._replace(drones=0, aloft=(), grounded=())) for duty in whole_days(service)
        ]
        variant = Variant(
            Instance(service, [task for task in tasks if task], set(), 1, Control(stop=control.stop), duties)
        )
        variant.shift_s, variant.kept = None, variant.kept[:0]
        variant.jobs["ways"]["seconds"][:, :, TRUCK] += work_m[routed, None] / speeds.mean()
        for crew, _, job, _ in _balanced(variant, work_m[routed], speeds, rng, control).tolist():
            tours[crew].append(cells[routed[job]])
    placed = {id(cell) for tour in tours for cell in tour}
    for cell, may in zip(cells, crews, strict=True):
        if id(cell) not in placed:
            tours[may.argmax()].append(cell)
    return tours


def _stand_ins(
    service: Service, centres: np.ndarray, crews: list[np.ndarray], seconds: np.ndarray
) -> list[Task | None]:
    """The road nearest to each cell that its truck can drive at any time of day, if there is one."""
    scenario, geometry, graph = service.scenario, service.scenario.geometry, service.graph
    middles = (geometry.node_xy[geometry.road_start] + geometry.node_xy[geometry.road_end]) / 2
    trucks = range(len(scenario.crews))
    roads = [np.flatnonzero(graph.roads_within(graph.core_of(truck))) for truck in trucks]
    nearest = [some[KDTree(middles[some]).query(centres)[1]] if len(some) else None for some in roads]
    load, tasks = np.zeros(len(trucks)), list[Task | None]()
    for i, may in enumerate(crews):
        truck = int(np.where(may, load, np.inf).argmin())
        load[truck] += seconds[i]
        found = nearest[truck]
        tasks.append(
            None if found is None else Task(road=scenario.roads[found[i]].id, truck=None if may.all() else truck)
        )
    return tasks


def _balanced(
    variant: Variant, work_m: np.ndarray, speeds: np.ndarray, rng: np.random.Generator, control: Control
) -> np.ndarray:
    """The jobs take a mean crew's time, so a faster crew is given a head start by what it gains on its share."""
    share_m, steps = work_m.sum() * speeds / speeds.sum(), NO_STEPS
    for _ in range(_BALANCING_PASSES if np.ptp(speeds) else 1):
        behind_s = share_m / speeds - share_m / speeds.mean()
        variant.crews["after_s"] = behind_s - behind_s.min()
        engine = Engine(variant, rng)
        steps = anneal_briefly(engine, engine.complete(steps, rng), _ITERATIONS_PER_CELL * len(work_m), control).steps
        share_m = np.bincount(steps["tour"], work_m[steps["subject"]], len(speeds))
    return steps
