"""Columns that decide where the truck goes, under the headings and codes that producers give them."""

import networkx as nx
import pytest

from tests.core.importers.town import (
    NODES,
    STRAIGHT,
    assert_is_town,
    degrees,
    guessed,
    in_crs,
    link_rows,
    load,
    node_rows,
    refusal,
    sumo_xml,
    table,
    write,
    write_lines,
    write_tables,
)


def from_links(folder, *rows, **options):
    return load(*write_tables(folder, links=rows), **options)


def test_headings_cut_to_ten_letters(tmp_path):
    headings = ["link_id", "from_node_", "to_node_id", "allowed_us", "segment_le", "speed_limi", "street_nam"]
    scenario, _ = from_links(tmp_path, headings, [1, 1, 2, "auto", 420, 20, "Quay"], [2, 2, 3, "walk", 400, 5, "Path"])
    assert [(road.name, road.length_m, road.speed_kmh) for road in scenario.roads] == [("Quay", 420, 20)]


def test_a_clipped_heading_that_could_be_x_or_y_is_not_guessed(tmp_path):
    rows = [["origin_lon", "origin_lat", "destinatio", "destinat_1"], [*degrees((0, 0)), *degrees((400, 0))]]
    assert "no column is recognised as the end x" in refusal(write(tmp_path / "t.csv", table(rows)))


def test_lengths_are_found_by_their_numbers_and_other_columns_are_named(tmp_path):
    rows = [[s.start, s.end, 350, s.metres * 1.1 / 0.3048, "grey"] for s in STRAIGHT + STRAIGHT[:1]]
    rows[-1] = [1, 6, 350, 3000, "red"]
    scenario, report = from_links(tmp_path, ["from", "to", "capacity", "Strecke", "paint"], *rows)
    assert (guessed(report)["column:length"], scenario.roads[0].length_m) == ("Strecke", pytest.approx(440))
    assert "columns not used: capacity, paint" in report.text()


def test_the_unused_columns_of_nodes_and_of_gis_files_are_named(tmp_path):
    nodes = [[*row, "x" if i else "signal"] for i, row in enumerate(node_rows())]
    assert load(*write_tables(tmp_path, nodes=nodes)).report.unused_columns == ("signal (of the nodes)",)
    line = [(0, 0), (90, 0)], {"name": "A", "length": 5, "junction": "", "STATUS": 2}
    assert load(write_lines(tmp_path, line)).report.unused_columns == ("length", "STATUS")


@pytest.mark.parametrize(("heading", "per_metre", "unit"), [("length_mi", 1 / 0.3048, "ft"), ("length_m", 1e-3, "km")])
def test_a_stated_unit_that_the_drawing_contradicts_is_a_question(tmp_path, heading, per_metre, unit):
    paths = write_tables(tmp_path, links=link_rows(("name", "from", "to", heading, "oneway"), per_metre))
    assert f"as long as drawn; in {unit} they would fit; give --length-unit" in refusal(*paths)
    assert_is_town(load(*paths, length_unit=unit).scenario, STRAIGHT)


def test_a_stated_unit_that_is_far_off_in_every_unit_is_a_question_too(tmp_path):
    paths = write_tables(tmp_path, links=link_rows(("name", "from", "to", "length_m"), 100))
    assert "100 times as long as drawn; give" in refusal(*paths)


@pytest.mark.parametrize("barred", [-1, -400.5, 1000000])
@pytest.mark.parametrize("heading", ["reverse_cost", "reverse_co", "rcost"])
def test_a_negative_cost_bars_that_direction(tmp_path, heading, barred):
    rows = [1, 2, 9, barred, 2], [2, 3, barred, 9, 0], [3, 6, 9, 9, 1], [6, 5, barred, barred, 3]
    scenario, _ = from_links(tmp_path, ["source", "target", "cost", heading, "one_way"], *rows)
    assert [(road.start + road.end, road.oneway, road.closed) for road in scenario.roads] == [
        ("12", True, False),
        ("32", True, False),
        ("36", False, False),
        ("65", False, True),
    ]


