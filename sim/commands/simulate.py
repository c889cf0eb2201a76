"""The `simulate` command."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from core.commands.progress import progress_bar
from core.errors import InputError
from core.model.files import load_plan, load_scenario
from core.model.validation import check_plan, is_outdated, reference_faults
from core.storage import check_writable
from sim.assembly import simulate
from sim.conditions import Conditions
from sim.event_table import write_events
from sim.report import last_word, replay_report, stress_report
from sim.stress import StressOptions, stress_test
from sim.timeline import Timeline

_PLANNED_WIND = (0.0, 0.0)  # told from `--wind 0 0` by being this very object


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO")
    parser.add_argument("plan", metavar="PLAN")
    parser.add_argument("--events", metavar="CSV", help="write every event to this table")
    add = parser.add_argument_group("what if").add_argument
    add("--truck-delay", type=float, default=0.0, metavar="PERCENT", help="driving takes this much longer")
    add(
        "--hold-up",
        type=_seconds,
        nargs=2,
        default=(0.0, 0.0),
        metavar=("AT", "FOR"),
        help="the truck cannot drive for a while; each is in seconds or h:mm:ss",
    )
    add(
        "--wind",
        type=float,
        nargs=2,
        default=_PLANNED_WIND,
        metavar=("KMH", "FROM"),
        help="a steady wind in place of the scenario's, and where it blows from in degrees (270 is west)",
    )
    add("--battery", type=float, metavar="PERCENT", help="batteries hold this much of their flight time")
    add("--weak-drone", type=int, metavar="N", help="--battery holds for this drone alone, counted from 1")
    add("--crew", type=int, metavar="N", help="the delay, hold-up and battery befall this truck alone, counted from 1")
    add = parser.add_argument_group("stress test").add_argument
    usual = StressOptions()
    add(
        "--stress",
        type=int,
        nargs="?",
        const=usual.runs,
        metavar="RUNS",
        help=f"also replay this many times in random traffic (default {usual.runs})",
    )
    add("--traffic", type=float, metavar="PERCENT", help=f"its average delay (default {usual.traffic_percent:g})")
    add("--seed", type=int, metavar="K", help=f"its seed (default {usual.seed})")


def run(args: Namespace) -> int:
    conditions, stress = _conditions(args), _stress_options(args)
    if args.events is not None:
        check_writable(args.events, (args.scenario, args.plan))
    scenario, plan = load_scenario(args.scenario), load_plan(args.plan)
    if faults := reference_faults(scenario, plan):
        print(f"arcpatrol: {args.plan}: cannot be replayed, as it does not fit {args.scenario}:", file=sys.stderr)
        print("\n".join(faults), file=sys.stderr)
        return 1
    timeline, faults = simulate(scenario, plan, conditions), check_plan(scenario, plan)
    if args.events is not None:
        write_events(timeline, args.events)
    print(*replay_report(timeline), "", sep="\n")
    if is_outdated(scenario, plan):
        print("The scenario has changed since this plan was made; plan again.")
    if timeline.failed or not faults:  # good news must not be the last word on a plan that breaks a rule
        print(last_word(timeline))
    if faults:
        print("The plan is not valid:", *faults, sep="\n  ")
    if stress:
        _print_stress(timeline, stress)
    return 1 if faults or timeline.failed else 0


def _seconds(text: str) -> float:
    if re.fullmatch(r"\d{1,9}(\.\d+)?", text):
        return float(text)
    if parts := re.fullmatch(r"(\d{1,6}):([0-5]\d):([0-5]\d)", text):
        return float(int(parts[1]) * 3600 + int(parts[2]) * 60 + int(parts[3]))
    raise ArgumentTypeError(f"{text!r} is not a time in seconds or as h:mm:ss")


def _conditions(args: Namespace) -> Conditions:
    if args.weak_drone is not None and args.battery is None:
        raise InputError("--weak-drone needs --battery, to say how weak its battery is")
    if args.crew is not None and not (args.truck_delay or args.hold_up[1] or args.battery is not None):
        raise InputError("--crew needs --truck-delay, --hold-up or --battery, to say what befalls that crew")
    return Conditions(
        truck_delay_percent=args.truck_delay,
        hold_up_at_s=args.hold_up[0],
        hold_up_s=args.hold_up[1],
        wind_kmh=args.wind[0],
        wind_from_deg=args.wind[1],
        battery_percent=100.0 if args.battery is None else args.battery,
        weak_drone=None if args.weak_drone is None else args.weak_drone - 1,
        truck=None if args.crew is None else args.crew - 1,
        calm=args.wind is not _PLANNED_WIND and not args.wind[0],
    )


def _stress_options(args: Namespace) -> StressOptions | None:
    flags = {"runs": args.stress, "traffic_percent": args.traffic, "seed": args.seed}
    given = {name: value for name, value in flags.items() if value is not None}
    if given and args.stress is None:
        raise InputError("--traffic and --seed belong to the stress test; add --stress")
    return StressOptions(**given) if given else None


def _print_stress(timeline: Timeline, options: StressOptions) -> None:
    scenario, plan, conditions = timeline.scenario, timeline.plan, timeline.conditions
    with progress_bar() as show:
        result = stress_test(scenario, plan, options, conditions, on_progress=lambda done: show(done, "stress test"))
    print("", *stress_report(timeline, result), sep="\n")
