"""Missions over Andorra and Bayreuth, held against the raw elevation tiles and the times of ../shared/autopilot.py.

python -m tests.benchmarks.terrain [SEED ...] [--iterations N] [--first-plan]

Each seed plans ten patrols with the field crew: five kinds on each map. `--first-plan` instead times the whole of
`solve --seconds 0`, with the terrain and without it.
"""

import random
import runpy
import subprocess
import sys
from argparse import ArgumentParser
from functools import cache, partial
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import repeat
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from core import SearchOptions, Task, load_scenario, save_scenario, solve
from core.editing.patrols import random_tasks, roads_by
from core.model.fleet import Wind
from sim.export.context import ExportContext, ExportOptions
from sim.export.formats import FORMATS
from tests.shared_data import SHARED, referee_faults

MAPS = {
    "andorra": ("osm-pbf/andorra.osm.pbf", ["N42E001.hgt.zip"]),
    "bayreuth": ("osm-xml/north-bayreuth.osm.gz", ["N49E011.hgt.zip", "N50E011.hgt.zip"]),
}
LEVEL_MAPS = {"krems": ("osm-xml/krems-josm.osm.gz", []), "campo-grande": ("osm-xml/campo-grande.osm.gz", [])}
KINDS = "scattered", "winding", "wind", "streets", "town"


class Figures(NamedTuple):
    """A mission's least and greatest height above the ground, and how much longer than planned it takes."""

    lowest_m: float
    highest_m: float
    percent: float

    @property
    def passes(self):
        return self.lowest_m >= 40 and self.highest_m <= 120 and -8 <= self.percent <= 2


@cache
def autopilot():
    sys.path.append(str(SHARED))  # It imports the referee.
    try:
        return runpy.run_path(str(SHARED / "autopilot.py"))
    finally:
        sys.path.remove(str(SHARED))


def mission_figures(scenario, plan, ground, **options):
    """The figures of every mission in every format. `ground` gives the height at a longitude and latitude."""
    tool = autopilot()
    context = ExportContext.of(scenario, plan, ExportOptions(**options))
    for name in ("qgc", "wpl", "dji"):
        with TemporaryDirectory() as folder:
            FORMATS[name].export(context, folder)
            for path, sortie in zip(sorted(Path(folder).iterdir()), context.timeline.plan.sorties, strict=True):
                points = tool["read"](path)
                share = tool["flight_s"](points, ground) / (sortie.landing_s - sortie.takeoff_s)
                yield Figures(*tool["clearances"](points, ground), 100 * (share - 1))


@cache
def imported(name):
    """The map with the field crew. Where there is no elevation file, the land is stated to be level."""
    roads, tiles = (MAPS | LEVEL_MAPS)[name]
    with TemporaryDirectory() as folder:
        path = Path(folder, "scenario.json")
        terrain = [f"--terrain={SHARED / 'terrain' / tile}" for tile in tiles] or ["--level-ground"]
        command = sys.executable, "main.py", "import", SHARED / "roads" / roads, "-o", path, "--fleet=field", *terrain
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return load_scenario(path)


def patrol(scenario, kind, seed):
    chance = random.Random(f"{kind} {seed}")
    geometry = scenario.geometry
    starts = geometry.node_xy[geometry.road_start]
    if kind == "scattered":
        return replace(scenario, tasks=random_tasks(scenario, 20, seed=seed))
    if kind == "winding":
        bends = sorted(scenario.roads, key=lambda road: len(road.via), reverse=True)
        return replace(scenario, tasks=tuple(Task(road=r.id, drone_only=True) for r in chance.sample(bends[:200], 12)))
    if kind == "streets":
        streets = chance.sample([roads for roads in roads_by(scenario, "name").values() if 4 <= len(roads) <= 30], 4)
        return replace(scenario, tasks=tuple(Task(road=road, drone_only=True) for roads in streets for road in roads))
    nearest = np.hypot(*(starts - starts[chance.randrange(len(starts))]).T).argsort()[:40]
    tasks = tuple(Task(road=scenario.roads[i].id, drone_only=chance.random() < 0.3) for i in nearest)
    wind = Wind(speed_kmh=chance.uniform(10, 20), from_deg=chance.uniform(0, 360)) if kind == "wind" else None
    return replace(scenario, tasks=tasks, wind=wind)


def time_first_plans(name, network, seed):
    for count in (100, 1000):
        hilly = replace(network, tasks=random_tasks(network, count, seed=seed))
        medians = []
        for scenario in (hilly, replace(hilly, terrain=None, level_ground=True)):
            with TemporaryDirectory() as folder:
                save_scenario(scenario, path := Path(folder, "scenario.json"))
                command = sys.executable, "main.py", "solve", path, "-o", Path(folder, "plan.json"), "--seconds=0"
                run = partial(subprocess.run, command, check=True, capture_output=True)
                medians.append(np.median(repeat(run, number=1, repeat=3)))
        print(f"{name:9}{count:5} roads: {medians[0]:.1f} s with terrain, {medians[1]:.1f} s without", flush=True)


def summary(figures):
    if not figures:
        return "no drone flies"
    lowest, highest, percent = np.array(figures).T
    return (
        f"{len(figures):4} missions, {lowest.min():5.1f} to {highest.max():5.1f} m, "
        f"{percent.min():+.2f}% to {percent.max():+.2f}%, {sum(not each.passes for each in figures)} outside"
    )


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="*", type=int, default=[1])
    parser.add_argument("--iterations", type=int, default=1000)
    parser.add_argument("--first-plan", action="store_true")
    args = parser.parse_args()
    if args.first_plan:
        for name in MAPS:
            time_first_plans(name, imported(name), args.seeds[0])
        return 0
    everything, refused = [], 0
    for name, (_, tiles) in MAPS.items():
        network = imported(name)
        ground = autopilot()["srtm"](*(SHARED / "terrain" / tile for tile in tiles))
        for seed, kind in product(args.seeds, KINDS):
            scenario = patrol(network, kind, seed)
            options = SearchOptions(iterations=args.iterations, seed=seed, threads=1, skip_impossible=True)
            plan = solve(scenario, options)
            left_out = {each.road for each in plan.left_out}
            served = replace(scenario, tasks=tuple(task for task in scenario.tasks if task.road not in left_out))
            faults = referee_faults(served, replace(plan, left_out=()))
            figures = list(mission_figures(scenario, plan, ground))
            everything += figures
            refused += bool(faults)
            print(f"{name:9}{kind:10}{seed:4} {summary(figures)}; {len(left_out)} roads left out", *faults, flush=True)
    print(f"{'worst':23} {summary(everything)}; the referee refused {refused} plans")
    return int(bool(refused) or not all(each.passes for each in everything))


if __name__ == "__main__":
    sys.exit(main())
