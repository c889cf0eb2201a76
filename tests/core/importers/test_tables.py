import unicodedata

import openpyxl
import pytest

from tests.core.importers.town import (
    NODES,
    STRAIGHT,
    STREETS,
    arcs,
    assert_is_town,
    degrees,
    guessed,
    in_crs,
    link_rows,
    load,
    node_rows,
    refusal,
    table,
    wkt,
    write,
    write_tables,
)

PLAIN = ("id", "x", "y")


def scaled(factor):
    return lambda point: (point[0] * factor, point[1] * factor)


def with_commas(rows):
    return [[str(cell).replace(".", ",") for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("nodes", "links"),
    [
        (("node_id", "x_coord", "y_coord"), ("name", "from_node_id", "to_node_id", "length", "directed")),
        ((" Node ID ", "LONGITUDE", "Latitude (deg)"), ("Street Name", "Source", "TARGET", "Length [m]", "One-Way?")),
        (("osmid", "x", "y"), ("name", "u", "v", "length", "oneway")),
        (("Knoten", "Längengrad", "Breitengrad"), ("Straße", "von", "nach", "Länge", "Einbahn")),
        (("Knoten", "Länge", "Breite"), ("Straße", "von", "nach", "Länge", "Einbahn")),
        (("节点编号", "经度", "纬度"), ("道路名称", "起点", "终点", "长度(米)", "单行")),
        (("key", "lng", "lat"), ("road", "p", "q", "dist", "oneway")),
    ],
)
def test_headings_are_recognised_and_the_order_of_the_files_does_not_matter(tmp_path, nodes, links):
    paths = write_tables(tmp_path, node_rows(nodes), link_rows(links))
    for order in (paths, paths[::-1], [tmp_path]):
        assert_is_town(load(*order).scenario, STRAIGHT)


def test_unknown_headings_are_asked_for(tmp_path):
    paths = write_tables(tmp_path, node_rows(("k", "aa", "bb")), link_rows())
    assert "a.csv: no column is recognised as the node x; give --column x=NAME, with one of: k, aa, bb" in refusal(
        *paths
    )
    assert_is_town(load(*paths, columns={"x": "aa", "y": "bb"}).scenario, STRAIGHT)


@pytest.mark.parametrize(
    "save",
    [
        pytest.param(lambda rows: table(rows).encode("utf-8-sig"), id="BOM"),
        pytest.param(lambda rows: table(rows, "\t").encode("utf-16"), id="Unicode text"),
        pytest.param(lambda rows: table(rows).encode("utf-16-be"), id="UTF-16 with no mark"),
        pytest.param(lambda rows: table(with_commas(rows), ";").encode("cp1252"), id="German Excel"),
        pytest.param(lambda rows: table(with_commas(rows)).encode(), id="quoted decimal commas"),
        pytest.param(lambda rows: ("sep=;\n" + table(rows, ";")).encode(), id="sep line"),
        pytest.param(lambda rows: table([["Roads, 2024"], [], ["Name", "Office"], *rows]).encode(), id="titles"),
        pytest.param(lambda rows: table([part for row in rows for part in (row, [], ["", ""])]).encode(), id="gaps"),
        pytest.param(lambda rows: table([*rows, ["Source: the city"], ["Total", 7]]).encode(), id="footer"),
        pytest.param(lambda rows: table([["", *row, ""] for row in rows]).encode(), id="empty columns"),
        pytest.param(lambda rows: table(rows).replace(",", " , ").replace("\r\n", "\r").encode(), id="spaces and CR"),
        pytest.param(lambda rows: table([*rows, ["Total", *rows[1][1:]]]).encode(), id="sums"),
        pytest.param(lambda rows: unicodedata.normalize("NFD", table(rows)).encode(), id="accents as on macOS"),
        pytest.param(lambda rows: table(rows).replace("Markt", "Markt\0").encode(), id="NUL"),
        pytest.param(lambda rows: table([*rows[:3], rows[0], *rows[3:]]).encode(), id="heading again"),
    ],
)
def test_tables_as_people_save_them_give_the_same_scenario(tmp_path, save):
    links = link_rows(per_metre=0.001)
    paths = write_tables(tmp_path, node_rows(), links)
    clean = load(*paths).scenario
    write(paths[0], save(node_rows()))
    write(paths[1], save(links))
    assert load(*paths).scenario == clean


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["长安街", "建国门外大街"]),
        ("gbk", ["中山路"]),
        ("gbk", ["天安门"]),
        ("shift_jis", ["晴海通り", "中央通り"]),
        ("shift_jis", ["青山"]),
        ("big5", ["忠孝東路", "羅斯福路"]),
        ("euc_kr", ["세종대로", "을지로"]),
        ("cp1252", ["Müller"]),
        ("cp1252", ["Rue de l’Église", "Allée des Chênes"]),
        ("cp1252", ["Praça São João", "Østergade", "Calle Muñoz"]),
        ("cp1250", ["Świętokrzyska", "Żelazna", "Łucka"]),
        ("cp1250", ["Vodičkova", "Křižíkova", "Národní"]),
        ("cp1251", ["Тверская улица", "Арбат"]),
        ("cp1253", ["Οδός Ερμού", "Σταδίου"]),
        ("cp1254", ["İstiklal Caddesi", "Bağdat", "Şişli"]),
    ],
)
def test_code_pages_are_recognised_from_a_few_names_and_the_guess_is_shown(tmp_path, encoding, names):
    nodes, links = write_tables(tmp_path)
    streets = [street._replace(name=name) for street, name in zip(STRAIGHT, names, strict=False)]
    scenario, report = load(nodes, write(links, table(link_rows(streets=streets)), encoding))
    assert [road.name for road in scenario.roads] == names
    assert "give --encoding" in report.warnings[0]


