"""Several trucks, their start states and their orders. Every figure is worked out on paper."""

import copy
import pickle

import pytest
from msgspec.structs import replace
from pytest import approx

from core.errors import InputError
from core.model.fleet import Aloft, Grounded, Truck
from core.model.plan import Patrol
from core.model.scenario import Task
from sim import Conditions, simulate
from sim.replay.timeline import EventKind, Vehicle
from tests.sim.harbour import PLAN, SCENARIO, TWO_CREWS, TWO_CREWS_PLAN, lane, plan_of, told, with_fleet

LONG_BATTERIES = replace(TWO_CREWS, fleet=with_fleet(max_flight_s=400).fleet)


def test_each_vehicle_has_a_lane_up_to_the_last_finish():
    timeline = simulate(TWO_CREWS, TWO_CREWS_PLAN)
    assert list(timeline.lanes) == [(0, None), (0, 0), (0, 1), (1, None), (1, 0)]
    assert lane(timeline.lanes[Vehicle(1)]) == [
        ("standby", 0, 100), ("launch", 100, 110), ("patrol", 110, 230), ("recover", 230, 250), ("done", 250, 660),
    ]  # fmt: skip
    assert lane(timeline.lanes[Vehicle(1, 0)]) == [
        ("aboard", 0, 100), ("launch", 100, 110), ("transit", 110, 135), ("patrol", 135, 195), ("transit", 195, 220),
        ("hover", 220, 230), ("recover", 230, 250), ("aboard", 250, 660),
    ]  # fmt: skip
    assert [crew.finish_s for crew in timeline.crews] == approx([660, 250]) and timeline.finish_s == approx(660)
    assert [crew.truck_metres for crew in timeline.crews] == approx([4800, 1200])
    assert simulate(under_way(), plan_of([("b", None, 1000, 1100)])).start_s == 1000
    assert timeline.crews[1].truck_track.times[-1] == approx(660)


def test_the_released_names_show_the_first_crew():
    timeline = simulate(TWO_CREWS, TWO_CREWS_PLAN)
    assert timeline.crews[0] == (timeline.truck_track, timeline.truck_spans, timeline.drone_spans)
    assert (timeline.truck_metres, timeline.truck_wait_s) == approx((4800, 120))
    assert timeline.state_at(170).truck.xy == approx((1600, 0)) and len(timeline.state_at(170).drones) == 2


def test_states_events_patrols_and_flights_say_whose_they_are():
    timeline = simulate(TWO_CREWS, TWO_CREWS_PLAN)
    crews = [timeline.state_at(170, truck) for truck in (0, 1)]
    states = [state for crew in crews for state in (crew.truck, *crew.drones)]
    places = {vehicle.label(TWO_CREWS): state.xy for vehicle, state in zip(timeline.lanes, states, strict=True)}
    assert places == {
        "Truck 1": (1600, 0), "Truck 1's drone 1": (2200, 1000), "Truck 1's drone 2": (1600, 0),
        "East": (1800, 0), "East's drone 1": (1700, -500),
    }  # fmt: skip
    assert [flight.vehicle for flight in timeline.flights] == [(0, 0), (1, 0), (0, 1)]
    assert [(entry.road, entry.vehicle) for entry in timeline.coverage] == [
        ("ab", (0, None)), ("pq", (0, 0)), ("rs", (1, 0)), ("bc", (1, None)), ("ut", (0, 1)),
    ]  # fmt: skip
    east = [(round(event.time_s), event.text) for event in timeline.events if event.vehicle == Vehicle(1)]
    assert east == [
        (100, "East starts at Quay St"),
        (110, "East leaves Quay St"),
        (110, "East starts to patrol Quay St"),
        (230, "East has patrolled Quay St"),
        (230, "East stops at Mill St / Quay St"),
        (250, "East finishes at Mill St / Quay St"),
    ]
    assert all(event.text.startswith(event.vehicle.label(TWO_CREWS)) for event in timeline.events)


