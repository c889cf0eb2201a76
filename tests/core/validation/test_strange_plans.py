"""Plans that do not fit their scenario, leave roads out, or make no sense at all."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.structs import replace

from core.model.digest import scenario_digest
from core.model.fleet import Aloft, Grounded, Truck, Wind
from core.model.plan import LeftOut, Route
from core.model.violations import Rule, Subject, Violation
from core.validation import check_plan, find_broken_references, is_outdated
from sim import simulate
from tests.core.validation.square import PLAN, ROUTE, SORTIE, TRUCK, on_the_globe, plan, sortie, town, violations, zone

TWO = town(trucks=(Truck(), Truck(name="East")))


def with_stop(i, planned=PLAN, **changes):
    """Changes a stop of the last truck."""
    stops = planned.trucks[-1].stops
    route = Route(stops=(*stops[:i], replace(stops[i], **changes), *stops[i + 1 :]))
    return replace(planned, trucks=(*planned.trucks[:-1], route))


@pytest.mark.parametrize(
    ("scenario", "planned", "violation"),
    [
        (town(), plan("a 0; a 0"), Violation(Rule.WRONG_TRUCK_COUNT, amount=2, limit=1)),
        (TWO, PLAN, Violation(Rule.WRONG_TRUCK_COUNT, amount=1, limit=2)),
        (town(), plan("z 0"), Violation(Rule.UNKNOWN_NODE, TRUCK, stop=0, node="z")),
        (town(), with_stop(1, road=None), Violation(Rule.MISSING_ROAD, TRUCK, stop=1)),
        (town(), with_stop(2, road="gone"), Violation(Rule.UNKNOWN_ROAD, TRUCK, stop=2, road="gone")),
        (
            TWO,
            with_stop(1, plan(f"a 0; {ROUTE}"), road="bc"),
            Violation(Rule.DISCONNECTED_ROAD, Subject(1), stop=1, node="b", other_node="a", road="bc"),
        ),
        (town(), plan(ROUTE, sortie(truck=1)), Violation(Rule.UNKNOWN_TRUCK, Subject(1, 0, 1), amount=2, limit=1)),
        (town(), plan(ROUTE, sortie(truck=-1)), Violation(Rule.UNKNOWN_TRUCK, Subject(-1, 0, 1), limit=1)),
        (town(), plan(ROUTE, sortie(drone=-1)), Violation(Rule.UNKNOWN_DRONE, Subject(0, -1, 1), limit=2)),
        (town(), plan(ROUTE, sortie(stops=(-1, 1))), Violation(Rule.UNKNOWN_STOP, SORTIE)),
        (town(), plan(ROUTE, sortie(stops=(0, 3))), Violation(Rule.UNKNOWN_STOP, SORTIE)),
        (town(), plan(ROUTE, sortie("ab xy")), Violation(Rule.UNKNOWN_PATROL_ROAD, SORTIE, road="xy")),
    ],
)
def test_a_plan_that_does_not_fit_is_told_why(scenario, planned, violation):
    assert violations(scenario, planned) == find_broken_references(scenario, planned) == [violation]


def test_a_road_that_is_declared_left_out_is_a_fault_unless_that_is_allowed():
    scenario = town(tasks={"ab": {}, "bc": {}, "cd": {}})
    planned = plan(ROUTE, left_out=(LeftOut(road="ab", reason="wrongly"), LeftOut(road="bc", reason="too far")))
    missed = Violation(Rule.NOT_PATROLLED, road="cd")
    assert violations(scenario, planned) == [Violation(Rule.LEFT_OUT, road="bc", reason="too far"), missed]
    assert violations(scenario, planned, allow_left_out=True) == [missed]


def test_a_road_named_at_the_first_stop_is_not_driven():
    assert violations(town(tasks={"da": {}}), with_stop(0, plan(ROUTE), road="da")) == [
        Violation(Rule.NOT_PATROLLED, road="da")
    ]


def test_a_plan_is_outdated_only_if_it_names_another_scenario():
    digests = "", scenario_digest(town()), scenario_digest(TWO)
    assert [is_outdated(town(), replace(PLAN, scenario_digest=each)) for each in digests] == [False, False, True]


@pytest.mark.parametrize(("takeoff_s", "is_lost"), [(99, True), (100, False)])
def test_range_holds_on_both_sides_of_a_road_that_is_crossed_in_no_time(takeoff_s, is_lost):
    """At 100 s the truck leaps from a to b, and so does the drone when it sets out."""
    scenario = town(roads={"ab": {"length_m": 0}}, max_range_m=500, truck={"end": "b"})
    planned = plan("a 0 100, ab 100 200", sortie("ab", times=(takeoff_s, 200)))
    assert bool(check_plan(scenario, planned)) == bool(simulate(scenario, planned).warnings) == is_lost


@pytest.mark.parametrize(("leap_s", "metres"), [(95, 950), (1, 990)])
def test_the_furthest_moment_may_be_just_before_a_leap_or_just_after_one(leap_s, metres):
    """The drone takes 100 s to fly from a to b. The truck leaps there late, or early."""
    scenario = town(roads={"ab": {"length_m": 0}, "ab3": {}}, max_range_m=900, truck={"end": "b"})
    planned = plan(f"a 0 {leap_s}, ab {leap_s} 200", sortie("ab3", times=(0, 200)))
    first = violations(scenario, planned)[0]
    assert (first.rule, first.subject, first.amount) == (Rule.OUT_OF_RANGE, SORTIE, metres)
    assert simulate(scenario, planned).flights[0].furthest_m == pytest.approx(metres)


def test_a_truck_that_leaps_as_its_drone_takes_off_or_lands_is_not_out_of_range():
    scenario = town(roads={"ab": {"length_m": 0}, "bb": {"length_m": 100}}, max_range_m=5)
    planned = plan("a 0 50.005, ab 50.005 60, ab 60", sortie("bb", (1, 1), (50, 60.005)))
    assert check_plan(scenario, planned) == [] and simulate(scenario, planned).flights[0].furthest_m == 0


times = st.sampled_from([-1e15, -1, 0, 100, 300, 1e15])
indices = st.sampled_from([0, 0, 0, 1, 1, 2])
turns = st.lists(st.sampled_from([(0, 0), (500, 500), (-170, 89)]), max_size=1).map(tuple)
sorties = st.builds(
    sortie,
    st.sampled_from(["", "ab", "-cd bb", "bb bb"]),
    st.tuples(indices, indices).map(sorted),
    st.tuples(times, times),
    drone=st.integers(0, 1),
    return_via=turns,
)
EVERY_RULE = town(
    roads={"bb": {}, "cd": {"length_m": 0}},
    tasks={"ab": {"due_s": 50, "value": 1}, "cd": {}},
    truck={
        "came_by": "ab",
        "aloft": (Aloft(drone=1, node="c", at_s=9, land_by_s=9),),
        "grounded": (Grounded(drone=1),),
    },
    no_fly_zones=(zone("clinic", (400, 400), (600, 600)),),
    wind=Wind(speed_kmh=35.999999999999993, from_deg=90),
    shift_s=0,
    **dict.fromkeys(("u_turn_s", "launch_s", "swap_s", "climb_s", "descent_s", "clearance_m", "max_range_m"), 7),
)


@settings(max_examples=60, deadline=None, derandomize=True)
@given(st.lists(times, min_size=6, max_size=6), st.lists(sorties, max_size=3), indices, st.booleans(), st.booleans())
def test_nonsense_is_found_invalid_and_never_crashes_the_validator_or_the_replay(at, flown, stop, waits, is_global):
    brought_in = sortie("", (None, stop), at[:2], drone=1)
    planned = plan("a {} {}, ab {} {}, ab {} {}".format(*at), brought_in, *flown)
    scenario = replace(EVERY_RULE, fleet=replace(EVERY_RULE.fleet, truck_waits=waits))
    if is_global:
        scenario, planned = on_the_globe(scenario, planned, 179.99)
    assert check_plan(scenario, planned)
    timeline = simulate(scenario, planned)
    assert timeline.failed and len(timeline.state_at(100).drones) == 2
