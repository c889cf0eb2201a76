"""Turn bans, on the town's junctions:

4 - 5 - 6
|   |   |
1 - 2 - 3
"""

import pytest

from tests.core.importers.town import (
    degrees,
    load,
    node_rows,
    osm_elements,
    refusal,
    restriction,
    rules,
    sumo_xml,
    table,
    way,
    write,
    write_osm,
)

GRID = [way(10 * a + b, [a, b]) for a, b in ((1, 2), (2, 3), (4, 5), (5, 6), (1, 4), (2, 5), (3, 6))]
LEFT = {"2: 12 25"}
APPLIED = "turn restrictions applied"


def imported(folder, *relations, ways=GRID, kind="xml", **options):
    return load(write_osm(folder, [*osm_elements([]), *ways, *relations], kind), **options)


def bans(result):
    return {f"{ban.node}: {' '.join(ban.roads)}" for ban in result.scenario.turn_bans}


@pytest.mark.parametrize("kind", ["xml", "pbf", "json"])
def test_restrictions_in_every_container(tmp_path, kind):
    relations = restriction(12, 2, 25, "no_left_turn"), restriction(45, [25], 12, "no_u_turn", 901)
    result = imported(tmp_path, *relations, kind=kind)
    assert bans(result) == {"2: 12 25", "5: 45 25 12"}
    assert rules(result.report) == {APPLIED: 2}


@pytest.mark.parametrize(
    ("relation", "expected"),
    [
        ((12, 2, 12, "no_u_turn"), {"2: 12 12"}),
        ((12, 2, 23, "only_straight_on"), {"2: 12 25", "2: 12 12"}),
        ((12, 2, 12, "only_u_turn"), {"2: 12 25", "2: 12 23"}),
        (([12, 23], 2, 25, "no_entry"), {"2: 12 25", "2: 23 25"}),
        (([12, 99], 2, 25, "no_entry"), LEFT),
        ((12, 2, [23, 25], "no_exit"), {"2: 12 25", "2: 12 23"}),
        ((12, [56, 25], 36, "no_right_turn"), {"2: 12 25 56 36"}),
        ((12, [25], 56, "only_right_turn"), {"2: 12 12", "2: 12 23", "2: 12 25 45", "2: 12 25 25"}),
    ],
)
def test_kinds_of_restriction(tmp_path, relation, expected):
    assert bans(imported(tmp_path, restriction(*relation))) == expected


@pytest.mark.parametrize(
    ("tags", "weight", "is_banned"),
    [
        ({"restriction": "no_left_turn", "except": "psv;bicycle"}, None, True),
        ({"restriction": "no_left_turn", "except": "psv;motorcar"}, None, False),
        ({"restriction": "no_left_turn", "except": "hgv"}, 3.5, True),
        ({"restriction": "no_left_turn", "except": "hgv"}, 7, False),
        ({"restriction:motorcar": "no_left_turn"}, None, True),
        ({"restriction:bicycle": "no_left_turn"}, None, False),
        ({"restriction:hgv": "no_left_turn"}, None, False),
        ({"restriction:hgv": "no_left_turn"}, 7, True),
        ({"restriction": "no_left_turn", "restriction:motorcar": "none"}, None, False),
        ({"restriction:conditional": "no_left_turn @ (Mo-Fr 07:00-09:00; Sa 10:00-12:00)"}, None, True),
        ({"restriction": "no_left_turn", "restriction:conditional": "none @ (22:00-06:00)"}, None, True),
        ({"restriction": "no_left_turn", "restriction:conditional": "yes @ (Su)"}, None, True),
        ({"restriction:conditional": "no_left_turn @ (weight>7.5)"}, 7, False),
        ({"restriction:conditional": "no_left_turn @ (weight>7.5 AND 06:00-09:00)"}, 8, True),
    ],
)
def test_who_and_when_a_restriction_is_for(tmp_path, tags, weight, is_banned):
    result = imported(tmp_path, restriction(12, 2, 25, tags), truck_weight_t=weight)
    assert bans(result) == (LEFT if is_banned else set())


def test_what_could_not_be_applied_is_counted_and_named(tmp_path):
    relations = [
        restriction(12, 2, 99, "only_left_turn", 1),
        restriction(12, 2, 56, "no_left_turn", 2),
        restriction(12, 2, 25, "give_way", 3),
        restriction(12, 2, 25, {"restriction": "no_left_turn", "hour_on": "7"}, 4),
    ]
    result = imported(tmp_path, *relations)
    assert bans(result) == LEFT
    assert result.report.sections()["Rules not applied"] == [
        "turn restrictions of no known kind: 1 (relation 3)",
        "turn restrictions on ways that the file lacks: 1 (relation 1)",
        "turn restrictions whose from, via and to do not join up: 1 (relation 2)",
    ]
    assert rules(result.report)["turn restrictions applied all day, though timed"] == 1


def test_a_ban_follows_its_ways_into_their_pieces(tmp_path):
    ways = [way(7, [1, 4]), way(8, [6, 5, 4]), way(9, [6, 3, 2]), way(10, [5, 2]), way(11, [3, 1])]
    assert bans(imported(tmp_path, restriction(7, [8], 9, "no_u_turn"), ways=ways)) == {"4: 7 8_2 8_1 9_1"}


