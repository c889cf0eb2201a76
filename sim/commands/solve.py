"""The `solve` command."""

import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from msgspec.structs import asdict

from core.errors import CancelledError, InputError, NoPlanError, UnplacedError, UnservableError
from core.model.files import load_plan, load_scenario, save_plan
from core.model.numbering import numbered_after, sortie_numbers
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.search.compilation import is_compiled
from core.search.options import ALGORITHMS, DEFAULT_ALGORITHM, Progress, SearchOptions
from core.search.solver import solve
from core.storage import check_writable
from core.text.places import road_label
from core.text.plan_changes import describe_changes
from core.text.streets import street_list
from core.text.units import describe_truck_alone, format_duration, pluralise
from core.validation import is_outdated
from core.validation.coverage import planned_yield
from sim.analysis.risk import Level, assess, remedy
from sim.commands.terminal import progress_bar, stop_on_interrupt
from sim.replay.simulation import planned_coverage

_COLOURS = {Level.GOOD: ("Green", 32), Level.WARNING: ("Amber", 33), Level.DANGER: ("Red", 31)}  # with ANSI's code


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
    parser.add_argument("--steady", action="store_true", help="change as little of --start as the scenario calls for")
    parser.add_argument("--skip-impossible", action="store_true", help="plan without the roads that nothing can serve")


def run(args: Namespace) -> int:
    if args.steady and not args.start:
        raise InputError("--steady needs --start PLAN, to say which plan to keep to")
    scenario = load_scenario(args.scenario)
    options = SearchOptions(
        algorithm=args.algorithm,
        seconds=args.seconds,
        iterations=args.iterations,
        seed=args.seed,
        threads=args.threads,
        start=load_plan(args.start) if args.start else None,
        steady=args.steady,
        skip_impossible=args.skip_impossible,
    )
    check_writable(args.output, [args.scenario])
    if not is_compiled():
        print("First run: compiling the search, which takes about a minute and is done once.", file=sys.stderr)
    with stop_on_interrupt() as stop:
        try:
            with progress_bar() as show:
                plan = solve(scenario, options, on_progress=lambda p: show(p.fraction, _caption(p)), stop=stop)
        except NoPlanError as error:
            can_skip = isinstance(error, UnservableError | UnplacedError)
            hint = "\nAdd --skip-impossible to plan the rest." if can_skip else ""
            raise NoPlanError(f"{args.scenario}: {error}{hint}") from error
        plan = numbered_after(scenario, _plan_replaced(scenario, args.output, options.start), plan)
        save_plan(plan, args.output)
    if stop.is_set():
        print("Stopped early; this is the best plan so far.")
    print(*_summary(scenario, plan), sep="\n", flush=True)
    if options.start:
        print(f"Against {args.start}: {describe_changes(options.start, plan, sortie_numbers(scenario, plan))}.")
    print(*_risk_lines(scenario, plan), f"Wrote {args.output}", sep="\n")
    return 0


def _plan_replaced(scenario: Scenario, output: str, start: Plan | None) -> Plan | None:
    """For the rest of a patrol, the plan that the crews may hold: the one about to be overwritten, or the start."""
    if scenario.past and Path(output).is_file():
        with suppress(InputError):
            if not is_outdated(scenario, overwritten := load_plan(output)):
                return overwritten
    return start


def _caption(progress: Progress) -> str:
    return progress.phase if progress.best_s is None else f"best {format_duration(progress.best_s)}"


def _risk_lines(scenario: Scenario, plan: Plan) -> Iterator[str]:
    try:
        with stop_on_interrupt() as stop:
            risk = assess(scenario, plan, stop)
    except CancelledError:
        yield "The stress test was stopped, so the risk is not known."
        return
    name, code = _COLOURS[risk.level]
    is_coloured = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and sys.platform != "win32"
    yield f"\x1b[{code}m{name}. {risk.words}\x1b[0m" if is_coloured else f"{name}. {risk.words}"
    if safer := remedy(scenario.fleet, risk):
        old, new = asdict(scenario.fleet), asdict(safer.fleet)
        fields = ", ".join(f'"{name}": {json.dumps(value)}' for name, value in new.items() if value != old[name])
        yield f"To be safer, plan with {safer.words}: set {fields} in the scenario's fleet."


def _summary(scenario: Scenario, plan: Plan) -> list[str]:
    lines = [f"Finishes in {format_duration(plan.makespan_s)} ({plan.makespan_s:.2f} s)."]
    coverage = planned_coverage(scenario, plan)
    done = Counter((entry.truck, entry.vehicle.is_truck) for entry in coverage)
    for truck, (crew, route) in enumerate(zip(scenario.crews, plan.trucks, strict=True)):
        driven, flown = done[truck, True], done[truck, False]
        sorties = pluralise(sum(sortie.truck == truck for sortie in plan.sorties), "sortie")
        work = f"patrols {pluralise(driven, 'road')}, and drones {flown} in {sorties}"
        if len(plan.trucks) == 1:
            lines.append(f"The truck {work}.")
        elif len(route.stops) == 1 and not flown:
            lines.append(f"{crew.name} is not needed, and stays where it is.")
        else:
            lines.append(f"{crew.name} {work}; it ends at {format_duration(route.stops[-1].depart_s)}.")
    if shift := planned_yield(scenario, plan):
        held = f"{shift.optional - len(shift.left_out):,} of {pluralise(shift.optional, 'optional road')}"
        lines.append(f"The shift holds {held}, with a value of {shift.description}.")
        if shift.left_out:
            lines.append(
                f"It leaves out {pluralise(len(shift.left_out), 'road')}: {street_list(scenario, shift.left_out)}."
            )
    if comparison := describe_truck_alone(plan):
        lines.append(f"{'Truck' if len(plan.trucks) == 1 else 'Trucks'} alone: {comparison}.")
    return lines + [f"Left out: {road_label(scenario, item.road)}: {item.reason}." for item in plan.left_out]
