"""Plans with tracks in the replay and in re-planning, and what is said of a plan on unknown ground."""

import numpy as np
import pytest
from msgspec.structs import replace

from core.model.files import load_scenario, save_plan, save_scenario
from core.model.plan import Patrol
from core.model.scenario import Task
from core.model.terrain import Obstacle, Terrain
from core.search.options import SearchOptions
from core.validation import check_plan
from sim import Conditions, simulate
from sim.analysis.assessment import GroundGap, Level, SightLost, assess_on_paper, ground_findings, replay_findings
from sim.analysis.separation import conflicts
from sim.analysis.stress import StressOptions, stress_test
from sim.replanning.changes import Changes
from sim.replanning.day import replay_day
from sim.replanning.planning import plan_rest
from sim.replanning.rest import ExecutionState
from sim.replay.timeline import EventKind, Vehicle
from tests.sim import harbour

SLOPE = Terrain(x0=-100, y0=-600, dx=2600, dy=1700, heights_m=((100, 100), (117, 117)))  # 106 m along Mill St
HILLY = replace(
    harbour.with_fleet(height_m=60, max_flight_s=900, line_of_sight=True),
    terrain=SLOPE,
    tasks=(Task(road="ab"), Task(road="pq", drone_only=True)),
)
OUT = (10, 0, 0, 106), (40, 0, 0, 166), (100, 0, 1000, 176), (230, 2400, 1000, 176)
HOMEWARD = {
    "straight in": ((290, 2400, 0, 166), (400, 2400, 0, 106)),
    "a hold that the truck does not need": ((290, 2400, 0, 166), (350, 2400, 0, 166), (400, 2400, 0, 106)),
    "a hold in mid-route": ((260, 2400, 500, 171), (310, 2400, 500, 171), (350, 2400, 0, 166), (400, 2400, 0, 106)),
    "a hold beside the stop": ((290, 2400, 40, 166), (340, 2400, 40, 166), (350, 2400, 0, 166), (400, 2400, 0, 106)),
    "a sloping arrival": ((290, 2400, 200, 168), (370, 2400, 0, 140), (400, 2400, 0, 106)),
}


def flown(homeward):
    stops = [("a", None, 0, 10), ("b", "ab", 130, 130), ("c", "bc", 250, 420), ("b", "bc", 540, 540)]
    plan = harbour.plan_of([*stops, ("a", "ab", 660, 660)], [(0, 0, 2, 10, 400, Patrol(road="pq", span=(2, 3)))])
    return replace(plan, sorties=(replace(plan.sorties[0], track=(*OUT, *homeward)),))


PLAN = flown(HOMEWARD["a hold that the truck does not need"])


@pytest.mark.parametrize("shape", HOMEWARD)
def test_any_valid_track_is_replayed_at_its_own_times_and_heights(shape):
    plan = flown(HOMEWARD[shape])
    assert check_plan(HILLY, plan) == []
    timeline = simulate(HILLY, plan)
    assert (timeline.flights[0].end_s, timeline.finish_s) == (400, 660)
    for time_s, x, y, z in plan.sorties[0].track[:-1]:
        drone = timeline.state_at(time_s).drones[0]
        assert (*drone.xy, drone.height_m) == pytest.approx((x, y, z - 106 - y / 100))
    assert timeline.state_at(450).drones[0].height_m is None
    assert 400 <= simulate(HILLY, plan, Conditions(wind_kmh=30, wind_from_deg=90)).flights[0].end_s < 600
    assert stress_test(HILLY, plan, StressOptions(runs=3, traffic_percent=0)).finish_s == (660,) * 3


def test_a_late_truck_loses_sight_of_its_drone_behind_a_ridge():
    heights_m = np.tile(106 + np.arange(-600, 1101, 100)[:, None] / 100, 27)
    heights_m[2:13, 19] += 25  # The truck is held up at the foot of this ridge, which crosses Quay St at x = 1,800.
    scenario = replace(HILLY, terrain=Terrain(x0=-100, y0=-600, dx=100, dy=100, heights_m=heights_m.tolist()))
    timeline = simulate(scenario, PLAN, Conditions(hold_up_at_s=178, hold_up_s=200))
    (event,) = (event for event in timeline.warnings if event.kind is EventKind.SIGHT_LOST)
    ((start_s, end_s),) = timeline.flights[0].out_of_sight
    assert event.time_s == start_s < 230 and end_s > 378
    assert SightLost(1, end_s - start_s) in replay_findings(timeline, [])
    unwatched = replace(scenario, fleet=replace(scenario.fleet, line_of_sight=False))
    assert not simulate(unwatched, PLAN, timeline.conditions).warnings