def test_the_encoding_can_be_given(tmp_path):
    nodes, links = write_tables(tmp_path)
    write(links, table(link_rows(streets=[STRAIGHT[0]._replace(name="Арбат")])), "koi8-r")
    assert load(nodes, links, encoding="koi8-r").scenario.roads[0].name == "Арбат"
    assert "not in the encoding 'klingon'" in refusal(nodes, links, encoding="klingon")


def test_a_mark_that_may_be_decimal_or_thousands_is_a_question(tmp_path):
    paths = write_tables(tmp_path, [PLAIN, [1, 0, 0], [2, 1200, 0]], [["from", "to", "length_m"], [1, 2, "1,250"]])
    assert "give --decimal with one of: point, comma" in refusal(*paths)
    assert load(*paths, decimal="point").report.km == 1.25
    for length in ("1,250", "1.250"):
        write(paths[1], table([["from", "to", "length_km"], [1, 2, length]], ";"))
        assert load(*paths).report.km == 1.25
    write(paths[1], table([["from", "to", "length_m"], [1, 2, "1.250"], [1, 2, "990"]], ";"))
    assert "--decimal" in refusal(*paths)
    write(paths[1], table([["from", "to", "length_m"], [1, 2, "1.250"], [1, 2, "1.300,5"]], ";"))
    assert load(*paths).report.km == pytest.approx(2.5505)


@pytest.mark.parametrize(("unit", "per_metre"), [("m", 1), ("km", 1e-3), ("mi", 1 / 1609.344), ("ft", 1 / 0.3048)])
@pytest.mark.parametrize("nodes", [node_rows(), node_rows(PLAIN, scaled(1))], ids=["degrees", "metres"])
def test_the_unit_of_lengths_comes_from_the_coordinates(tmp_path, nodes, unit, per_metre):
    scenario, report = load(*write_tables(tmp_path, nodes, link_rows(per_metre=per_metre)))
    assert_is_town(scenario, STRAIGHT)
    assert guessed(report)["length_unit"] == unit


@pytest.mark.parametrize(("unit", "factor"), [("ft", 1 / 0.3048), ("km", 1e-3)])
def test_the_unit_of_plain_coordinates_comes_from_the_lengths(tmp_path, unit, factor):
    links = link_rows(("name", "from", "to", "length (m)", "oneway"))
    scenario, report = load(*write_tables(tmp_path, node_rows(PLAIN, scaled(factor)), links))
    assert_is_town(scenario, STRAIGHT)
    assert guessed(report)["xy_unit"] == unit


def test_lengths_with_their_unit_in_the_cell(tmp_path):
    links = [link_rows()[0], *([*row[:3], f"{row[3]} km", row[4]] for row in link_rows(per_metre=1e-3)[1:])]
    assert_is_town(load(*write_tables(tmp_path, links=links)).scenario, STRAIGHT)


def test_a_row_of_units_under_the_headings(tmp_path):
    headings, *rows = link_rows(per_metre=1e-3)
    scenario, report = load(*write_tables(tmp_path, links=[headings, ["", "-", "-", "[km]", ""], *rows]))
    assert_is_town(scenario, STRAIGHT)
    assert "Length unit: km (stated in the file)" in report.text()


