"""The `simulate` command."""

import sys
from argparse import ArgumentParser, Namespace

from core.errors import InputError
from core.model.files import load_plan, load_scenario
from core.storage import check_writable
from core.validation import check_plan, is_outdated, reference_faults
from sim.analysis.assessment import ground_findings
from sim.analysis.stress import StressOptions, stress_test
from sim.commands.flags import add_plan_arguments, add_what_if_arguments, conditions_of
from sim.commands.terminal import progress_bar
from sim.replay.events import write_events
from sim.replay.simulation import simulate
from sim.text.findings import ground_warnings
from sim.text.report import replay_report, stress_report, summary_line


def add_arguments(parser: ArgumentParser) -> None:
    add_plan_arguments(parser)
    parser.add_argument("--events", metavar="CSV", help="write every event to this table")
    add_what_if_arguments(parser)
    add = parser.add_argument_group("stress test").add_argument
    usual = StressOptions()
    meaning = f"also replay this many times in random traffic (default {usual.runs})"
    add("--stress", type=int, nargs="?", const=usual.runs, metavar="RUNS", help=meaning)
    add("--traffic", type=float, metavar="PERCENT", help=f"its average delay (default {usual.traffic_percent:g})")
    add("--seed", type=int, metavar="K", help=f"its seed (default {usual.seed})")


def run(args: Namespace) -> int:
    conditions = conditions_of(args)
    stress = _stress_options(args)
    if args.events is not None:
        check_writable(args.events, (args.scenario, args.plan))
    scenario, plan = load_scenario(args.scenario), load_plan(args.plan)
    if faults := reference_faults(scenario, plan):
        print(f"arcpatrol: {args.plan}: cannot be replayed, as it does not fit {args.scenario}:", file=sys.stderr)
        print("\n".join(faults), file=sys.stderr)
        return 1
    timeline = simulate(scenario, plan, conditions)
    faults = check_plan(scenario, plan)
    if args.events is not None:
        write_events(timeline, args.events)
    print(*replay_report(timeline), "", sep="\n")
    if is_outdated(scenario, plan):
        print("The scenario has changed since this plan was made; plan again.")
    if timeline.failed or not faults:  # good news must not be the last word on a plan that breaks a rule
        print(summary_line(timeline))
    if faults:
        print("The plan is not valid:", *faults, sep="\n  ")
    for warning in ground_warnings(ground_findings(scenario, plan)):
        print(warning)
    if stress:
        with progress_bar() as show:
            result = stress_test(scenario, plan, stress, conditions, on_progress=lambda done: show(done, "stress test"))
        print("", *stress_report(timeline, result), sep="\n")
    return 1 if faults or timeline.failed else 0


def _stress_options(args: Namespace) -> StressOptions | None:
    flags = {"runs": args.stress, "traffic_percent": args.traffic, "seed": args.seed}
    given = {name: value for name, value in flags.items() if value is not None}
    if given and args.stress is None:
        raise InputError("--traffic and --seed belong to the stress test; add --stress")
    return StressOptions(**given) if given else None
