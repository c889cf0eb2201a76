"""A first division of a district: small cells, a tour of them for each crew, and stages along each tour.

Cells of neighbouring tasks, and the order in which the crews visit them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from core.feasibility.diagnosis import TravelModel
from core.feasibility.sortie_finder import FeasibleSortie
from core.model.scenario import Task
from core.search.annealing.engine import Engine
from core.search.annealing.population import anneal_briefly
from core.search.control import Control
from core.search.decomposition.sizes import Sizes
from core.search.decomposition.stages import PlanStage
from core.search.kernels.state.problem import TRUCK
from core.search.problem.data import ProblemData, whole_shifts
from core.search.problem.sites import passing_stops
from core.search.problem.solution import NO_STEPS
from core.search.problem.workload import Pace, work_m

_ITERATIONS_PER_CELL = 2_000
_BALANCING_PASSES = 4
_OVERBOOKED = 1.25  # with a shift, the work laid out for each second of it; the search then chooses
_DUE_MARGIN = 1.5


def split_into_cells(
    tasks: np.ndarray, xy: np.ndarray, work: np.ndarray, most_m: float, sizes: tuple[int, int]
) -> list[np.ndarray]:
    """Halve across the longer side until a cell has little work, within the least and the most tasks for one."""
    if len(tasks) < 2 * sizes[0] or (len(tasks) <= sizes[1] and work[tasks].sum() <= most_m):
        return [tasks]
    ordered = tasks[np.argsort(xy[tasks, xy[tasks].std(axis=0).argmax()], kind="stable")]
    return [cell for half in np.array_split(ordered, 2) for cell in split_into_cells(half, xy, work, most_m, sizes)]


def route_cells(
    travel: TravelModel,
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
    tasks = _stand_ins(travel, centres, crews, work_m / speeds.mean())
    routed = [i for i, task in enumerate(tasks) if task]
    if routed:
        shifts = [
            shift._replace(crew=shift.crew._replace(drones=0, aloft=(), grounded=())) for shift in whole_shifts(travel)
        ]
        data = ProblemData(travel, [task for task in tasks if task], stages=shifts, control=Control(stop=control.stop))
        data.shift_s, data.kept = None, data.kept[:0]
        data.jobs["ways"]["seconds"][:, :, TRUCK] += work_m[routed, None] / speeds.mean()
        for crew, _, job, _ in _balanced(data, work_m[routed], speeds, rng, control).tolist():
            tours[crew].append(cells[routed[job]])
    placed = {id(cell) for tour in tours for cell in tour}
    for cell, may in zip(cells, crews, strict=True):
        if id(cell) not in placed:
            tours[may.argmax()].append(cell)
    return tours


def _stand_ins(
    travel: TravelModel, centres: np.ndarray, crews: list[np.ndarray], seconds: np.ndarray
) -> list[Task | None]:
    """The road nearest to each cell that its truck can drive at any time of day, if there is one."""
    scenario, geometry, graph = travel.scenario, travel.scenario.geometry, travel.graph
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
    data: ProblemData, work_m: np.ndarray, speeds: np.ndarray, rng: np.random.Generator, control: Control
) -> np.ndarray:
    """The jobs take a mean crew's time, so a faster crew is given a head start by what it gains on its share."""
    share_m, steps = work_m.sum() * speeds / speeds.sum(), NO_STEPS
    for _ in range(_BALANCING_PASSES if np.ptp(speeds) else 1):
        behind_s = share_m / speeds - share_m / speeds.mean()
        data.crews["after_s"] = behind_s - behind_s.min()
        engine = Engine(data, rng)
        steps = anneal_briefly(
            engine, engine.insert_remaining(steps, rng), _ITERATIONS_PER_CELL * len(work_m), control
        ).steps
        share_m = np.bincount(steps["tour"], work_m[steps["subject"]], len(speeds))
    return steps


