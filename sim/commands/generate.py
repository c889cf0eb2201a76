"""The `generate` command."""

from argparse import ArgumentParser, Namespace

from core.errors import InputError
from core.generator.presets import preset_scenario
from core.generator.streets import CITY_BLOCK_M, SettingError, describe_counts, generate_scenario
from core.model.files import save_scenario
from core.model.scenario import Scenario
from core.storage import check_writable

_COUNTS = ("nodes", "roads", "tasks")
_SETTINGS = (*_COUNTS, "seed", "oneway_share", "drone_only_share", "block_m")


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="SCENARIO")
    add("--nodes", type=int, metavar="N", help="junctions")
    add("--roads", type=int, metavar="M", help="from N - 1 to nearly 3 N; 1.6 N is like a town")
    add("--tasks", type=int, metavar="T", help="roads to patrol")
    add("--seed", type=int, metavar="K", help="the same seed gives the same scenario (default 0)")
    add("--oneway-share", type=float, metavar="F", help="of the roads, 0 to 1 (default 0.2, or what fits)")
    add("--drone-only-share", type=float, metavar="F", help="of the tasks, 0 to 1 (default 0.2, or what fits)")
    add("--block-m", type=float, metavar="METRES", help=f"distance between junctions (default {CITY_BLOCK_M:g})")
    add("--preset", metavar="NAME", help="instead of the above, an instance of the paper's design: C1_E1_A to C3_E3_C")


def run(args: Namespace) -> int:
    check_writable(args.output)
    scenario = _scenario(args)
    save_scenario(scenario, args.output)
    print(f"Wrote {args.output}: {describe_counts(scenario)}.")
    return 0


def _scenario(args: Namespace) -> Scenario:
    given = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
    if args.preset is not None:
        if given:
            raise InputError(f"--preset fixes the whole scenario; leave out --{next(iter(given)).replace('_', '-')}")
        return preset_scenario(args.preset)
    if missing := [f"--{name}" for name in _COUNTS if name not in given]:
        raise InputError(f"generate needs {', '.join(missing)}, or else --preset")
    try:
        return generate_scenario(**given)
    except SettingError as error:
        raise InputError(f"generate: {error}") from error
