import pytest
from msgspec.structs import replace

from core.errors import InputError
from core.network.roads import RoadGraph, default_depot
from core.network.service import diagnose, random_tasks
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
    assert problem.impossible and cause in problem.reason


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
