"""An exhaustive search for tiny scenarios. It shares only the scenario's own values with the solver.

It knows nothing of clearance, range, orders, shifts or crews in mid-patrol.
"""

import math
from collections import defaultdict
from functools import cache
from itertools import combinations, pairwise, permutations, product
from typing import NamedTuple

import networkx as nx
import shapely
from pyproj import Geod


def metres(scenario, points):
    if scenario.geographic:
        return Geod(ellps="WGS84").line_length(*zip(*points, strict=True))
    return sum(math.dist(a, b) for a, b in pairwise(points))


def forbidden_area(scenario):
    area = shapely.union_all([shapely.Polygon(zone.polygon) for zone in scenario.no_fly_zones])
    return area.buffer(-5e-7 if scenario.geographic else -0.05, join_style="mitre")


def sightlines(scenario):
    """A plain visibility graph on every node and every corner, and where each of those is."""
    area, graph = forbidden_area(scenario), nx.Graph()
    places = {node.id: (node.x, node.y) for node in scenario.nodes}
    places |= {corner: corner for zone in scenario.no_fly_zones for corner in zone.polygon}
    graph.add_nodes_from(places)
    for (a, here), (b, there) in combinations(places.items(), 2):
        if not area.intersects(shapely.LineString([here, there])):
            graph.add_edge(a, b, weight=metres(scenario, [here, there]))
    return places, graph


def flight_metres(scenario):
    return nx.floyd_warshall(sightlines(scenario)[1])


def flight_seconds(scenario, points, kmh, stated_m=None):
    """Piece by piece, by the wind triangle."""
    wind, drawn, seconds = scenario.wind, metres(scenario, points), 0.0
    if not drawn:
        return (stated_m or 0) * 3.6 / kmh
    for a, b in pairwise(points):
        bearing = (
            Geod(ellps="WGS84").inv(*a, *b)[0]
            if scenario.geographic
            else math.degrees(math.atan2(b[0] - a[0], b[1] - a[1]))
        )
        wind_kmh, angle = (wind.speed_kmh, math.radians(wind.from_deg - bearing)) if wind else (0, 0)
        ground_kmh = math.sqrt(kmh**2 - (wind_kmh * math.sin(angle)) ** 2) - wind_kmh * math.cos(angle)
        seconds += metres(scenario, [a, b]) * 3.6 / ground_kmh
    return seconds if stated_m is None else seconds * stated_m / drawn


def transit_seconds(scenario):
    """[node][node], by the same graph with a time for each direction."""
    places, graph = sightlines(scenario)
    timed = graph.to_directed()
    for a, b, edge in timed.edges(data=True):
        edge["weight"] = flight_seconds(scenario, [places[a], places[b]], scenario.fleet.drone_speed_kmh)
    return nx.floyd_warshall(timed)


class TruckState(NamedTuple):
    """`trail` is as much of the way here as could be the start of a ban: each road with the node that it led to."""

    node: str
    behind: tuple | None = None
    has_moved: bool = False
    trail: tuple = ()


def truck_moves(scenario, state):
    """Each road that the truck may take, the state that it leads to, and the time."""
    barriers = {node.id for node in scenario.nodes if node.barrier}
    for road in scenario.roads:
        for line, start, end in [
            (scenario.line(road), road.start, road.end),
            (scenario.line(road)[::-1], road.end, road.start),
        ][: 2 - road.oneway]:
            if road.closed or start != state.node:
                continue
            is_u_turn = state.behind is not None and next((p for p in line if p != line[0]), None) == state.behind
            trail = (*state.trail, (road.id, end))
            tails = [trail[i:] for i in range(len(trail))]
            begun = [
                (tail, ban)
                for tail in tails
                for ban in scenario.turn_bans
                if tail[0][1] == ban.node and ban.roads[: len(tail)] == tuple(r for r, _ in tail)
            ]
            if any(len(tail) == len(ban.roads) for tail, ban in begun) or (
                start in barriers and state.has_moved and not is_u_turn
            ):
                continue
            behind = next((p for p in line[::-1] if p != line[-1]), state.behind)
            after = TruckState(
                end,
                behind if barriers or scenario.fleet.u_turn_s else None,
                bool(barriers),
                begun[0][0] if begun else (),
            )
            length = metres(scenario, line) if road.length_m is None else road.length_m
            seconds = length * 3.6 / min(road.speed_kmh or math.inf, scenario.fleet.truck_speed_kmh)
            yield road.id, after, seconds + scenario.fleet.u_turn_s * is_u_turn


def best_makespan(scenario, tasks, below=1e9):
    """The least makespan that serves `tasks`, shared among the crews in every way, or `below` if there is none less."""
    crews = [cache(Exhaustive(scenario, crew).best_finish) for crew in scenario.crews]
    return min(
        max(
            crew(frozenset(task for task, owner in zip(tasks, owners, strict=True) if owner is crew), below)
            for crew in crews
        )
        for owners in product(crews, repeat=len(tasks))
    )


