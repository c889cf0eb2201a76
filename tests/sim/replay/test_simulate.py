import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from msgspec.structs import replace
from pytest import approx

from core.errors import InputError
from core.model.fleet import Fleet
from core.model.plan import Patrol, Route
from core.model.scenario import Node, Road, Scenario, Task
from core.validation import check_plan
from sim import Conditions, simulate
from sim.replay.timeline import Activity, EventKind
from sim.text.narration import describe_activity
from tests.sim.harbour import PLAN, SCENARIO, lane, plan_of, told, with_fleet, with_sortie

any_day = st.builds(
    Conditions,
    truck_delay_percent=st.sampled_from([0, 10, 50]) | st.floats(0, 100),
    hold_up_at_s=st.sampled_from([0, 10, 130, 250]) | st.floats(0, 800),
    hold_up_s=st.just(0) | st.floats(1, 300),
    wind_kmh=st.just(0) | st.floats(0, 70),
    wind_from_deg=st.floats(0, 360),
    battery_percent=st.just(100) | st.floats(0, 100),
    weak_drone=st.sampled_from([None, 0, 1]),
)


def test_the_planned_day_matches_the_one_worked_out_on_paper():
    timeline = simulate(SCENARIO, PLAN)
    assert check_plan(SCENARIO, PLAN) == []
    assert timeline.finish_s == approx(660) and not timeline.failed and timeline.unpatrolled == ()
    assert lane(timeline.truck_spans) == [
        ("launch", 0, 10), ("patrol", 10, 130), ("drive", 130, 250), ("recover", 250, 270), ("wait", 270, 300),
        ("launch", 300, 310), ("drive", 310, 430), ("recover", 430, 450), ("launch", 450, 460),
        ("drive", 460, 580), ("wait", 580, 640), ("recover", 640, 660),
    ]  # fmt: skip
    assert lane(timeline.drone_spans[0]) == [
        ("launch", 0, 10), ("transit", 10, 60), ("patrol", 60, 180), ("transit", 180, 230), ("hover", 230, 250),
        ("recover", 250, 270), ("swap", 270, 300), ("launch", 300, 310), ("transit", 310, 335),
        ("patrol", 335, 395), ("transit", 395, 420), ("hover", 420, 430), ("recover", 430, 450), ("aboard", 450, 660),
    ]  # fmt: skip
    assert [flight.margin_s for flight in timeline.flights] == approx([60, 180, 120])
    assert [flight.metres for flight in timeline.flights] == approx([4400, 2200, 3600])
    assert (timeline.truck_metres, timeline.truck_wait_s) == approx((4800, 90))


def test_the_state_gives_position_heading_battery_and_progress():
    state = simulate(SCENARIO, PLAN).state_at(150)
    assert (*state.truck.xy, state.truck.heading_deg) == approx((1400, 0, 90))
    assert (*state.drones[0].xy, state.drones[0].flight_left_s) == approx((1800, 1000, 160))
    assert state.drones[1].xy == state.truck.xy
    assert (state.aboard, state.patrolled) == (1, 1)


def test_events_read_as_sentences_in_the_order_of_cause_and_effect():
    assert told(simulate(SCENARIO, PLAN))[:14] == [
        (0, "Truck starts at the depot"),
        (0, "Drone 1 is being readied for launch"),
        (10, "Drone 1 takes off at the depot"),
        (10, "Truck leaves the depot"),
        (10, "Truck starts to patrol Mill St"),
        (60, "Drone 1 starts to patrol Ridge Way"),
        (130, "Truck has patrolled Mill St"),
        (180, "Drone 1 has patrolled Ridge Way"),
        (230, "Drone 1 hovers at Quay St, waiting to land"),
        (250, "Truck stops at Quay St"),
        (250, "Drone 1 lands at Quay St with 0:00:30 to spare, besides its reserve"),
        (270, "Drone 1 is stowed"),
        (300, "Drone 1 has a fresh battery"),
        (300, "Drone 1 is being readied for launch"),
    ]


