"""An exhaustive search for tiny scenarios. It shares only the scenario's own values with the solver."""

import math
from itertools import combinations, pairwise, permutations, product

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


def flight_metres(scenario):
    """[node][node], by a plain visibility graph on every node and every corner."""
    area, graph = forbidden_area(scenario), nx.Graph()
    places = {node.id: (node.x, node.y) for node in scenario.nodes}
    places |= {corner: corner for zone in scenario.no_fly_zones for corner in zone.polygon}
    graph.add_nodes_from(places)
    for (a, here), (b, there) in combinations(places.items(), 2):
        if not area.intersects(shapely.LineString([here, there])):
            graph.add_edge(a, b, weight=metres(scenario, [here, there]))
    return nx.floyd_warshall(graph)


class Exhaustive:
    """Tries every order of drives, launches and recoveries, at every node, with every drone and chain of roads."""

    def __init__(self, scenario):
        self.scenario, self.fleet = scenario, scenario.fleet
        self.fly_m, area = flight_metres(scenario), forbidden_area(scenario)
        graph = nx.MultiDiGraph()
        graph.add_nodes_from(scenario.node_by_id)
        self.drives, self.flights = {}, {}
        for road in scenario.roads:
            line = scenario.line(road)
            length = metres(scenario, line) if road.length_m is None else road.length_m
            seconds = length * 3.6 / min(road.speed_kmh or math.inf, self.fleet.truck_speed_kmh)
            ways = [(road.start, road.end), (road.end, road.start)]
            self.drives[road.id] = [] if road.closed else [(*way, seconds) for way in ways[: 2 - road.oneway]]
            graph.add_weighted_edges_from(self.drives[road.id])
            banned = road.tunnel or area.intersects(shapely.LineString(line))
            self.flights[road.id] = [] if banned else [(*way, length) for way in ways]
        self.drive_s = nx.floyd_warshall(graph)
        self.stops = [node.id for node in scenario.nodes if not node.no_stop]

    def best_makespan(self, tasks, below=1e9):
        """The least makespan that serves `tasks`, or `below` if there is none less."""
        self.best = below
        self._extend(self.scenario.depot, frozenset(tasks), {}, {}, [], 0.0)
        return self.best

    def _extend(self, here, left, aloft, landed, gaps, since):
        """`gaps[i]` lists (j, seconds): handling i ends at least that long after handling j; -1 is time zero.
        `since` is the driving after the last handling."""
        times = self._earliest(gaps)
        if times is None:
            return
        finish = times[len(gaps) - 1] + since + self.drive_s[here][self.scenario.depot]
        if finish >= self.best:
            return
        if not left and not aloft:
            self.best = finish
        for task in left:
            for start, end, seconds in [] if task.drone_only else self.drives[task.road]:
                self._extend(end, left - {task}, aloft, landed, gaps, since + self.drive_s[here][start] + seconds)
        for node in self.stops:
            arrival = since + self.drive_s[here][node]
            if arrival < math.inf:
                self._recover(node, left, aloft, landed, gaps, arrival)
                self._launch(node, left, aloft, landed, gaps, arrival)

    def _launch(self, node, left, aloft, landed, gaps, arrival):
        fleet, index = self.fleet, len(gaps)
        used = len(aloft.keys() | landed.keys())
        for drone in set(range(min(used + 1, fleet.drones))) - aloft.keys():
            needs = [(index - 1, arrival + fleet.launch_s)]
            if drone in landed:
                needs.append((landed[drone], fleet.swap_s + fleet.launch_s))
            for size in range(1, min(len(left), fleet.max_roads_per_sortie or len(left)) + 1):
                for chain in permutations(left, size):
                    for ways in product(*(self.flights[task.road] for task in chain)):
                        at, flown = node, 0.0
                        for start, end, length in ways:
                            at, flown = end, flown + self.fly_m[at][start] + length
                        if flown / fleet.drone_speed_ms <= fleet.flight_limit_s:
                            out = aloft | {drone: (index, at, flown)}
                            self._extend(node, left - set(chain), out, landed, [*gaps, needs], 0.0)

    def _recover(self, node, left, aloft, landed, gaps, arrival):
        fleet, index = self.fleet, len(gaps)
        for drone, (launch, at, flown) in aloft.items():
            seconds = (flown + self.fly_m[at][node]) / fleet.drone_speed_ms
            if seconds <= fleet.flight_limit_s:
                grown = [*gaps, [(index - 1, arrival + fleet.recovery_s), (launch, seconds + fleet.recovery_s)]]
                grown[launch] = [*grown[launch], (index, -fleet.flight_limit_s - fleet.recovery_s)]
                others = {other: sortie for other, sortie in aloft.items() if other != drone}
                self._extend(node, left, others, landed | {drone: index}, grown, 0.0)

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
