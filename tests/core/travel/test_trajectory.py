"""A planned track keeps near its road, inside its band, and away from zones and obstacles."""

import numpy as np
import pytest
import shapely
from msgspec.structs import replace

from core.feasibility.diagnosis import TravelModel
from core.model.plan import Patrol
from core.model.task_issues import Cause
from core.travel.air.flight_model import FlightModel
from tests.core.builders import box, obstacle, road, scenario, terrain

ENDS = {"a": (0, 0), "b": (1000, 0)}


def street(via=(), *, ground=None, obstacles=(), **settings):
    town = scenario(ENDS, [road("ab", via=via)], drone_only="ab", height_m=60, **settings)
    return replace(town, terrain=ground, obstacles=obstacles)


def trajectory(town):
    return FlightModel(town).trajectory(0, [Patrol(road="ab")], (), 1, 60)


def heights(town):
    """The height above the ground at each metre from a to b."""
    flown, x = trajectory(town), np.arange(1001.0)
    return np.interp(x, flown.waypoints.xy[:, 0], flown.z) - FlightModel(town).ground.under(np.column_stack([x, 0 * x]))


def test_a_level_patrol_is_a_climb_one_leg_and_a_descent():
    assert trajectory(street()).least_s == pytest.approx(30 + 100 + 10 / 1.36 + 58)


def test_smoothing_drops_small_bends_and_stays_within_the_corridor():
    via = tuple((x, 80 * np.sin(x / 100) + 3 * (-1) ** (x // 10)) for x in range(10, 1000, 10))
    flown = trajectory(street(via)).waypoints.xy
    lines = shapely.LineString(flown), shapely.LineString([ENDS["a"], *via, ENDS["b"]])
    assert len(flown) < 25
    assert shapely.hausdorff_distance(*lines, densify=0.05) <= 10


def test_a_road_that_doubles_back_is_flown_in_full():
    assert trajectory(street(((700, 0), (300, 1)))).waypoints.xy[:, 0].tolist() == [0, 700, 300, 1000]


def test_a_corner_is_not_cut_into_a_zone():
    assert len(trajectory(street(((500, 8),))).z) == 2
    assert len(trajectory(street(((500, 8),), zones=[box("yard", 490, -20, 510, 4)])).z) == 3


@pytest.mark.parametrize(("low_m", "high_m"), [(40, 120), (55, 62), (60, 60)])
@pytest.mark.parametrize("height_at", [lambda x, _: 90 * np.sin(x / 130), lambda x, _: 150 * (x // 23 % 7 == 3)])
def test_heights_stay_in_the_band_over_hills_and_cliffs(height_at, low_m, high_m):
    ground = terrain(height_at, spacing=23, low=-23, high=1030)
    found = heights(street(ground=ground, min_height_m=low_m, max_height_m=high_m))
    assert low_m - 1 <= found.min() <= found.max() <= high_m + 1


def test_a_drone_rises_over_a_line_that_crosses_its_road():
    found = heights(street(obstacles=(obstacle(90, (500, -300), (500, 300)),)))
    assert found[480:521].min() >= 100
    assert found[[0, -1]].tolist() == [60, 60]


def test_no_drone_is_launched_beside_even_a_low_obstacle():
    assert FlightModel(street(obstacles=(obstacle(5, (0, 19)),))).may_launch.tolist() == [False, True]


def test_an_obstacle_that_is_too_tall_bars_only_the_roads_beside_it():
    def issue(*points, **settings):
        town = street(obstacles=(obstacle(200, *points),), **settings)
        return TravelModel(town).find_issue(town.tasks[0])

    assert issue((500, 19)).air.cause is Cause.NEAR_OBSTACLE
    assert issue((500, 30), clearance_m=100) is None
    assert issue((-99, -99), (1099, -99), (1099, 99), (-99, 99), (-99, -99)) is None
