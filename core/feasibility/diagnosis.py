"""Who can patrol a road, and if nobody can, why not."""

import math
import random
import threading
from dataclasses import dataclass
from functools import cache, cached_property

from msgspec.structs import replace

from core.errors import CancelledError, InputError
from core.feasibility.kept_sorties import RELEASE, KeptFlight
from core.feasibility.reach import EarliestFinish, Reach
from core.feasibility.sortie_finder import FeasibleSortie, Hindrance, SortieFinder
from core.limits import MAX_TASKS, refuse_beyond
from core.model.fleet import Crew
from core.model.orders import KeptSortie
from core.model.scenario import Scenario, Task
from core.text.places import place_name, road_name
from core.text.units import format_short_duration
from core.travel.air.flight_model import FlightModel
from core.travel.road.blockers import Blockers
from core.travel.road.graph import RoadGraph
from core.validation.tolerances import TOLERANCE_S


@dataclass(frozen=True, kw_only=True)
class TaskIssue:
    """A task that the truck cannot reach, or whose orders cannot be met. If not `impossible`, a drone will fly it.

    `node` is where a turn ban or barrier cuts it off. With `split_m`, pieces of that length could be flown.
    `due_s` is a due time that could be met. `kept` is the kept sortie that is the cause.
    """

    road: str
    impossible: bool
    reason: str
    remedy: str
    node: str | None = None
    split_m: float | None = None
    due_s: float | None = None
    kept: KeptSortie | None = None


class TravelModel:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.graph = RoadGraph(scenario)
        self.flight_model = FlightModel(scenario)
        self.flight, self.sortie_finder = cache(self._flight), cache(self._sortie_finder)
        self.reach = cache(lambda truck: Reach(scenario, self.graph, self.flight_model, truck))
        self.kept_flight = cache(lambda kept: KeptFlight(self.reach(kept.truck), kept))
        self.kept_hindrance = cache(self._kept_hindrance)
        self._kept_by_road = {road: kept for kept in scenario.kept_sorties for road in kept.roads}

    def crews_for(self, task: Task) -> list[int]:
        return list(range(len(self.scenario.crews))) if task.truck is None else [task.truck]

    def stranded_crews(self) -> list[int]:
        """Those that cannot drive from their start to their end."""
        return [crew for crew, usable in enumerate(self.graph.usable_by) if not usable.any()]

    def problem(self, task: Task) -> TaskIssue | None:
        """Each order is weighed by itself. Whether they can all be met together only a search can tell."""
        if kept := self._kept_by_road.get(task.road):
            if hindrance := self.kept_hindrance(kept):
                reason = f"its kept sortie {hindrance.reason}"
                return TaskIssue(road=task.road, impossible=True, reason=reason, remedy=hindrance.remedy, kept=kept)
            return None if task.due_s is None else _lateness(task, self.kept_flight(kept).soonest(task.road))
        problem = self._access_problem(task)
        if task.due_s is None or (problem and problem.impossible):
            return problem
        return _lateness(task, self.soonest(task, task.due_s)) or problem

    def soonest(self, task: Task, due_s: float = 0) -> EarliestFinish:
        """It looks no further once the task is sure to be in time."""
        road, crews = self.scenario.geometry.road_index[task.road], self.crews_for(task)
        ways = [EarliestFinish() if task.drone_only else self.reach(crew).by_truck(road) for crew in crews]
        if min(ways).achievable_s > due_s and isinstance(self.flight(task), FeasibleSortie):
            ways += [self.reach(crew).by_drone(road) for crew in crews if _can_fly(self.scenario.crews[crew])]
        return EarliestFinish(*map(min, zip(*ways, strict=True)))

    def _kept_hindrance(self, kept: KeptSortie) -> Hindrance | None:
        """Its reason follows the words "the sortie"."""
        scenario, crew = self.scenario, self.scenario.crews[kept.truck]
        if not crew.drones_left:
            return Hindrance(f"is for {crew.name}, which has no drone to launch", f"add a drone, or {RELEASE}")
        for task in (scenario.task_by_road[road] for road in kept.roads):
            if task.truck not in (None, kept.truck):
                why = f"it is for {scenario.crews[task.truck].name}"
            elif isinstance(flight := self.flight(replace(task, truck=kept.truck)), Hindrance):
                why = flight.reason
            else:
                continue
            return Hindrance(f"cannot fly {road_name(scenario, task.road)}: {why}", RELEASE)
        return self.kept_flight(kept).hindrance()

    def _access_problem(self, task: Task) -> TaskIssue | None:
        ground = self._truck_hindrance(task)
        if ground is None:
            return None
        air, node = self.flight(task), None if ground.node is None else self.scenario.nodes[ground.node].id
        if isinstance(air, Hindrance):
            reason, remedy = f"{ground.reason}, and {air.reason}", f"{air.remedy}, or {ground.remedy}"
            return TaskIssue(
                road=task.road, impossible=True, reason=reason, remedy=remedy, node=node, split_m=air.split_m
            )
        if task.drone_only:
            return None
        reason = f"{ground.reason}, so a drone will fly it"
        return TaskIssue(road=task.road, impossible=False, reason=reason, remedy=ground.remedy, node=node)

    def _truck_hindrance(self, task: Task) -> Hindrance | None:
        scenario, road = self.scenario, self.scenario.geometry.road_index[task.road]
        if task.drone_only:
            return Hindrance("it is drone-only", "let the truck patrol it")
        if scenario.roads[road].closed:
            return Hindrance("it is closed to the truck", "open the road")
        if any(self.graph.drivable_by[crew][road] for crew in self.crews_for(task)):
            return None
        if scenario.trucks:
            who = "no truck can" if len(self.crews_for(task)) > 1 else "the truck cannot"
            reason, base = f"{who} get there from its start and on to its end", "a truck's start or end"
        else:
            reason, base = "the truck cannot get there from the depot and back", "the depot"
        for crew in self.crews_for(task):
            if self._blockers and (node := self._blockers.junction(road, crew)) is not None:
                kind = "barrier" if scenario.nodes[node].barrier else "turn ban"
                place = place_name(scenario, scenario.nodes[node].id)
                return Hindrance(
                    f"{reason}, because of the {kind} at {place}", f"lift the {kind}, if it is wrong", node
                )
        return Hindrance(reason, f"move {base}, or check the one-way and closed roads that lead there")

    @cached_property
    def _blockers(self) -> Blockers | None:
        is_restricted = self.scenario.turn_bans or any(node.barrier for node in self.scenario.nodes)
        return Blockers(self.scenario, self.graph) if is_restricted else None

    def _flight(self, task: Task) -> FeasibleSortie | Hindrance:
        if task.truck_only:
            return Hindrance("it is truck-only", "let a drone patrol it")
        crews = [self.scenario.crews[crew] for crew in self.crews_for(task)]
        if not any(crew.drones for crew in crews):
            return Hindrance("the truck carries no drones" if len(crews) == 1 else "no truck has drones", "add a drone")
        if not any(map(_can_fly, crews)):
            return Hindrance("every drone that could fly it is lost", "add a drone")
        return self.sortie_finder(task.truck).find(self.scenario.road_by_id[task.road])

    def _sortie_finder(self, truck: int | None) -> SortieFinder:
        """For the drones of one truck, or of them all."""
        crews = [k for k, crew in enumerate(self.scenario.crews) if _can_fly(crew) and truck in (None, k)]
        return SortieFinder(self.scenario, self.graph, self.flight_model, crews)


