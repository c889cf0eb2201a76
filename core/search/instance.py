"""A scenario as the numbers that the compiled search works on."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from core.model.scenario import Task
from core.network.service import Flight, Service
from core.search.control import Control
from core.search.kernels.workspace import (
    DRONE,
    MAX_SITES,
    NEAR_STOPS,
    NEAR_TASKS,
    NEVER,
    SITE,
    TASK,
    TRUCK,
)
from core.search.sites import choose_sites
from core.search.tables import router, travel_table

_ROWS_AT_ONCE = 256


class Instance:
    """`tasks` are the servable ones; `nodes` maps a site to its node. Nothing here changes once it is built."""

    def __init__(
        self, service: Service, tasks: Sequence[Task], also_nodes: set[int], threads: int, control: Control
    ) -> None:
        self.service, self.scenario, self.tasks = service, service.scenario, tasks
        geometry = self.scenario.geometry
        self.roads = np.array([geometry.road_index[task.road] for task in tasks], dtype=np.int64)
        self.task_of_road = {task.road: i for i, task in enumerate(tasks)}
        ends = np.column_stack([geometry.road_start[self.roads], geometry.road_end[self.roads]])
        flights = {}
        for i, task in enumerate(tasks):
            control.give_up_if_stopped()
            if isinstance(flight := service.flight(task.road), Flight):
                flights[i] = flight
        depot = geometry.node_index[self.scenario.depot]
        sure_nodes = {node for flight in flights.values() for node in (flight.launch, flight.recovery)}
        spare = MAX_SITES - 4 * len(tasks) - 2_000
        self.nodes = choose_sites(service, ends, {depot, *sure_nodes, *sorted(also_nodes)[:spare]})
        self.site_of_node = {node: site for site, node in enumerate(self.nodes.tolist())}
        self.depot = self.site_of_node[depot]
        self.legs = travel_table(service, self.nodes, threads, control)
        self.task_table = self._task_table(np.searchsorted(self.nodes, ends), flights)
        self.route = lru_cache(maxsize=20_000)(router(service.graph))

    def _task_table(self, ends: np.ndarray, flights: dict[int, Flight]) -> np.ndarray:
        """The truck's times are filled in for drone-only tasks too, for the truck-alone comparison."""
        geometry, graph = self.scenario.geometry, self.service.graph
        table = np.zeros(len(self.tasks), TASK)
        table["ends"], table["seconds"] = ends, NEVER
        drive_s = np.where(graph.drivable[self.roads], geometry.drive_s[self.roads], NEVER)
        table["seconds"][:, TRUCK, 0] = drive_s
        table["seconds"][:, TRUCK, 1] = np.where(graph.is_two_way[self.roads], drive_s, NEVER)
        for i, flight in flights.items():
            task = table[i]
            task["seconds"][DRONE] = geometry.length_m[self.roads[i]] / self.scenario.fleet.drone_speed_ms
            task["sure_launch"], task["sure_recovery"] = (
                self.site_of_node[flight.launch],
                self.site_of_node[flight.recovery],
            )
            task["sure_reversed"] = flight.reverse
        return table

    def site_table(self, task_table: np.ndarray) -> np.ndarray:
        """Each site's nearest stops, and its nearest of these tasks by road and by air."""
        table = np.zeros(len(self.nodes), SITE)
        table["can_stop"] = np.isin(self.nodes, self.service.stops)
        stops, seconds = np.flatnonzero(table["can_stop"]), self.legs["seconds"]
        starts, ends = task_table["ends"].T
        for first in range(0, len(table), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            by_air, by_road = seconds[rows, :, DRONE], seconds[rows, :, TRUCK] + seconds[:, rows, TRUCK].T
            table["near_stops"][rows] = stops[_nearest(by_air[:, stops], NEAR_STOPS)] if len(stops) else self.depot
            for vehicle, times in ((TRUCK, by_road), (DRONE, by_air)) if len(task_table) else ():
                table["near_tasks"][rows, vehicle] = _nearest(np.minimum(times[:, starts], times[:, ends]), NEAR_TASKS)
        return table


def _nearest(times: np.ndarray, count: int) -> np.ndarray:
    """Per row, the columns of the `count` least values in order; they repeat if there are too few."""
    kept = min(count, times.shape[1])
    columns = np.argpartition(times, kept - 1, axis=1)[:, :kept]
    order = np.argsort(np.take_along_axis(times, columns, axis=1), axis=1, kind="stable")
    return np.take_along_axis(columns, order, axis=1)[:, np.arange(count) % kept]
