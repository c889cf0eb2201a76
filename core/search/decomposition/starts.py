"""The first valid days: planned stage by stage from a layout, an earlier plan or a postman's tour."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from core.feasibility.diagnosis import TravelModel
from core.limits import MAX_JOBS
from core.model.plan import Plan
from core.model.scenario import Task
from core.search.annealing.engine import Engine
from core.search.annealing.population import anneal_briefly
from core.search.construction.rounds import start_in_rounds
from core.search.construction.warm_start import meeting_poses, warm_start
from core.search.control import Control
from core.search.decomposition.layout import StageOutline
from core.search.decomposition.sizes import Sizes
from core.search.decomposition.stages import CrewStages, PlanStage, as_plan, divide
from core.search.decomposition.window import stages_of
from core.search.kernels.state.workspace import DRIVE
from core.search.options import Progress
from core.search.problem.data import ProblemData, VehicleShift
from core.search.problem.locks import SoftLock
from core.search.problem.solution import STEP, Solution
from core.search.problem.workload import work_m

_MOST_NEW_SHARE = 0.3  # of the tasks; with more, an earlier plan is no better a start than a fresh layout
_FIRST_ITERATIONS_PER_JOB = 30
_FIRST_HEAT = 0.3


def plan_days(
    travel: TravelModel,
    outlines: list[list[StageOutline]],
    locks: Sequence[SoftLock],
    threads: int,
    control: Control,
    rng: np.random.Generator,
) -> list[CrewStages]:
    scenario, days, done = travel.scenario, [], 0
    for truck, chain in enumerate(outlines):
        day, here = CrewStages(scenario, truck, []), travel.graph.poses.starts[truck]
        chain, drives_s = _within_shift(travel, truck, chain)
        for i, outline in enumerate(chain):
            node = scenario.nodes[travel.graph.poses.node[here]].id
            shifts = [VehicleShift(truck, day.crew_before(i, node), here, outline.end)]
            also = meeting_poses(travel, as_plan([outline.earlier]), shifts) if outline.earlier else set()
            data = ProblemData(
                travel,
                outline.tasks,
                also_poses=also,
                stages=shifts,
                locks=locks,
                threads=threads,
                control=Control(stop=control.stop),
            )
            share = (outline.work_m + 1) / sum(later.work_m + 1 for later in chain[i:])
            while True:
                if scenario.shift_s is not None:
                    spare_s = scenario.shift_s - day.finish_s - sum(drives_s[i:])
                    data.shift_s = day.finish_s + drives_s[i] + spare_s * min(share, 1)
                solution = _first_solution(Engine(data, rng), outline, rng, control)
                if scenario.shift_s is None or not solution.missed or share >= 1:
                    break
                share *= 2  # its required roads come before the later stages' others
            day, here, done = (
                CrewStages(scenario, truck, day.stages + stages_of(data, solution)),
                outline.end,
                done + 1,
            )
            control.report(Progress(phase="preparing", fraction=done / sum(map(len, outlines))))
        days.append(day)
    return days


def _first_solution(engine: Engine, outline: StageOutline, rng: np.random.Generator, control: Control) -> Solution:
    engine.check_initial_recoveries()
    if outline.earlier:
        return engine.insert_remaining(warm_start(engine, as_plan([outline.earlier])), rng)
    if outline.reverse:
        return engine.insert_remaining(
            np.array([(0, DRIVE, job, way) for job, way in enumerate(outline.reverse)], STEP), rng
        )
    rough = start_in_rounds(engine, [np.arange(len(outline.tasks))], rng)
    return anneal_briefly(engine, rough, _FIRST_ITERATIONS_PER_JOB * len(outline.tasks), control, _FIRST_HEAT)


def _within_shift(travel: TravelModel, truck: int, chain: list[StageOutline]) -> tuple[list[StageOutline], list[float]]:
    """Without its last stages, if the shift is too short even to drive through them all; and each one's drive."""
    scenario, poses = travel.scenario, travel.graph.poses
    if scenario.shift_s is None:
        return chain, []
    seconds = travel.graph.times_from(np.array([poses.starts[truck], *(outline.end for outline in chain[:-1])]))
    drives_s = [float(row[outline.end]) for row, outline in zip(seconds, chain, strict=True)]
    homeward_s = np.append(0, np.cumsum(drives_s[:-1])) + seconds[:, chain[-1].end]
    last = max(int(np.count_nonzero(scenario.crews[truck].start_s + homeward_s <= scenario.shift_s)) - 1, 0)
    closing = chain[last]._replace(end=chain[-1].end)
    return [*chain[:last], closing], [*drives_s[:last], float(seconds[last, closing.end])]


