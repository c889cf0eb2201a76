"""Directions for roads such that, whichever are made one-way, the truck still gets everywhere."""

import networkx as nx
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def strong_orientation(nodes: int, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Per road of a connected network: its ends in order, and whether it may be one-way in that direction.

    A road keeps its `wanted` direction where that lies on a circuit. The rest follow a depth-first search, which by
    Robbins' theorem puts every road on a circuit unless it is the only link between two parts.
    """
    parts = _strong_parts(nodes, wanted)[wanted]
    loose = np.flatnonzero(parts[:, 0] != parts[:, 1])
    between = nx.Graph()
    between.add_edges_from((a, b, {"road": road}) for road, (a, b) in zip(loose, parts[loose].tolist(), strict=True))
    order = np.zeros(nodes, dtype=np.int64)
    in_tree = np.zeros(len(wanted), dtype=bool)
    for step, (parent, child) in enumerate(nx.dfs_edges(between), 1):
        order[child] = step
        in_tree[between[parent][child]["road"]] = True
    descends = order[parts[:, 0]] < order[parts[:, 1]]
    ends = np.where((descends != in_tree)[:, None], wanted[:, ::-1], wanted)
    parts = _strong_parts(nodes, ends)[ends]
    return ends, parts[:, 0] == parts[:, 1]


def _strong_parts(nodes: int, arcs: np.ndarray) -> np.ndarray:
    matrix = coo_array((np.ones(len(arcs)), tuple(arcs.T)), shape=(nodes, nodes))
    return connected_components(matrix, connection="strong")[1]
