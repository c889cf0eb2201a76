"""The time, size and memory of every export of a plan: python -m tests.benchmarks.exports SCENARIO PLAN [FORMAT ...]"""

import resource
import time
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

from core.errors import ArcPatrolError
from core.model.files import load_plan, load_scenario
from gui.commands.startup import start_qt
from gui.features.export.formats import FORMATS
from sim.export.context import WINDOW_DEFAULTS, ExportContext, ExportOptions


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("scenario")
    parser.add_argument("plan")
    parser.add_argument("formats", nargs="*", default=list(FORMATS))
    args = parser.parse_args()
    scenario, plan = load_scenario(args.scenario), load_plan(args.plan)
    options = WINDOW_DEFAULTS if scenario.fleet.height_m is None else ExportOptions(waits=True)
    start_qt()
    print(f"{len(scenario.tasks):,} patrol roads, {len(plan.sorties):,} sorties. Each time includes check and replay.")
    for name in args.formats:
        with TemporaryDirectory() as folder:
            began = time.process_time()
            try:
                FORMATS[name].export(ExportContext.of(scenario, plan, options), Path(folder, name))
            except ArcPatrolError as error:
                print(f"{name:8}refused: {error}")
                continue
            megabytes = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file()) / 1e6
            print(f"{name:8}{time.process_time() - began:6.1f} CPU s{megabytes:7.1f} MB", flush=True)
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")


if __name__ == "__main__":
    main()
