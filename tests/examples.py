"""Remakes the bundled examples and their plans: `python -m tests.examples`."""

from msgspec.structs import replace

import assets
from core.editing.trucks import change_fleet, set_wind
from core.generator.presets import preset_scenario
from core.generator.town import demo_town
from core.model.files import save_plan, save_scenario
from core.model.fleet import Truck
from core.search.options import SearchOptions
from core.search.solver import solve
from core.text.units import format_duration, pluralise
from sim.analysis.assessment import CloseEncounters, assess


def examples():
    town = demo_town()
    crews = Truck(name="South crew"), Truck(name="North crew", start="C3")
    return {
        "demo": town,
        "two-crews": replace(change_fleet(town, drones=2), name=f"{town.name}, two crews", trucks=crews),
        "windy-day": replace(set_wind(town, speed_kmh=22, from_deg=250), name=f"{town.name}, a windy day"),
        "paper": replace(preset_scenario("C1_E3_A"), name="Like the paper's C1_E3_A"),
    }


def best_plan(scenario, iterations):
    """That of the first seed with a green verdict. The paper's fleet is never green, but must keep apart."""
    for seed in range(20):
        plan = solve(scenario, SearchOptions(iterations=iterations, threads=2, seed=seed))
        assessment = assess(scenario, plan)
        if not (assessment.verdict.findings if scenario.geographic else assessment.find(CloseEncounters)):
            return plan
    raise SystemExit(f"{scenario.name}: every plan found has a warning")


def remake(iterations=2_000_000):
    for key, scenario in examples().items():
        plan = best_plan(scenario, iterations)
        scenario_path, plan_path = assets.example_files(key)
        save_scenario(scenario, scenario_path)
        save_plan(plan, plan_path)
        print(f"{scenario.name}: {format_duration(plan.makespan_s)}, with {pluralise(len(plan.sorties), 'sortie')}.")


if __name__ == "__main__":
    remake()
