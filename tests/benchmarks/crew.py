"""The field crew's first plan on real maps: whether it is green, and what each of the crew's rules costs.

python -m tests.benchmarks.crew [SEED ...] [--iterations N]

Each seed plans twelve patrols, three kinds on each of four maps, with five fleets. The searches run by iterations on
one thread, two at a time, so the figures do not depend on the machine. The referee judges every plan.
"""

import random
import sys
from argparse import ArgumentParser
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from statistics import mean, median

import numpy as np
from msgspec.structs import replace

from core import SearchOptions, Task, solve
from core.editing.long_roads import cut_for_drones
from core.editing.patrols import random_tasks
from core.feasibility.diagnosis import diagnose
from core.search.compilation import ensure_compiled
from sim.analysis.assessment import Level, Risk, assess
from tests.benchmarks.terrain import LEVEL_MAPS, MAPS, imported
from tests.shared_data import referee_faults

KINDS = "scattered", "main roads", "town"
MAIN_CLASSES = "trunk", "primary", "secondary"
FLEETS = {
    "field": {},
    "no pauses or separation": {"pilot_holds": False, "separation_m": 0},
    "packs not counted": {"batteries": None},
    "ample packs": {"batteries": 40},
    "two packs": {"batteries": 2},
}


def patrol(name, kind, seed):
    """The scenario, without any road that nothing can serve, and the length of those in kilometres."""
    scenario = imported(name)
    if kind == "scattered":
        return replace(scenario, tasks=random_tasks(scenario, 80, seed=seed)), 0
    geometry = scenario.geometry
    starts = geometry.node_xy[geometry.road_start]
    centre = starts[random.Random(f"{kind} {seed}").randrange(len(starts))]
    nearest = [scenario.roads[i] for i in np.hypot(*(starts - centre).T).argsort()]
    if kind == "town":
        tasks = [Task(road=road.id) for road in nearest[:200]]
    else:
        main = [road for road in nearest if road.road_class in MAIN_CLASSES and not road.tunnel]
        tasks = [Task(road=road.id, drone_only=True) for road in main[:60]]
    scenario = cut_for_drones(replace(scenario, tasks=tuple(tasks))).scenario
    beyond = {issue.road for issue in diagnose(scenario) if issue.impossible}
    left_km = sum(map(scenario.geometry.road_length_m, beyond)) / 1000
    return replace(scenario, tasks=tuple(task for task in scenario.tasks if task.road not in beyond)), left_km


def measure(case):
    name, kind, seed, iterations = case
    scenario, left_km = patrol(name, kind, seed)
    row = {"refused": 0}
    for fleet, changes in FLEETS.items():
        changed = replace(scenario, fleet=replace(scenario.fleet, **changes))
        plan = solve(changed, SearchOptions(iterations=iterations, seed=seed, threads=1))
        row[fleet] = plan.makespan_s
        row["refused"] += bool(referee_faults(changed, plan))
        if fleet == "field":
            assessment = assess(changed, plan)
            risk = assessment.find(Risk).result
            row |= {"green": assessment.verdict.level is Level.GOOD, "alone": plan.truck_alone_s, "kind": kind}
            notes = [type(finding).__name__ for finding in assessment.verdict.findings]
            line = (
                f"{name:13}{kind:11}{seed:4} {plan.makespan_s:7.0f} s, truck alone {plan.truck_alone_s:7.0f} s, "
                f"{len(plan.sorties):3} sorties, link {risk.link_lost_share:5.1%}, drone {risk.failed_share:5.1%}, "
                f"{left_km:4.1f} km unservable; {' '.join(notes) or 'green'}"
            )
    print(line, *(f"{row[fleet] / row['field'] - 1:+6.1%}" for fleet in list(FLEETS)[1:]), flush=True)
    return row


def compare(caption, rows, one, other):
    shares = [row[one] / row[other] - 1 for row in rows]
    print(
        f"{caption}: median {median(shares):+.1%}, mean {mean(shares):+.1%}, {min(shares):+.1%} to {max(shares):+.1%}"
    )


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=[1, 2])
    parser.add_argument("--iterations", type=int, default=200_000)
    args = parser.parse_args()
    ensure_compiled()
    with ProcessPoolExecutor(2) as pool:
        rows = list(pool.map(measure, product(MAPS | LEVEL_MAPS, KINDS, args.seeds, [args.iterations])))
    refused = sum(row["refused"] for row in rows)
    print(f"{sum(row['green'] for row in rows)} of {len(rows)} are green; the referee refused {refused} plans")
    compare("pauses and separation, against neither", rows, "field", "no pauses or separation")
    for fleet in ("ample packs", "field", "two packs"):
        compare(f"{fleet}, against packs not counted", rows, fleet, "packs not counted")
    for kind in KINDS:
        compare(f"{kind}, against the truck alone", [row for row in rows if row["kind"] == kind], "field", "alone")
    return int(bool(refused))


if __name__ == "__main__":
    sys.exit(main())