def test_motion_comes_from_the_scenario_and_not_from_the_plans_times():
    timeline = simulate(with_fleet(truck_speed_kmh=72, drone_speed_kmh=144), PLAN)
    assert timeline.state_at(70).truck.xy == approx((1200, 0))
    assert timeline.flights[0].end_s == approx(130)
    assert timeline.flights[1].takeoff_s == approx(310)  # but no launch is brought forward


def test_a_battery_that_empties_in_a_hover_cancels_later_sorties_and_frees_the_truck():
    timeline = simulate(SCENARIO, PLAN, Conditions(truck_delay_percent=50))
    failure = timeline.first_failure
    assert (failure.time_s, failure.text) == (310, "Drone 1 runs out of battery and comes down at Quay St")
    assert (280, "Drone 1 starts to use its reserve") in told(timeline)
    assert (310, "Sortie 2 is cancelled: Drone 1 is down") in told(timeline)
    assert timeline.flights[0].margin_s == approx(-60) and timeline.flight_of(1) is None
    assert timeline.unpatrolled == ("rs",) and timeline.finish_s == approx(760)
    assert timeline.state_at(309.99).drones[0].is_flying and not timeline.state_at(310).drones[0].is_flying


def test_a_drone_that_runs_out_over_a_road_stays_there_and_the_road_is_unpatrolled():
    timeline = simulate(SCENARIO, PLAN, Conditions(battery_percent=50, weak_drone=1))
    assert not timeline.flights[2].missed and timeline.first_failure.time_s == approx(610)
    assert timeline.finish_s == approx(610)  # the truck waits for as long as the drone flies, and no longer

    timeline = simulate(SCENARIO, PLAN, Conditions(battery_percent=30, weak_drone=1))
    assert timeline.first_failure.time_s == approx(550)
    assert timeline.state_at(1e9).drones[1].xy == approx((600, 600)) and timeline.flights[2].metres == approx(1800)
    assert timeline.unpatrolled == ("ut",) and timeline.finish_s == approx(580)
    assert timeline.state_at(580).aboard == 1


@pytest.mark.parametrize(("sortie", "aloft_s"), [(0, 240), (2, 180)], ids=["hovering", "flying"])
@pytest.mark.parametrize(("short_s", "runs_out"), [(0, False), (0.009, False), (0.02, True)])
def test_using_exactly_the_limit_is_not_running_out(sortie, aloft_s, short_s, runs_out):
    weak = Conditions(battery_percent=(aloft_s - short_s) / 3, weak_drone=PLAN.sorties[sortie].drone)
    flight = simulate(SCENARIO, PLAN, weak).flight_of(sortie)
    assert flight.ran_out == runs_out and (flight.margin_s < 0) == runs_out


def test_dipping_into_the_reserve_is_only_a_warning():
    timeline = simulate(SCENARIO, PLAN, Conditions(truck_delay_percent=20))
    assert [flight.used_reserve for flight in timeline.flights] == [True, False, False] and not timeline.failed


@pytest.mark.parametrize(
    ("at_s", "for_s", "finish_s", "held"),
    [(70, 40, 700, [(70, 110)]), (260, 40, 660, []), (260, 80, 690, [(310, 340)]), (500, 50, 660, [(500, 550)])],
)
def test_a_hold_up_costs_only_what_a_stop_does_not_absorb(at_s, for_s, finish_s, held):
    timeline = simulate(SCENARIO, PLAN, Conditions(hold_up_at_s=at_s, hold_up_s=for_s))
    assert timeline.finish_s == approx(finish_s)
    assert [span[1:] for span in lane(timeline.truck_spans) if span[0] == "held"] == held
    assert timeline.state_at(at_s).truck.xy == timeline.state_at(at_s + for_s).truck.xy