def outlines_of_plan(
    travel: TravelModel, tasks: Sequence[Task], plan: Plan, sizes: Sizes
) -> list[list[StageOutline]] | None:
    """The plan's own stages, with each new task in the nearest. None if it is too unlike the scenario."""
    scenario, poses = travel.scenario, travel.graph.poses
    if len(plan.trucks) != len(scenario.crews) or not all(_has_its_stops(plan, i) for i in range(len(plan.sorties))):
        return None
    left = {task.road: task for task in tasks}
    kept = {road: sortie for sortie in scenario.kept_sorties for road in sortie.roads}

    def take(truck: int, roads: list[str | None], may: Callable[[Task], bool]) -> list[str]:
        found = [left[road] for road in dict.fromkeys(roads) if road in left and road not in kept]
        return [left.pop(task.road).road for task in found if task.truck in (None, truck) and may(task)]

    sorties = [tuple(sortie for sortie in plan.sorties if sortie.truck == k) for k in range(len(plan.trucks))]
    flown = [
        take(k, [p.road for s in own for p in s.patrols], lambda task: not task.truck_only)
        for k, own in enumerate(sorties)
    ]
    stages = []
    for k, route in enumerate(plan.trucks):
        roads = (*flown[k], *take(k, [stop.road for stop in route.stops], lambda task: not task.drone_only))
        stages += divide(
            travel, PlanStage(k, poses.starts[k], poses.ends[k], route.stops, sorties[k], roads), sizes.stage
        )
    new = [task for task in left.values() if scenario.is_required(task) or task.road in kept]
    if len(new) > _MOST_NEW_SHARE * len(tasks):
        return None
    held = [[scenario.task_by_road[road] for road in stage.roads] for stage in stages]
    for task, home in zip(new, _homes(travel, stages, new), strict=True):
        held[home].append(task)
    if max(map(len, held)) > MAX_JOBS - sizes.stage:
        return None
    outlines = [
        StageOutline(own, _work_m(travel, own), stage.end, earlier=stage)
        for own, stage in zip(held, stages, strict=True)
    ]
    return [
        [it for it, stage in zip(outlines, stages, strict=True) if stage.truck == k] for k in range(len(plan.trucks))
    ]


def _has_its_stops(plan: Plan, index: int) -> bool:
    sortie = plan.sorties[index]
    is_known = 0 <= sortie.truck < len(plan.trucks)
    return is_known and 0 <= (sortie.launch_stop or 0) <= sortie.recovery_stop < len(plan.trucks[sortie.truck].stops)


def _homes(travel: TravelModel, stages: list[PlanStage], tasks: list[Task]) -> list[int]:
    """For each task, the stage that passes nearest. The roads of a kept sortie go with its first."""
    scenario, geometry = travel.scenario, travel.scenario.geometry
    kept = {road: sortie for sortie in scenario.kept_sorties for road in sortie.roads}
    trees = [
        KDTree(
            geometry.node_xy[
                [
                    travel.graph.poses.node[stage.start],
                    *(geometry.node_index[scenario.road_by_id[road].start] for road in stage.roads),
                ]
            ]
        )
        for stage in stages
    ]
    places = [geometry.shape(kept[task.road].roads[0] if task.road in kept else task.road)[0] for task in tasks]
    apart = np.array([tree.query(np.reshape(places, (-1, 2)))[0] for tree in trees])
    trucks = [kept[task.road].truck if task.road in kept else task.truck for task in tasks]
    is_other = np.array([[truck not in (None, stage.truck) for truck in trucks] for stage in stages], dtype=bool)
    return np.where(is_other, np.inf, apart).argmin(axis=0).tolist()


def outlines_of_tour(travel: TravelModel, tour: list[tuple[Task, bool]], sizes: Sizes) -> list[list[StageOutline]]:
    """Each truck takes the next part of the tour, so that with its drives there and back all end together."""
    graph, geometry = travel.graph, travel.scenario.geometry
    roads, core = np.array([geometry.road_index[task.road] for task, _ in tour]), graph.core_of(0)
    exits = [
        graph.plain(min(graph.passages(road, core), key=lambda way: way.reverse != reverse).exit)
        for road, (_, reverse) in zip(roads.tolist(), tour, strict=True)
    ]
    outlines = []
    for truck, (first, last) in enumerate(pairwise(_shares(travel, geometry.drive_s[roads], exits))):
        parts = np.array_split(np.arange(first, last), max(round((last - first) / sizes.stage), 1))
        ends = [*(exits[part[-1]] for part in parts[:-1]), graph.poses.ends[truck]]
        outlines.append(
            [
                StageOutline([tour[i][0] for i in part], 0.0, end, reverse=[tour[i][1] for i in part])
                for part, end in zip(parts, ends, strict=True)
            ]
        )
    return outlines


def _shares(travel: TravelModel, drive_s: np.ndarray, exits: list[int]) -> list[int]:
    """Where each truck's part of the tour begins, and the last ends: by bisection on the finish."""
    crews, poses = travel.scenario.crews, travel.graph.poses
    there = travel.graph.times_from(np.array(poses.starts))[:, exits]
    back = travel.graph.times_to(np.array(poses.ends))[:, exits]
    done_s = np.append(0, 1.3 * drive_s.cumsum())  # with the usual share of roads driven twice
    low, high, best = 0.0, 1e9, [0] + [len(exits)] * len(crews)
    for _ in range(40 if len(crews) > 1 else 0):
        finish_s, cuts = (low + high) / 2, [0]
        for k, crew in enumerate(crews):
            first = min(cuts[-1], len(exits) - 1)
            ends_s = crew.start_s + there[k, first] + done_s[first + 1 :] - done_s[first] + back[k, first:]
            cuts.append(max(cuts[-1], first + 1 + int(np.flatnonzero(ends_s <= finish_s).max(initial=-1))))
        low, high, best = (low, finish_s, cuts) if cuts[-1] == len(exits) else (finish_s, high, best)
    return best


def _work_m(travel: TravelModel, tasks: list[Task]) -> float:
    roads = np.array([travel.scenario.geometry.road_index[task.road] for task in tasks], dtype=np.int64)
    return float(work_m(travel.scenario, roads).sum())
