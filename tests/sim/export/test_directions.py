import math
from datetime import datetime
from itertools import pairwise

import pytest
from msgspec.structs import replace

from core.model.fleet import Fleet, Truck
from core.model.scenario import Node, Road, Scenario, Task
from sim import simulate
from sim.export.directions import directions
from tests.sim.export.plans import CREWS, CREWS_PLAN, context
from tests.sim.harbour import PLAN, SCENARIO, TWO_CREWS, TWO_CREWS_PLAN, plan_of


def test_the_sheet_tells_the_harbour_patrol_in_order():
    lines = [(round(line.time_s), line.turn, line.text) for line in directions(simulate(SCENARIO, PLAN))]
    assert lines == [
        (0, "", "Start at the depot"),
        (10, "", "Launch Drone 1 on sortie 1"),
        (10, "head east", "Mill St, then Quay St"),
        (250, "", "Stop at Quay St"),
        (250, "", "Recover Drone 1 from sortie 1; swap its battery"),
        (270, "", "Wait 0:00:30"),
        (310, "", "Launch Drone 1 on sortie 2"),
        (310, "U-turn", "Quay St to Mill St"),
        (430, "", "Stop at Mill St / Quay St"),
        (430, "", "Recover Drone 1 from sortie 2"),
        (460, "", "Launch Drone 2 on sortie 3"),
        (460, "straight", "Mill St to the depot"),
        (580, "", "Stop at the depot"),
        (580, "", "Wait 0:01:00"),
        (640, "", "Recover Drone 2 from sortie 3"),
        (660, "", "Finish at the depot"),
    ]


def sheet(scenario, plan, truck=0):
    return [(round(line.time_s), line.turn, line.text) for line in directions(simulate(scenario, plan), truck)]


def test_each_crew_has_its_own_start_time_end_and_drones():
    assert sheet(CREWS, CREWS_PLAN, 0) == [
        (100, "", "Start at Mill St"),
        (110, "", "Launch Drone 1 on sortie 1"),
        (110, "head east", "Mill St, then Quay St"),
        (350, "", "Stop at Quay St"),
        (350, "", "Recover Drone 1 from sortie 1"),
        (370, "", "Finish at Quay St"),
    ]
    assert sheet(CREWS, CREWS_PLAN, 1) == [
        (0, "", "Start at Quay St"),
        (0, "", "Drone 2 is already in the air, on sortie 2"),
        (0, "head west", "Quay St to Mill St"),
        (120, "", "Stop at Mill St / Quay St"),
        (120, "", "Wait 0:00:15"),
        (135, "", "Recover Drone 2 from sortie 2"),
        (155, "U-turn", "Quay St"),
        (275, "", "Finish at Quay St"),
    ]


def test_no_battery_is_swapped_for_another_crews_sortie():
    assert (250, "", "Recover Drone 1 from sortie 1") in sheet(TWO_CREWS, TWO_CREWS_PLAN)


def lollipop(*steps, came_by=None):
    """Two one-way roads join a and b, 100 m north of it, where a loop sets out east and comes back from the west."""
    roads = (
        Road(id="up", start="a", end="b", oneway=True, name="Stick"),
        Road(id="down", start="b", end="a", oneway=True, name="Stick"),
        Road(id="loop", start="b", end="b", via=((50, 100), (0, 200), (-50, 100)), length_m=100, name="Sweet"),
    )
    scenario = Scenario(
        depot="a",
        fleet=Fleet(truck_speed_kmh=36, u_turn_s=30),
        trucks=(Truck(came_by=came_by),),
        nodes=(Node(id="a", x=0, y=0), Node(id="b", x=0, y=100)),
        roads=roads,
        tasks=(),
    )
    plan = plan_of([("a", None, 0, 0), *(("a" if step == "down" else "b", step.strip("-"), 0, 0) for step in steps)])
    stops = [replace(stop, reverse=step == "-loop") for stop, step in zip(plan.stops, ("", *steps), strict=True)]
    plan = replace(plan, trucks=(replace(plan.trucks[0], stops=tuple(stops)),))
    return [line[:2] for line in sheet(scenario, plan)[1:]]


def test_a_loop_is_entered_and_left_on_the_side_that_it_is_driven():
    assert lollipop("up", "loop", "down") == [(0, "head north"), (10, "right"), (20, "right"), (30, "")]
    assert lollipop("up", "-loop", "down") == [(0, "head north"), (10, "left"), (20, "left"), (30, "")]


def test_a_u_turn_is_any_turn_back_and_is_timed_from_when_it_begins():
    assert lollipop("up", "down") == [(0, "head north"), (10, "U-turn"), (50, "")]
    assert lollipop("up", "loop", "-loop", "down")[2:] == [(20, "U-turn"), (60, "left"), (70, "")]
    assert lollipop("up", "down", came_by="down")[:2] == [(0, "U-turn"), (40, "U-turn")]


