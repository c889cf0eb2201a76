import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import shapely

from core.model.scenario import Zone
from core.travel.air import keep_out
from core.travel.air.flight_model import FlightModel
from tests.core.builders import box, random_scenario, scenario
from tests.core.exhaustive import flight_metres, forbidden_area, metres


def table(town):
    nodes = np.arange(len(town.nodes))
    return FlightModel(town).level_flights_to(nodes)(nodes) * town.fleet.drone_speed_ms


def test_the_way_out_of_a_concave_zone_goes_round_its_arm():
    cup = Zone(
        id="cup", polygon=((-20, -20), (20, -20), (20, 30), (10, 30), (10, -10), (-10, -10), (-10, 50), (-20, 50))
    )
    town = scenario({"a": (0, 0), "b": (0, -40)}, [], zones=[cup])
    assert FlightModel(town).turning_points(0, 1) == ((10, 30), (20, 30), (20, -20))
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
    expected, found, flight_model, area = flight_metres(town), table(town), FlightModel(town), forbidden_area(town)
    for i, start in enumerate(town.nodes):
        for j, end in enumerate(town.nodes[:i]):
            assert found[i, j] == pytest.approx(expected[start.id][end.id], abs=0.05)
            if math.isfinite(found[i, j]):
                path = [(start.x, start.y), *flight_model.turning_points(i, j), (end.x, end.y)]
                assert metres(town, path) == pytest.approx(found[i, j], abs=0.05)
                assert not area.intersects(shapely.LineString(path))


def disc(name, x, y, radius, corners=120, bays=0.0):
    angles = np.arange(corners) * 2 * np.pi / corners
    ring = complex(x, y) + radius * (1 + bays * np.sin(7 * angles)) * np.exp(1j * angles)
    return Zone(id=name, polygon=tuple(zip(ring.real.tolist(), ring.imag.tolist(), strict=True)))


def corners_in_the_way(town):
    return len(FlightModel(town).keep_out.outlines().points)


@pytest.fixture
def simplify(monkeypatch):
    """From the call on, even a few corners are too many."""
    return lambda: monkeypatch.setattr(keep_out, "FEW_CORNERS", 0)


def archipelago(seed):
    rng = np.random.default_rng(seed)
    zones = [disc(str(i), *rng.uniform(0, 3000, 2), rng.uniform(100, 300), bays=0.3 * (i % 2)) for i in range(24)]
    return scenario({str(i): tuple(rng.uniform(0, 3000, 2)) for i in range(120)}, [], zones=zones)


def test_a_zone_off_the_map_counts_only_if_a_way_round_another_meets_it():
    wall, cap, far = box("wall", 40, -900, 60, 30), box("cap", 25, 15, 30, 60), box("far", 0, 200, 100, 300)
    town = scenario({"a": (0, 0), "b": (100, 0)}, [], zones=[wall, cap, far])
    assert FlightModel(town).turning_points(0, 1) == ((30, 15), (40, 30), (60, 30))
    assert corners_in_the_way(town) == 8


@pytest.mark.parametrize(("flight_s", "bends"), [(250, ((40, 1000), (60, 1000))), (150, ())])
def test_no_way_leads_further_out_than_a_battery_could_go_and_return(flight_s, bends):
    town = scenario({"a": (0, 0), "b": (100, 0)}, [], zones=[box("wall", 40, -9000, 60, 1000)], max_flight_s=flight_s)
    assert FlightModel(town).turning_points(0, 1) == bends


@pytest.mark.parametrize("seed", range(2))
def test_simpler_outlines_keep_every_flight_clear_and_hardly_longer(seed, simplify):
    town = archipelago(seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(keep_out, "FEW_CORNERS", 10**6)
        exact, drawn = table(town), corners_in_the_way(town)
    simplify()
    found, flight_model, area = table(town), FlightModel(town), forbidden_area(town)
    assert corners_in_the_way(town) < drawn / 4
    assert (exact - 0.01 <= found).all() and (found <= exact * 1.02).all()
    xy = town.geometry.node_xy
    for i, j in np.argwhere(np.isfinite(found))[::37]:
        path = shapely.LineString([xy[i], *flight_model.turning_points(i, j), xy[j]])
        assert path.length == pytest.approx(found[i, j]) and not area.intersects(path)


def test_a_simpler_outline_covers_the_zone_and_stays_within_its_slack(simplify):
    simplify()
    town = scenario({"a": (-2000, 0), "b": (2000, 0)}, [], zones=[disc("z", 0, 0, 1000, 720)])
    [outline], zone = FlightModel(town).keep_out.outlines().polygons(), shapely.Polygon(town.no_fly_zones[0].polygon)
    assert len(outline.exterior.coords) < 60
    assert outline.buffer(1e-3).covers(zone) and zone.buffer(8).covers(outline)


def test_simpler_outlines_spare_stops_on_an_edge_and_in_a_bay(simplify):
    simplify()
    zone = disc("z", 0, 0, 300, bays=0.3)
    edges = (np.array(zone.polygon) + np.roll(zone.polygon, 1, axis=0))[::5] / 2
    town = scenario({str(i): tuple(xy) for i, xy in enumerate([*edges, *edges * 1.002])}, [], zones=[zone])
    outline = shapely.union_all(FlightModel(town).keep_out.outlines().polygons())
    assert not shapely.contains_xy(outline.buffer(-0.01), town.geometry.node_xy).any()
    assert np.isfinite(table(town)).all()


@pytest.mark.parametrize("corners", [100, 110, 120, 130])
def test_simpler_outlines_leave_a_narrow_passage_open(corners, simplify):
    simplify()
    zones = [disc("west", -300.1, 0, 300, corners), disc("east", 300.1, 0, 300, corners)]
    town = scenario({"a": (0, -400), "b": (0, 400)}, [], zones=zones)
    assert table(town)[0, 1] == pytest.approx(800, abs=0.5)


def test_simpler_outlines_leave_the_straight_way_along_a_road(simplify):
    simplify()
    town = scenario({"a": (300.1, -400), "b": (300.1, 400), "c": (-400, 0)}, ["ab"], zones=[disc("z", 0, 0, 300, 100)])
    assert FlightModel(town).turning_points(0, 1) == ()


def test_a_finely_drawn_zone_is_grown_by_the_whole_clearance():
    town = scenario({"a": (0, 0)}, [], zones=[disc("z", 0, 0, 300, 2000, bays=0.3)], clearance_m=30)
    area, zone = keep_out.keep_out_area(town, town.no_fly_zones), shapely.Polygon(town.no_fly_zones[0].polygon)
    assert area.covers(zone.buffer(29.9)) and zone.buffer(31).covers(area)


def test_threads_that_share_an_airspace_get_the_same_tables():
    town = archipelago(0)
    whole, flight_model = table(town) / town.fleet.drone_speed_ms, FlightModel(town)
    districts = [np.arange(first, first + 40) for first in range(0, 80, 10)]
    with ThreadPoolExecutor(4) as pool:
        for nodes, part in zip(
            districts, pool.map(lambda n: flight_model.level_flights_to(n)(n), districts), strict=True
        ):
            np.testing.assert_allclose(part, whole[np.ix_(nodes, nodes)])
