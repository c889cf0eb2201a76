"""What safety in traffic costs on the city scenarios: the fleet's allowance, against one reserve for every sortie.

python -m tests.benchmarks.risk [--seed K] [--iterations N] [--reserve MIN] [--allowances P ...] [TOWN ...]

Each search has 2 s, unless it is given iterations. The referee judges every plan, and the default stress test gives
its share of runs with a lost drone. The reserve grows a minute at a time, until every town is safe. The crew is
measured twice, since its radio range keeps flights so short that the battery seldom limits them.
"""

import argparse
import statistics

from msgspec.structs import replace

from core import SearchOptions, load_scenario, solve
from core.feasibility.diagnosis import diagnose
from core.model.fleet import FIELD_TRAFFIC_PERCENT, Fleet
from core.search.compilation import ensure_compiled
from sim.analysis.assessment import LOW_SHARE
from sim.analysis.stress import StressOptions, stress_test
from tests.benchmarks.search import THREADS, judged
from tests.shared_data import SHARED

STEP_S = 60
# This has the field crew's speeds and times, but flies level, never pauses, and has no limit on packs.
LEVEL_CREW = Fleet(
    drones=2,
    drone_speed_kmh=40,
    patrol_speed_kmh=36,
    max_flight_s=1800,
    reserve_s=360,
    launch_s=60,
    recovery_s=60,
    swap_s=120,
    u_turn_s=60,
    climb_s=35,
    descent_s=70,
    clearance_m=30,
    max_range_m=1000,
    traffic_percent=FIELD_TRAFFIC_PERCENT,
)


def with_fleet(town, fleet):
    """A drone-only road that this fleet cannot fly goes to the truck, so that every fleet patrols the same roads."""
    town = replace(town, fleet=fleet)
    beyond = {problem.road for problem in diagnose(town) if problem.impossible}
    return replace(town, tasks=[replace(t, drone_only=False) if t.road in beyond else t for t in town.tasks])


def measure(caption, towns, fleet, options):
    """Each town's makespan and share of runs with a lost drone."""
    rows = []
    for town in towns:
        scenario = with_fleet(town, fleet)
        plan = judged(scenario, solve(scenario, options))
        result = stress_test(scenario, plan, StressOptions())
        rows.append((plan.makespan_s, result.failed_share, result.link_lost_share))
    makespans, lost, unlinked = zip(*rows, strict=True)
    print(
        f"  {caption:34} mean {statistics.mean(makespans):7.0f} s; a drone is lost in {statistics.mean(lost):6.1%} of "
        f"runs, at worst {max(lost):6.1%}; a link in {statistics.mean(unlinked):4.0%}",
        flush=True,
    )
    return list(zip(makespans, lost, strict=True))


def is_safe(rows):
    return all(lost <= LOW_SHARE for _, lost in rows)


def compare(caption, towns, fleet, options, other_allowances):
    print(caption)
    for percent in (*other_allowances, fleet.traffic_percent):
        ours = measure(f"allowance of {percent:g}%", towns, replace(fleet, traffic_percent=percent), options)
    ladder, fleet = [], replace(fleet, traffic_percent=0)
    while not (ladder and is_safe(ladder[-1])):
        ladder.append(measure(f"no allowance, reserve of {fleet.reserve_s / 60:g} min", towns, fleet, options))
        fleet = replace(fleet, reserve_s=min(fleet.reserve_s + STEP_S, fleet.max_flight_s))
    own = [min(makespan for makespan, lost in town if lost <= LOW_SHARE) for town in zip(*ladder, strict=True)]
    mean, uniform = (statistics.mean(makespan for makespan, _ in rows) for rows in (ours, ladder[-1]))
    print(
        f"risk: a drone is lost in at worst {max(lost for _, lost in ours):.1%} of runs (target {LOW_SHARE:.0%}). "
        f"Mean makespan {mean / uniform - 1:+.1%} against the least reserve that is safe in every town (target below "
        f"0), and {mean / statistics.mean(own) - 1:+.1%} against each town's best safe reserve, picked afterwards."
    )
    if len(ladder) == 1:
        print("The first reserve is safe by itself, so any gain by the allowance is the search's luck.")


def main():
    field = LEVEL_CREW
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("towns", nargs="*", metavar="TOWN", default=["city-*"], help="names or patterns")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--reserve", type=float, default=field.reserve_s / 60, metavar="MIN", help="to start from")
    parser.add_argument("--allowances", type=float, nargs="*", default=[], metavar="P", help="others to try")
    args = parser.parse_args()
    budget = {"iterations": args.iterations} if args.iterations else {"seconds": 2}
    options = SearchOptions(threads=THREADS, seed=args.seed, **budget)
    paths = [path for name in args.towns for path in sorted((SHARED / "scenarios").glob(f"{name}.json"))]
    towns, field = list(map(load_scenario, paths)), replace(field, reserve_s=60 * args.reserve)
    ensure_compiled()
    for caption, fleet in (("The level crew", field), ("With no limit on range", replace(field, max_range_m=None))):
        compare(caption, towns, fleet, options, args.allowances)


if __name__ == "__main__":
    main()