def test_wind_follows_the_wind_triangle():
    # 12 m/s from the west: 16 m/s across it, and 32 m/s with it.
    timeline = simulate(SCENARIO, PLAN, Conditions(wind_kmh=43.2, wind_from_deg=270))
    assert [span.seconds for span in timeline.flights[0].spans[:3]] == approx([62.5, 75, 62.5])
    assert timeline.flights[1].spans[1].seconds == approx(1200 / 8)


def test_a_wait_in_another_programs_plan_is_kept_and_absorbs_delay():
    scenario = replace(SCENARIO, tasks=SCENARIO.tasks[:1])
    plan = plan_of([("a", None, 0, 0), ("b", "ab", 120, 200), ("a", "ab", 320, 330)])
    assert check_plan(scenario, plan) == [] and simulate(scenario, plan).finish_s == approx(330)
    assert simulate(scenario, plan, Conditions(truck_delay_percent=50)).finish_s == approx(380)


def test_a_wait_after_a_launch_is_kept_but_one_of_rounding_alone_is_not():
    scenario, flight = with_fleet(max_flight_s=400), (0, 0, 1, 10, 150, Patrol(road="ab"))
    for depart_s, leaves_s in ((25, 25), (10.005, 10)):
        timeline = simulate(scenario, plan_of([("a", None, 0, depart_s), ("b", "ab", 150, 170)], [flight]))
        assert next(event.time_s for event in timeline.events if event.kind == "depart") == leaves_s


def test_a_hold_up_puts_off_every_later_road_of_the_drive():
    timeline = simulate(with_fleet(max_flight_s=400), PLAN, Conditions(hold_up_at_s=70, hold_up_s=40))
    assert lane(timeline.truck_spans)[1:5] == [
        ("patrol", 10, 70), ("held", 70, 110), ("patrol", 110, 170), ("drive", 170, 290),
    ]  # fmt: skip
    timeline = simulate(with_fleet(max_flight_s=400), PLAN, Conditions(hold_up_at_s=130, hold_up_s=40))
    assert [span[:4] for span in timeline.truck_spans[1:5]] == [
        ("patrol", 10, 130, "ab"), ("drive", 130, 130, "bc"), ("held", 130, 170, "bc"), ("drive", 170, 290, "bc"),
    ]  # fmt: skip


def test_a_lane_has_no_empty_spans_of_waiting():
    timeline = simulate(SCENARIO, PLAN)
    assert all(span.seconds > 0 for spans in timeline.lanes.values() for span in spans[:-1])


def test_turning_points_lengthen_a_flight():
    plan = with_sortie(0, patrols=(Patrol(road="pq", via=((-375, 500),)),), return_via=((2775, 500),))
    timeline = simulate(SCENARIO, plan)
    assert timeline.flights[0].metres == approx(4900)
    assert timeline.state_at(10 + 625 / 20).drones[0].xy == approx((-375, 500))


def test_launching_a_drone_that_is_still_flying_fails_rather_than_hangs():
    timeline = simulate(SCENARIO, with_sortie(1, launch_stop=1, takeoff_s=140))
    assert timeline.first_failure.text == "Sortie 2 is cancelled: Drone 1 is not aboard"


def test_a_plan_for_another_scenario_is_refused():
    stops = (PLAN.stops[0], replace(PLAN.stops[1], road="gone"), *PLAN.stops[2:])
    plan = replace(PLAN, trucks=(Route(stops=stops),))
    with pytest.raises(InputError, match=r"cannot be replayed.*road gone, which the scenario does not have\.$"):
        simulate(SCENARIO, plan)
    with pytest.raises(InputError, match=r"road gone.*\(It has 1 more fault\.\)$"):
        simulate(with_fleet(drones=1), plan)


