"""Random scenarios with every rule mixed in."""

import random
from functools import cache

import pytest
from msgspec.structs import replace

from core.errors import NoPlanError, StrandedError
from core.model.files import load_scenario
from core.search.construction.warm_start import warm_start
from core.search.options import ALGORITHMS, SearchOptions
from core.search.solver import solve
from core.validation import check_plan
from sim import simulate
from tests.core.builders import (
    random_scenario,
    scenario_with_all_rules,
    with_driving_rules,
    with_flying_rules,
    with_trucks,
)
from tests.core.exhaustive import best_makespan
from tests.core.search.engines import engine_for
from tests.shared_data import SHARED, needs_shared, referee_faults

SEEDS = range(120)


def servable_part(scenario, plan):
    left_out = {item.road for item in plan.left_out}
    return replace(scenario, tasks=tuple(task for task in scenario.tasks if task.road not in left_out))


@cache
def planned(seed):
    """A fifth go to the paper's algorithms. A scenario whose crews cannot even get home gives way to another."""
    if seed % 5:
        scenario, algorithm, iterations = scenario_with_all_rules(seed), "lns-sa", 6_000
    else:
        scenario = with_flying_rules(with_driving_rules(random_scenario(seed), seed), seed)
        algorithm, iterations = ALGORITHMS[1 + seed // 5 % (len(ALGORITHMS) - 1)], 200
    options = SearchOptions(algorithm=algorithm, iterations=iterations, threads=1, skip_impossible=True)
    try:
        plan = solve(scenario, options)
    except StrandedError:
        return planned(seed + 1_000)
    return servable_part(scenario, plan), plan


@pytest.mark.parametrize("seed", SEEDS)
def test_the_validator_and_the_simulator_agree_with_the_plan(seed):
    scenario, plan = planned(seed)
    timeline = simulate(scenario, plan)
    assert check_plan(scenario, plan) == []
    assert not timeline.failed
    assert timeline.finish_s == pytest.approx(plan.makespan_s, abs=0.01)
    for flight in timeline.flights:
        assert flight.margin_s >= scenario.fleet.reserve_s - 0.01
        assert flight.link_lost_s is None
        assert flight.end_s == pytest.approx(plan.sorties[flight.sortie].landing_s, abs=0.01)


@pytest.mark.parametrize("seed", SEEDS[1::5])
def test_a_plan_is_a_start_that_loses_nothing(seed):
    scenario, plan = planned(seed)
    engine = engine_for(scenario, plan)
    kept = engine.evaluate(warm_start(engine, plan))
    assert kept.is_complete and kept.makespan_s <= plan.makespan_s + 0.01


def test_the_random_scenarios_exercise_the_rules():
    pairs = [planned(seed) for seed in SEEDS]
    sorties = [(scenario, sortie) for scenario, plan in pairs for sortie in plan.sorties]
    assert any(sortie.return_via for _, sortie in sorties)
    assert any(len(sortie.patrols) > 1 for _, sortie in sorties)
    assert any(sortie.drone == 2 for _, sortie in sorties)
    assert any(sortie.truck == 2 for _, sortie in sorties)
    assert any(sortie.launch_stop is None and sortie.patrols for _, sortie in sorties)
    for rule in ("max_range_m", "truck_waits", "clearance_m", "climb_s", "u_turn_s"):
        assert sum(bool(getattr(scenario.fleet, rule)) for scenario, _ in sorties) > 10
    assert any(plan.left_out for _, plan in pairs)
    assert any(stop.reverse for _, plan in pairs for route in plan.trucks for stop in route.stops)


def damaged(plan, rng):
    """One time, stop or direction changed, which may or may not break a rule."""
    shift = rng.choice([-1, 1]) * rng.choice([0.001, 1, 30, 400])
    if plan.sorties and rng.random() < 0.7:
        sorties, i = list(plan.sorties), rng.randrange(len(plan.sorties))
        sortie = sorties[i]
        changes = {
            "takeoff_s": sortie.takeoff_s + shift,
            "landing_s": sortie.landing_s + shift,
            "drone": rng.randrange(3),
            "recovery_stop": rng.randrange(len(plan.trucks[sortie.truck].stops)),
            "patrols": tuple(replace(patrol, reverse=rng.random() < 0.5, via=()) for patrol in sortie.patrols),
            "return_via": (),
        }
        sorties[i] = replace(sortie, **dict([rng.choice(list(changes.items()))]))
        return replace(plan, sorties=tuple(sorties))
    routes, truck, field = list(plan.trucks), rng.randrange(len(plan.trucks)), rng.choice(["arrive_s", "depart_s"])
    stops, i = list(routes[truck].stops), rng.randrange(len(routes[truck].stops))
    stops[i] = replace(stops[i], **{field: getattr(stops[i], field) + shift})
    routes[truck] = replace(routes[truck], stops=tuple(stops))
    return replace(plan, trucks=tuple(routes))


@needs_shared
@pytest.mark.parametrize("seed", SEEDS)
def test_the_referee_accepts_the_plan_and_judges_damaged_copies_as_we_do(seed):
    scenario, plan = planned(seed)
    assert referee_faults(scenario, plan) == []
    rng = random.Random(seed)
    for copy in (damaged(plan, rng) for _ in range(6)):
        assert bool(check_plan(scenario, copy)) == bool(referee_faults(scenario, copy))


def with_wind_and_waiting(town, seed):
    """On a plane, where the exhaustive search measures the wind exactly as the planner does."""
    windy = with_flying_rules(town, seed)
    fleet = replace(windy.fleet, clearance_m=0, max_range_m=None)
    return replace(windy, fleet=fleet, wind=None if town.geographic else windy.wind)


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("mix_in", [lambda town, _: town, with_driving_rules, with_wind_and_waiting, with_trucks])
@pytest.mark.usefixtures("without_trucks_alone")
def test_exhaustive_search_finds_nothing_better(mix_in, seed):
    scenario = mix_in(random_scenario(seed, nodes=4, tasks=3, most_drones=2), seed)
    if best_makespan(scenario, []) == 1e9:
        with pytest.raises(NoPlanError, match="cannot drive from its start to its end"):
            solve(scenario)
        return
    plan = solve(scenario, SearchOptions(iterations=30_000, threads=1, skip_impossible=True))
    served = servable_part(scenario, plan).tasks
    assert plan.makespan_s == pytest.approx(best_makespan(scenario, served, below=plan.makespan_s + 1), abs=0.01)
    for item in plan.left_out:
        others = served if "along with the rest" in item.reason else ()
        assert best_makespan(scenario, [*others, scenario.task_by_road[item.road]]) == 1e9


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("scenarios/*.json")) or [None], ids=lambda path: path and path.stem)
@pytest.mark.usefixtures("without_trucks_alone")
def test_each_reference_scenario_gets_a_valid_plan_that_replays_on_time(path):
    scenario = load_scenario(path)
    plan = solve(scenario, SearchOptions(iterations=20_000))
    assert referee_faults(scenario, plan) == []
    assert simulate(scenario, plan).finish_s == pytest.approx(plan.makespan_s, abs=0.01)