def test_events_and_patrols_unpack_as_they_did_and_keep_their_truck_in_a_copy():
    timeline = simulate(TWO_CREWS, TWO_CREWS_PLAN)
    event = next(event for event in timeline.events if event.truck == 1)
    assert (len(event), len(timeline.coverage[0]), len(timeline.state_at(0))) == (8, 5, 4)
    copies = copy.deepcopy(event), pickle.loads(pickle.dumps(event)), event._replace(text="")
    assert [each.truck for each in copies] == [1, 1, 1] and (event.of_truck(0).truck, event.truck) == (0, 1)


@pytest.mark.parametrize(
    ("what_if", "finishes"),
    [
        ({"truck_delay_percent": 20}, [672, 274]),
        ({"truck_delay_percent": 20, "truck": 0}, [672, 250]),
        ({"truck_delay_percent": 20, "truck": 1}, [660, 274]),
        ({"hold_up_at_s": 120, "hold_up_s": 70}, [670, 320]),
        ({"hold_up_at_s": 120, "hold_up_s": 70, "truck": 0}, [670, 250]),
        ({"hold_up_at_s": 0, "hold_up_s": 150, "truck": 1}, [660, 290]),
    ],
)
def test_a_what_if_befalls_every_crew_or_one(what_if, finishes):
    timeline = simulate(LONG_BATTERIES, TWO_CREWS_PLAN, Conditions(**what_if))
    assert [crew.finish_s for crew in timeline.crews] == approx(finishes)


@pytest.mark.parametrize(
    ("whose", "endurances"),
    [
        ({}, [270, 270, 270]),
        ({"truck": 1}, [300, 270, 300]),
        ({"weak_drone": 0}, [270, 270, 300]),
        ({"weak_drone": 1}, [300, 300, 270]),
        ({"weak_drone": 0, "truck": 0}, [270, 300, 300]),
    ],
)
def test_a_weak_battery_is_that_of_a_drone_a_crew_or_all(whose, endurances):
    timeline = simulate(TWO_CREWS, TWO_CREWS_PLAN, Conditions(battery_percent=90, **whose))
    assert [flight.endurance_s for flight in timeline.flights] == approx(endurances)
    assert timeline.state_at(50, 1).drones[0].flight_left_s == approx(endurances[1])


@pytest.mark.parametrize(
    ("whose", "cause"),
    [
        ({"truck": 2}, "no truck 3: the scenario has 2"),
        ({"truck": -1}, "no truck 0"),
        ({"weak_drone": 2}, "no drone 3: the trucks carry at most 2"),
        ({"weak_drone": 1, "truck": 1}, "no drone 2: the truck carries 1"),
    ],
)
def test_a_what_if_for_a_vehicle_that_does_not_exist_is_refused(whose, cause):
    with pytest.raises(InputError, match=cause):
        simulate(TWO_CREWS, TWO_CREWS_PLAN, Conditions(**whose))


def with_task(scenario, road, **orders):
    return replace(scenario, tasks=(*(task for task in scenario.tasks if task.road != road), Task(road=road, **orders)))


@pytest.mark.parametrize(
    ("road", "orders", "done"),
    [
        ("bc", {"truck": 0}, [((0, None), 250)]),
        ("bc", {"truck": 1}, [((1, None), 230)]),
        ("bc", {"truck_only": True}, [((1, None), 230)]),
        ("bc", {"drone_only": True}, []),
        ("bc", {"due_s": 229.995}, [((1, None), 230)]),
        ("bc", {"due_s": 229.98}, []),
        ("rs", {"truck": 1}, [((1, 0), 195)]),
        ("rs", {"truck": 0}, []),
        ("rs", {"truck_only": True}, []),
        ("rs", {"due_s": 195}, [((1, 0), 195)]),
        ("rs", {"due_s": 194}, []),
    ],
)
def test_a_patrol_counts_only_if_it_follows_the_orders(road, orders, done):
    timeline = simulate(with_task(TWO_CREWS, road, **orders), TWO_CREWS_PLAN)
    assert [(entry.vehicle, round(entry.end_s)) for entry in timeline.coverage if entry.road == road] == done
    assert timeline.unpatrolled == (() if done else (road,))


