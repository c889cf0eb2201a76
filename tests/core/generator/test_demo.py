import numpy as np
import pytest
import shapely
from msgspec.structs import replace

import assets
from core.feasibility.diagnosis import diagnose
from core.model.files import load_plan, load_scenario
from core.model.scenario import Task
from core.travel.air.flight_model import FlightModel
from core.travel.road.graph import RoadGraph
from core.validation import check_plan, is_outdated
from sim import simulate
from sim.analysis.assessment import Level, assess
from sim.analysis.separation import conflicts
from tests import examples
from tests.shared_data import needs_shared, referee_faults


@pytest.fixture(scope="module")
def town():
    return load_scenario(assets.DEMO_SCENARIO)


@pytest.mark.parametrize("key", ["demo", "two-crews", "windy-day"])
def test_the_stored_towns_are_those_that_the_code_makes_and_their_plans_are_safe(key):
    scenario_path, plan_path = assets.example_files(key)
    scenario, plan = load_scenario(scenario_path), load_plan(plan_path)
    assert scenario == examples.examples()[key]
    assert assess(scenario, plan).verdict.level is Level.GOOD
    assert not conflicts(simulate(scenario, plan))


def test_the_town_is_believable(town):
    assert (len(town.nodes), len(town.roads), town.geographic) == (61, 94, True)
    assert RoadGraph(town).reachable.all()
    assert all(road.name for road in town.roads)
    assert 30 < sum(len(road.via) > 1 for road in town.roads) < 80
    assert sum(road.oneway for road in town.roads) >= 10
    assert 0 < sum(task.drone_only for task in town.tasks) < len(town.tasks) / 2
    assert min(town.fleet.reserve_s, town.fleet.launch_s, town.fleet.recovery_s, town.fleet.swap_s) > 0
    assert shapely.MultiLineString([town.line(road) for road in town.roads]).is_simple


def test_the_hills_make_drones_climb_and_leave_the_river_level(town):
    ground = FlightModel(town).ground
    assert np.ptp(ground.under(town.geometry.node_xy)) > 100
    assert ground.at(np.array(town.water[0])).max() < 5
    assert [obstacle.kind for obstacle in town.obstacles] == ["power line", "mast"]


def test_bans_and_barriers_cut_no_patrol_off(town):
    assert {len(ban.roads) for ban in town.turn_bans} == {2, 3}
    assert sum(node.barrier for node in town.nodes) == 3
    assert diagnose(replace(town, tasks=tuple(Task(road=task.road) for task in town.tasks))) == []


def test_only_three_bridges_cross_the_water(town):
    water = shapely.union_all([shapely.Polygon(outline) for outline in town.water])
    wet = [road.name for road in town.roads if water.intersects(shapely.LineString(town.line(road)))]
    assert wet == ["Mill Bridge", "Market Bridge", "Harbour Bridge"]


def test_in_the_stored_plan_the_truck_drives_and_drones_fly_again_and_land_elsewhere(town):
    plan = load_plan(assets.DEMO_PLAN)
    assert check_plan(town, plan) == []
    assert plan.scenario_digest
    assert not is_outdated(town, plan)
    assert sum(town.geometry.road_length_m(stop.road) for stop in plan.stops[1:]) > 10_000
    assert all(sum(sortie.drone == drone for sortie in plan.sorties) >= 2 for drone in range(town.fleet.drones))
    assert sum(plan.stops[s.launch_stop].node != plan.stops[s.recovery_stop].node for s in plan.sorties) >= 5


@needs_shared
def test_the_referee_accepts_the_stored_plan(town):
    assert not referee_faults(town, load_plan(assets.DEMO_PLAN))


def test_remaking_writes_the_town_and_a_valid_plan(town, tmp_path, monkeypatch):
    monkeypatch.setattr(assets, "FOLDER", tmp_path)
    monkeypatch.setattr(examples, "examples", lambda: {"demo": town})
    examples.remake(iterations=5000)
    assert load_scenario(tmp_path / "demo.json") == town
    assert check_plan(town, load_plan(tmp_path / "demo.plan.json")) == []