@pytest.mark.parametrize(("above_m", "is_close"), [(2, True), (20, False)])
def test_close_encounters_go_by_the_tracks_altitudes(above_m, is_close):
    first = PLAN.sorties[0]
    back = (20, 0, 0, 106), (60, 0, 0, 166)
    meeting = (100, 500, 500, 176 + above_m), (165, 1200, 1000, 176 + above_m), (300, 0, 0, 166), (340, 0, 0, 106)
    second = replace(first, drone=1, takeoff_s=20, landing_s=500, patrols=(), track=(*back, *meeting))
    found = conflicts(simulate(HILLY, replace(PLAN, sorties=(first, second))), {0: 60, 1: 60 + 100 * is_close})
    assert [round(conflict.time_s) for conflict in found] == [165] * is_close


@pytest.mark.parametrize("at_s", [20, 150, 260, 300, 380])
def test_the_rest_of_an_uneventful_day_keeps_its_track(at_s):
    rest = ExecutionState.of(HILLY, PLAN).rest_at(at_s)
    assert check_plan(rest.scenario, rest.remainder) == []
    assert [state.home_z for state in rest.scenario.crews[0].aloft] == [106] * (at_s < 350)
    day = replay_day(rest.scenario, rest.remainder)
    assert check_plan(day.scenario, day.plan) == []
    assert day.state_at(200).drones[0].height_m == pytest.approx(60)


@pytest.mark.parametrize(
    ("conditions", "changes"),
    [
        (Conditions(), Changes(recalled=(Vehicle(0, 0),))),
        (Conditions(), Changes(lost=(Vehicle(0, 0),))),
        (Conditions(wind_kmh=30, wind_from_deg=0), Changes()),
        (Conditions(hold_up_at_s=130, hold_up_s=2000), Changes()),
    ],
)
def test_a_day_that_is_planned_anew_keeps_its_past_in_three_dimensions(conditions, changes, tmp_path):
    rest = ExecutionState.of(HILLY, PLAN, conditions).rest_at(130, changes)
    new = plan_rest(rest, SearchOptions(iterations=50, threads=1))
    save_scenario(new.scenario, tmp_path / "rest.json")
    scenario = load_scenario(tmp_path / "rest.json")
    assert check_plan(scenario, new.plan) == []
    was, now = simulate(HILLY, PLAN, conditions), replay_day(scenario, new.plan)
    assert now.rest and not now.failed and all(sortie.track for sortie in now.plan.sorties)
    before, after = (day.state_at(120).drones[0] for day in (was, now))
    assert (*after.xy, after.height_m) == pytest.approx((*before.xy, before.height_m), abs=0.1)


def gaps(scenario, plan):
    return [finding.gap for finding in ground_findings(scenario, plan)]


def test_a_plan_is_amber_until_its_ground_is_known():
    on_the_globe = replace(harbour.SCENARIO, crs="EPSG:4326", nodes=tuple(map(_in_degrees, harbour.SCENARIO.nodes)))
    assert gaps(on_the_globe, harbour.PLAN) == [GroundGap.NO_TERRAIN]
    assert gaps(on_the_globe, replace(harbour.PLAN, sorties=())) == []
    assert gaps(harbour.SCENARIO, harbour.PLAN) == []
    level = replace(on_the_globe, level_ground=True)
    assert gaps(level, harbour.PLAN) == []
    mast = Obstacle(id="mast", height_m=50, points=((0, 0),))
    assert gaps(replace(level, obstacles=(mast,)), harbour.PLAN) == [GroundGap.NO_HEIGHT]
    assert gaps(replace(harbour.SCENARIO, terrain=SLOPE), harbour.PLAN) == [GroundGap.NO_HEIGHT]
    assert gaps(HILLY, PLAN) == []
    cropped = replace(HILLY, terrain=replace(SLOPE, dx=2000))
    assert gaps(cropped, PLAN) == [GroundGap.BEYOND_TERRAIN]
    assert assess_on_paper(cropped, PLAN).verdict.level is Level.WARNING


def _in_degrees(node):
    return replace(node, x=node.x / 111_200, y=node.y / 111_200)


@pytest.mark.parametrize("command", ["check", "simulate"])
def test_a_command_says_that_the_ground_was_not_checked(command, cli, tmp_path):
    save_scenario(replace(harbour.SCENARIO, terrain=SLOPE), tmp_path / "scenario.json")
    save_plan(harbour.PLAN, tmp_path / "plan.json")
    assert "Amber. The ground was not checked" in str(cli(command, tmp_path / "scenario.json", tmp_path / "plan.json"))