@pytest.mark.parametrize(
    ("headings", "ground", "above"),
    [(("frm_lvl_co", "to_lvl_co"), 13, 17), (("F_ZLEV", "T_ZLEV"), 0, 1), (("NodeLevelF", "NodeLevelT"), "M", "Q")],
)
def test_ends_with_different_level_codes_do_not_meet(tmp_path, headings, ground, above):
    def line(start, end, *levels):
        return [start, end], dict(zip(headings, levels, strict=True))

    street = line((0, 0), (100, 0), ground, ground), line((100, 0), (200, 0), ground, ground)
    viaduct = line((100, -90), (100, 0), ground, above), line((100, 0), (190, -90), above, ground)  # a sharp bend
    scenario, report = load(write_lines(tmp_path, *street, *viaduct))
    assert (report.junctions, len(report.unreachable)) == (6, 2)
    assert {node.note for node in scenario.nodes if (node.x, node.y) == degrees((100, 0))} == {"", "on a bridge"}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([["Quay", 1, 2, "", "no"], ["Crescent", 2, 1, "", "no"]], [False, False]),
        ([["Quay", 1, 2, "", "yes"], ["Crescent", 2, 1, "", "yes"]], [True, True]),
        ([["", 1, 2, 400, "no"], ["", 2, 1, 640, "no"], ["", 2, 3, 400, "no"]], [False, False, False]),
        ([["Quay", 1, 2, "", "no"], ["QUAY", 2, 1, "", "no"]], [False]),
    ],
)
def test_two_streets_between_the_same_junctions_stay_two(tmp_path, rows, expected):
    scenario, _ = from_links(tmp_path, ["name", "from", "to", "length", "oneway"], *rows)
    assert [road.oneway for road in scenario.roads] == expected


@pytest.mark.parametrize(
    ("crs", "code"),
    [
        ("{'init': 'epsg:4326', 'no_defs': True}", 4326),
        ("{u'init': u'epsg:32632'}", 32632),
        ("+init=epsg:4326 +no_defs", 4326),
        ("+proj=longlat +ellps=WGS84 +datum=WGS84 +no_defs", 4326),
        ("{'datum': 'WGS84', 'ellps': 'WGS84', 'proj': 'utm', 'zone': 32, 'units': 'm'}", 32632),
        ("+proj=utm +zone=32 +ellps=WGS84 +datum=WGS84 +units=m +no_defs", 32632),
    ],
)
def test_the_coordinate_systems_of_old_osmnx(tmp_path, crs, code):
    graph = nx.DiGraph([("1", "2")], crs=crs)
    for node in graph:
        graph.nodes[node].update(zip("xy", in_crs([NODES[node]], code)[0], strict=True))
    nx.write_graphml(graph, tmp_path / "g.graphml")
    assert load(tmp_path / "g.graphml").scenario.position("2") == pytest.approx(degrees(NODES["2"]), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *((blank, "") for blank in ("nan", "None", "[]", "[nan]", [None])),
        *(
            (both, "A Street / B Road")
            for both in (
                ["A Street", "B Road"],
                "['A Street', nan, 'B Road']",
                "[nan, u'A Street', u'B Road']",
                "['A Street' 'B Road']",
                "[np.str_('A Street'), np.str_('B Road')]",
                "['A Street', 'B Road",
                '{"A Street","B Road"}',
                "(2:A Street,B Road)",
                'c("A Street", "B Road")',
            )
        ),
        ("[\"St John's, Upper\", 'Gr\\xfcn']", "St John's, Upper / Grün"),
        ("[Old] Mill Road", "[Old] Mill Road"),
        ("(private)", "(private)"),
    ],
)
def test_no_list_or_missing_value_shows_in_a_name(tmp_path, name, expected):
    assert load(write_lines(tmp_path, ([(0, 0), (90, 0)], {"name": name}))).scenario.roads[0].name == expected


def test_a_sumo_file_that_tells_nothing_of_tunnels_says_so(tmp_path):
    assert "tells nothing of tunnels" in load(write(tmp_path / "a.net.xml", sumo_xml())).report.text()
    marked = sumo_xml().replace('name="Markt">', 'name="Markt"><param key="tunnel" value="yes"/>')
    report = load(write(tmp_path / "b.net.xml", marked)).report
    assert (report.tunnels, report.warnings) == (1, ())
