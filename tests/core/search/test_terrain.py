"""Whole plans for a fleet with a flying height."""

import random

import numpy as np
import pytest
import shapely
from msgspec.structs import replace

from core.errors import StrandedError, UnservableError
from core.feasibility.diagnosis import TravelModel
from core.search.decoding.plan import decode
from core.search.decoding.repair import flyable
from core.search.kernels.state.problem import DRONE
from core.search.options import SearchOptions
from core.search.problem.sight import SightTables
from core.search.problem.solution import NO_STEPS
from core.search.solver import solve
from core.validation import Rule, check_plan, find_violations
from tests.core.builders import obstacle, road, scenario, scenario_with_all_rules, terrain, with_hills
from tests.core.search.engines import engine_for
from tests.shared_data import SHARED, referee_faults

pytestmark = pytest.mark.usefixtures("without_trucks_alone")
LINE = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0)}


def solved(town, **options):
    return solve(town, SearchOptions(iterations=1_500, threads=1, **options))


def flown(plan):
    return {patrol.road for sortie in plan.sorties for patrol in sortie.patrols}


def hill(at_x, height_m, half_width_m=300):
    return terrain(lambda x, _: height_m * max(1 - abs(x - at_x) / half_width_m, 0), low=-1500)


@pytest.mark.parametrize(("pass_x", "valley"), [(500, "ac"), (-500, "ab")])
def test_the_drone_takes_the_valley_and_leaves_the_pass_to_the_truck(pass_x, valley):
    town = scenario({"a": (0, 0), "b": (1000, 0), "c": (-1000, 0)}, ["ab", "ac"], "ab ac", height_m=60)
    assert flown(solved(replace(town, terrain=hill(pass_x, 300)))) == {valley}


def behind_a_hill(**settings):
    """Only a truck at b or c can see road bc."""
    town = scenario(LINE, [road("ab", speed_kmh=9), "bc"], drone_only="bc", height_m=60, **settings)
    return replace(town, terrain=hill(500, 100))


def test_the_truck_crosses_a_hill_to_keep_its_drone_in_sight():
    blind, watchful = behind_a_hill(), behind_a_hill(line_of_sight=True)
    assert [each.rule for each in find_violations(watchful, solved(blind))] == [Rule.OUT_OF_SIGHT]
    plan = solved(watchful)
    assert plan.sorties[0].launch_node(watchful, plan) != "a"


@pytest.mark.parametrize("settings", [{"line_of_sight": True}, {"max_range_m": 500}])
def test_a_road_that_no_stop_can_watch_is_flown_with_an_escort(settings):
    places = {"a": (0, 0), "b": (2000, 0)}
    town = scenario(places, [road("ab", speed_kmh=30)], drone_only="ab", height_m=60, **settings)
    town = replace(town, terrain=hill(1000, 100, 1000))
    plan = solved(town)
    assert plan.sorties[0].launch_node(town, plan) != plan.sorties[0].recovery_node(plan)
    with pytest.raises(UnservableError):
        solved(replace(town, fleet=replace(town.fleet, truck_waits=True)))


@pytest.mark.parametrize(("height_m", "goes_round"), [(90, False), (200, True)])
def test_a_drone_flies_over_an_obstacle_or_round_one_that_is_too_tall(height_m, goes_round):
    town = scenario(LINE, [road("bc")], drone_only="bc", height_m=60)
    track = solved(replace(town, obstacles=(obstacle(height_m, (500, 0)),))).sorties[0].track
    apart_m = shapely.LineString([row[1:3] for row in track]).distance(shapely.Point(500, 0))
    assert (apart_m >= 20, max(row[3] for row in track) >= 100) == (goes_round, not goes_round)


