"""Wind, climb, descent and range. Every figure is worked out on paper."""

import pytest
from msgspec.structs import replace
from pytest import approx

from core.errors import InputError
from core.model.fleet import Wind
from core.model.plan import Patrol
from core.model.scenario import Road
from sim import Conditions, simulate
from sim.analysis.stress import StressOptions, stress_test
from tests.sim.harbour import PLAN, SCENARIO, lane, plan_of, with_fleet, with_sortie

WESTERLY = replace(SCENARIO, wind=Wind(speed_kmh=43.2, from_deg=270))
DIAGONAL = plan_of([("a", None, 0, 0)], [(0, 0, 0, 10, 200, Patrol(road="ab", via=((300, 400),)))])


def legs_s(timeline):
    return [span.seconds for span in timeline.flights[0].spans[:3]]


@pytest.mark.parametrize(
    ("from_deg", "north_east_south"),
    [
        (0, [1000 / 8, 2400 / 16, 1000 / 32]),
        (90, [1000 / 16, 2400 / 8, 1000 / 16]),
        (180, [1000 / 32, 2400 / 16, 1000 / 8]),
        (270, [1000 / 16, 2400 / 32, 1000 / 16]),
    ],
)
def test_a_wind_of_12_leaves_a_drone_of_20_with_8_against_it_16_across_and_32_with_it(from_deg, north_east_south):
    scenario = replace(with_fleet(max_flight_s=900), wind=Wind(speed_kmh=43.2, from_deg=from_deg))
    assert legs_s(simulate(scenario, PLAN)) == approx(north_east_south)


@pytest.mark.parametrize(("from_deg", "speed"), [(216.8699, 32), (36.8699, 8), (126.8699, 16), (306.8699, 16)])
def test_the_wind_triangle_holds_on_a_slant(from_deg, speed):
    """The flight sets out for a point 300 m east and 400 m north, on a bearing of 36.87°."""
    flight = simulate(SCENARIO, DIAGONAL, Conditions(wind_kmh=43.2, wind_from_deg=from_deg)).flights[0]
    assert flight.track.position(10 + 500 / speed) == approx((300, 400), abs=0.01)


@pytest.mark.parametrize(
    ("what_if", "seconds"),
    [
        ({}, [62.5, 75, 62.5]),
        ({"calm": True}, [50, 120, 50]),
        ({"wind_kmh": 43.2, "wind_from_deg": 180}, [31.25, 150, 118.75]),
    ],
)
def test_the_day_has_the_scenarios_wind_unless_a_what_if_replaces_it(what_if, seconds):
    assert legs_s(simulate(WESTERLY, PLAN, Conditions(**what_if))) == approx(seconds)


def test_patrols_have_their_own_airspeed_in_the_wind_too():
    slow = with_fleet(patrol_speed_kmh=54, max_flight_s=900)
    assert legs_s(simulate(slow, PLAN)) == approx([50, 160, 50])
    assert legs_s(simulate(slow, PLAN, Conditions(wind_kmh=43.2))) == approx([125, 2400 / 9, 31.25])
    with pytest.raises(InputError, match="a wind of 54 km/h grounds drones that fly at 54 km/h"):
        simulate(slow, PLAN, Conditions(wind_kmh=54))


def test_a_drone_follows_every_bend_of_a_road_and_leaves_it_from_the_far_end():
    bent = Road(id="bent", start="a", end="b", via=((0, 0.5), (0, 800), (1200, 800)))
    plan = plan_of([("a", None, 0, 0)], [(0, 0, 0, 10, 200, Patrol(road="bent"))])
    flight = simulate(replace(WESTERLY, roads=(bent,), tasks=()), plan, Conditions(wind_kmh=43.2)).flights[0]
    assert flight.battery_use[1:3] == approx((1200 / 16, 800 / 8 + 1200 / 16 + 800 / 32))


def test_a_drone_climbs_flies_hovers_and_descends_as_the_truck_comes():
    timeline = simulate(with_fleet(climb_s=8, descent_s=5), PLAN)
    first, _, last = timeline.flights
    assert lane(first.spans) == [
        ("climb", 10, 18), ("transit", 18, 68), ("patrol", 68, 188), ("transit", 188, 238), ("hover", 238, 245),
        ("descent", 245, 250),
    ]  # fmt: skip
    assert first.battery_use == approx((8, 100, 120, 7, 5, 60))
    assert [first.track.position(time_s) for time_s in (10, 18, 19)] == [(0, 0), (0, 0), (0, 20)]
    assert [first.track.distance(time_s) for time_s in (18, 19)] == [0, 20]
    assert all(timeline.state_at(time_s).drones[0].is_flying for time_s in (12, 247))
    assert lane(last.spans)[-2:] == [("transit", 621, 651), ("descent", 651, 656)]
    assert last.battery_use == approx((8, 60, 120, 0, 5, 107)) and first.track.times[0] == 10


