"""Time and memory as no-fly zones multiply, and the time to judge every street of a city. The referee judges each plan.

python -m tests.benchmarks.zones [PART ...]
"""

import time

import numpy as np
from msgspec.structs import replace

from core import load_plan, load_scenario, save_scenario
from core.feasibility.diagnosis import TravelModel
from core.model.fleet import PRESETS, Wind
from core.model.scenario import Zone
from tests.benchmarks.search import cases, judged, run_parts, run_solve
from tests.shared_data import SHARED

COVER = 0.1  # of the map's bounds, were no two zones to overlap
CASES = (  # zones, corners of each, how ragged, how many times the map's width they are spread over
    (0, 0, 0, 1),
    (8, 60, 0, 1),
    (80, 60, 0, 1),
    (80, 360, 0, 1),
    (400, 60, 0, 1),
    (20, 5000, 0.3, 1),
    (1600, 60, 0, 10),
)


def with_zones(scenario, count, corners, ragged=0, spread=1, seed=0):
    """Round zones, or ones with bays at every scale like a nature reserve's, scattered evenly."""
    rng, geometry, zones = np.random.default_rng(seed), scenario.geometry, []
    low, high = geometry.node_xy.min(axis=0), geometry.node_xy.max(axis=0)
    for number in range(count):
        centre = (low + high) / 2 + (high - low) * spread * rng.uniform(-0.5, 0.5, 2)
        radius = spread * np.sqrt(COVER * np.prod(high - low) / count / np.pi) * rng.uniform(0.5, 1.4)
        walk = rng.normal(size=corners).cumsum() / np.sqrt(corners)
        radii = radius * np.exp(3 * ragged * (walk - np.linspace(walk[0], walk[-1], corners) - walk.mean() / 2))
        ring = radii * np.exp(2j * np.pi * np.arange(corners) / corners)
        outline = geometry.plane.from_metres(centre + np.column_stack([ring.real, ring.imag]))
        zones.append(Zone(id=f"zone {number}", polygon=tuple(map(tuple, outline.tolist()))))
    return replace(scenario, no_fly_zones=tuple(zones))


def growth(folder, seed):
    town = load_scenario(SHARED / "scenarios" / "real-cambridge-t150.json")
    town = replace(town, tasks=tuple(replace(task, drone_only=False) for task in town.tasks))
    print("| zones | corners of each | `solve --seconds 1` | peak memory |\n|---|--:|--:|--:|")
    for count, corners, ragged, spread in CASES:
        scenario = with_zones(town, count, corners, ragged, spread, seed)
        save_scenario(scenario, folder / "zones.json")
        seconds, peak = run_solve(folder / "zones.json", "-o", folder / "plan.json", "--seconds", 1)
        judged(scenario, load_plan(folder / "plan.json"))
        kind = ("ragged" if ragged else "round") + (f", over {spread**2} times the area" if spread > 1 else "")
        name = f"{count:,} {kind}" if count else "none"
        print(f"| {name} | {corners:,} | {seconds:.1f} s | {peak / 1e6:.0f} MB |", flush=True)


def city(folder, seed):
    [(path, _)] = cases("streets", folder, pattern="campo-grande")
    plain = load_scenario(path)
    field = replace(plain, fleet=PRESETS["Field crew"], wind=Wind(speed_kmh=15, from_deg=250))
    variants = {"as it is": plain, "field crew in wind": field, "and 80 zones": with_zones(field, 80, 60, seed=seed)}
    for name, scenario in variants.items():
        began, travel = time.perf_counter(), TravelModel(scenario)
        for task in scenario.tasks:
            travel.find_issue(task)
            travel.flight(task)
        judging_s, xy, tables_s = time.perf_counter() - began, scenario.geometry.node_xy, []
        for centre in np.random.default_rng(seed).choice(xy, 9):
            sites, began = np.hypot(*(xy - centre).T).argsort()[:800], time.perf_counter()
            travel.flight_model.level_flights_to(sites)(sites)
            tables_s.append(time.perf_counter() - began)
        print(
            f"Campo Grande, {name}: who can patrol each of {len(scenario.tasks):,} roads, {judging_s:.2f} s; "
            f"flights between 800 neighbouring junctions, median {np.median(tables_s) * 1000:.0f} ms",
            flush=True,
        )


if __name__ == "__main__":
    run_parts(__doc__, {"growth": growth, "city": city})