def test_a_sketch_needs_the_unit_of_its_lengths_and_is_scaled_to_them(tmp_path):
    paths = write_tables(tmp_path, node_rows(PLAIN, scaled(0.43)), link_rows(per_metre=1e-3))
    assert "give --length-unit" in refusal(*paths)
    scenario, report = load(*paths, length_unit="km")
    assert_is_town(scenario, STRAIGHT)
    assert "scaled to fit" in report.warnings[0]


def test_small_plain_coordinates_are_not_taken_for_degrees(tmp_path):
    paths = write_tables(tmp_path, node_rows(PLAIN, scaled(1e-3)), link_rows(("name", "from", "to")))
    assert "give --xy-unit" in refusal(*paths)
    assert load(*paths, xy_unit="km").report.km == pytest.approx(2.5)


def test_lengths_that_fit_no_unit_are_a_question(tmp_path):
    paths = write_tables(tmp_path, links=link_rows(per_metre=0.1))
    assert "--length-unit" in refusal(*paths)
    assert "7 are far shorter" in load(*paths, length_unit="m").report.warnings[0]
    assert_is_town(load(*paths, columns={"length": "none"}).scenario, STRAIGHT)


def test_swapped_columns_are_given_away_by_the_lengths(tmp_path):
    scenario, report = load(*write_tables(tmp_path, node_rows(place=lambda point: degrees(point)[::-1])))
    assert_is_town(scenario, STRAIGHT)
    assert guessed(report)["axes"] == "yx"


def test_whether_rows_are_directions_is_told_by_their_opposites(tmp_path):
    def paths(streets):
        return write_tables(tmp_path, links=link_rows(("name", "from", "to"), streets=streets))

    assert_is_town(load(*paths(arcs(STRAIGHT))).scenario, STRAIGHT)
    assert load(*paths(STRAIGHT)).report.oneway_km == 0
    unclear = paths([*STRAIGHT, STRAIGHT[0].turned()])
    assert "2 of 8 have an opposite link; give --links with one of: directed, undirected" in refusal(*unclear)
    assert load(*unclear, links="directed").report.oneway_km == pytest.approx(2.1, abs=0.01)


@pytest.mark.parametrize(
    "headings",
    [
        ("x1", "y1", "x2", "y2"),
        ("x0", "y0", "x1", "y1"),
        ("from_node_lon", "from_node_lat", "to_node_lon", "to_node_lat"),
        ("Start Long.", "Start Lat.", "Finish Long.", "Finish Lat."),
        ("From Lon", "From Lat", "To Lon", "To Lat"),
        ("lng_start", "lat_start", "lng_end", "lat_end"),
    ],
)
def test_one_table_with_end_coordinates(tmp_path, headings):
    rows = [[s.name, s.oneway, *degrees(s.points[0]), *degrees(s.points[-1])] for s in STRAIGHT]
    assert_is_town(load(write(tmp_path / "t.csv", table([["name", "oneway", *headings], *rows]))).scenario, STRAIGHT)


@pytest.mark.parametrize(
    ("prefix", "crs", "options"), [("", 4326, {}), ("SRID=25832;", 25832, {}), ("", 3857, {"crs": "3857"})]
)
def test_one_table_with_wkt(tmp_path, prefix, crs, options):
    rows = [[prefix + wkt(in_crs(s.points, crs)), s.name, int(s.oneway), s.start, s.end] for s in STREETS]
    path = write(tmp_path / "t.csv", table([["SHAPE_TXT", "name", "oneway", "u", "v"], *rows]))
    scenario, _ = load(path, **options)
    assert_is_town(scenario)
    assert scenario.node_by_id.keys() == NODES.keys()


def test_node_ids_give_the_direction_of_a_shape_that_was_drawn_the_other_way(tmp_path):
    rows = [[a.name, a.start, a.end, wkt(sorted(map(degrees, a.points)))] for a in arcs(STRAIGHT)]
    assert_is_town(load(write(tmp_path / "t.csv", table([["name", "u", "v", "wkt"], *rows]))).scenario, STRAIGHT)


def test_node_ids_that_contradict_the_positions_are_not_used(tmp_path):
    rows = [[s.name, 1, 2, s.oneway, wkt(list(map(degrees, s.points)))] for s in STREETS]
    scenario, report = load(write(tmp_path / "t.csv", table([["name", "u", "v", "oneway", "wkt"], *rows])))
    assert_is_town(scenario)
    assert "joined by position" in report.warnings[0]


