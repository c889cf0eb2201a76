"""Plans on each OpenStreetMap file in ../shared/roads, held against the raw map by ../shared/audit.py.

python -m tests.benchmarks.audit [MAP ...] [--seeds N] [--patrols N] [--seconds S] [--blind]
"""

import argparse
import json
import runpy
import sys
from collections import Counter
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from msgspec.structs import replace

from core import SearchOptions, save_plan, save_scenario, solve
from core.editing.patrols import random_tasks
from core.importers import import_network
from core.model.fleet import PRESETS
from core.travel.road.graph import RoadGraph
from tests.shared_data import SHARED, referee_faults

FLEETS = [replace(fleet, drones=drones) for fleet in PRESETS.values() for drones in (0, fleet.drones)]
FAULTS = ("banned_turns", "barriers", "unfit_stops", "referee")
FIGURES = ("plans", "sorties", *FAULTS, "u_turns")


def without_rules(scenario):
    nodes = tuple(replace(node, barrier=False, no_stop=False) for node in scenario.nodes)
    return replace(scenario, nodes=nodes, turn_bans=())


def as_saved(scenario, plan):
    with TemporaryDirectory() as folder:
        paths = Path(folder, "scenario.json"), Path(folder, "plan.json")
        save_scenario(scenario, paths[0])
        save_plan(plan, paths[1])
        return [json.loads(path.read_text(encoding="utf-8")) for path in paths]


def audit_map(path, auditor, args):
    raw, network = auditor["Map"](str(path)), import_network(path).scenario
    network = without_rules(network) if args.blind else network
    patrols, totals = min(args.patrols, int(RoadGraph(network).drivable.sum())), Counter()
    for fleet, seed in product(FLEETS, range(args.seeds)):
        scenario = replace(network, fleet=fleet)
        scenario = replace(scenario, tasks=random_tasks(scenario, patrols, seed=seed))
        plan = solve(scenario, SearchOptions(seconds=args.seconds, seed=seed, threads=1))
        findings = auditor["audit"](raw, *as_saved(scenario, plan)) | {"referee": referee_faults(scenario, plan)}
        totals.update({kind: len(items) for kind, items in findings.items()}, plans=1, sorties=len(plan.sorties))
        for finding in () if args.blind else (item for kind in FAULTS for item in findings[kind]):
            print(f"{path.name}, seed {seed}, {fleet.drones} drones: {finding}", file=sys.stderr)
    return totals


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="*", type=Path, default=sorted((SHARED / "roads").glob("osm-*/*")))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--patrols", type=int, default=60)
    parser.add_argument("--seconds", type=float, default=1)
    parser.add_argument("--blind", action="store_true", help="drop the imported rules, to see the audit find faults")
    args = parser.parse_args()
    if not (SHARED / "audit.py").is_file():
        parser.error("needs the reference data in ../shared")
    auditor, totals = runpy.run_path(str(SHARED / "audit.py")), Counter()
    print(f"{'map':28}", *(f"{name:>12}" for name in FIGURES))
    for path in args.maps:
        found = audit_map(path, auditor, args)
        print(f"{path.name:28}", *(f"{found[name]:12}" for name in FIGURES), flush=True)
        totals += found
    print(f"{'all':28}", *(f"{totals[name]:12}" for name in FIGURES))
    return any(totals[kind] for kind in FAULTS)


if __name__ == "__main__":
    sys.exit(main())
