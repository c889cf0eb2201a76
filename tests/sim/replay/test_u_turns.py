"""Which turns are U-turns, and how they are replayed. The truck makes 10 m/s, and turns in 30 s."""

import pytest
from msgspec.structs import replace
from pytest import approx

from core.model.fleet import Truck
from core.model.plan import Plan, Route, Stop
from core.model.scenario import Road
from sim import Conditions, simulate
from tests.sim.harbour import lane, plan_of, told, with_fleet

_TOWN = with_fleet(u_turn_s=30)
TOWN = replace(
    _TOWN,
    tasks=(),
    roads=(
        *_TOWN.roads,
        Road(id="twin", start="a", end="b"),
        Road(id="bow", start="a", end="b", via=((600, 450),)),
        Road(id="loop", start="b", end="b", via=((1200, 300), (1600, 300))),
        Road(id="spot", start="b", end="b"),
    ),
)
THERE_AND_BACK = plan_of([("a", None, 0, 0), ("b", "ab", 120, 120), ("a", "ab", 270, 270)])


def drive(roads, **truck):
    """A road with a minus sign is a loop driven against its shape."""
    stops = [Stop(node=truck.get("start", "a"), arrive_s=0, depart_s=0)]
    for name in roads.split():
        road = TOWN.road_by_id[name.lstrip("-")]
        stops.append(replace(stops[0], node=road.far_end(stops[-1].node), road=road.id, reverse=name[0] == "-"))
    plan = Plan(makespan_s=0, trucks=(Route(stops=tuple(stops)),), sorties=())
    return simulate(replace(TOWN, trucks=(Truck(**truck),)), plan)


@pytest.mark.parametrize(
    ("roads", "truck", "times"),
    [
        ("ab bc", {}, []),
        ("ab ab", {}, [120]),
        ("ab twin", {}, [120]),
        ("ab bow", {}, []),
        ("bow bow bow", {}, [150, 330]),
        ("ab loop loop", {}, []),
        ("ab loop -loop", {}, [240]),
        ("ab spot ab", {}, [120]),
        ("ab", {"came_by": "ab"}, [0]),
        ("ab", {"came_by": "bow"}, []),
        ("ab", {"start": "b", "came_by": "ab"}, [0]),
        ("bc", {"start": "b", "came_by": "ab"}, []),
        ("-loop", {"start": "b", "came_by": "loop"}, [0]),
    ],
)
def test_a_u_turn_is_leaving_towards_the_point_that_the_truck_came_from(roads, truck, times):
    assert [event.time_s for event in drive(roads, **truck).events if event.kind == "u_turn"] == approx(times)


def test_a_loop_is_driven_the_way_that_the_plan_says():
    assert drive("ab loop").state_at(150).truck.xy == approx((1200, 300))
    assert drive("ab -loop").state_at(170).truck.xy == approx((1600, 300))


def test_the_truck_stands_and_swings_round():
    timeline = simulate(TOWN, THERE_AND_BACK)
    assert lane(timeline.truck_spans) == [("drive", 0, 120), ("u_turn", 120, 150), ("drive", 150, 270)]
    assert told(timeline)[1:] == [
        (0, "Truck leaves the depot"),
        (120, "Truck makes a U-turn at Mill St / Quay St"),
        (270, "Truck finishes at the depot"),
    ]
    states = [timeline.state_at(time_s).truck for time_s in (120, 130, 145, 150)]
    assert [state.heading_deg for state in states] == approx([90, 30, 300, 270])
    assert {state.xy for state in states} == {(1200, 0)} and timeline.truck_wait_s == 0
    assert [drive("ab", came_by="ab").state_at(time_s).truck.heading_deg for time_s in (0, 15, 30)] == [270, 180, 90]


def test_a_u_turn_that_takes_no_time_is_not_told():
    timeline = simulate(replace(TOWN, fleet=with_fleet().fleet), THERE_AND_BACK)
    assert timeline.finish_s == 240 and len(timeline.events) == 3


@pytest.mark.parametrize(
    ("at_s", "middle"),
    [(120, [("held", 120, 160), ("u_turn", 160, 190)]), (130, [("u_turn", 120, 150), ("held", 150, 170)])],
)
def test_a_hold_up_delays_a_u_turn_but_does_not_cut_one_short(at_s, middle):
    timeline = simulate(TOWN, THERE_AND_BACK, Conditions(hold_up_at_s=at_s, hold_up_s=40))
    assert lane(timeline.truck_spans)[1:3] == middle


def test_a_u_turn_swings_from_its_own_start():
    assert drive("bow bow", start_s=10).state_at(175).truck.heading_deg == approx(126.87 - 90, abs=0.01)