def steps(route, tasks=()):
    """On three rows of three junctions, 100 m apart and numbered like a telephone's keys."""
    nodes = tuple(Node(id=str(i + 1), x=100 * (i % 3), y=-100 * (i // 3)) for i in range(9))
    streets = {"123": "Top", "456": "Middle", "789": "", "147": "West", "258": "Centre", "369": "East"}
    roads = tuple(
        Road(id=a + b, start=a, end=b, name=name) for keys, name in streets.items() for a, b in pairwise(keys)
    )
    fleet, tasks = Fleet(truck_speed_kmh=36), tuple(Task(road=road) for road in tasks)
    scenario = Scenario(depot=route[0], fleet=fleet, nodes=nodes, roads=roads, tasks=tasks)
    stops = [(b, "".join(sorted(a + b)), 10 * i, 10 * i) for i, (a, b) in enumerate(pairwise(route), 1)]
    return directions(simulate(scenario, plan_of([(route[0], None, 0, 0), *stops])))[1:-1]


def drive(route):
    return [(line.turn, line.text, line.metres) for line in steps(route)]


def test_a_turn_is_a_step_and_neither_a_crossing_nor_a_corner_with_one_way_on_is():
    assert drive("456321478" + "54") == [
        ("head east", "Middle to East", 200),
        ("left", "East, then Top, then West to Centre", 600),
        ("left", "Centre to Middle", 100),
        ("left", "Middle to the depot", 100),
    ]
    assert [turn for turn, *_ in drive("45874")] == ["head east", "right", "right"]


def test_a_bridge_with_a_name_of_its_own_does_not_break_its_street():
    nodes = tuple(Node(id=name, x=100 * i, y=0) for i, name in enumerate("abcde"))
    names = {"ab": "Mill St", "bc": "Mill Bridge", "cd": "Mill St", "de": "Quay St"}
    roads = tuple(Road(id=ends, start=ends[0], end=ends[1], name=name) for ends, name in names.items())
    scenario = Scenario(depot="a", trucks=(Truck(end="e"),), nodes=nodes, roads=roads, tasks=())
    plan = plan_of([("a", None, 0, 0), *((ends[1], ends, 0, 0) for ends in names)])
    assert sheet(scenario, plan)[1][2] == "Mill St, then Quay St"


@pytest.mark.parametrize(
    ("main", "slip", "turns"),
    [("", "", ["keep right"]), ("A1", "Exit", ["keep right"]), ("A1", "A1", ["keep right"]), ("", "A1", [])],
)
def test_at_a_fork_the_driver_is_told_which_side_unless_the_street_goes_on(main, slip, turns):
    nodes = tuple(Node(id=name, x=x, y=y) for name, x, y in (("a", 0, 0), ("b", 0, 100), ("c", 0, 200), ("d", 20, 200)))
    names = {"ab": "A1", "bc": main, "bd": slip, "da": "Back Lane"}
    roads = tuple(Road(id=ends, start=ends[0], end=ends[1], oneway=True, name=name) for ends, name in names.items())
    plan = plan_of([("a", None, 0, 0), ("b", "ab", 50, 50), ("d", "bd", 100, 100), ("a", "da", 150, 150)])
    lines = directions(simulate(Scenario(depot="a", nodes=nodes, roads=roads, tasks=()), plan))
    assert [line.turn for line in lines[1:-1]] == ["head north", *turns]


@pytest.mark.parametrize(
    ("tasks", "first"),
    [
        (["56"], ("Middle to East", "Patrol from Centre to East, 100 m")),
        (["45", "56"], ("Patrol Middle to East", "")),
    ],
)
def test_a_patrol_is_told_within_its_step_and_the_first_time_only(tasks, first):
    assert [(line.text, line.patrol) for line in steps("45654", tasks)] == [first, ("Middle to the depot", "")]


@pytest.mark.parametrize(
    ("route", "told"), [("SsenN", "Exit 2: North Road"), ("SseE", "Exit 1: East Road"), ("SsenwW", "Exit 3: West Road")]
)
def test_a_roundabout_is_one_step_with_its_exit(route, told):
    def at(degrees, metres=20):
        return metres * math.sin(math.radians(degrees)), metres * math.cos(math.radians(degrees))

    bearings = {"South": 180, "East": 90, "North": 0, "West": 270}
    nodes, roads = [], []
    for (name, bearing), onward in zip(bearings.items(), "enws", strict=True):
        far, near = name[0], name[0].lower()
        nodes += [Node(id=node, x=x, y=y) for node, (x, y) in ((far, at(bearing, 200)), (near, at(bearing)))]
        arc = at(bearing - 30), at(bearing - 60)
        roads += [Road(id=near + onward, start=near, end=onward, oneway=True, via=arc)]
        roads += [Road(id=far, start=far, end=near, name=f"{name} Road")]
    scenario = Scenario(depot="S", trucks=(Truck(end=route[-1]),), nodes=tuple(nodes), roads=tuple(roads), tasks=())
    stops = [(b, a + b if (a + b).islower() else a.upper(), 0, 0) for a, b in pairwise(route)]
    lines = directions(simulate(scenario, plan_of([("S", None, 0, 0), *stops])))[1:-1]
    assert [(line.turn, line.text) for line in lines] == [
        ("head north", "South Road to the roundabout"),
        ("roundabout", told),
    ]


@pytest.mark.parametrize(
    ("seconds", "words"), [(59.6, "23:31:00"), (1800, "00:00:00 +1d"), (40 * 3600, "15:30:00 +2d")]
)
def test_clock_times_count_the_days(seconds, words):
    assert context(start=datetime(2027, 1, 5, 23, 30)).when(seconds) == words
