"""Orders the drives of a flow into one round trip, pairing them at each node to avoid U-turns and banned turns."""

from itertools import combinations

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from core.model.scenario import Scenario
from core.search.construction.postman.flow import Streets

_BANNED_TURN_S = 300.0  # a guess at the detour that avoids one


def circuit(scenario: Scenario, streets: Streets, drives: np.ndarray) -> np.ndarray:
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
