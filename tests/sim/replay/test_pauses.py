"""A pilot pauses a drone for a late truck. In the harbour, the truck makes 10 m/s and a drone 20 m/s."""

import math

import numpy as np
import pytest
from msgspec.structs import replace
from pytest import approx

from core.model.plan import Patrol
from core.model.terrain import Terrain
from sim import Conditions, simulate
from sim.analysis.stress import StressOptions, stress_test
from sim.replay.timeline import Activity, EventKind
from sim.text.narration import describe_activity
from tests.core import builders
from tests.sim.harbour import PLAN, lane, plan_of, with_fleet
from tests.sim.replay import test_tracks
from tests.sim.replay.test_engine import assert_days_are_independent


def holding(**settings):
    return with_fleet(**{"pilot_holds": True, "max_range_m": 1400, "max_flight_s": 900} | settings)


def held_up(seconds):
    """The truck stands 100 m along Mill St, while drone 1 flies on along Ridge Way."""
    return Conditions(hold_up_at_s=20, hold_up_s=seconds)


def test_a_drone_whose_truck_is_on_time_is_never_paused():
    timeline = simulate(holding(max_range_m=1230), PLAN)
    assert timeline.flights[0].furthest_m > timeline.flights[0].pause_m
    assert timeline.lanes == simulate(holding(max_range_m=1230, pilot_holds=False), PLAN).lanes


def test_a_pause_keeps_the_link_that_a_hold_up_would_break():
    unpaused = simulate(holding(pilot_holds=False), PLAN, held_up(100)).flights[0]
    assert unpaused.link_lost_s is not None and unpaused.pause_m is None
    timeline = simulate(holding(), PLAN, held_up(100))
    flight = timeline.flights[0]
    assert flight.link_lost_s is None and flight.pause_m == 1300 and flight.patrolled == ("pq",)
    pause = flight.pauses[0]
    state = timeline.state_at(pause.start_s + 1)
    assert 1300 <= math.dist(state.truck.xy, state.drones[0].xy) < 1340
    assert state.drones[0].is_flying and state.drones[0].xy == approx(flight.track.position(pause.end_s))
    assert describe_activity(timeline, state.drones[0].span, 0) == "Paused until the truck catches up"
    assert [span.activity for span in timeline.drone_spans[0][1:5]] == ["transit", "patrol", "pause", "patrol"]
    assert flight.battery_use.patrol_s == approx(120) and sum(flight.battery_use) == approx(900)
    assert timeline.coverage[1].end_s == approx(180 + flight.paused_s)
    told = next(event for event in timeline.events if event.kind is EventKind.PAUSE)
    assert told.time_s == pause.start_s and told.text.endswith("to stay in range of the late truck")


def test_the_pilot_does_not_know_how_long_a_hold_up_will_last():
    short, long = (simulate(holding(), PLAN, held_up(seconds)).flights[0].pauses[0] for seconds in (100, 300))
    assert long.start_s == short.start_s and long.end_s == approx(short.end_s + 200)


def test_a_pause_drains_the_battery():
    flight = simulate(holding(max_flight_s=300), PLAN, held_up(400)).flights[0]
    assert flight.ran_out and flight.missed == ("pq",) and flight.lane[-1].activity is Activity.PAUSE
    assert flight.pauses[-1].end_s == flight.end_s == 310


def test_the_stress_test_counts_only_the_links_that_are_lost_all_the_same():
    def lost_share(**settings):
        return stress_test(holding(**settings), PLAN, StressOptions(runs=40, traffic_percent=30)).link_lost_share

    assert lost_share(pilot_holds=False) > 0.2 and lost_share(traffic_percent=200) == 0
    assert lost_share(max_range_m=900) == 1  # Ridge Way is 1,000 m from the road.


def test_a_due_time_is_missed_through_a_pause():
    scenario = holding()
    scenario = replace(
        scenario, tasks=[replace(task, due_s=190) if task.road == "pq" else task for task in scenario.tasks]
    )
    options = StressOptions(runs=2, traffic_percent=0)
    assert [stress_test(scenario, PLAN, options, held_up(seconds)).overdue_share for seconds in (0, 100)] == [0, 1]


def test_the_pause_distance_allows_for_the_road_that_the_truck_has_yet_to_drive():
    """Both go 600 m west and then far east. A drone that had turned back early would be left behind by the truck."""
    places = {"a": (0, 0), "w": (-600, 0), "e": (2000, 0)}
    town = builders.scenario(places, ["aw", "ae"], pilot_holds=True, max_range_m=1000, traffic_percent=80)
    stops = [("a", None, 0, 0), ("w", "aw", 60, 60), ("a", "aw", 120, 120), ("e", "ae", 320, 320)]
    patrols = Patrol(road="aw"), Patrol(road="aw", reverse=True), Patrol(road="ae")
    plan = plan_of(stops, [(0, 0, 3, 0, 320, *patrols)])
    for at_s in range(1, 120, 12):
        flight = simulate(town, plan, Conditions(hold_up_at_s=at_s, hold_up_s=200)).flights[0]
        assert flight.pause_m == 500 and flight.pauses and flight.link_lost_s is None


def test_a_hill_that_would_hide_a_leading_drone_shortens_the_pause_distance():
    heights_m = np.full((3, 25), 100)
    heights_m[1, 12] = 400
    hill = Terrain(x0=0, y0=0, dx=100, dy=500, heights_m=tuple(map(tuple, heights_m.tolist())))

    def pause_m(line_of_sight):
        fleet = holding(height_m=60, line_of_sight=line_of_sight, max_range_m=3000, traffic_percent=80).fleet
        return simulate(replace(test_tracks.HILLY, fleet=fleet, terrain=hill), test_tracks.PLAN).flights[0].pause_m

    assert pause_m(True) <= 1100 and pause_m(False) == 2850


@pytest.mark.parametrize(("pilot_holds", "leaves_s"), [(False, 200), (True, 230)])
def test_the_truck_does_not_get_ahead_of_a_drone_that_took_off_late(pilot_holds, leaves_s):
    stops = [("a", None, 0, 0), ("b", "ab", 120, 200), ("c", "bc", 320, 340)]
    plan = plan_of(stops, [(0, 1, 2, 130, 320, Patrol(road="rs"))])
    timeline = simulate(holding(pilot_holds=pilot_holds), plan, Conditions(truck_delay_percent=25))
    assert ("wait", 160, leaves_s) in lane(timeline.truck_spans)


@pytest.mark.parametrize("seed", range(6))
def test_many_days_at_once_go_as_each_does_alone(seed):
    scenario = holding(max_flight_s=[900, 330][seed % 2], max_range_m=1100 + 40 * seed, u_turn_s=25)
    scenario = replace(scenario, tasks=[replace(task, due_s=200 + 10 * seed) for task in scenario.tasks])
    conditions = Conditions(hold_up_at_s=70 * seed, hold_up_s=60, wind_kmh=10 * (seed % 3), wind_from_deg=270)
    assert_days_are_independent(scenario, PLAN, conditions, seed)
