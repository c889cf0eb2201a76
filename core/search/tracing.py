"""Following a solution's steps over the map: every road that a truck drives, and every turning point of a flight."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from core.model.plan import Patrol
from core.model.scenario import Point
from core.search.instance import Instance
from core.search.kernels.problem import TRUCK
from core.search.kernels.workspace import DRIVE
from core.search.solution import StepRow


class Hop(NamedTuple):
    """One road driven. `seconds` includes a U-turn into it, and `pose` is where it leads."""

    road: int
    reverse: bool
    seconds: float
    pose: int


class FlightPath(NamedTuple):
    """`seconds` runs from the end of the climb to the start of the descent. The path must begin by `due_s`."""

    patrols: tuple[Patrol, ...]
    return_via: tuple[Point, ...]
    seconds: float
    due_s: float


def trace_truck(instance: Instance, steps: np.ndarray, crew: int) -> Iterator[tuple[list[Hop], StepRow | None]]:
    """Each step of the truck, after the roads that lead to it or do it; and last the drive to its end, with None."""
    poses = instance.service.graph.poses

    def hops(start: int, end: int) -> list[Hop]:
        edges = instance.route(start, end)
        return [
            Hop(int(poses.road[e]), bool(poses.reverse[e]), float(poses.seconds[e]), int(poses.head[e])) for e in edges
        ]

    here = instance.duties[crew].start
    for step in steps[steps["tour"] == crew].tolist():
        _, action, subject, detail = step
        entry, exit, seconds, _ = (
            instance.jobs["ways"][subject, detail, TRUCK] if action == DRIVE else (detail, detail, 0, 0)
        )
        driven, here = hops(here, int(instance.poses[entry])), int(instance.poses[exit])
        if action == DRIVE and not poses.heading_matters[instance.road_ends[subject, detail & 1]]:
            driven.append(Hop(int(instance.roads[subject]), bool(detail & 1), float(seconds), here))
        yield driven, step
    yield hops(here, instance.duties[crew].end), None


def trace_flight(instance: Instance, steps: np.ndarray, sortie: int, start: int, end: int) -> FlightPath:
    """Between two nodes."""
    airspace, patrols, seconds, due_s = instance.service.airspace, [], 0.0, math.inf
    for _, _, job, way in steps[steps["tour"] == sortie].tolist():
        task, (entry, exit) = instance.tasks[job], instance.road_ends[job, :: -1 if way else 1].tolist()
        patrols.append(Patrol(road=task.road, reverse=bool(way), via=airspace.turning_points(start, entry)))
        seconds += airspace.transit_s(start, patrols[-1].via, entry) + airspace.patrol_s(task.road)[way]
        start, due_s = exit, due_s if task.due_s is None else min(due_s, task.due_s - seconds)
    return_via = airspace.turning_points(start, end)
    return FlightPath(tuple(patrols), return_via, seconds + airspace.transit_s(start, return_via, end), due_s)
