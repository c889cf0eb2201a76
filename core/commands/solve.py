"""The `solve` command."""

import sys
from argparse import ArgumentParser, Namespace

from core.commands.interrupt import stop_on_interrupt
from core.commands.progress import progress_bar
from core.errors import NoPlanError
from core.model.files import load_plan, load_scenario, save_plan
from core.model.plan import Plan
from core.model.scenario import Scenario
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
            hint = "\nAdd --skip-impossible to plan the rest." if scenario.tasks and not args.skip_impossible else ""
            raise NoPlanError(f"{args.scenario}: {error}{hint}") from error
        save_plan(plan, args.output)
    if stop.is_set():
        print("Stopped early; this is the best plan so far.")
    print(*_summary(scenario, plan), f"Wrote {args.output}", sep="\n")
    return 0


def _caption(progress: Progress) -> str:
    return progress.phase if progress.best_s is None else f"best {clock(progress.best_s)}"


def _summary(scenario: Scenario, plan: Plan) -> list[str]:
    flown = sum(len(sortie.patrols) for sortie in plan.sorties)
    driven = len(scenario.tasks) - len(plan.left_out) - flown
    lines = [
        f"Finishes in {clock(plan.makespan_s)} ({plan.makespan_s:.2f} s).",
        f"The truck patrols {count(driven, 'road')}, and drones {flown} in {count(len(plan.sorties), 'sortie')}.",
    ]
    if comparison := truck_alone(plan):
        lines.append(f"Truck alone: {comparison}.")
    return lines + [f"Left out: {road_label(scenario, item.road)}: {item.reason}." for item in plan.left_out]