def test_a_road_that_only_just_fits_a_battery_is_planned_or_refused_with_its_reason():
    outcomes = set()
    for battery_s in range(298, 312):  # The track takes 302.7 s.
        town = scenario(LINE, ["ab"], drone_only="ab", height_m=60, truck_waits=True, max_flight_s=battery_s)
        try:
            outcomes.add(len(solved(town).sorties))
        except UnservableError:
            outcomes.add(0)
    assert outcomes == {0, 1}


def mended(engine):
    """The first solution must have a fault. Return the plan that repair makes of it."""
    rng = np.random.default_rng(0)
    solution = engine.insert_remaining(NO_STEPS, rng)
    assert solution.is_complete and decode(engine.data, solution.steps)[1]
    return flyable(engine, solution, rng)[1]


def test_repair_mends_a_patrol_that_the_tables_take_to_be_too_quick():
    town = scenario(LINE, ["ab", "bc"], drone_only="ab bc", height_m=60, truck_speed_kmh=5, max_flight_s=450)
    engine = engine_for(town)
    engine.data.jobs["modes"]["seconds"][:2, :2, DRONE] = 10
    engine.reread_jobs()
    assert check_plan(town, mended(engine)) == []


def test_repair_mends_a_flight_that_the_search_took_to_be_in_sight(monkeypatch):
    town = behind_a_hill(line_of_sight=True)
    describe = SightTables.describe

    def far_too_high(tables, record, last_ranks):
        describe(tables, record, last_ranks)
        record["height_m"] = 2_000

    monkeypatch.setattr(SightTables, "describe", far_too_high)
    assert check_plan(town, mended(engine_for(town))) == []


def with_a_moved_point(plan, rng, metre):
    sorties = list(plan.sorties)
    index = rng.randrange(len(sorties))
    rows = [list(row) for row in sorties[index].track]
    axis = rng.randrange(4)
    rng.choice(rows)[axis] += rng.choice([-70, -15, -0.5, 4, 15, 70]) * (metre if axis in (1, 2) else 1)
    sorties[index] = replace(sorties[index], track=tuple(map(tuple, rows)))
    return replace(plan, sorties=tuple(sorties))


@pytest.mark.parametrize("seed", range(16))
def test_random_hilly_scenarios_get_valid_plans_and_the_referee_agrees_on_damaged_copies(seed):
    town = with_hills(scenario_with_all_rules(seed), seed)
    try:
        plan = solved(town, skip_impossible=True)
    except StrandedError:
        pytest.skip("a crew or a drone cannot get home")
    left_out = {item.road for item in plan.left_out}
    town = replace(town, tasks=tuple(task for task in town.tasks if task.road not in left_out))
    assert check_plan(town, plan) == []
    if SHARED.is_dir() and plan.sorties:
        assert referee_faults(town, plan) == []
        damaged = with_a_moved_point(plan, random.Random(seed), 1e-5 if town.geographic else 1)
        assert bool(check_plan(town, damaged)) == bool(referee_faults(town, damaged))


def test_a_truck_that_would_outrun_its_drone_escorts_it_at_the_patrol_speed():
    places = {"a": (0, 0), "b": (4000, 0)}
    settings = {"height_m": 60, "max_range_m": 500, "truck_speed_kmh": 80, "drone_speed_kmh": 40, "max_flight_s": 1800}
    town = scenario(places, ["ab"], drone_only="ab", truck_patrol_speed_kmh=30, **settings)
    plan = solved(town)
    [sortie] = plan.sorties
    launch, recovery = plan.stops[sortie.launch_stop], plan.stops[sortie.recovery_stop]
    assert recovery.patrols
    assert recovery.arrive_s - launch.depart_s == pytest.approx(4000 / (30 / 3.6))
    with pytest.raises(UnservableError):
        solved(replace(town, fleet=replace(town.fleet, truck_patrol_speed_kmh=None)))


def test_a_round_trip_on_level_ground_is_a_proven_sortie_to_fall_back_on():
    town = scenario(LINE, ["ab"], drone_only="ab", height_m=60, max_range_m=2000)
    assert TravelModel(town).flight(town.tasks[0]).is_proven
