"""The `solve` command."""

import math
import sys
from argparse import ArgumentParser, Namespace

from core.commands.interrupt import stop_on_interrupt
from core.commands.progress import progress_bar
from core.errors import NoPlanError, UnservableError
from core.model.files import load_plan, load_scenario, save_plan
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.model.validation import TOLERANCE_S
from core.search.options import ALGORITHMS, DEFAULT_ALGORITHM, Progress, SearchOptions
from core.search.solver import solve
from core.search.warmup import is_compiled
from core.storage import check_writable
from core.wording import clock, count, road_label, truck_alone


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO")
    parser.add_argument("-o", "--output", metavar="PLAN", required=True)
    budget = parser.add_mutually_exclusive_group()
    budget.add_argument("--seconds", type=float, metavar="S", help="search time (default: by the number of tasks)")
    budget.add_argument("--iterations", type=int, metavar="N", help="candidates per thread; the plan is repeatable")
    parser.add_argument("--seed", type=int, default=0, metavar="K")
    parser.add_argument("--threads", type=int, metavar="N", help="default: every core")
    parser.add_argument("--algorithm", choices=ALGORITHMS, default=DEFAULT_ALGORITHM)
    parser.add_argument("--start", metavar="PLAN", help="an earlier plan; what still holds of it is kept")
    parser.add_argument("--skip-impossible", action="store_true", help="plan without the roads that nothing can serve")


def run(args: Namespace) -> int:
    scenario = load_scenario(args.scenario)
    options = SearchOptions(
        algorithm=args.algorithm,
        seconds=args.seconds,
        iterations=args.iterations,
        seed=args.seed,
        threads=args.threads,
        start=load_plan(args.start) if args.start else None,
        skip_impossible=args.skip_impossible,
    )
    check_writable(args.output, [args.scenario])
    if not is_compiled():
        print("First run: compiling the search, which takes about half a minute and is done once.", file=sys.stderr)
    with stop_on_interrupt() as stop:
        try:
            with progress_bar() as show:
                plan = solve(scenario, options, on_progress=lambda p: show(p.fraction, _caption(p)), stop=stop)
        except NoPlanError as error:
            hint = "\nAdd --skip-impossible to plan the rest." if isinstance(error, UnservableError) else ""
            raise NoPlanError(f"{args.scenario}: {error}{hint}") from error
        save_plan(plan, args.output)
    if stop.is_set():
        print("Stopped early; this is the best plan so far.")
    print(*_summary(scenario, plan), f"Wrote {args.output}", sep="\n")
    return 0


def _caption(progress: Progress) -> str:
    return progress.phase if progress.best_s is None else f"best {clock(progress.best_s)}"


def _patrollers(scenario: Scenario, plan: Plan) -> dict[str, tuple[int, bool]]:
    """By road: the crew that does its task, and whether from the air. A truck also passes roads that do not count."""
    found = {patrol.road: (sortie.truck, True) for sortie in plan.sorties for patrol in sortie.patrols}
    for truck, route in enumerate(plan.trucks):
        for stop in route.stops[1:]:
            task = scenario.task_by_road.get(stop.road or "")
            is_allowed = task and not task.drone_only and task.truck in (None, truck)
            if task and is_allowed and stop.arrive_s <= (math.inf if task.due_s is None else task.due_s + TOLERANCE_S):
                found.setdefault(task.road, (truck, False))
    return found


def _summary(scenario: Scenario, plan: Plan) -> list[str]:
    lines = [f"Finishes in {clock(plan.makespan_s)} ({plan.makespan_s:.2f} s)."]
    patrolled = _patrollers(scenario, plan)
    for truck, (crew, route) in enumerate(zip(scenario.crews, plan.trucks, strict=True)):
        driven, flown = (list(patrolled.values()).count((truck, is_flown)) for is_flown in (False, True))
        sorties = count(sum(sortie.truck == truck for sortie in plan.sorties), "sortie")
        work = f"patrols {count(driven, 'road')}, and drones {flown} in {sorties}"
        if len(plan.trucks) == 1:
            lines.append(f"The truck {work}.")
        elif len(route.stops) == 1 and not flown:
            lines.append(f"{crew.name} is not needed, and stays where it is.")
        else:
            lines.append(f"{crew.name} {work}; it ends at {clock(route.stops[-1].depart_s)}.")
    if optional := [task for task in scenario.tasks if not scenario.is_required(task)]:
        done = [task.value or 0 for task in optional if task.road in patrolled]
        value = f"a value of {sum(done):g} out of {sum(task.value or 0 for task in optional):g}"
        lines.append(f"The shift holds {len(done)} of {count(len(optional), 'optional road')}, with {value}.")
    if comparison := truck_alone(plan):
        lines.append(f"{'Truck' if len(plan.trucks) == 1 else 'Trucks'} alone: {comparison}.")
    return lines + [f"Left out: {road_label(scenario, item.road)}: {item.reason}." for item in plan.left_out]