@pytest.mark.parametrize("drones", [0, 64])
def test_a_day_with_nothing_to_do_ends_at_once(drones):
    scenario = Scenario(depot="a", fleet=Fleet(drones=drones), nodes=(Node(id="a", x=3, y=4),), roads=(), tasks=())
    timeline = simulate(scenario, plan_of([("a", None, 0, 0)]))
    state = timeline.state_at(5)
    assert (timeline.finish_s, state.truck.xy, state.aboard) == (0, (3, 4), drones)
    assert [event.kind for event in timeline.events] == [EventKind.START, EventKind.FINISH]


def test_loops_of_no_length_and_sorties_of_no_duration_are_patrolled():
    loops = tuple(
        Road(id=name, start="a", end="a", length_m=metres) for name, metres in (("x", 0), ("y", 0), ("z", 250))
    )
    tasks = (Task(road="x", drone_only=True), Task(road="y"), Task(road="z"))
    scenario = Scenario(depot="a", nodes=(Node(id="a", x=0, y=0),), roads=loops, tasks=tasks)
    plan = plan_of([("a", None, 0, 0), ("a", "y", 0, 0), ("a", "z", 30, 30)], [(0, 0, 0, 0, 0, Patrol(road="x"))] * 2)
    timeline = simulate(scenario, plan, Conditions(wind_kmh=20))
    assert check_plan(scenario, plan) == []
    assert timeline.finish_s == approx(30) and timeline.unpatrolled == () and not timeline.failed
    assert [e.kind for e in timeline.events if e.sortie == 1] == ["takeoff", "patrol_start", "patrol_end", "landing"]
    assert timeline.state_at(0).aboard == 3
    assert [e.road for e in timeline.events if e.kind == "patrol_end" and e.drone is None] == ["y", "z"]
    just_y = plan_of([("a", None, 0, 0), ("a", "y", 0, 0)])
    assert simulate(scenario, just_y, Conditions(hold_up_s=60)).finish_s == 0  # there is no driving to hold up


@given(any_day, st.lists(st.floats(-10, 1500), min_size=2, max_size=20))
def test_seeking_backwards_equals_playing_forwards(conditions, times):
    played, sought = simulate(SCENARIO, PLAN, conditions), simulate(SCENARIO, PLAN, conditions)
    forwards = [played.state_at(time_s) for time_s in sorted(times)]
    assert [sought.state_at(time_s) for time_s in sorted(times, reverse=True)] == forwards[::-1]


@given(any_day)
def test_vehicles_never_jump(conditions):
    timeline = simulate(SCENARIO, PLAN, conditions)
    edges = {span.start_s for spans in (timeline.truck_spans, *timeline.drone_spans) for span in spans}
    times = sorted({*(edge + nudge for edge in edges for nudge in (-1e-3, 0, 1e-3)), *range(0, 1500, 50)})
    fastest = 20 + conditions.wind_kmh / 3.6
    for before, after in pairwise(map(timeline.state_at, times)):
        seconds = after.time_s - before.time_s
        assert math.dist(before.truck.xy, after.truck.xy) <= 10 * seconds + 1e-6
        for was, now in zip(before.drones, after.drones, strict=True):
            assert math.dist(was.xy, now.xy) <= fastest * seconds + 1e-6


@given(any_day)
def test_every_lane_is_unbroken_and_every_road_is_told_once(conditions):
    timeline = simulate(SCENARIO, PLAN, conditions)
    for drone, spans in zip((None, 0, 1), (timeline.truck_spans, *timeline.drone_spans), strict=True):
        assert (spans[0].start_s, spans[-1].end_s) == (0, timeline.finish_s)
        assert all(span.seconds >= 0 and describe_activity(timeline, span, drone) for span in spans)
        assert [span.end_s for span in spans[:-1]] == [span.start_s for span in spans[1:]]
    done = [event.road for event in timeline.events if event.kind is EventKind.PATROL_END]
    assert sorted(done) == sorted(entry.road for entry in timeline.coverage)
    assert timeline.failed == any(spans[-1].activity is Activity.DOWN for spans in timeline.drone_spans)
