"""Improves the choice of which roads a flow drives twice.

An integer programme's time grows much faster than its size, so it is given one region at a time: a small one whole, or
a wide one in which only a skeleton of roads may change between an odd and an even number of drives.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import block_array, coo_array, eye_array
from scipy.sparse.csgraph import dijkstra

from core.search.construction.postman.flow import Streets, incidence

_SMALL_NODES, _WIDE_NODES = 220, 2_000
_SHORTCUTS = 60
_IDLE_PASSES = 3
_WAIT_S = 0.05
_GAP = 0.0005
_MOST_BRANCHES = 50  # a limit in seconds would make the result depend on the machine


def improve(streets: Streets, drives: np.ndarray, passes: int, threads: int, is_over: Callable[[], bool]) -> int:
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
    cover = incidence(edge, m)
    balance = incidence(local[streets.tail[arcs]], n) - incidence(local[streets.head[arcs]], n)
    touching = incidence(ends[0], n) + incidence(ends[1], n)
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
