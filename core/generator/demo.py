"""Remakes the bundled demo and its plan: `python -m core.generator.demo`."""

import assets
from core.generator.town import demo_town
from core.model.files import save_plan, save_scenario
from core.search.options import SearchOptions
from core.search.solver import solve
from core.wording import clock, count


def remake(iterations: int = 20_000_000) -> None:
    scenario = demo_town()
    plan = solve(scenario, SearchOptions(iterations=iterations, threads=2))
    save_scenario(scenario, assets.DEMO_SCENARIO)
    save_plan(plan, assets.DEMO_PLAN)
    print(f"{scenario.name}: {clock(plan.makespan_s)}, with {count(len(plan.sorties), 'sortie')}.")


if __name__ == "__main__":
    remake()
