"""The truck alone, planned by ArcPatrol and by PyVRP on the same roads, for the same time, on one thread each.

pip install -e ".[benchmark]"
python -m tests.benchmarks.rival [--seconds S] [--seed K] [PATTERN]

PyVRP has its default settings and one vehicle. Each way of driving a patrol road is a client, and the ways of one road
are a group of which exactly one must be visited. Its costs are our own driving times, in whole milliseconds, and the
tour that it returns is timed without that rounding. Neither budget counts the travel table; PyVRP's also leaves out its
neighbour lists and first descent. "In all" counts everything. The referee judges our plan.
"""

import argparse
import sys
import tempfile
import time
from collections import Counter
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pyvrp
from msgspec.structs import replace
from pyvrp.constants import MAX_VALUE
from pyvrp.stop import MaxRuntime

from core import SearchOptions, load_scenario, solve
from core.model.scenario import Task
from core.search.compilation import ensure_compiled
from core.study.report import as_text
from core.travel.road.graph import Passage, RoadGraph
from tests.benchmarks.search import cases, judged
from tests.shared_data import SHARED

COST_PER_SECOND = 1000


def known_tours(scratch):
    """Each scenario's file, and the best time known for its truck alone, if there is one."""
    real = [(path, row["truck_only_optimum_s"]) for path, row in cases("real", scratch, "scenarios", "real-*")]
    streets = [(path, row["best_known_s"]) for path, row in cases("streets", scratch, pattern="*-alone")]
    return [(path, float(known_s or 0)) for path, known_s in real + streets]


def truck_alone(scenario):
    """With no drones, and every patrol road that the truck can drive."""
    drivable, index = RoadGraph(scenario).drivable, scenario.geometry.road_index
    tasks = tuple(Task(road=task.road) for task in scenario.tasks if drivable[index[task.road]])
    return replace(scenario, fleet=replace(scenario.fleet, drones=0), tasks=tasks)


def pyvrp_tour_s(scenario, seconds, seed):
    graph, index = RoadGraph(scenario), scenario.geometry.road_index
    groups = [graph.passages(index[task.road], graph.usable) for task in scenario.tasks]
    depot = Passage(reverse=False, entry=graph.poses.ends[0], exit=graph.poses.starts[0], seconds=0.0)
    places = [depot, *(way for ways in groups for way in ways)]
    task_of = [task for task, ways in enumerate(groups) for _ in ways]
    exits, row = np.unique([place.exit for place in places], return_inverse=True)
    between_s = graph.times_from(exits)[:, [place.entry for place in places]][row]
    # What every way of a road costs is left out, or PyVRP would take a short road far off for a neighbour.
    extra_s = [0, *(way.seconds - min(other.seconds for other in ways) for ways in groups for way in ways)]

    data = problem_data(scenario.geometry.node_xy[graph.poses.node[exits[row]]], task_of, between_s + extra_s)
    [route] = pyvrp.solve(data, MaxRuntime(seconds), seed, collect_stats=False).best.routes()
    clients = [activity.idx for activity in route if activity.is_client()]
    if sorted(task_of[client] for client in clients) != list(range(len(groups))):
        sys.exit(f"{scenario.name}: PyVRP's tour does not patrol each road once")
    tour = [0, *(client + 1 for client in clients), 0]
    return between_s[tour[:-1], tour[1:]].sum() + sum(places[place].seconds for place in tour)


def problem_data(xy, task_of, seconds):
    """Place 0 is the depot, and client i is at place i + 1. A road with only one way needs no group."""
    costs = np.minimum(seconds * COST_PER_SECOND, MAX_VALUE).round().astype(np.int64)
    np.fill_diagonal(costs, 0)
    with_choice = [task for task, ways in Counter(task_of).items() if ways > 1]
    group_of, groups = {task: i for i, task in enumerate(with_choice)}, [pyvrp.ClientGroup() for _ in with_choice]
    for client, task in enumerate(task_of):
        if task in group_of:
            groups[group_of[task]].add_client(client)
    return pyvrp.ProblemData(
        locations=[pyvrp.Location(x, y) for x, y in xy],
        clients=[
            pyvrp.Client(place, required=task not in group_of, group=group_of.get(task))
            for place, task in enumerate(task_of, 1)
        ],
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(num_available=1)],
        distance_matrices=[costs],
        duration_matrices=[np.zeros_like(costs)],
        groups=groups,
    )


def compare(scenario, known_s, seconds, seed):
    began = time.perf_counter()
    plan = solve(scenario, SearchOptions(seconds=seconds, threads=1, seed=seed))
    halfway = time.perf_counter()
    theirs_s = pyvrp_tour_s(scenario, seconds, seed)
    spent = f"{halfway - began:.0f} s, {time.perf_counter() - halfway:.0f} s"
    ours_s = judged(scenario, plan).makespan_s
    tours = [f"{each:,.0f} s" + (f", {each / known_s - 1:+z.2%}" if known_s else "") for each in (ours_s, theirs_s)]
    best = f"{known_s:,.0f} s" if known_s else ""
    return [f"{len(scenario.tasks):,}", best, *tours, f"{theirs_s / ours_s - 1:+z.2%}", spent]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("pattern", nargs="?", default="*", help="of the scenarios' names, such as 'real-*'")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    if not SHARED.is_dir():
        parser.error("needs the reference data in ../shared")
    ensure_compiled()
    table = [["scenario", "roads", "best known", "ArcPatrol", f"PyVRP {version('pyvrp')}", "longer by", "in all"]]
    with tempfile.TemporaryDirectory() as scratch:
        for path, known_s in known_tours(Path(scratch)):
            if path.match(f"{args.pattern}.json"):
                table.append([path.stem, *compare(truck_alone(load_scenario(path)), known_s, args.seconds, args.seed)])
                print(*table[-1], sep="; ", file=sys.stderr)
    print(as_text(table))


if __name__ == "__main__":
    main()
