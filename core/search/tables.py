"""Travel times between sites, and the roads behind them."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from core.network.kernels.driving import Arcs, grow_tree, new_tree
from core.network.roads import RoadGraph
from core.network.service import Service
from core.search.control import Control
from core.search.kernels.workspace import DRONE, LEG, TRUCK
from core.search.options import Progress

_ROWS_PER_JOB = 16
_OUT_OF_REACH_S = 1e10


def _arcs(graph: RoadGraph) -> Arcs:
    return Arcs(graph.first_arc.astype(np.int32), graph.arc_head.astype(np.int32), graph.arc_s)


def travel_table(service: Service, nodes: np.ndarray, threads: int, control: Control) -> np.ndarray:
    """A LEG for each pair of `nodes`."""
    graph, fleet, arcs = service.graph, service.scenario.fleet, _arcs(service.graph)
    legs = np.zeros((len(nodes), len(nodes)), LEG)
    site_of = np.full(len(graph.reachable), -1)
    site_of[nodes] = np.arange(len(nodes))
    is_goal, reachable = (site_of >= 0) & graph.reachable, graph.reachable[nodes]
    goals, metres_from = nodes[reachable], service.airspace.metres_from(nodes)
    # A flight that zones make impossible is just far too long, which the search can work its way out of.
    no_flight_s = 10 * fleet.flight_limit_s + 1_000

    def fill(first: int) -> None:
        rows, tree = slice(first, first + _ROWS_PER_JOB), new_tree(arcs)
        control.give_up_if_stopped()
        flights = metres_from(nodes[rows]) / fleet.drone_speed_ms
        legs["seconds"][rows, :, DRONE] = np.where(np.isfinite(flights), flights, no_flight_s)
        legs["seconds"][rows, :, TRUCK] = _OUT_OF_REACH_S
        for site, row in enumerate(legs[rows], first):
            control.give_up_if_stopped()
            row["before"] = site
            if reachable[site]:
                grow_tree(arcs, int(nodes[site]), is_goal, len(goals), tree)
                row["seconds"][reachable, TRUCK] = tree.seconds[goals]
                row["before"][reachable] = site_of[tree.last_goal[goals]]

    with ThreadPoolExecutor(threads) as pool:
        firsts = range(0, len(nodes), _ROWS_PER_JOB)
        for done, _ in enumerate(pool.map(fill, firsts), 1):
            control.report(Progress(phase="preparing", fraction=done / len(firsts)))
    return legs


def router(graph: RoadGraph) -> Callable[[int, int], list[tuple[int, int]]]:
    """A function that gives the fastest drive between two nodes, as (road, node reached) pairs."""
    arcs = _arcs(graph)
    tree, is_goal = new_tree(arcs), np.zeros(len(graph.reachable), dtype=bool)

    def route(start: int, end: int) -> list[tuple[int, int]]:
        if start != end:
            is_goal[end] = True
            grow_tree(arcs, start, is_goal, 1, tree)
            is_goal[end] = False
        hops = []
        while end != start:
            arc = tree.arc[end]
            hops.append((int(graph.arc_road[arc]), end))
            end = int(graph.arc_tail[arc])
        return hops[::-1]

    return route
