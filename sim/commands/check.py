"""The `check` command."""

from argparse import ArgumentParser, Namespace

from core.model.files import load_plan, load_scenario
from core.text.clock import TimeFormat
from core.text.units import format_duration
from core.validation import check_plan, is_outdated
from sim.analysis.assessment import ground_findings
from sim.commands.flags import add_plan_arguments
from sim.text.findings import ground_warnings


def add_arguments(parser: ArgumentParser) -> None:
    add_plan_arguments(parser)


def run(args: Namespace) -> int:
    scenario, plan = load_scenario(args.scenario), load_plan(args.plan)
    if outdated := is_outdated(scenario, plan):
        print("The scenario has changed since this plan was made; plan again.")
    if faults := check_plan(scenario, plan):
        print("\n".join(faults))
        return 1
    verdict = "It still breaks no rule" if outdated else "The plan is valid"
    print(f"{verdict}: it finishes in {format_duration(plan.makespan_s)} ({plan.makespan_s:.2f} s).")
    if len(plan.trucks) > 1:
        for crew, route in zip(scenario.crews, plan.trucks, strict=True):
            print(f"{crew.name} finishes at {TimeFormat.of(scenario)(route.stops[-1].depart_s)}.")
    for warning in ground_warnings(ground_findings(scenario, plan)):
        print(warning)
    return 0