class Exhaustive:
    """For one crew, tries every order of drives, launches and recoveries, in every state, with every chain of roads."""

    def __init__(self, scenario, crew):
        self.crew, self.fleet, self.start = crew, scenario.fleet, TruckState(crew.start)
        self.fly_s, area = transit_seconds(scenario), forbidden_area(scenario)
        graph, pending, self.drives = nx.MultiDiGraph(), [self.start], defaultdict(list)
        graph.add_node(self.start)
        for state in pending:
            for road, after, seconds in truck_moves(scenario, state):
                pending += [after] * (after not in graph)
                graph.add_edge(state, after, weight=seconds)
                self.drives[road].append((state, after, seconds))
        self.drive_s = nx.floyd_warshall(graph)
        homes = [state for state in graph if state.node == crew.end]
        self.home_s = {state: min((self.drive_s[state][home] for home in homes), default=math.inf) for state in graph}
        self.stops = [state for state in graph if not scenario.node_by_id[state.node].no_stop]
        self.flights, kmh = {}, self.fleet.patrol_speed_kmh or self.fleet.drone_speed_kmh
        for road in scenario.roads:
            ways = [(road.start, road.end, scenario.line(road)), (road.end, road.start, scenario.line(road)[::-1])]
            banned = road.tunnel or area.intersects(shapely.LineString(scenario.line(road)))
            self.flights[road.id] = [
                (a, b, flight_seconds(scenario, line, kmh, road.length_m)) for a, b, line in ways if not banned
            ]

    def best_finish(self, tasks, below):
        self.best = below - self.crew.start_s
        self._extend(self.start, tasks, {}, {}, [], 0.0)
        return self.best + self.crew.start_s

    def _extend(self, here, left, aloft, landed, gaps, since):
        """`gaps[i]` lists (j, seconds): handling i ends at least that long after handling j; -1 is the start.
        `since` is the driving after the last handling."""
        times = self._earliest(gaps)
        if times is None:
            return
        finish = times[len(gaps) - 1] + since + self.home_s[here]
        if finish >= self.best:
            return
        if not left and not aloft:
            self.best = finish
        is_waiting = self.fleet.truck_waits and aloft
        for task in () if is_waiting else left:
            soonest = {}
            for start, end, seconds in [] if task.drone_only else self.drives[task.road]:
                soonest[end] = min(soonest.get(end, math.inf), self.drive_s[here][start] + seconds)
            for end, seconds in soonest.items():
                self._extend(end, left - {task}, aloft, landed, gaps, since + seconds)
        for stop in [here] if is_waiting else self.stops:
            arrival = since + self.drive_s[here][stop]
            if times[len(gaps) - 1] + arrival + self.home_s[stop] < self.best:
                self._recover(stop, left, aloft, landed, gaps, arrival)
                self._launch(stop, left, aloft, landed, gaps, arrival)

    def _launch(self, stop, left, aloft, landed, gaps, arrival):
        fleet, index = self.fleet, len(gaps)
        used = len(aloft.keys() | landed.keys())
        for drone in set(range(min(used + 1, self.crew.drones))) - aloft.keys():
            needs = [(index - 1, arrival + fleet.launch_s)]
            if drone in landed:
                needs.append((landed[drone], fleet.swap_s + fleet.launch_s))
            for size in range(1, min(len(left), fleet.max_roads_per_sortie or len(left)) + 1):
                soonest = {}
                for chain in permutations(left, size):
                    for ways in product(*(self.flights[task.road] for task in chain)):
                        at, flown = stop.node, fleet.climb_s + fleet.descent_s
                        for start, end, seconds in ways:
                            at, flown = end, flown + self.fly_s[at][start] + seconds
                        soonest[frozenset(chain), at] = min(flown, soonest.get((frozenset(chain), at), math.inf))
                for (chain, at), flown in soonest.items():
                    if flown <= min(fleet.flight_limit_s, self.best):
                        self._extend(
                            stop, left - chain, aloft | {drone: (index, at, flown)}, landed, [*gaps, needs], 0.0
                        )

    def _recover(self, stop, left, aloft, landed, gaps, arrival):
        fleet, index = self.fleet, len(gaps)
        for drone, (launch, at, flown) in aloft.items():
            seconds = flown + self.fly_s[at][stop.node]
            if seconds <= fleet.flight_limit_s:
                grown = [*gaps, [(index - 1, arrival + fleet.recovery_s), (launch, seconds + fleet.recovery_s)]]
                grown[launch] = [*grown[launch], (index, -fleet.flight_limit_s - fleet.recovery_s)]
                others = {other: sortie for other, sortie in aloft.items() if other != drone}
                self._extend(stop, left, others, landed | {drone: index}, grown, 0.0)

    @staticmethod
    def _earliest(gaps):
        """Bellman-Ford; None if the limits contradict one another."""
        times = [0.0] * (len(gaps) + 1)
        for _ in range(len(gaps) + 1):
            before = times.copy()
            for i, needs in enumerate(gaps):
                times[i] = max(times[j] + seconds for j, seconds in needs)
            if all(new - old < 1e-9 for new, old in zip(times, before, strict=True)):
                return times
        return None
