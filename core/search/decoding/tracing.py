"""Follows the search's steps along every road that a truck drives, and every turning point that a drone flies."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.feasibility.sortie_finder import FeasibleSortie
from core.model.plan import Patrol
from core.model.scenario import Point
from core.search.kernels.state.problem import DRONE, TRUCK
from core.search.kernels.state.workspace import DRIVE, FLY, LAUNCH, RECOVERY
from core.search.problem.data import ProblemData
from core.search.problem.solution import StepRow
from core.travel.road.turns import NO_ROAD


class Hop(NamedTuple):
    """One road driven. `seconds` includes a U-turn into it, and `pose` is where it leads."""

    road: int
    reverse: bool
    seconds: float
    pose: int
    patrols: bool = False


class TracedFlight(NamedTuple):
    patrols: tuple[Patrol, ...]
    return_via: tuple[Point, ...]
    seconds: float  # from the end of the climb to the start of the descent
    due_s: float  # the latest end of the climb that keeps the tasks' due times
    jobs: list[int]
    joint_times: list[float]  # when each patrol begins and ends, from the end of the climb


def trace_truck(data: ProblemData, steps: np.ndarray, crew: int) -> Iterator[tuple[list[Hop], StepRow | None]]:
    """Yield each step of a truck, with the roads driven to reach it or do it. Last comes the drive home, with None."""
    poses = data.travel.graph.poses

    def hops(start: int, end: int) -> list[Hop]:
        edges = data.route(start, end)
        return [
            Hop(int(poses.road[e]), bool(poses.reverse[e]), float(poses.seconds[e]), int(poses.head[e])) for e in edges
        ]

    here = data.shifts[crew].start
    for step in steps[steps["tour"] == crew].tolist():
        _, action, subject, detail = step
        entry, exit, seconds, _ = (
            data.jobs["modes"][subject, detail, TRUCK] if action == DRIVE else (detail, detail, 0, 0)
        )
        driven = hops(here, int(data.poses[entry]))
        here = int(data.poses[exit])
        turning_s = driven.pop().seconds if driven and driven[-1].road == NO_ROAD else 0.0
        if action == DRIVE and (entry != exit or not poses.heading_matters[data.road_ends[subject, detail & 1]]):
            driven.append(Hop(int(data.roads[subject]), bool(detail & 1), turning_s + float(seconds), here))
        yield driven, step
    yield hops(here, data.shifts[crew].end), None


def escorted_sorties(data: ProblemData, steps: np.ndarray) -> dict[int, FeasibleSortie]:
    """Return the sorties that are flown just as they were proven, with their truck driving slowly below them."""
    escorted = {}
    for launch, recovery in pairwise(steps[steps["action"] != FLY].tolist() if data.escorts else ()):
        if (launch[1], recovery[1]) == (LAUNCH, RECOVERY) and launch[2] == recovery[2]:
            (*_, job, mode), *others = steps[steps["tour"] == launch[2]].tolist()
            flown = int(data.poses[launch[3]]), int(data.poses[recovery[3]]), mode
            if not others and job in data.escorts and data.escorts[job][:3] == flown:
                escorted[launch[2]] = data.escorts[job]
    return escorted


def trace_flight(data: ProblemData, steps: np.ndarray, sortie: int, start: int, end: int) -> TracedFlight:
    """Return a sortie's path and flight time from node `start` to node `end`."""
    flight_model = data.travel.flight_model

    def transit_s(start: int, via: tuple[Point, ...], end: int) -> float:
        if flight_model.plans_tracks:
            return float(data.legs["seconds"][data.site_at_node[start], data.site_at_node[end], DRONE])
        return flight_model.transit_s(start, via, end)

    patrols = []
    joint_times = []
    seconds = 0.0
    due_s = math.inf
    flown = steps[steps["tour"] == sortie]
    for _, _, job, reverse in flown.tolist():
        task = data.tasks[job]
        entry, exit = data.road_ends[job, :: -1 if reverse else 1].tolist()
        patrols.append(Patrol(road=task.road, reverse=bool(reverse), via=flight_model.turning_points(start, entry)))
        patrol_s = float(data.jobs["modes"]["seconds"][job, reverse, DRONE])
        seconds += transit_s(start, patrols[-1].via, entry) + patrol_s
        joint_times += [seconds - patrol_s, seconds]
        due_s = due_s if task.due_s is None else min(due_s, task.due_s - seconds)
        start = exit
    return_via = flight_model.turning_points(start, end)
    seconds += transit_s(start, return_via, end)
    return TracedFlight(tuple(patrols), return_via, seconds, due_s, flown["subject"].tolist(), joint_times)
