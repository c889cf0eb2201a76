"""Finds a truck's tour of connected streets by solving the mixed postman problem as an integer flow.

1. A minimum-cost flow says how often to drive each arc, so that every required road is driven and each node is left as
   often as it is reached. It gets one-way streets right at once, but not which two-way roads to drive twice.
2. Integer programmes improve that choice. Their time grows much faster than their size, so each gets one region: a
   small one whole, or a wide one in which only a skeleton of roads may change between odd and even numbers of drives.
3. The drives are ordered into one round trip, paired at each node to avoid U-turns and banned turns.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.optimize import Bounds, LinearConstraint, linear_sum_assignment, linprog, milp
from scipy.sparse import block_array, coo_array, eye_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from core.feasibility.diagnosis import TravelModel
from core.model.scenario import Scenario, Task
from core.search.control import Budget
from core.travel.road.turns import NO_ROAD

ITERATIONS_PER_PASS = 700  # for each task: the annealing that takes about as long
_SHARE = 0.6  # of the budget; the rest is for turns
_MOST_PASSES = 12
_FEWEST_TASKS = 100  # annealing alone does as well on fewer
_MOST_PARTS = 30
_MARGIN_M = 1_500
_SMALL_NODES, _WIDE_NODES = 220, 2_000
_SHORTCUTS = 60
_IDLE_PASSES = 3
_WAIT_S = 0.05
_GAP = 0.0005
_MOST_BRANCHES = 50  # a limit in seconds would make the result depend on the machine
_BANNED_TURN_S = 300.0  # a guess at the detour that avoids one


def postman_tour(
    travel: TravelModel, tasks: Sequence[Task], budget: Budget, threads: int, on_wait: Callable[[], None]
) -> list[tuple[Task, bool]] | None:
    """Return the tasks in order from the first truck's start, each with whether it is driven in reverse.

    Return None if this is not a postman problem, or if the roads are too few or too scattered. The tour omits any road
    that the truck can drive only as its day begins or ends.
    """
    if len(tasks) < _FEWEST_TASKS or budget.used >= 1 or not _suits_a_postman(travel, tasks):
        return None
    one_pass = ITERATIONS_PER_PASS * len(tasks)
    until = budget.after(_SHARE)
    passes = _MOST_PASSES if budget.is_timed else min(math.ceil(budget.iterations_in(_SHARE) / one_pass), _MOST_PASSES)

    def is_over() -> bool:
        on_wait()
        return budget.used >= until

    task_of = {travel.scenario.geometry.road_index[task.road]: task for task in tasks}
    for is_cropped in (True, False):
        streets = Streets(travel, np.array(list(task_of)), is_cropped=is_cropped)
        if not 0 < streets.required_parts() <= _MOST_PARTS:
            return None
        if (drives := _least_flow(streets)) is not None:
            budget.charge(one_pass * _improve(streets, drives, passes, threads, is_over))
            arcs = _circuit(travel.scenario, streets, drives)
            driven = zip(streets.roads[streets.edge[arcs]].tolist(), streets.reverse[arcs].tolist(), strict=True)
            return [(task_of.pop(road), bool(reverse)) for road, reverse in driven if road in task_of]
    return None


def _suits_a_postman(travel: TravelModel, tasks: Sequence[Task]) -> bool:
    """Return whether the trucks have no drones and no orders, and can all drive the same roads."""
    scenario = travel.scenario
    has_orders = any(task.due_s is not None or task.truck is not None for task in tasks)
    if scenario.has_drones or scenario.shift_s is not None or has_orders:
        return False
    return all((travel.graph.core_of(crew) == travel.graph.core_of(0)).all() for crew in range(1, len(scenario.crews)))


class Streets:
    """The roads as a graph of junctions, in which an edge is a road and an arc is a direction of driving it.

    It respects barriers, and leaves other turns to the circuit and the search. If cropped, it stays near the tasks.
    """

    def __init__(self, travel: TravelModel, required: np.ndarray, *, is_cropped: bool) -> None:
        scenario = travel.scenario
        geometry = travel.scenario.geometry
        poses = travel.graph.poses
        core = travel.graph.core_of(0)
        is_used = core[poses.tail] & core[poses.head] & (poses.road != NO_ROAD)
        if is_cropped:
            ends = geometry.node_xy[np.append(geometry.road_start[required], geometry.road_end[required])]
            is_near = np.isfinite(KDTree(ends).query(geometry.node_xy, distance_upper_bound=_MARGIN_M)[0])
            is_used &= is_near[poses.node[poses.tail]] & is_near[poses.node[poses.head]]
        road, self.reverse = np.divmod(np.unique(poses.road[is_used] * 2 + poses.reverse[is_used]), 2)
        self.roads, self.edge = np.unique(road, return_inverse=True)
        self.is_required = np.isin(self.roads, required)
        self.seconds = geometry.drive_s[road]
        junctions = np.stack([geometry.road_start[self.roads], geometry.road_end[self.roads]])
        # At a barrier, each road ends at a node of its own.
        is_barrier = np.array([node.barrier for node in scenario.nodes])[junctions]
        apart = junctions + len(scenario.nodes) * is_barrier * (1 + np.arange(len(self.roads)))
        labels, ends = np.unique(apart, return_inverse=True)
        self.ends = ends.reshape(2, -1)
        self.junction = labels % len(scenario.nodes)
        self.xy = geometry.node_xy[self.junction]
        self.tail, self.head = self.ends[self.reverse, self.edge], self.ends[1 - self.reverse, self.edge]

    def required_parts(self) -> int:
        """Return how many connected groups the required roads form."""
        starts, ends = self.ends[:, self.is_required]
        links = coo_array((np.ones(len(starts)), (starts, ends)), shape=(len(self.xy),) * 2)
        return len(np.unique(connected_components(links, directed=False)[1][starts])) if len(starts) else 0


def _incidence(rows: np.ndarray, count: int) -> coo_array:
    return coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def _least_flow(streets: Streets) -> np.ndarray | None:
    """Return the number of drives of each arc, or None if no flow exists.

    The first drive of a required two-way road is free, as it must be made in one direction or the other.
    """
    nodes, edges = len(streets.xy), len(streets.roads)
    is_needed = streets.is_required[streets.edge]
    is_free = is_needed & (np.bincount(streets.edge)[streets.edge] == 2)
    balance = (_incidence(streets.tail, nodes) - _incidence(streets.head, nodes)).tocsc()
    free = np.flatnonzero(is_free & (streets.reverse == 0))
    found = linprog(
        np.append(streets.seconds, np.zeros(len(free))),
        A_eq=block_array([[balance, balance[:, free]]]),
        b_eq=np.zeros(nodes),
        bounds=np.vstack(
            [np.column_stack([is_needed & ~is_free, np.full(len(is_free), np.inf)]), np.tile([-1, 1], (len(free), 1))]
        ),
        method="highs-ds",
    )
    if not found.success:
        return None
    drives, first = np.split(found.x.round().astype(np.int64), [len(is_free)])
    drives[free] += first > 0
    drives[free + 1] += first < 0
    return drives + (is_needed & (np.bincount(streets.edge, drives, edges)[streets.edge] == 0))


def _improve(streets: Streets, drives: np.ndarray, passes: int, threads: int, is_over: Callable[[], bool]) -> int:
    """Improve `drives` in place, and return the number of passes. Each pass cuts its regions at a new angle."""
    totals = [streets.seconds @ drives]
    pool = ThreadPoolExecutor(threads, thread_name_prefix="postman")
    try:
        for number in range(passes):
            turned = (streets.xy @ (1, 1j)) * np.exp(0.7j * number)
            xy = np.column_stack([turned.real, turned.imag])
            share = 0.35 if number % 2 else None
            for size in (_SMALL_NODES, _WIDE_NODES):
                regions = _regions(np.arange(len(xy)), xy, size, share)
                before = drives.copy()
                for job in [pool.submit(_improve_region, streets, before, nodes) for nodes in regions]:
                    while wait([job], _WAIT_S).not_done:
                        if is_over():
                            return number + 1
                    arcs, better = job.result()
                    drives[arcs] = better
                if len(xy) <= _SMALL_NODES:
                    return 1
            totals.append(streets.seconds @ drives)
            if totals[-_IDLE_PASSES - 1 :].count(totals[-1]) > _IDLE_PASSES:
                break
        return len(totals) - 1
    finally:
        pool.shutdown(wait=False, cancel_futures=True)  # a programme cannot be interrupted, and may take seconds


def _regions(nodes: np.ndarray, xy: np.ndarray, size: int, share: float | None = None) -> list[np.ndarray]:
    """Split the nodes across the longer side until each part has at most `size`. `share` places the first cut."""
    if len(nodes) <= size:
        return [nodes]
    ordered = nodes[np.argsort(xy[nodes, xy[nodes].std(axis=0).argmax()], kind="stable")]
    parts = -(-len(nodes) // size)
    cut = round(len(nodes) * (share or parts // 2 / parts))
    return _regions(ordered[:cut], xy, size) + _regions(ordered[cut:], xy, size)


def _skeleton(ends: np.ndarray, seconds: np.ndarray, is_extra: np.ndarray, nodes: int) -> np.ndarray:
    """Return a mask of the edges: those with extra drives, a spanning tree, and the shortcuts that save most."""
    groups = DisjointSet(range(nodes))
    in_tree = np.zeros(len(seconds), dtype=bool)
    for edge in np.lexsort((seconds, ~is_extra)).tolist():
        in_tree[edge] = groups.merge(*ends[:, edge].tolist())
    tree = coo_array(((seconds * is_extra + 1e-6)[in_tree], tuple(ends[:, in_tree])), shape=(nodes, nodes)).tocsr()
    others = np.flatnonzero(~in_tree)
    saved_s = dijkstra(tree, directed=False, indices=ends[0, others])[np.arange(len(others)), ends[1, others]]
    in_tree[others[np.argsort(-saved_s, kind="stable")[:_SHORTCUTS]]] = True
    return in_tree | is_extra


def _improve_region(streets: Streets, drives: np.ndarray, nodes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the region's arcs, and how often to drive each.

    The variables are the drives of each arc; a single extra drive and pairs of extra drives for each edge; and pairs of
    single extra drives for each node. Only the single extra drives and the nodes' pairs need be integers, because once
    every node is even, the rest is a network flow.
    """
    arcs = np.flatnonzero(np.isin(streets.tail, nodes) & np.isin(streets.head, nodes))
    edges, first_arcs, edge = np.unique(streets.edge[arcs], return_index=True, return_inverse=True)
    needed = streets.is_required[edges].astype(float)
    seconds = streets.seconds[arcs]
    if drives[arcs].sum() == needed.sum():
        return arcs, drives[arcs]
    local = np.zeros(len(streets.xy), np.int64)
    local[nodes] = np.arange(len(nodes))
    n = len(nodes)
    m = len(edges)
    ends = local[streets.ends[:, edges]]
    cover = _incidence(edge, m)
    balance = _incidence(local[streets.tail[arcs]], n) - _incidence(local[streets.head[arcs]], n)
    touching = _incidence(ends[0], n) + _incidence(ends[1], n)
    supply = balance @ drives[arcs]
    extra = cover @ drives[arcs] - needed
    is_free = _skeleton(ends, seconds[first_arcs], extra > 0, n) if n > _SMALL_NODES else np.ones(m, dtype=bool)
    matrix = block_array(
        [
            [balance, None, None, None],
            [cover, -eye_array(m), -2 * eye_array(m), None],
            [None, touching, None, -2 * eye_array(n)],
        ]
    )
    sides = np.concatenate([supply, needed, (supply + touching @ needed) % 2])
    most = np.concatenate([np.full(len(arcs), np.inf), is_free, np.full(m, np.inf), touching.sum(axis=1) // 2])
    found = milp(
        np.append(seconds, np.zeros(2 * m + n)),
        constraints=LinearConstraint(matrix, sides, sides),
        integrality=np.repeat([0, 1, 0, 1], (len(arcs), m, m, n)),
        bounds=Bounds(0, most),
        options={"mip_rel_gap": _GAP, "node_limit": _MOST_BRANCHES},
    )
    if found.x is not None:
        better = found.x[: len(arcs)].round().astype(np.int64)
        is_whole = (balance @ better == supply).all() and (cover @ better >= needed).all()
        if is_whole and seconds @ better < seconds @ drives[arcs]:
            return arcs, better
    return arcs, drives[arcs]


def _circuit(scenario: Scenario, streets: Streets, drives: np.ndarray) -> np.ndarray:
    """Return the arcs in order, from the node nearest to the first truck's start. It jumps between separate groups."""
    arcs = np.arange(len(drives)).repeat(drives)
    following = _pair(scenario, streets, arcs)
    loops = []
    seen = np.zeros(len(arcs), dtype=bool)
    for drive in range(len(arcs)):
        loop = []
        while not seen[drive]:
            seen[drive] = True
            loop.append(drive)
            drive = following[drive]
        loops += [arcs[loop]] if streets.is_required[streets.edge[arcs[loop]]].any() else []
    tour, *others = sorted(loops, key=len, reverse=True)
    while others:
        tree = KDTree(streets.xy[streets.tail[tour]])
        nearest = [tree.query(streets.xy[streets.tail[loop]]) for loop in others]
        k = int(np.argmin([apart.min() for apart, _ in nearest]))
        first = nearest[k][0].argmin()
        tour = np.insert(tour, nearest[k][1][first], np.roll(others.pop(k), -first))
    start = scenario.geometry.xy(scenario.crews[0].start)
    return np.roll(tour, -np.hypot(*(streets.xy[streets.tail[tour]] - start).T).argmin())


def _pair(scenario: Scenario, streets: Streets, arcs: np.ndarray) -> list[int]:
    """Return the drive that follows each drive.

    The cheapest pairing is made at each node, and then the cheapest exchanges that join loops.
    """
    index = scenario.geometry
    roads = streets.roads[streets.edge[arcs]].tolist()
    junctions = streets.junction[streets.head[arcs]].tolist()
    reverse = streets.reverse[arcs].tolist()
    bans = {(index.node_index[b.node], *(index.road_index[road] for road in b.roads)) for b in scenario.turn_bans}
    u_turn_s = scenario.fleet.u_turn_s + 1  # even where a U-turn is free, a driver would rather avoid it

    def turn_s(one: int, other: int) -> float:
        is_u_turn = roads[one] == roads[other] and reverse[one] != reverse[other]
        return _BANNED_TURN_S * ((junctions[one], roads[one], roads[other]) in bans) + is_u_turn * u_turn_s

    bounds = np.bincount(streets.head[arcs]).cumsum()[:-1]
    arriving, leaving = (np.split(np.argsort(end[arcs], kind="stable"), bounds) for end in (streets.head, streets.tail))
    following = [0] * len(arcs)
    loops = DisjointSet(range(len(arcs)))
    for ins, outs in zip(arriving, leaving, strict=True):
        choice = linear_sum_assignment([[turn_s(i, o) for o in outs] for i in ins])[1] if len(ins) > 1 else slice(None)
        for one, other in zip(ins.tolist(), outs[choice].tolist(), strict=True):
            following[one] = other
            loops.merge(one, other)
    for most_s in (0.0, u_turn_s, np.inf):
        for one, other in (pair for ins in arriving for pair in combinations(ins.tolist(), 2)):
            if not loops.connected(one, other):
                added_s = turn_s(one, following[other]) + turn_s(other, following[one])
                if added_s - turn_s(one, following[one]) - turn_s(other, following[other]) <= most_s:
                    following[one], following[other] = following[other], following[one]
                    loops.merge(one, other)
    return following
