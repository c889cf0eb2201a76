"""The `simulate` command."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace

from core.commands.progress import progress_bar
from core.errors import InputError
from core.model.files import load_plan, load_scenario
from core.model.validation import check_plan, is_outdated, reference_faults
from core.storage import check_writable
from core.wording import clock, count, road_label
from sim import narration
from sim.assembly import simulate
from sim.conditions import Conditions
from sim.event_table import write_events
from sim.stress import StressOptions, stress_test
from sim.timeline import EventKind, Timeline

_WARNINGS = (EventKind.RESERVE, EventKind.RUN_OUT, EventKind.CANCELLED)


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
        default=(0.0, 0.0),
        metavar=("KMH", "FROM"),
        help="a steady wind, and where it blows from in degrees (270 is west)",
    )
    add("--battery", type=float, metavar="PERCENT", help="batteries hold this much of their flight time")
    add("--weak-drone", type=int, metavar="N", help="--battery holds for this drone alone, counted from 1")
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
    _print_replay(timeline)
    print()
    if is_outdated(scenario, plan):
        print("The scenario has changed since this plan was made; plan again.")
    if timeline.failed or not faults:  # good news must not be the last word on a plan that breaks a rule
        print(_verdict(timeline))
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
    return Conditions(
        truck_delay_percent=args.truck_delay,
        hold_up_at_s=args.hold_up[0],
        hold_up_s=args.hold_up[1],
        wind_kmh=args.wind[0],
        wind_from_deg=args.wind[1],
        battery_percent=100.0 if args.battery is None else args.battery,
        weak_drone=None if args.weak_drone is None else args.weak_drone - 1,
    )


def _stress_options(args: Namespace) -> StressOptions | None:
    flags = {"runs": args.stress, "traffic_percent": args.traffic, "seed": args.seed}
    given = {name: value for name, value in flags.items() if value is not None}
    if given and args.stress is None:
        raise InputError("--traffic and --seed belong to the stress test; add --stress")
    return StressOptions(**given) if given else None


def _print_replay(timeline: Timeline) -> None:
    finish_s, plan = timeline.finish_s, timeline.plan
    outcome = "but the replay fails" if timeline.failed else narration.difference(finish_s, plan.makespan_s)
    print(f"Finish time: {clock(finish_s)} ({finish_s:.2f} s), {outcome}")
    if what_if := timeline.conditions.describe():
        print(f"What if: {what_if}")
    for label, figure in narration.totals(timeline):
        print(f"{label}: {figure}")
    if plan.sorties:
        print(f"\n{'Sortie':>6}{'Drone':>7}{'Take-off':>10}{'Landing':>10}{'Planned':>10}{'Hover':>10}  Margin")
    for index, sortie in enumerate(plan.sorties):
        flight, planned = timeline.flight_of(index), clock(sortie.landing_s)
        cells, margin = ["-", "-", planned, "-"], "cancelled"
        if flight:
            landing = "-" if flight.ran_out else clock(flight.end_s)
            cells = [clock(flight.takeoff_s), landing, planned, clock(flight.hover_s)]
            margin = f"{narration.margin_words(flight)} ({flight.margin_s:.2f} s)"
        print(f"{index + 1:>6}{sortie.drone + 1:>7}{''.join(f'{cell:>10}' for cell in cells)}  {margin}")
    if warnings := [f"{clock(event.time_s)} {event.text}." for event in timeline.events if event.kind in _WARNINGS]:
        print("", *warnings, sep="\n")
    if timeline.failed and timeline.unpatrolled:
        print(f"Not patrolled: {', '.join(road_label(timeline.scenario, road) for road in timeline.unpatrolled)}.")


def _print_stress(timeline: Timeline, options: StressOptions) -> None:
    scenario, plan = timeline.scenario, timeline.plan
    with progress_bar() as show:
        result = stress_test(
            scenario, plan, options, timeline.conditions, on_progress=lambda done: show(done, "stress test")
        )
    basis = ", on top of the what-if" if timeline.conditions.describe() else ""
    print(f"\nStress test{basis}: driving takes {options.traffic_percent:g}% longer on average, seed {options.seed}")
    print(narration.stress_verdict(result), narration.stress_spread(result), sep="\n")
    if plan.sorties:
        print(f"{'Sortie':>6}{'Drone':>7}  Risk of running out")
        for number, (sortie, risk) in enumerate(zip(plan.sorties, result.risks, strict=True), 1):
            print(f"{number:>6}{sortie.drone + 1:>7}  {narration.percent(risk)}")
        print(narration.reserve_advice(result, scenario.fleet))


def _verdict(timeline: Timeline) -> str:
    if failure := timeline.first_failure:
        return f"The replay fails at {clock(failure.time_s)} ({failure.time_s:.2f} s)."
    if dips := sum(flight.used_reserve for flight in timeline.flights):
        return f"Warning: the reserve is used on {count(dips, 'sortie')}, but every drone is recovered."
    return "Every drone is recovered." if timeline.flights else "No drone flies."