def test_a_way_that_runs_through_the_junction_is_clear_only_if_it_is_one_way(tmp_path):
    relation = restriction(7, 2, 25, "no_left_turn")
    for oneway, expected in (("yes", {"2: 7_1 25"}), ("no", set())):
        assert bans(imported(tmp_path, relation, ways=[way(7, [1, 2, 3], oneway=oneway), GRID[5]])) == expected


def test_the_two_ends_of_a_loop_are_told_apart(tmp_path):
    ways = [way(7, [1, 2, 3, 6, 5, 2]), way(8, [4, 2])]
    result = imported(tmp_path, restriction(8, 2, 7, "only_left_turn"), ways=ways)
    assert result.scenario.line(result.scenario.road_by_id["7_3"])[1] == degrees((400, 300))
    assert bans(result) == {"2: 8 7_1", "2: 8 7_2", "2: 8 8"}


def test_a_compulsory_turn_onto_a_road_that_is_left_out_still_bans_the_others(tmp_path):
    ways = [GRID[0], GRID[1], way(25, [2, 5], highway="service")]
    assert bans(imported(tmp_path, restriction(12, 2, 25, "only_left_turn"), ways=ways)) == {"2: 12 12", "2: 12 23"}


@pytest.mark.parametrize("kind", ["xml", "pbf"])
def test_bans_survive_a_crop(tmp_path, kind):
    relations = restriction(12, 2, 23, "only_straight_on"), restriction(56, 6, 36, "no_right_turn", 901)
    result = imported(tmp_path, *relations, kind=kind, crop=(*degrees((-50, -50)), *degrees((50, 50))))
    assert bans(result) == {"2: 12 12"}
    assert rules(result.report)["turn restrictions that ban nothing on the roads that were kept"] == 1


def test_duplicate_ways_are_banned_too_and_a_heap_of_them_does_not_multiply_without_end(tmp_path):
    relation = restriction(12, [25, 56], 36, "no_right_turn")
    assert bans(imported(tmp_path, relation, ways=[*GRID, way(99, [5, 6])])) == {"2: 12 25 56 36", "2: 12 25 99 36"}
    heap = [way(100 * start + n, refs) for start, refs in ((2, [2, 5]), (5, [5, 6])) for n in range(19)]
    assert bans(imported(tmp_path, relation, ways=GRID + heap)) == {f"2: 12 {road}" for road in (25, *range(200, 219))}


def sumo(folder, *connections):
    edges = "".join(
        f'<edge id="{a}{b}" from="{a}" to="{b}"><lane index="0" allow="bus"/><lane index="1" speed="9"/></edge>'
        for a, b in ("12", "21", "23", "32", "25")
    )
    turns = "".join(f'<connection from="{a}" to="{b}" fromLane="{lane}" toLane="1"/>' for a, b, lane in connections)
    junctions = "".join(line for line in sumo_xml().splitlines() if line.startswith("<junction"))
    return load(write(folder / "a.net.xml", f"<net>{edges}{junctions}{turns}</net>"))


def test_a_sumo_turn_needs_a_connection_between_lanes_for_the_truck_except_at_a_dead_end(tmp_path):
    result = sumo(tmp_path, (12, 23, 1), (12, 25, 0), (32, 21, 1), (32, 25, 1), (32, 23, 1))
    assert bans(result) == {"2: 12+21 25", "2: 12+21 12+21"}
    assert bans(sumo(tmp_path)) == set()


def test_both_arcs_of_a_street_keep_their_connections(tmp_path):
    result = sumo(tmp_path, (12, 23, 1), (12, 25, 1), (12, 21, 1), (32, 21, 1))
    assert bans(result) == {"2: 23+32 25", "2: 23+32 23+32"}


def gmns(folder, movements, directed=0):
    write(folder / "node.csv", table(node_rows(("node_id", "x_coord", "y_coord"))))
    links = [[f"{a}{b}", a, b, directed] for a, b in ("12", "23", "25", "56", "36", *["21"] * directed)]
    write(folder / "movement.csv", movements)
    return write(folder / "link.csv", table([["link_id", "from_node_id", "to_node_id", "directed"], *links]))


def test_gmns_movements_are_the_only_turns_from_the_links_that_have_some(tmp_path):
    movements = "mvmt_id,node_id,ib_link_id,ob_link_id,allowed_uses\n1,2,12,23,\n2,2,12,25,bike\n3,2,12,56,\n"
    result = load(gmns(tmp_path, movements))
    assert bans(result) == {"2: 12 25", "2: 12 12"}
    assert "movements whose links do not meet at their node: 1 (row 4)" in result.report.text()
    assert bans(load(gmns(tmp_path, movements, directed=1).parent)) == {"2: 12+21 25", "2: 12+21 12+21"}


def test_a_table_of_movements_that_lacks_a_column_is_refused(tmp_path):
    assert "has no column ob_link_id" in refusal(gmns(tmp_path, "mvmt_id,node_id,ib_link_id\n1,2,12\n"))
