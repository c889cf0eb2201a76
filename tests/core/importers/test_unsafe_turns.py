"""The U-turns and hairpins that an import bans although its file does not."""

import pytest

from core.importers.building.bans import HAIRPINS, U_TURNS, has_signed_bans
from core.importers.building.builder import split_imported
from core.travel.road.graph import RoadGraph
from tests.core.importers.town import load, osm_elements, restriction, rules, way, ways, write_lines, write_osm

MOTORWAY = {"highway": "motorway", "oneway": "no"}


def banned(scenario):
    return sorted(tuple(scenario.road_by_id[road].name for road in ban.roads) for ban in scenario.turn_bans)


def between_streets(folder, tags):
    return ways(folder, ([4, 1], {}), ([1, 2], tags | {"name": "A"}), ([2, 3], tags | {"name": "B"}), ([3, 6], {}))


@pytest.mark.parametrize(
    "tags", [{"tunnel": "yes"}, MOTORWAY, {"highway": "motorway_link"}, {"highway": "primary", "motorroad": "yes"}]
)
def test_no_u_turn_in_a_tunnel_or_on_a_motorway(tmp_path, tags):
    scenario, report = between_streets(tmp_path, tags)
    assert banned(scenario) == [("A", "A"), ("A", "A"), ("B", "B"), ("B", "B")]
    assert (rules(report)[U_TURNS], report.unreachable) == (4, ())
    assert "the file itself bans no turn" in report.text()
    assert not has_signed_bans(scenario)  # so the driver is still told to watch for signs


@pytest.mark.parametrize("tags", [{"bridge": "yes"}, {"highway": "trunk"}, {"maxspeed": "100"}])
def test_a_truck_may_turn_round_on_other_roads(tmp_path, tags):
    assert between_streets(tmp_path, tags).scenario.turn_bans == ()


@pytest.mark.parametrize("beyond", [(), (([2, 3], {"access": "no"}),)])
def test_a_dead_end_is_left_open_and_reported(tmp_path, beyond):
    scenario, report = ways(tmp_path, ([4, 1], {}), ([1, 2], {"tunnel": "yes", "name": "A"}), *beyond, depot="4")
    assert [ban.node for ban in scenario.turn_bans] == ["1"]
    assert "102" not in report.unreachable
    assert "where the truck is left to turn round: 1 (A)" in report.text()


def test_a_truck_may_turn_back_from_a_barrier_in_a_tunnel(tmp_path):
    nodes = [node | {"tags": {"barrier": "block"}} if node["id"] == 2 else node for node in osm_elements([])]
    scenario, _ = load(write_osm(tmp_path, [*nodes, way(7, [1, 2, 3], tunnel="yes")]), depot="1")
    assert scenario.turn_bans == ()


def test_splitting_a_motorway_makes_no_place_to_turn(tmp_path):
    scenario = split_imported(between_streets(tmp_path, MOTORWAY).scenario, 150).scenario
    graph, index = RoadGraph(scenario), scenario.geometry
    pieces = [road for road in scenario.roads if road.name == "A"]
    assert len(pieces) == 3
    for piece in pieces:
        there = graph.after_driving(index.node_index[piece.start], index.road_index[piece.id], False)
        assert graph.after_driving(there, index.road_index[piece.id], True) is None


def merge(folder, tags, spread_m=8, onward=True):
    """Two carriageways that meet at the origin, where a street goes on."""
    lines = [([(-300, -spread_m), (0, 0)], tags | {"name": "In"}), ([(0, 0), (-300, spread_m)], tags | {"name": "Out"})]
    lines += [([(0, 0), (300, 0)], {"highway": "residential", "name": "On"})] * onward
    return load(write_lines(folder, *lines))


@pytest.mark.parametrize(
    ("tags", "spread_m", "is_banned"),
    [
        ({"highway": "motorway"}, 8, True),
        ({"highway": "trunk"}, 100, True),
        ({"highway": "primary_link"}, 8, True),
        ({"highway": "primary", "maxspeed": "80"}, 8, True),
        ({"highway": "residential", "tunnel": "yes"}, 8, True),
        ({"highway": "motorway"}, 300, False),
        ({"highway": "primary", "maxspeed": "50"}, 8, False),
        ({"highway": "trunk", "oneway": "no"}, 8, False),
    ],
)
def test_no_hairpin_between_fast_roads(tmp_path, tags, spread_m, is_banned):
    scenario, report = merge(tmp_path, {"oneway": "yes"} | tags, spread_m)
    assert banned(scenario) == [("In", "Out")] * is_banned
    assert rules(report).get(HAIRPINS, 0) == is_banned


def test_a_sharp_bend_that_is_the_only_way_on_is_not_banned(tmp_path):
    assert banned(merge(tmp_path, {"highway": "trunk", "oneway": "yes"}, onward=False).scenario) == []
    assert banned(merge(tmp_path, MOTORWAY, onward=False).scenario) == [("In", "In"), ("Out", "Out")]


def test_a_u_turn_that_a_sign_demands_is_not_banned(tmp_path):
    elements = [*osm_elements([]), way(7, [1, 2], tunnel="yes"), way(8, [2, 3]), restriction(7, 2, 7, "only_u_turn")]
    scenario, _ = load(write_osm(tmp_path, elements))
    assert [ban.roads for ban in scenario.turn_bans] == [("7", "8")]
    assert has_signed_bans(scenario)
