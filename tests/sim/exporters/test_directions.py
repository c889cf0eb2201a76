from datetime import datetime
from itertools import pairwise

import pytest

from core.model.fleet import Fleet
from core.model.scenario import Node, Road, Scenario, Task
from sim import simulate
from sim.exporters.directions import directions
from tests.sim.exporters.plans import handover
from tests.sim.harbour import PLAN, SCENARIO, plan_of


def test_the_sheet_tells_the_harbour_patrol_in_order():
    lines = [(round(line.time_s), line.turn, line.text) for line in directions(simulate(SCENARIO, PLAN))]
    assert lines == [
        (0, "", "Start at the depot"),
        (10, "", "Launch Drone 1 on sortie 1"),
        (10, "head east", "Patrol Mill St to Quay St"),
        (130, "straight", "Quay St"),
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


def drive(route, tasks=()):
    """On three rows of three junctions, 100 m apart and numbered like a telephone's keys."""
    nodes = tuple(Node(id=str(i + 1), x=100 * (i % 3), y=-100 * (i // 3)) for i in range(9))
    streets = {"123": "Top", "456": "Middle", "789": "", "147": "West", "258": "Centre", "369": "East"}
    roads = tuple(
        Road(id=a + b, start=a, end=b, name=name) for keys, name in streets.items() for a, b in pairwise(keys)
    )
    fleet, tasks = Fleet(truck_speed_kmh=36), tuple(Task(road=road) for road in tasks)
    scenario = Scenario(depot=route[0], fleet=fleet, nodes=nodes, roads=roads, tasks=tasks)
    stops = [(b, "".join(sorted(a + b)), 10 * i, 10 * i) for i, (a, b) in enumerate(pairwise(route), 1)]
    lines = directions(simulate(scenario, plan_of([(route[0], None, 0, 0), *stops])))
    return [(line.turn, line.text, line.metres) for line in lines[1:-1]]


def test_stretches_of_one_street_are_one_line_and_turns_have_their_side():
    assert drive("456321478" + "54") == [
        ("head east", "Middle to East", 200),
        ("left", "East to Top", 100),
        ("left", "Top to West", 200),
        ("left", "West", 200),
        ("left", "unnamed road to Centre", 100),
        ("left", "Centre to Middle", 100),
        ("left", "Middle to the depot", 100),
    ]
    assert [turn for turn, *_ in drive("45874")] == ["head east", "right", "right", "right"]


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
    assert [line.turn for line in lines[1:-1]] == ["head north", *turns, "sharp right"]


def test_a_patrol_has_its_own_line_the_first_time_only():
    assert drive("45654", tasks=["56"]) == [
        ("head east", "Middle to Centre", 100),
        ("straight", "Patrol Middle to East", 100),
        ("U-turn", "Middle to the depot", 200),
    ]


@pytest.mark.parametrize(
    ("seconds", "words"), [(59.6, "23:31:00"), (1800, "00:00:00 +1d"), (40 * 3600, "15:30:00 +2d")]
)
def test_clock_times_count_the_days(seconds, words):
    assert handover(start=datetime(2027, 1, 5, 23, 30)).when(seconds) == words