@pytest.mark.parametrize(("percent", "last", "place"), [(2, "climb", "the depot"), (79, "descent", "Quay St")])
def test_a_battery_can_end_in_the_climb_or_the_descent(percent, last, place):
    timeline = simulate(with_fleet(climb_s=8, descent_s=5), PLAN, Conditions(battery_percent=percent))
    flight = timeline.flights[0]
    assert flight.spans[-1][:1] == (last,) and sum(flight.battery_use) == approx(3 * percent)
    assert f"comes down at {place}" in timeline.first_failure.text and flight.battery_use.left_s == 0


def test_the_furthest_distance_is_from_where_the_truck_then_is():
    # Sortie 1 is at q, (2400, 1000), when the truck has made 1,700 m; 3 at u, (0, 600), when the truck is home.
    flights = simulate(SCENARIO, PLAN).flights
    assert [flight.furthest_m for flight in flights] == approx([1220.656, 610.328, 670.820], abs=0.01)
    assert [flight.link_lost_s for flight in flights] == [None] * 3


def test_a_hold_up_that_takes_a_drone_out_of_range_loses_the_link():
    scenario = with_fleet(max_range_m=1250, reserve_s=0)
    assert simulate(scenario, PLAN).warnings == ()
    timeline = simulate(scenario, PLAN, Conditions(hold_up_at_s=140, hold_up_s=45))
    (lost,) = timeline.warnings  # the truck stands at 1,300 m, and the drone is 1,000 m to one side
    assert (lost.time_s, *lost.xy, timeline.flights[0].furthest_m) == approx((162.5, 2050, 1000, 1486.607))
    assert lost.text == "Drone 1 goes out of range and loses its link; it gets 1.5 km from the truck"
    assert (lost.kind, lost.sortie, timeline.failed) == ("link_lost", 0, False)


@pytest.mark.parametrize(("range_m", "is_lost"), [(1208, False), (1207, True)])
def test_the_link_has_the_tolerance_that_the_rules_give(range_m, is_lost):
    assert (simulate(with_fleet(max_range_m=range_m), PLAN).flights[0].link_lost_s is not None) == is_lost


def test_under_a_range_limit_the_truck_does_not_run_ahead_of_its_plan():
    stops = [("a", None, 0, 10), ("b", "ab", 200, 200), ("c", "bc", 320, 340)]
    plan = plan_of(stops, [(0, 0, 2, 10, 320, Patrol(road="pq"))])
    assert simulate(with_fleet(max_flight_s=400), plan).finish_s == approx(270)
    assert simulate(with_fleet(max_flight_s=400, max_range_m=2000), plan).state_at(199).truck.xy == approx((1200, 0))
    hovering = plan_of([("a", None, 0, 220), ("b", "ab", 340, 340)], [(0, 0, 0, 10, 200, Patrol(road="ab"))])
    assert [simulate(with_fleet(max_range_m=m), hovering).finish_s for m in (None, 2000)] == approx([270, 340])


def test_under_a_range_limit_the_truck_makes_no_stop_for_rounding():
    plan = plan_of(
        [("a", None, 0, 100), ("b", "ab", 220.005, 220.005), ("a", "ab", 370.01, 370.01), ("b", "ab", 521, 521)]
    )
    timeline = simulate(with_fleet(max_range_m=2000, u_turn_s=30), plan)
    assert [span.node for span in timeline.truck_spans if span.activity == "wait"] == ["a", "b"]
    assert timeline.truck_spans[-2][:3] == ("wait", 520, 521)


def test_a_drone_that_is_out_of_range_from_its_first_instant_loses_the_link_then():
    leaping = replace(SCENARIO.roads[0], length_m=0)
    scenario = replace(with_fleet(max_range_m=500), roads=(leaping, *SCENARIO.roads[1:]))
    assert simulate(scenario, PLAN).flights[0].link_lost_s == approx(10, abs=0.02)


def test_a_turning_point_off_the_map_is_refused():
    nodes = tuple(replace(node, x=node.x / 1e5, y=node.y / 1e5) for node in SCENARIO.nodes)
    with pytest.raises(InputError, match="too far from the roads"):
        simulate(replace(SCENARIO, crs="EPSG:4326", nodes=nodes), with_sortie(0, return_via=((90, 0),)))


def test_a_truck_that_must_wait_for_its_drones_never_leaves_one_in_the_air():
    timeline = simulate(with_fleet(truck_waits=True), PLAN)
    assert timeline.first_failure.time_s == approx(310) and timeline.state_at(310).truck.xy == (0, 0)
    late, still = Conditions(truck_delay_percent=50), StressOptions(runs=1, traffic_percent=0)
    assert stress_test(with_fleet(truck_waits=True), PLAN, still, late).reserve_s == 120
    home = with_sortie(0, recovery_stop=0, patrols=(Patrol(road="ab"),))
    assert simulate(with_fleet(truck_waits=True), home).flights[0].end_s == approx(130)
