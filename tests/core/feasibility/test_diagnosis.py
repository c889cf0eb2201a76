import threading

import pytest
from msgspec.structs import replace

from core.editing.patrols import random_tasks
from core.editing.splitting import split_long_roads
from core.editing.trucks import default_depot
from core.errors import CancelledError, InputError
from core.feasibility.diagnosis import diagnose
from core.model.fleet import Truck
from core.model.scenario import Task, TurnBan
from core.text.task_issues import describe_reason, describe_remedy
from core.travel.road.graph import RoadGraph
from tests.core.builders import RING, SQUARE, box, road, scenario

LONG = {"a": (0, 0), "b": (8000, 0)}


@pytest.mark.parametrize(
    ("town", "cause"),
    [
        (scenario(SQUARE, RING, drone_only="ab", drones=0), "drone-only, and the truck carries no drones"),
        (scenario(SQUARE, [road("ab", tunnel=True, closed=True)], "ab"), "closed to the truck, and a drone cannot"),
        (scenario(SQUARE, RING, drone_only="ab", zones=[box("clinic", 400, -9, 500, 9)]), "no-fly zone clinic"),
        (scenario(SQUARE, RING, drone_only="ab", max_flight_s=150, reserve_s=60), "a flight covers 0.90 km"),
        (scenario(SQUARE, RING, drone_only="ab", no_stop="abcd"), "nowhere to stop"),
        (scenario(SQUARE, ["bc"], "bc", max_flight_s=300), "from the nearest stops takes 0:05:41"),
        (scenario(LONG, [road("ab", speed_kmh=5)], drone_only="ab"), "cannot reach a landing place"),
    ],
)
def test_an_impossible_task_gets_its_reason(town, cause):
    [problem] = diagnose(town)
    assert problem.impossible and cause in describe_reason(town, problem)


def test_a_long_road_is_possible_if_the_truck_can_keep_up():
    assert diagnose(scenario(LONG, ["ab"], drone_only="ab")) == []


def test_a_dead_end_one_way_road_goes_to_a_drone():
    [problem] = diagnose(scenario(SQUARE, ["ab", road("bc", oneway=True)], "ab bc"))
    assert (problem.road, problem.impossible) == ("bc", False)


def test_random_tasks_are_repeatable_and_can_all_be_served():
    town = scenario(SQUARE, ["ab", "bc", road("cd", closed=True, tunnel=True), "da"])
    assert {task.road for task in random_tasks(town, 3, seed=1)} == {"ab", "bc", "da"}
    assert random_tasks(town, 2, seed=7) == random_tasks(town, 2, seed=7)
    with pytest.raises(InputError, match="3 of the roads can be served"):
        random_tasks(town, 4)


def test_the_default_depot_is_in_the_largest_strongly_connected_part():
    assert default_depot(scenario(SQUARE, [road("ab", oneway=True), "bc", "cd"])) == "c"


def test_the_default_depot_is_not_on_a_slip_road():
    assert default_depot(scenario(SQUARE, [road("bc", road_class="trunk_link"), "cd"])) == "d"


def test_a_route_takes_the_faster_of_parallel_roads_and_roads_of_no_length():
    graph = RoadGraph(scenario(SQUARE, [road("ab", speed_kmh=5), road("ba"), road("bc", length_m=0)]))
    assert (graph.route(0, 2), graph.route(0, 3)) == ([1, 2], None)


@pytest.mark.parametrize(("west", "east"), [(10, 11), (179.5, -179.5)])
def test_geographic_lengths_are_true_metres(west, east):
    town = replace(scenario({"a": (west, 0), "b": (east, 0)}, ["ab"]), crs="EPSG:4326")
    assert town.geometry.road_length_m("ab") == pytest.approx(111_319.49)
    assert town.geometry.xy("b")[0] - town.geometry.xy("a")[0] == pytest.approx(111_319.49, rel=1e-4)


LINE = {"a": (0, 0), "b": (1000, 0), "c": (2000, 0), "d": (3000, 0)}
STREET = [road("ab", name="Quay St"), road("bc", name="Mill St"), "cd"]


@pytest.mark.parametrize(
    ("bans", "barrier", "node", "cause"),
    [
        ([TurnBan(node="b", roads=("ab", "bc"))], "", "b", "the turn ban at Quay St / Mill St"),
        ([TurnBan(node="b", roads=("bc", "ab"))], "", "b", "the turn ban at Quay St / Mill St"),
        ([], "b", "b", "the barrier at Quay St / Mill St"),
        ([], "c", "c", "the barrier at Mill St"),
    ],
)
def test_the_ban_or_barrier_that_cuts_a_road_off_is_named(bans, barrier, node, cause):
    town = scenario(LINE, STREET, "ab cd", drones=0)
    town = replace(town, turn_bans=bans, nodes=[replace(n, barrier=n.id == barrier) for n in town.nodes])
    [problem] = diagnose(town)
    assert (problem.road, problem.node) == ("cd", node) and cause in describe_reason(town, problem)


def test_a_ban_is_not_blamed_for_a_one_way_street():
    town = scenario(LINE, ["ab", "bc", road("cd", oneway=True)], "cd", drones=0)
    [problem] = diagnose(replace(town, turn_bans=[TurnBan(node="b", roads=("ab", "ab"))]))
    assert problem.node is None and "one-way" in describe_remedy(town, problem)


def test_a_road_is_served_if_any_truck_can_reach_it_unless_it_names_another():
    town = replace(scenario(LINE, ["ab", "cd"], "cd", drones=0), trucks=[Truck(), Truck(start="d")])
    assert diagnose(town) == []
    [problem] = diagnose(replace(town, tasks=[Task(road="cd", truck=0)]))
    assert problem.impossible and "from its start and on to its end" in describe_reason(town, problem)


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"max_flight_s": 700}, "a flight covers 7.0 km"),
        ({"max_range_m": 1000}, "within the range of 1.0 km"),
        ({"truck_waits": True}, "fly back to a waiting truck"),
    ],
)
def test_a_road_that_is_too_long_can_be_flown_in_the_pieces_that_are_suggested(limits, cause):
    town = scenario(LONG, ["ab"], drone_only="ab", **limits)
    [problem] = diagnose(town)
    assert cause in describe_reason(town, problem)
    assert diagnose(split_long_roads(town, problem.split_m)) == []


def test_a_road_within_the_clearance_of_a_zone_is_not_flown():
    town = scenario(SQUARE, RING, drone_only="ab", zones=[box("clinic", 400, 40, 500, 90)], clearance_m=39)
    assert diagnose(town) == []
    [problem] = diagnose(replace(town, fleet=replace(town.fleet, clearance_m=41)))
    assert "within 41 m of no-fly zone clinic" in describe_reason(town, problem)


def test_a_route_and_the_default_depot_heed_bans_and_barriers():
    town = replace(scenario(SQUARE, RING), turn_bans=[TurnBan(node="b", roads=("ab", "bc"))])
    assert RoadGraph(replace(town, roads=[*town.roads[:2], road("cd", length_m=1001), town.roads[3]])).route(0, 2) == [
        3,
        2,
    ]
    town = scenario(LINE, [road("ab", length_m=5000), "bc", "cd"])
    assert default_depot(replace(town, nodes=[replace(node, barrier=node.id == "b") for node in town.nodes])) == "a"


def test_a_diagnosis_can_be_stopped():
    stop = threading.Event()
    stop.set()
    with pytest.raises(CancelledError):
        diagnose(scenario({"a": (0, 0), "b": (100, 0)}, ["ab"], "ab"), stop=stop)
