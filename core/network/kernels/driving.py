"""Dijkstra's algorithm. scipy's holds the GIL and cannot stop at its goals, and the search needs both."""

from typing import NamedTuple

import numpy as np

from core.compiling import inline, kernel


class Arcs(NamedTuple):
    """The arcs out of node i are first[i]:first[i + 1]."""

    first: np.ndarray
    head: np.ndarray
    seconds: np.ndarray


class Tree(NamedTuple):
    """Per node: the time to it, the arc into it, and the last goal passed before it. The rest is the heap."""

    seconds: np.ndarray
    arc: np.ndarray
    last_goal: np.ndarray
    heap_seconds: np.ndarray
    heap_nodes: np.ndarray


def new_tree(arcs: Arcs) -> Tree:
    nodes, entries = len(arcs.first) - 1, len(arcs.head) + 2
    return Tree(
        np.empty(nodes),
        np.empty(nodes, np.int32),
        np.empty(nodes, np.int32),
        np.empty(entries),
        np.empty(entries, np.int32),
    )


@inline
def _sift_up(tree: Tree, slot: int, seconds: float, node: int) -> None:
    while slot > 1 and tree.heap_seconds[slot >> 1] > seconds:
        tree.heap_seconds[slot], tree.heap_nodes[slot] = tree.heap_seconds[slot >> 1], tree.heap_nodes[slot >> 1]
        slot >>= 1
    tree.heap_seconds[slot], tree.heap_nodes[slot] = seconds, node


@inline
def _drop_top(tree: Tree, size: int) -> None:
    slot = 1
    while 2 * slot < size:
        child = 2 * slot + (tree.heap_seconds[2 * slot + 1] < tree.heap_seconds[2 * slot])
        tree.heap_seconds[slot], tree.heap_nodes[slot] = tree.heap_seconds[child], tree.heap_nodes[child]
        slot = child
    _sift_up(tree, slot, tree.heap_seconds[size], tree.heap_nodes[size])


@kernel
def grow_tree(arcs: Arcs, source: int, is_goal: np.ndarray, goals: int, tree: Tree) -> None:
    """Find the fastest drives from `source`, until `goals` of the nodes marked in `is_goal` are settled."""
    for node in range(len(tree.seconds)):
        tree.seconds[node] = np.inf
    tree.seconds[source], tree.last_goal[source] = 0.0, source
    _sift_up(tree, 1, 0.0, source)
    size = 1
    while size and goals:
        seconds, node = tree.heap_seconds[1], tree.heap_nodes[1]
        _drop_top(tree, size)
        size -= 1
        if seconds > tree.seconds[node]:
            continue
        goals -= is_goal[node]
        last_goal = node if is_goal[node] else tree.last_goal[node]
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            head, arrival = arcs.head[arc], seconds + arcs.seconds[arc]
            if arrival < tree.seconds[head]:
                tree.seconds[head], tree.arc[head], tree.last_goal[head] = arrival, arc, last_goal
                size += 1
                _sift_up(tree, size, arrival, head)