def test_a_delay_that_misses_a_due_time_or_the_shift_is_a_warning():
    scenario = replace(with_task(LONG_BATTERIES, "bc", due_s=230), shift_s=660)
    assert simulate(scenario, TWO_CREWS_PLAN).warnings == ()
    timeline = simulate(scenario, TWO_CREWS_PLAN, Conditions(hold_up_at_s=150, hold_up_s=65))
    assert [(round(e.time_s), e.kind, e.truck, e.text) for e in timeline.warnings] == [
        (295, "overdue", 1, "East finishes Quay St 0:01:05 after it was due"),
        (660, "overtime", 0, "Truck 1 is still out at the end of the shift, with 0:00:05 to go"),
    ]
    assert not timeline.failed and timeline.unpatrolled == ("bc",)


@pytest.mark.parametrize(("due_s", "is_warned"), [(230, True), (200, False)])
def test_an_optional_road_is_overdue_only_if_the_plan_took_it_on(due_s, is_warned):
    scenario = replace(with_task(TWO_CREWS, "bc", due_s=due_s, value=5), shift_s=1000)
    timeline = simulate(scenario, TWO_CREWS_PLAN, Conditions(truck_delay_percent=5))
    assert [event.road for event in timeline.warnings] == ["bc"] * is_warned and timeline.unpatrolled == ("bc",)


def under_way(**state):
    """The rest of a patrol: the truck is at b at 1,000 s."""
    return replace(SCENARIO, tasks=(), trucks=(Truck(start="b", end="a", start_s=1000, **state),))


HOME = [("b", None, 1000, 1000), ("a", "ab", 1120, 1160)]
ALOFT = (Aloft(drone=1, node="t", at_s=990, land_by_s=1140),)
BROUGHT_IN = plan_of(HOME, [(1, None, 1, 990, 1140, Patrol(road="ut", reverse=True))])


def test_a_drone_that_starts_aloft_needs_no_launch_or_climb_and_lands_with_its_reserve():
    scenario = replace(under_way(aloft=ALOFT), fleet=with_fleet(climb_s=25, max_range_m=100).fleet)
    timeline = simulate(scenario, BROUGHT_IN)
    assert lane(timeline.lanes[Vehicle(0, 1)]) == [
        ("aloft", 0, 990), ("patrol", 990, 1110), ("transit", 1110, 1140), ("recover", 1140, 1160),
    ]  # fmt: skip
    assert timeline.flights[0].margin_s == approx(30) and timeline.warnings == () and timeline.start_s == 990
    assert told(timeline)[:3] == [
        (990, "Drone 2 is in the air above Dune Path"),
        (990, "Drone 2 starts to patrol Dune Path"),
        (1000, "Truck starts at Mill St / Quay St"),
    ]
    waiting = timeline.state_at(500).drones[1]
    assert (waiting.xy, waiting.flight_left_s, waiting.is_flying) == ((1200, 600), 180, True)


def test_a_drone_that_starts_aloft_can_run_out():
    timeline = simulate(under_way(aloft=ALOFT), BROUGHT_IN, Conditions(truck_delay_percent=50))
    assert (timeline.first_failure.time_s, timeline.flights[0].margin_s) == approx((1170, -10))
    weak = simulate(under_way(aloft=ALOFT), BROUGHT_IN, Conditions(battery_percent=80))
    assert weak.first_failure.time_s == approx(1110)  # it lacks a fifth of a whole battery
    assert simulate(under_way(aloft=ALOFT), BROUGHT_IN, Conditions(battery_percent=10)).first_failure.time_s == 990