def test_closed_roads(tmp_path):
    def paths(*states):
        return write_tables(tmp_path, links=[["from", "to", "closed"], *([1, 2, state] for state in states)])

    assert [road.closed for road in load(*paths("yes", "Open", "")).scenario.roads] == [True, False, False]
    assert "row 2: closed is 'at night', and not yes or no" in refusal(*paths("at night"))


def test_a_workbook_with_titles_notes_and_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Road survey"])
    for title, rows in (("Streets", link_rows()), ("Junctions", node_rows())):
        sheet = book.create_sheet(title)
        for row in [["Survey of 2024"], [], *rows]:
            sheet.append([float(cell) if cell in NODES else cell for cell in row])
    book.save(tmp_path / "town.xlsx")
    assert_is_town(load(tmp_path / "town.xlsx").scenario, STRAIGHT)


def test_gmns_is_gathered_from_its_folder(tmp_path):
    write(tmp_path / "config.csv", "dataset_name,long_length,speed,crs\ntown,mile,mph,25832\n")
    write(tmp_path / "node.csv", table(node_rows(("node_id", "x_coord", "y_coord"), lambda p: in_crs([p], 25832)[0])))
    write(tmp_path / "zone.csv", "zone_id,x_coord,y_coord\n1,5,5\n")
    shapes = [[street.name, wkt(in_crs(street.points, 25832))] for street in STREETS]
    write(tmp_path / "geometry.csv", table([["geometry_id", "geometry"], *shapes]))
    headings = "link_id name from_node_id to_node_id dir_flag geometry_id length free_speed allowed_uses"
    rows = [
        [i, a.name, a.start, a.end, 1, a.name, a.metres / 1609.344, 25, "auto,bike"]
        for i, a in enumerate(arcs(STREETS))
    ]
    write(tmp_path / "link.csv", table([headings.split(), *rows, [99, "Path", 1, 6, 1, "", 0.6, 3, "WALK, BIKE"]]))
    for paths in ([tmp_path], [tmp_path / "link.csv"], [tmp_path / "node.csv", tmp_path / "link.csv"]):
        scenario, _ = load(*paths)
        assert_is_town(scenario)
        assert {road.speed_kmh for road in scenario.roads} == {40.23}


@pytest.mark.parametrize(
    ("node", "link", "message"),
    [
        ([], ["X", 1, 77, 5, "no"], "b.csv: row 9: the node '77' is not among the nodes"),
        ([], ["X", 1, "", 5, "no"], "b.csv: row 9: the node '' is not among the nodes"),
        ([], ["X", 1, 2, -5, "no"], "b.csv: row 9: length is -5, which is not a possible length"),
        ([], ["X", 1, 2, "far", "no"], "b.csv: row 9: length is 'far', which is not a number"),
        ([], ["X", 1, 2, 5, 5, "no"], "b.csv: row 9: it has more cells than the heading row"),
        ([1, 11.6, 48.2], [], "a.csv: row 8: the node id '1' is used for two different positions"),
        ([7, "NaN", 48.2], [], "a.csv: row 8: lon is blank or not a number"),
        ([7, "inf", 48.2], [], "a.csv: row 8: lon is 'inf', which is not a number"),
        ([7, 0, 0], ["X", 1, 7, "", "no"], "b.csv: row 9: the line from (11.5, 48.1) to (0, 0) is 5,4"),
    ],
)
def test_a_bad_row_is_named(tmp_path, node, link, message):
    error = refusal(*write_tables(tmp_path, [*node_rows(), node], [*link_rows(), link]))
    assert message in error
    assert error.count(".csv") == 1


def test_speeds_that_are_not_speeds(tmp_path):
    def paths(speed):
        return write_tables(tmp_path, links=[["from", "to", "speed"], [1, 2, "3,25E+01"], [2, 3, speed]])

    assert "row 3: the speed -30 is negative" in refusal(*paths(-30))
    scenario, report = load(*paths(0))
    assert [road.speed_kmh for road in scenario.roads] == [32.5, None]
    assert "1 of the values in speed are not speeds" in report.warnings[0]


def test_half_a_pair_of_tables_says_what_is_missing(tmp_path):
    nodes, links = write_tables(tmp_path)
    assert "give the table of links" in refusal(nodes)
    assert "give the table of nodes" in refusal(links)
