"""The `import` command."""

from argparse import ArgumentParser, Namespace

from msgspec.structs import replace

from core.commands.progress import progress_bar
from core.importers import import_network
from core.model.files import save_scenario
from core.network.service import random_tasks
from core.storage import check_writable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("-o", "--output", required=True, metavar="SCENARIO")
    parser.add_argument("--patrol-random", type=int, default=0, metavar="N", help="patrol N roads that can be served")
    parser.add_argument("--seed", type=int, default=0, metavar="K")


def run(args: Namespace) -> int:
    check_writable(args.output)
    with progress_bar() as show:
        scenario, report = import_network(args.files, on_progress=show)
    scenario = replace(scenario, tasks=random_tasks(scenario, args.patrol_random, seed=args.seed))
    save_scenario(scenario, args.output)
    print(report.text())
    return 0