def _can_fly(crew: Crew) -> bool:
    """A drone in the air may still patrol, even if it is never to be launched again."""
    return bool(crew.aloft or crew.drones_left)


def _lateness(task: Task, soonest: EarliestFinish) -> TaskIssue | None:
    if task.due_s is None or not task.due_s + TOLERANCE_S < soonest.lower_bound_s < math.inf:
        return None
    bound, due = (
        format_short_duration(math.ceil(soonest.lower_bound_s - TOLERANCE_S)),
        format_short_duration(task.due_s),
    )
    due_s = 60 * math.ceil((soonest.achievable_s if soonest.achievable_s < math.inf else soonest.lower_bound_s) / 60)
    reason = f"it is due by {due}, and can be done no sooner than {bound}"
    return TaskIssue(
        road=task.road,
        impossible=True,
        reason=reason,
        remedy=f"allow it until {format_short_duration(due_s)}",
        due_s=due_s,
    )


def diagnose(scenario: Scenario, *, stop: threading.Event | None = None) -> list[TaskIssue]:
    """The tasks that nothing can serve, then those that the truck cannot reach but a drone can."""
    travel, problems = TravelModel(scenario), []
    for task in scenario.tasks:
        if stop and stop.is_set():
            raise CancelledError
        if problem := travel.problem(task):
            problems.append(problem)
    return sorted(problems, key=lambda problem: not problem.impossible)


def random_tasks(scenario: Scenario, count: int, *, seed: int = 0) -> tuple[Task, ...]:
    """`count` patrols, drawn evenly from the roads that the truck or a drone can serve."""
    refuse_beyond(count, MAX_TASKS, "tasks")
    travel, tasks = TravelModel(replace(scenario, kept_sorties=()) if scenario.kept_sorties else scenario), list[Task]()
    for road in random.Random(seed).sample(scenario.roads, len(scenario.roads)):
        if len(tasks) >= count:
            break
        problem = travel.problem(Task(road=road.id))
        if not (problem and problem.impossible):
            tasks.append(Task(road=road.id))
    if len(tasks) != count:
        raise InputError(f"cannot pick {count} patrol roads: {len(tasks)} of the roads can be served")
    return tuple(tasks)
