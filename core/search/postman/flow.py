"""How often to drive each arc, so that every required road is driven and the truck leaves each node as often as it comes.

A minimum-cost flow gets the one-way streets right at once. What it gets wrong is which two-way roads to drive twice,
and an integer programme mends that, one region at a time, since its time grows much faster than its size.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import block_array, coo_array, eye_array

from core.search.postman.streets import Streets

_REGION_NODES = 260
_GAP = 0.001
_MOST_SECONDS = 10.0  # for one region; they take well under one


def _incidence(rows: np.ndarray, count: int) -> coo_array:
    return coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def least_flow(streets: Streets) -> np.ndarray | None:
    """By arc. The first drive of a required two-way road is free, as it must be made in one direction or the other."""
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


def improve(streets: Streets, drives: np.ndarray, passes: int, pool: Executor, is_over: Callable[[], bool]) -> None:
    """Each pass draws its regions at another angle, so that no border stays."""
    for number in range(passes):
        turn = np.exp(1j * 0.7 * number)
        turned = (streets.xy @ (1, 1j)) * turn
        regions = _regions(
            np.arange(len(turned)), np.column_stack([turned.real, turned.imag]), 0.5 - 0.15 * (number % 2)
        )
        list(pool.map(partial(_improve_region, streets, drives, is_over), regions))
        if len(regions) == 1:
            return


def _regions(nodes: np.ndarray, xy: np.ndarray, share: float) -> list[np.ndarray]:
    if len(nodes) <= _REGION_NODES:
        return [nodes]
    ordered = nodes[np.argsort(xy[nodes, xy[nodes].std(axis=0).argmax()], kind="stable")]
    parts = -(-len(nodes) // _REGION_NODES)
    cut = round(len(nodes) * (parts // 2 / parts if share == 0.5 else share))
    return _regions(ordered[:cut], xy, 0.5) + _regions(ordered[cut:], xy, 0.5)


def _improve_region(streets: Streets, drives: np.ndarray, is_over: Callable[[], bool], nodes: np.ndarray) -> None:
    """The variables: drives by arc; by edge, one extra drive and pairs of them; by node, pairs of single extra drives.

    Only the single extra drives and their pairs need be whole. With every node even, the rest is a network flow.
    """
    arcs = np.flatnonzero(np.isin(streets.tail, nodes) & np.isin(streets.head, nodes))
    edges, edge = np.unique(streets.edge[arcs], return_inverse=True)
    needed = streets.is_required[edges].astype(float)
    if is_over() or drives[arcs].sum() == needed.sum():
        return
    local = np.zeros(len(streets.xy), np.int64)
    local[nodes], n, m = np.arange(len(nodes)), len(nodes), len(edges)
    balance = _incidence(local[streets.tail[arcs]], n) - _incidence(local[streets.head[arcs]], n)
    touching = _incidence(local[streets.ends[0, edges]], n) + _incidence(local[streets.ends[1, edges]], n)
    supply, cover = balance @ drives[arcs], _incidence(edge, m)
    matrix = block_array(
        [
            [balance, None, None, None],
            [cover, -eye_array(m), -2 * eye_array(m), None],
            [None, touching, None, -2 * eye_array(n)],
        ]
    )
    sides, sizes = np.concatenate([supply, needed, (supply + touching @ needed) % 2]), (len(arcs), m, m, n)
    found = milp(
        np.append(streets.seconds[arcs], np.zeros(2 * m + n)),
        constraints=LinearConstraint(matrix, sides, sides),
        integrality=np.repeat([0, 1, 0, 1], sizes),
        bounds=Bounds(0, np.append(np.repeat([np.inf, 1, np.inf], sizes[:3]), touching.sum(axis=1) // 2)),
        options={"mip_rel_gap": _GAP, "time_limit": _MOST_SECONDS},
    )
    if found.x is not None:
        better = found.x[: len(arcs)].round().astype(np.int64)
        is_whole = (balance @ better == supply).all() and (cover @ better >= needed).all()
        if is_whole and streets.seconds[arcs] @ better < streets.seconds[arcs] @ drives[arcs]:
            drives[arcs] = better
