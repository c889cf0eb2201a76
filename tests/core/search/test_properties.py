"""Random scenarios with every field rule mixed in."""

import random
from functools import cache

import pytest
from msgspec.structs import replace

from core.model.files import load_scenario
from core.model.validation import check_plan
from core.search.options import ALGORITHMS, SearchOptions
from core.search.solver import solve
from sim import simulate
from tests.core.builders import random_scenario
from tests.core.exhaustive import Exhaustive
from tests.shared_data import SHARED, needs_shared, referee_faults

SEEDS = range(60)


def servable_part(scenario, plan):
    left_out = {item.road for item in plan.left_out}
    return replace(scenario, tasks=tuple(task for task in scenario.tasks if task.road not in left_out))


@cache
def planned(seed):
    scenario = random_scenario(seed)
    algorithm = ALGORITHMS[seed // 3 % len(ALGORITHMS)] if seed % 3 == 0 else "lns-sa"
    iterations = 10_000 if algorithm == "lns-sa" else 200
    plan = solve(scenario, SearchOptions(algorithm=algorithm, iterations=iterations, threads=1, skip_impossible=True))
    return servable_part(scenario, plan), plan


@pytest.mark.parametrize("seed", SEEDS)
def test_the_validator_and_the_simulator_agree_with_the_plan(seed):
    scenario, plan = planned(seed)
    timeline = simulate(scenario, plan)
    assert check_plan(scenario, plan) == []
    assert not timeline.failed
    assert timeline.finish_s == pytest.approx(plan.makespan_s, abs=0.01)


def test_the_random_scenarios_exercise_the_rules():
    plans = [planned(seed)[1] for seed in SEEDS]
    sorties = [sortie for plan in plans for sortie in plan.sorties]
    assert any(sortie.return_via or sortie.patrols[0].via for sortie in sorties)
    assert any(len(sortie.patrols) > 1 for sortie in sorties)
    assert any(sortie.drone == 2 for sortie in sorties)
    assert any(plan.left_out for plan in plans)


def damaged(plan, rng):
    """One time, stop or direction changed, which may or may not break a rule."""
    shift = rng.choice([-1, 1]) * rng.choice([0.001, 1, 30, 400])
    if plan.sorties and rng.random() < 0.7:
        sorties, i = list(plan.sorties), rng.randrange(len(plan.sorties))
        sortie, (first, *rest) = sorties[i], sorties[i].patrols
        changes = {
            "takeoff_s": sortie.takeoff_s + shift,
            "landing_s": sortie.landing_s + shift,
            "drone": rng.randrange(3),
            "recovery_stop": rng.randrange(len(plan.stops)),
            "patrols": (replace(first, reverse=rng.random() < 0.5, via=()), *rest),
            "return_via": (),
        }
        sorties[i] = replace(sortie, **dict([rng.choice(list(changes.items()))]))
        return replace(plan, sorties=tuple(sorties))
    stops, i, field = list(plan.stops), rng.randrange(len(plan.stops)), rng.choice(["arrive_s", "depart_s"])
    stops[i] = replace(stops[i], **{field: getattr(stops[i], field) + shift})
    return replace(plan, trucks=(replace(plan.trucks[0], stops=tuple(stops)),))


@needs_shared
@pytest.mark.parametrize("seed", SEEDS)
def test_the_referee_accepts_the_plan_and_judges_damaged_copies_as_we_do(seed):
    scenario, plan = planned(seed)
    assert referee_faults(scenario, plan) == []
    rng = random.Random(seed)
    for copy in (damaged(plan, rng) for _ in range(6)):
        assert bool(check_plan(scenario, copy)) == bool(referee_faults(scenario, copy))


@pytest.mark.parametrize("seed", range(40))
def test_exhaustive_search_finds_nothing_better(seed):
    scenario = random_scenario(seed, nodes=4, tasks=3, most_drones=2)
    plan = solve(scenario, SearchOptions(iterations=30_000, threads=1, skip_impossible=True))
    exhaustive = Exhaustive(scenario)
    best = exhaustive.best_makespan(servable_part(scenario, plan).tasks, below=plan.makespan_s + 1)
    assert plan.makespan_s == pytest.approx(best, abs=0.01)
    for item in plan.left_out:
        assert exhaustive.best_makespan([scenario.task_by_road[item.road]]) == 1e9


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("scenarios/*.json")) or [None], ids=lambda path: path and path.stem)
def test_each_reference_scenario_gets_a_valid_plan_that_replays_on_time(path):
    scenario = load_scenario(path)
    plan = solve(scenario, SearchOptions(iterations=20_000))
    assert referee_faults(scenario, plan) == []
    assert simulate(scenario, plan).finish_s == pytest.approx(plan.makespan_s, abs=0.01)