def test_a_launch_waits_for_a_swap_that_is_under_way():
    timeline = simulate(replace(SCENARIO, trucks=(Truck(grounded=(Grounded(drone=0, until_s=15),)),)), PLAN)
    assert lane(timeline.drone_spans[0])[:2] == [("swap", 0, 15), ("launch", 15, 25)]
    assert timeline.flights[2].takeoff_s == approx(475)


def test_a_lost_drone_is_never_launched():
    timeline = simulate(replace(SCENARIO, trucks=(Truck(grounded=(Grounded(drone=1),)),)), PLAN)
    assert told(timeline)[-2:] == [
        (460, "Sortie 3 is cancelled: Drone 2 is out of service"),
        (570, "Truck finishes at the depot"),
    ]
    assert lane(timeline.drone_spans[1]) == [("grounded", 0, 570)] and timeline.state_at(570).aboard == 1
    assert timeline.first_failure.kind is EventKind.CANCELLED


def test_each_crew_tells_only_its_own_aloft_drones_cancelled_sorties_and_patrols():
    east = replace(TWO_CREWS.trucks[1], aloft=(Aloft(drone=0, node="c", at_s=110, land_by_s=300),))
    first = Truck(grounded=(Grounded(drone=1),))
    sorties = tuple(replace(s, launch_stop=None) if s.truck else s for s in TWO_CREWS_PLAN.sorties)
    timeline = simulate(replace(TWO_CREWS, trucks=(first, east)), replace(TWO_CREWS_PLAN, sorties=sorties))
    kinds = EventKind.START, EventKind.CANCELLED
    assert [(event.kind, event.vehicle) for event in timeline.events if event.kind in kinds] == [
        ("start", (0, None)), ("start", (1, None)), ("start", (1, 0)), ("cancelled", (0, 1)),
    ]  # fmt: skip
    assert [flight.vehicle for flight in timeline.flights] == [(0, 0), (1, 0)]


def test_of_two_trucks_on_one_road_at_once_only_one_patrols_it():
    drive = plan_of([("a", None, 0, 0), ("b", "ab", 120, 120)])
    scenario = with_task(replace(SCENARIO, trucks=(Truck(), Truck())), "ab", truck=1)
    timeline = simulate(scenario, replace(drive, trucks=drive.trucks * 2))
    assert [crew.truck_spans[0].activity for crew in timeline.crews] == ["drive", "patrol"]


def test_a_drone_that_starts_aloft_cannot_be_launched_until_it_is_back_and_no_longer_grounded():
    early = plan_of(HOME, [(1, None, 1, 990, 1140), (1, 0, 1, 1000, 1150, Patrol(road="ab"))])
    assert simulate(under_way(aloft=ALOFT), early).first_failure.text == "Sortie 2 is cancelled: Drone 2 is not aboard"
    again = plan_of(HOME, [(1, None, 1, 990, 1140), (1, 1, 1, 1200, 1400, Patrol(road="ab"))])
    timeline = simulate(under_way(aloft=ALOFT, grounded=(Grounded(drone=1, until_s=1300),)), again)
    assert lane(timeline.drone_spans[1])[3:6] == [("recover", 1120, 1140), ("swap", 1140, 1300), ("launch", 1300, 1310)]


def test_a_required_road_that_is_overdue_does_not_bring_up_an_optional_one():
    scenario = replace(with_task(with_task(TWO_CREWS, "bc", due_s=200, value=5), "ab", due_s=129.9), shift_s=659.9)
    assert [event.text for event in simulate(scenario, TWO_CREWS_PLAN).warnings] == [
        "Truck 1 finishes Mill St 0:00:01 after it was due",
        "Truck 1 is still out at the end of the shift, with 0:00:01 to go",
    ]
    assert simulate(replace(TWO_CREWS, shift_s=659.995), TWO_CREWS_PLAN).warnings == ()
