import pytest
from msgspec.structs import replace

from core.feasibility.diagnosis import TravelModel
from core.feasibility.sortie_finder import FeasibleSortie
from core.model.scenario import Task
from tests.core.builders import RING, SQUARE, box, road, scenario, scenario_with_all_rules


def verdict(town, road_id):
    flight = TravelModel(town).flight(Task(road=road_id))
    return flight if not isinstance(flight, FeasibleSortie) else "flown"


@pytest.mark.parametrize("seed", range(12))
def test_patrol_roads_judged_all_at_once_fare_as_they_do_one_by_one(seed):
    town = scenario_with_all_rules(seed)
    together = TravelModel(replace(town, tasks=[Task(road=each.id) for each in town.roads]))
    alone = TravelModel(replace(town, tasks=[]))
    for task in together.scenario.tasks:
        one, other = together.flight(task), alone.flight(task)
        assert one == other or (isinstance(one, FeasibleSortie) and isinstance(other, FeasibleSortie))


def test_a_road_round_a_zone_is_not_flown_if_the_way_back_round_it_is_too_long():
    bent = road("ab", via=((0, 1000), (1000, 1000)), closed=True)
    town = scenario({"a": (0, 0), "b": (1000, 0)}, [bent], "ab", max_flight_s=450)
    assert verdict(town, "ab") == "flown"
    assert verdict(replace(town, no_fly_zones=[box("z", 100, -900, 900, 900)]), "ab") != "flown"


def test_the_zone_that_holds_most_of_a_road_is_named():
    zones = [box("far", 0, 500, 900, 600), box("small", 100, -9, 200, 9), box("large", 300, -9, 600, 9)]
    assert verdict(scenario(SQUARE, RING, "ab", zones=zones), "ab").zone == "large"
