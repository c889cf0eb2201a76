"""The `import` command."""

import gc
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from msgspec.structs import replace

from core.commands.progress import progress_bar
from core.importers import ImportOptions, import_network
from core.importers.options import CHOICES, DIRECTIONS, ROLES, flag_of
from core.importers.patrols import import_patrols
from core.importers.zones import import_zones
from core.model.files import save_scenario
from core.model.scenario import Scenario
from core.network.service import random_tasks
from core.storage import check_writable
from core.wording import count

_GUESSES = {
    "layer": "the layer, sheet or packed file that holds the roads",
    "crs": "the coordinate system, such as EPSG:27700, or local for plain metres",
    "axes": "yx if the file has latitude or northing first",
    "datum": "gcj02 or bd09 for data from Chinese map providers",
    "xy_unit": "the unit of coordinates that have no coordinate system",
    "length_unit": "the unit of the length column",
    "speed_unit": "the unit of speeds that name none",
    "links": "with no one-way column: whether a row is one direction or both",
    "crossings": "whether drawn lines that cross with no shared vertex meet (default: apart)",
    "encoding": "the encoding of text that is not UTF-8 or UTF-16, such as cp1252 or gbk",
    "decimal": "the decimal mark in tables",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="road files, or a folder or zip of them")
    parser.add_argument("-o", "--output", required=True, metavar="SCENARIO")
    patrols = parser.add_mutually_exclusive_group()
    patrols.add_argument(
        "--patrol-random", type=_count, default=0, metavar="N", help="patrol N roads that can be served"
    )
    patrols.add_argument("--patrols", metavar="CSV", help="patrol the road ids or street names in this table")
    parser.add_argument("--seed", type=int, default=0, metavar="K", help="for --patrol-random")
    parser.add_argument("--no-fly", metavar="FILE", help="no-fly zones, as GeoJSON, KML or KMZ")

    keep = parser.add_argument_group("what to keep")
    area = {"nargs": 4, "type": float, "metavar": ("WEST", "SOUTH", "EAST", "NORTH")}
    keep.add_argument("--crop", **area, help="in degrees, or in metres for a local map")  # type: ignore[arg-type]
    keep.add_argument(
        "--classes", metavar="A,B", help="the road classes to keep, or all (default: those a truck drives)"
    )
    keep.add_argument("--snap", type=float, metavar="METRES", help="the widest gap to close between lines (default: 2)")
    parser.set_defaults(snap=ImportOptions().snap_m)

    guesses = parser.add_argument_group("overriding a guess")
    for key, words in _GUESSES.items():
        guesses.add_argument(flag_of(key), choices=CHOICES.get(key), help=words)
    for flag, metavar, words in (
        ("--column", "ROLE=NAME", f"the column for a role, or none; the roles are {', '.join(ROLES)}"),
        ("--code", "VALUE=DIRECTION", f"what a value of the one-way column means: {', '.join(DIRECTIONS)}"),
    ):
        guesses.add_argument(flag, type=_pair, action="append", default=[], metavar=metavar, help=words)


def _count(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 up")
    return int(text)


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} lacks the = between a name and its value")
    return name.strip(), value.strip()


def run(args: Namespace) -> int:
    check_writable(args.output, [path for path in (*args.files, args.patrols, args.no_fly) if path])
    options = ImportOptions(
        **{key: getattr(args, key) for key in _GUESSES},
        columns=dict(args.column),
        codes=dict(args.code),
        classes=None if args.classes is None else frozenset(name.strip() for name in args.classes.split(",")),
        crop=tuple(args.crop) if args.crop else None,
        snap_m=args.snap,
    )
    with progress_bar() as show, _collector_paused():
        scenario, report = import_network(args.files, options, on_progress=show)
    scenario, notes = _add_patrols_and_zones(scenario, args)
    save_scenario(scenario, args.output)
    print(report.text(), *notes, sep="\n")
    print(
        f"Saved {args.output}, with the depot at node {scenario.depot} and {count(len(scenario.tasks), 'patrol road')}."
    )
    return 0


@contextmanager
def _collector_paused() -> Iterator[None]:
    """A big file makes millions of objects and no cycles, which the collector would walk again and again."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _add_patrols_and_zones(scenario: Scenario, args: Namespace) -> tuple[Scenario, list[str]]:
    notes: list[str] = []
    if args.no_fly:  # first, since zones decide what can be served
        scenario, summary, warnings = import_zones(args.no_fly, scenario)
        notes += [summary, *warnings]
    if args.patrols:
        scenario, summary, warnings = import_patrols(args.patrols, scenario, encoding=args.encoding)
        notes += [summary, *warnings]
    elif args.patrol_random:
        scenario = replace(scenario, tasks=random_tasks(scenario, args.patrol_random, seed=args.seed))
    return scenario, notes
