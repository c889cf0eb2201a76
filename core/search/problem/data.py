"""The problem that one search solves: the instance, with the orders and wishes that bind it.

What lies near each site, so that moves can be drawn among close things.

The state in which each crew starts, as the search's tables.
"""

import math
from collections.abc import Sequence

import numpy as np

from core.model.fleet import Aloft, Crew
from core.search.kernels.state import problem
from core.search.kernels.state.problem import (
    BY_AIR,
    DRIVEN_BEFORE,
    DRIVEN_NEXT,
    DRONE,
    NEAR_JOBS,
    NEAR_STOPS,
    NEVER,
    NO_ROUTE_S,
    NOWHERE,
    TRUCK,
    Site,
)
from core.search.kernels.state.records import dtype_of
from core.search.kernels.state.workspace import FIRST_SORTIE, RECOVERY
from core.search.problem.instance import Instance
from core.search.problem.locks import SoftLock, kept_table
from core.search.problem.solution import STEP, StepRow

_ROWS_AT_ONCE = 256


def drones_aloft(instance: Instance) -> dict[int, tuple[int, Aloft]]:
    """By the number of its sortie: each drone that starts in the air, with its crew."""
    states = [(number, state) for number, duty in enumerate(instance.duties) for state in duty.crew.aloft]
    return dict(enumerate(states, FIRST_SORTIE))


def grounded_until(crew: Crew) -> list[float]:
    """By drone: the soonest that a launch of it may begin."""
    until = {state.drone: math.inf if state.until_s is None else state.until_s for state in crew.grounded}
    return [until.get(drone, 0.0) for drone in range(crew.drones)]