class StageOutline(NamedTuple):
    """A stage yet to be planned: its tasks in rough order, its work, and the pose at which it ends.

    It may start from an `earlier` stage, or from the truck's driving the tasks in order, each in `reverse` or not.
    """

    tasks: list[Task]
    work_m: float
    end: int
    earlier: PlanStage | None = None
    reverse: Sequence[bool] = ()


class Layout:
    """Tasks go by their place in `tasks`."""

    def __init__(self, travel: TravelModel, tasks: Sequence[Task], sizes: Sizes, control: Control) -> None:
        self._travel, self._tasks, self._sizes, self._control = travel, tasks, sizes, control
        scenario, geometry = travel.scenario, travel.scenario.geometry
        self._roads = roads = np.array([geometry.road_index[task.road] for task in tasks], dtype=np.int64)
        self._xy = (geometry.node_xy[geometry.road_start[roads]] + geometry.node_xy[geometry.road_end[roads]]) / 2
        self._paces = [Pace(scenario, crew.drones_left) for crew in scenario.crews]
        self._work = work_m(scenario, roads)

    def outlines(self, rng: np.random.Generator) -> list[list[StageOutline]]:
        """By crew. Each has at least one, and its last ends where the crew does."""
        chosen, allowed = self._worth_laying_out(), self._crews_allowed()
        most_m = min(pace.round_m for pace in self._paces) / 3
        kinds = np.unique(allowed[chosen], axis=0, return_inverse=True)[1]
        cells = [
            cell
            for kind in np.unique(kinds)
            for cell in split_into_cells(
                chosen[kinds == kind], self._xy, self._work, most_m, self._sizes.cell(len(chosen))
            )
        ]
        speeds = np.array([pace.speed_ms for pace in self._paces])
        tours = route_cells(self._travel, cells, self._xy, self._work, allowed, speeds, rng, self._control)
        return [self._stages(truck, self._course(truck, tour)) for truck, tour in enumerate(tours)]

    def _worth_laying_out(self) -> np.ndarray:
        """With a shift: the required tasks, and of the others those that give most for the least, near a crew."""
        scenario, geometry = self._travel.scenario, self._travel.scenario.geometry
        if scenario.shift_s is None:
            return np.arange(len(self._tasks))
        room_m = _OVERBOOKED * sum(
            pace.speed_ms * max(scenario.shift_s - crew.start_s, 0)
            for pace, crew in zip(self._paces, scenario.crews, strict=True)
        )
        kept = {road for sortie in scenario.kept_sorties for road in sortie.roads}
        is_required = np.array([scenario.is_required(task) or task.road in kept for task in self._tasks])
        bases = [geometry.xy(node) for crew in scenario.crews for node in (crew.start, crew.end)]
        apart = KDTree(np.vstack([bases, self._xy[is_required]])).query(self._xy)[0]
        nearest = np.argsort(apart, kind="stable")
        reach_m = apart[nearest[self._work[nearest].cumsum() <= room_m]].max(initial=1.0)
        values = np.array([task.value or 0 for task in self._tasks])
        merit = values / (self._work + 4 * np.median(self._work)) / (1 + apart / reach_m) ** 2
        best = np.lexsort((-merit, ~is_required))
        return np.sort(best[is_required[best] | (self._work[best].cumsum() <= room_m)])

    def _crews_allowed(self) -> np.ndarray:
        """By task, then by crew. The roads of a kept sortie are its truck's."""
        travel, crews = self._travel, self._travel.scenario.crews
        if len(crews) == 1:
            return np.ones((len(self._tasks), 1), dtype=bool)
        allowed = np.column_stack([drivable[self._roads] for drivable in travel.graph.drivable_by])
        allowed[[task.drone_only for task in self._tasks]] = False
        trucks = {road: sortie.truck for sortie in travel.scenario.kept_sorties for road in sortie.roads}
        for row, task in zip(allowed, self._tasks, strict=True):
            if (truck := trucks.get(task.road, task.truck)) is not None:
                row[:] = np.arange(len(crews)) == truck
            elif not row.any() and isinstance(flight := travel.flight(task), FeasibleSortie):
                usable = travel.graph.usable_by
                row[:] = [crew.drones_left and usable[k][flight.launch] for k, crew in enumerate(crews)]
        return allowed

    def _course(self, truck: int, cells: list[np.ndarray]) -> np.ndarray:
        """The tasks in order: within a cell, from the side of the cell before it to that of the next."""
        scenario, crew = self._travel.scenario, self._travel.scenario.crews[truck]
        centres = [scenario.geometry.xy(crew.start), *(self._xy[cell].mean(axis=0) for cell in cells)]
        centres.append(scenario.geometry.xy(crew.end))
        swept = [cell[np.argsort(self._xy[cell] @ (centres[i + 2] - centres[i]))] for i, cell in enumerate(cells)]
        return np.concatenate([np.zeros(0, np.int64), *swept])

    def _stages(self, truck: int, course: np.ndarray) -> list[StageOutline]:
        urgent = self._is_urgent(truck, course)
        first = course[urgent][np.argsort([self._tasks[i].due_s for i in course[urgent]], kind="stable")]
        parts = [course[np.isin(course, part)] for part in self._sizes.chunks(first)]
        parts = self._with_kept_sorties_whole([*parts, *self._in_rounds(truck, course[~urgent])]) or [course]
        ends = [*self._stops_near(truck, [part[0] for part in parts[1:]]), self._travel.graph.poses.ends[truck]]
        return [
            StageOutline([self._tasks[i] for i in part], float(self._work[part].sum()), end)
            for part, end in zip(parts, ends, strict=True)
        ]

    def _is_urgent(self, truck: int, course: np.ndarray) -> np.ndarray:
        """It might be overdue in its turn."""
        due_s = np.array([np.inf if (due := self._tasks[i].due_s) is None else due for i in course])
        pace, start_s = self._paces[truck], self._travel.scenario.crews[truck].start_s
        return due_s < start_s + _DUE_MARGIN * (self._work[course].cumsum() / pace.speed_ms + pace.round_s)

    def _in_rounds(self, truck: int, course: np.ndarray) -> list[np.ndarray]:
        """Stages of whole rounds, so that no battery is half used for the sake of a cut."""
        if not len(course):
            return []
        done_m = self._work[course].cumsum()
        rounds = int(np.ceil(done_m[-1] / self._paces[truck].round_m))
        cuts, stage = [0], self._sizes.stage
        for bound in np.searchsorted(done_m, done_m[-1] * np.arange(1, rounds) / rounds).tolist():
            if bound - cuts[-1] >= stage * 2 // 3 and len(course) - bound >= stage // 2:
                cuts.append(bound)
        return [chunk for part in np.split(course, cuts[1:]) for chunk in self._sizes.chunks(part)]

    def _with_kept_sorties_whole(self, parts: list[np.ndarray]) -> list[np.ndarray]:
        numbers = {task.road: i for i, task in enumerate(self._tasks)}
        for sortie in self._travel.scenario.kept_sorties:
            flown = [numbers[road] for road in sortie.roads if road in numbers]
            home = next((k for k, part in enumerate(parts) if np.isin(flown, part).any()), None)
            parts = [
                np.append(part, np.setdiff1d(flown, part)) if k == home else part[~np.isin(part, flown)]
                for k, part in enumerate(parts)
            ]
        return [part for part in parts if len(part)]

    def _stops_near(self, truck: int, tasks: list[int]) -> list[int]:
        """Poses that the truck can go on from to any other, and can stop at if it has any such."""
        graph, core = self._travel.graph, self._travel.graph.core_of(truck)
        stops = passing_stops(self._travel)
        poses = stops[core[stops]] if core[stops].any() else np.flatnonzero(core)
        xy = self._travel.scenario.geometry.node_xy[graph.poses.node[poses]]
        return [graph.plain(pose) for pose in poses[KDTree(xy).query(self._xy[tasks])[1]].tolist()]
