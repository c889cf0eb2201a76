"""The fastest drives from one pose. scipy's Dijkstra holds the GIL and cannot stop at its goals; the search needs both.

Poses wait in a queue, and each round expands those within a few edges' time of the earliest. That expands some
poses twice, and is still faster than a heap.
"""

import math
from typing import NamedTuple

import numpy as np

from core.jit import kernel


class Edges(NamedTuple):
    """The edges out of pose i are first[i]:first[i + 1]."""

    first: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    seconds: np.ndarray
    round_s: float


class RouteTree(NamedTuple):
    """Per pose: the time to it, and the edge into it. The rest is the queue."""

    seconds: np.ndarray
    edge: np.ndarray
    is_queued: np.ndarray
    queue: np.ndarray


class EdgeShapes(NamedTuple):
    """Edge i runs along points[first[i]:last[i]], after any U-turn. `share` is how far along its road each point is."""

    first: np.ndarray
    last: np.ndarray
    reverse: np.ndarray
    drive_s: np.ndarray
    points: np.ndarray
    share: np.ndarray
    xy: np.ndarray  # by pose


def new_tree(edges: Edges) -> RouteTree:
    poses = len(edges.first) - 1
    queue = np.empty(1 << poses.bit_length(), np.uint32)  # a ring, whose size makes wrapping round a mask
    return RouteTree(np.empty(poses), np.empty(poses, np.uint32), np.empty(poses, np.bool_), queue)


@kernel
def grow_tree(edges: Edges, source: int, goals: np.ndarray, tree: RouteTree) -> None:
    """Find the fastest drives from `source`, at least as far as all the `goals`."""
    for pose in range(len(tree.seconds)):
        tree.seconds[pose], tree.is_queued[pose] = np.inf, False
    tree.seconds[source], tree.queue[0] = 0.0, source
    ring, taken, added, earliest, settled = len(tree.queue) - 1, 0, 1, 0.0, 0
    while taken < added and settled < len(goals):
        horizon, earliest = earliest + edges.round_s, np.inf
        for _ in range(added - taken):
            pose = tree.queue[taken & ring]
            seconds, taken = tree.seconds[pose], taken + 1
            if seconds > horizon:
                tree.queue[added & ring], added, earliest = pose, added + 1, min(earliest, seconds)
                continue
            tree.is_queued[pose] = False
            for edge in range(edges.first[pose], edges.first[pose + np.uint32(1)]):
                head, arrival = edges.head[edge], seconds + edges.seconds[edge]
                if arrival < tree.seconds[head]:
                    tree.seconds[head], tree.edge[head], earliest = arrival, edge, min(earliest, arrival)
                    tree.queue[added & ring] = head
                    added += not tree.is_queued[head]
                    tree.is_queued[head] = True
        while settled < len(goals) and tree.seconds[goals[settled]] <= earliest:
            settled += 1


@kernel
def find_last_sites(
    edges: Edges, tree: RouteTree, source: int, goals: np.ndarray, site_of: np.ndarray, found: np.ndarray
) -> None:
    """For each goal, the last site that the drive to it passes. `site_of` is negative for a pose that is none."""
    for i in range(len(goals)):
        pose = goals[i]
        if pose == source or tree.seconds[pose] == np.inf:
            found[i] = site_of[source]
            continue
        pose = edges.tail[tree.edge[pose]]
        while site_of[pose] < 0:
            pose = edges.tail[tree.edge[pose]]
        found[i] = site_of[pose]


@kernel
def measure_deviations(
    edges: Edges, tree: RouteTree, shapes: EdgeShapes, froms: np.ndarray, goals: np.ndarray, found: np.ndarray
) -> None:
    """For each goal, the most that the drive to it from an earlier pose strays from a steady straight run."""
    for i in range(len(goals)):
        pose, x, y, most = goals[i], shapes.xy[froms[i], 0], shapes.xy[froms[i], 1], 0.0
        dx, dy, left = shapes.xy[pose, 0] - x, shapes.xy[pose, 1] - y, tree.seconds[froms[i]]
        duration = max(tree.seconds[pose] - left, 1e-9)
        while pose != froms[i] and tree.seconds[pose] < np.inf:
            edge = tree.edge[pose]
            for point in range(shapes.first[edge], shapes.last[edge]):
                to_go = shapes.share[point] if shapes.reverse[edge] else 1 - shapes.share[point]
                done = (tree.seconds[pose] - to_go * shapes.drive_s[edge] - left) / duration
                most = max(
                    most, math.hypot(shapes.points[point, 0] - x - done * dx, shapes.points[point, 1] - y - done * dy)
                )
            pose = edges.tail[edge]
        found[i] = most