def crew_tables(instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """A Crew for each truck, and an Aloft for each drone that starts in the air."""
    scenario, duties, launch_s = instance.scenario, instance.duties, instance.scenario.fleet.launch_s
    crews, aloft = np.zeros(len(duties), dtype_of(problem.Crew)), list[tuple[int, int, float, float]]()
    for number, (row, duty) in enumerate(zip(crews, duties, strict=True)):
        row["start"], row["end"] = instance.site_of_pose[duty.start], instance.site_of_pose[duty.end]
        crew = duty.crew
        row["start_s"], row["after_s"] = crew.start_s, duty.after_s
        until, flying = grounded_until(crew), {state.drone for state in crew.aloft}
        aboard = sorted(at + launch_s for drone, at in enumerate(until) if drone not in flying and at < math.inf)
        row["first_takeoffs"][: len(aboard)] = aboard
        row["drones"], row["first_aloft"], row["aloft_count"] = (
            len(aboard) + len(flying),
            FIRST_SORTIE + len(aloft),
            len(flying),
        )
        for state in crew.aloft:
            site = instance.site_at_node[scenario.geometry.node_index[state.node]]
            aloft.append((number, site, state.at_s, min(until[state.drone] + launch_s, NEVER)))
    return crews, np.array(aloft, dtype_of(problem.Aloft))


def initial_recoveries(instance: Instance, crews: np.ndarray, aloft: np.ndarray) -> list[StepRow]:
    """A recovery for each drone that starts in the air: the most urgent first, each as soon as can be."""
    fleet, seconds, steps = instance.scenario.fleet, instance.legs["seconds"], []
    whereabouts = {number: (int(crew["start"]), float(crew["start_s"])) for number, crew in enumerate(crews)}
    flying = drones_aloft(instance)
    for sortie, (crew, state) in sorted(flying.items(), key=lambda item: item[1][1].land_by_s):
        here, now = whereabouts[crew]
        flight_s = seconds[aloft["site"][sortie - FIRST_SORTIE], :, DRONE]
        landing = np.maximum(now + seconds[here, :, TRUCK], state.at_s + flight_s + fleet.descent_s)
        is_possible = instance.can_stop & (seconds[:, crews["end"][crew], TRUCK] < NO_ROUTE_S)
        site = here if fleet.truck_waits else int(np.where(is_possible, landing, np.inf).argmin())
        steps.append((crew, RECOVERY, sortie, site))
        whereabouts[crew] = site, float(landing[site]) + fleet.recovery_s
    return steps


def site_table(instance: Instance, jobs: np.ndarray) -> np.ndarray:
    """A Site for each of the instance's, with its nearest of these jobs."""
    table, seconds = np.zeros(len(instance.poses), dtype_of(Site)), instance.legs["seconds"]
    table["can_stop"], table["junction"], table["next_heading"] = instance.can_stop, instance.nodes, _rings(instance)
    table["x"], table["y"] = instance.scenario.geometry.node_xy[instance.nodes].T
    stops = np.array([site for site in instance.site_at_node.values() if instance.can_stop[site]], dtype=np.int64)
    flown = jobs["ways"][:, :2, DRONE]
    driven = np.where(jobs["way_count"][:, TRUCK, None] > 0, jobs["ways"][:, :2, TRUCK], flown)
    included_s = np.where(jobs["way_count"][:, TRUCK, None] > 0, jobs["drive_s"][:, None] - driven["seconds"], 0)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        by_air, onward, backward = seconds[rows, :, DRONE], seconds[rows, :, TRUCK], seconds[:, rows, TRUCK].T
        table["near_stops"][rows] = stops[_nearest(by_air[:, stops], NEAR_STOPS)] if len(stops) else 0
        for sense, times in (
            (DRIVEN_NEXT, onward[:, driven["entry"].T] - included_s.T),
            (DRIVEN_BEFORE, backward[:, driven["exit"].T]),
            (BY_AIR, by_air[:, flown["entry"].T]),
        ):
            table["near_jobs"][rows, sense] = _nearest(times.min(axis=1), NEAR_JOBS) if len(jobs) else 0
    return table


def _rings(instance: Instance) -> np.ndarray:
    """For each stop, the next at its junction. Any other site is its own."""
    following = np.arange(len(instance.poses))
    for stop in np.flatnonzero(instance.can_stop).tolist():
        first = instance.site_at_node[int(instance.nodes[stop])]
        following[stop], following[first] = following[first], stop if stop != first else following[first]
    return following


def _nearest(times: np.ndarray, count: int) -> np.ndarray:
    """Per row, the columns of the `count` least values in order; they repeat if there are too few."""
    kept = min(count, times.shape[1])
    columns = np.argpartition(times, kept - 1, axis=1)[:, :kept]
    order = np.argsort(np.take_along_axis(times, columns, axis=1), axis=1, kind="stable")
    return np.take_along_axis(columns, order, axis=1)[:, np.arange(count) % kept]


class ProblemData:
    def __init__(self, instance: Instance, *, wishes: Sequence[SoftLock] = ()) -> None:
        self.instance, self.shift_s = instance, instance.scenario.shift_s
        self.crews, self.aloft = crew_tables(instance)
        self.drones, self.first_launched = int(self.crews["drones"].sum()), FIRST_SORTIE + len(self.aloft)
        self.jobs = jobs = instance.jobs.copy()
        jobs["way_count"][np.array([task.drone_only for task in instance.tasks], dtype=bool), TRUCK] = 0
        if not self.drones:
            jobs["way_count"][:, DRONE] = 0
        self.kept = kept_table(instance, jobs, wishes)
        self.sites = site_table(instance, self.jobs)
        self._initial_recoveries = initial_recoveries(instance, self.crews, self.aloft)

    @property
    def crews_at_once(self) -> int:
        return 1 if self.instance.is_series else len(self.crews)

    @property
    def has_orders(self) -> bool:
        return bool((self.jobs["crew"] != NOWHERE).any() or (self.jobs["due_s"] < NEVER).any())

    def with_initial_recoveries(self, steps: np.ndarray) -> np.ndarray:
        """The steps, after a recovery for each drone that starts in the air and has none."""
        if not self._initial_recoveries:
            return steps
        recovered = steps["subject"][steps["action"] == RECOVERY]
        missing = [step for step in self._initial_recoveries if step[2] not in recovered]
        return np.concatenate([np.array(missing, STEP), steps]) if missing else steps
