"""ArcPatrol's command line: with no command, it opens the window."""

import io
import os
import sys
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Sequence
from importlib import import_module

from core.errors import ArcPatrolError, CancelledError, NoPlanError

VERSION = "1.2.0"  # the package's version is read from this line

# A command's module is imported only when it runs, which keeps Qt and the compiler out of the others.
_COMMANDS = {
    "import": ("core.commands.import_roads", "turn road files into a scenario"),
    "generate": ("core.commands.generate", "make a random scenario"),
    "solve": ("sim.commands.solve", "plan the patrol"),
    "check": ("core.commands.check", "list each rule that a plan breaks"),
    "simulate": ("sim.commands.simulate", "replay a plan, and print its finish time and margins"),
    "replan": ("sim.commands.replan", "plan the rest of a patrol anew, from some moment of it"),
    "export": ("gui.commands.export", "write a plan as a briefing, missions, tracks or a table"),
    "study": ("gui.commands.study", "compare algorithms, or sweep a fleet setting"),
}


def _run(arguments: Sequence[str]) -> int:
    if arguments and arguments[0] in _COMMANDS:
        module_name, summary = _COMMANDS[arguments[0]]
        command = import_module(module_name)
        parser = ArgumentParser(prog=f"arcpatrol {arguments[0]}", description=summary)
        command.add_arguments(parser)
        return command.run(parser.parse_args(arguments[1:]))
    listing = "\n".join(f"  {name:10}{summary}" for name, (_, summary) in _COMMANDS.items())
    parser = ArgumentParser(
        prog="arcpatrol",
        usage="arcpatrol [FILE]\n       arcpatrol COMMAND ...",
        description="Plan and replay road patrols by a truck that carries drones.",
        epilog=f"commands (each takes --help):\n{listing}",
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("file", nargs="?", metavar="FILE", help="a scenario or road file to open in the window")
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    args, extra = parser.parse_known_args(arguments)
    if extra:
        unknown = f"command {args.file!r}" if args.file else f"option {extra[0]}"
        parser.error(f"unknown {unknown}; the commands are {', '.join(_COMMANDS)}")
    return import_module("gui.commands.window").open_window(args.file)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a street name must not crash a narrow code page
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
    except (KeyboardInterrupt, CancelledError):
        print("arcpatrol: stopped before there was a result", file=sys.stderr)
        return 130
    except ArcPatrolError as error:
        print(f"arcpatrol: {error}", file=sys.stderr)
        return 1 if isinstance(error, NoPlanError) else 2
    except MemoryError:
        print("arcpatrol: out of memory; crop the network or patrol fewer roads", file=sys.stderr)
        return 2
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


if __name__ == "__main__":
    sys.exit(main())
