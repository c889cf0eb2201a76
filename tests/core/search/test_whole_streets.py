"""Every street of a town: the postman's tour, the truck alone beside a plan, and the start in rounds."""

import networkx as nx
import pytest
from msgspec.structs import replace

from core import Fleet, SearchOptions, Wind, check_plan, solve
from core.feasibility.diagnosis import TravelModel
from core.search import truck_alone
from core.search.construction.postman import postman_tour
from core.search.control import Budget, Control
from tests.core.builders import box, grid_town

TOWN = grid_town(9)


def postman_optimum_s(town):
    """On two-way streets: each once, and the cheapest pairing of the junctions where an odd number meet."""
    streets = nx.Graph([(r.start, r.end, {"weight": town.geometry.road_drive_s(r.id)}) for r in town.roads])
    odd, apart = [n for n, degree in streets.degree if degree % 2], dict(nx.all_pairs_dijkstra_path_length(streets))
    pairs = nx.min_weight_matching(nx.Graph([(a, b, {"weight": apart[a][b]}) for a in odd for b in odd if a < b]))
    return streets.size("weight") + sum(apart[a][b] for a, b in pairs)


def test_a_truck_alone_drives_the_postmans_optimum():
    plan = solve(TOWN, SearchOptions(iterations=2_000, threads=1))
    assert plan.makespan_s == pytest.approx(postman_optimum_s(TOWN))


def test_the_postman_keeps_to_one_way_streets():
    town = replace(TOWN, roads=[replace(road, oneway=i % 7 == 3) for i, road in enumerate(TOWN.roads)])
    tour = postman_tour(TravelModel(town), town.tasks, Budget(Control(), iterations=1), 1, lambda: None)
    assert sorted(task.road for task, _ in tour) == sorted(task.road for task in town.tasks)
    assert not any(reverse and town.road_by_id[task.road].oneway for task, reverse in tour)


def test_no_setting_of_the_drones_moves_the_truck_alone(monkeypatch):
    town, figures = replace(TOWN, tasks=TOWN.tasks[::5]), set()
    for seed, change in enumerate(
        [
            {"fleet": Fleet(drones=1)},
            {"fleet": Fleet(drones=4, max_flight_s=300, launch_s=30), "wind": Wind(speed_kmh=10, from_deg=90)},
            {"fleet": Fleet(drones=2), "no_fly_zones": [box("z", 150, 150, 450, 450)]},
        ]
    ):
        monkeypatch.setattr(truck_alone, "_known", {})
        plan = solve(replace(town, **change), SearchOptions(iterations=3_000, threads=1, seed=seed))
        figures.add(plan.truck_alone_s)
    assert len(figures) == 1 and None not in figures


def test_the_truck_alone_is_kept_between_plans_and_follows_the_trucks_speed():
    town, options = replace(TOWN, tasks=TOWN.tasks[::6], fleet=Fleet(drones=1)), SearchOptions(iterations=3_000)
    first = solve(town, options)
    assert solve(town, SearchOptions(seconds=0)).truck_alone_s == first.truck_alone_s
    faster = solve(replace(town, fleet=Fleet(drones=1, truck_speed_kmh=2 * town.fleet.truck_speed_kmh)), options)
    assert faster.truck_alone_s == pytest.approx(first.truck_alone_s / 2, rel=0.1)


def test_drones_fly_whole_streets_though_no_single_block_is_worth_a_launch():
    town = replace(TOWN, fleet=Fleet(drones=3, max_flight_s=600, launch_s=30, recovery_s=30, swap_s=60))
    plan = solve(town, SearchOptions(iterations=30_000, threads=1))
    assert check_plan(town, plan) == []
    assert plan.makespan_s < 0.45 * postman_optimum_s(TOWN)
