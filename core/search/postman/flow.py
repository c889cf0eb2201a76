"""How often to drive each arc, so that every required road is driven and the truck leaves a node as often as it comes.

A minimum-cost flow gets the one-way streets right at once. What it gets wrong is which two-way roads to drive twice.
"""

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_array, coo_array

from core.search.postman.streets import Streets


def incidence(rows: np.ndarray, count: int) -> coo_array:
    return coo_array((np.ones(len(rows)), (rows, np.arange(len(rows)))), shape=(count, len(rows)))


def least_flow(streets: Streets) -> np.ndarray | None:
    """By arc. The first drive of a required two-way road is free, as it must be made in one direction or the other."""
    nodes, edges = len(streets.xy), len(streets.roads)
    is_needed = streets.is_required[streets.edge]
    is_free = is_needed & (np.bincount(streets.edge)[streets.edge] == 2)
    balance = (incidence(streets.tail, nodes) - incidence(streets.head, nodes)).tocsc()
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
