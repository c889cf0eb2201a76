import math

import numpy as np
import pytest
import shapely

from core.model.scenario import Zone
from core.network.airspace import Airspace
from tests.core.builders import box, random_scenario, scenario
from tests.core.exhaustive import flight_metres, forbidden_area, metres


def table(town):
    nodes = np.arange(len(town.nodes))
    return Airspace(town).flights_to(nodes)(nodes) * town.fleet.drone_speed_ms


def test_the_way_out_of_a_concave_zone_goes_round_its_arm():
    cup = Zone(
        id="cup", polygon=((-20, -20), (20, -20), (20, 30), (10, 30), (10, -10), (-10, -10), (-10, 50), (-20, 50))
    )
    town = scenario({"a": (0, 0), "b": (0, -40)}, [], zones=[cup])
    assert Airspace(town).turning_points(0, 1) == ((10, 30), (20, 30), (20, -20))
    assert table(town)[0, 1] == pytest.approx(math.hypot(10, 30) + 10 + 50 + math.hypot(20, 20))


def test_overlapping_zones_leave_no_way_between_them():
    town = scenario({"a": (0, 0), "b": (100, 0)}, [], zones=[box("n", 40, -5, 60, 30), box("s", 40, -80, 60, 5)])
    assert table(town)[0, 1] == pytest.approx(50 + 20 + 50)


def test_a_node_inside_a_zone_or_walled_in_is_out_of_reach_but_one_on_its_edge_is_not():
    walls = [box("w", 0, 0, 10, 100), box("e", 90, 0, 100, 100), box("s", 0, 0, 100, 10), box("n", 0, 90, 100, 100)]
    town = scenario({"a": (-50, 50), "b": (5, 50), "c": (50, 50), "d": (0, 50)}, [], zones=walls)
    assert table(town)[0].tolist() == pytest.approx([0, math.inf, math.inf, 50])


@pytest.mark.parametrize("seed", [seed for seed in range(60) if random_scenario(seed).no_fly_zones])
def test_distances_and_turning_points_match_a_plain_visibility_graph(seed):
    town = random_scenario(seed)
    expected, found, airspace, area = flight_metres(town), table(town), Airspace(town), forbidden_area(town)
    for i, start in enumerate(town.nodes):
        for j, end in enumerate(town.nodes[:i]):
            assert found[i, j] == pytest.approx(expected[start.id][end.id], abs=0.05)
            if math.isfinite(found[i, j]):
                path = [(start.x, start.y), *airspace.turning_points(i, j), (end.x, end.y)]
                assert metres(town, path) == pytest.approx(found[i, j], abs=0.05)
                assert not area.intersects(shapely.LineString(path))
