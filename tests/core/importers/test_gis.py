import json
import zipfile

import numpy as np
import pytest

from core.importers.schema.coordinates import to_wgs84
from tests.core.importers.town import (
    STREETS,
    assert_is_town,
    by_name,
    collection,
    degrees,
    guessed,
    in_crs,
    load,
    refusal,
    town_lines,
    write,
    write_gis,
    write_lines,
)

PHOENIX, BEIJING, LONDON = (-112.0, 33.4), (116.4, 39.9), (-0.1, 51.5)


def zipped(path, files, folder=""):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, folder + file.name)
    return path


def ladder(folder, column, values, **extra):
    """One line per value, all drawn eastwards."""
    lines = [([(0, 50 * i), (100, 50 * i)], {column: value, **extra}) for i, value in enumerate(values)]
    return write_lines(folder, *lines)


def directions(scenario):
    def direction(road):
        is_eastward = scenario.position(road.start) < scenario.position(road.end)
        return "x" if road.closed else "=" if not road.oneway else ">" if is_eastward else "<"

    return "".join(map(direction, scenario.roads))


@pytest.mark.parametrize("name", ["roads.shp", "roads.gpkg", "roads.geojson"])
@pytest.mark.parametrize(
    ("crs", "centre"),
    [("EPSG:4326", PHOENIX), ("EPSG:3857", (24.9, 60.2)), ("EPSG:2223", PHOENIX), ("EPSG:31468", (11.5, 48.1))],
    ids=["degrees", "mercator", "feet", "northing first"],
)
def test_any_crs_gives_true_places_and_lengths(tmp_path, name, crs, centre):
    assert_is_town(load(write_gis(tmp_path / name, crs, centre)).scenario, centre=centre)


def test_any_part_of_a_shapefile_or_its_folder_stands_for_it(tmp_path):
    write_gis(tmp_path / "roads.shp")
    for paths in (sorted(tmp_path.iterdir()), [tmp_path / "roads.dbf"], [tmp_path]):
        assert_is_town(load(*paths).scenario)


def test_the_road_layer_of_a_zip_is_found_by_name_or_asked_for(tmp_path):
    for name in ("osm_roads", "osm_railways"):
        write_gis(tmp_path / f"{name}.shp", streets=STREETS if name == "osm_roads" else STREETS[:2])
    write(tmp_path / "README.txt", "Licence, and so on")
    archive = zipped(tmp_path / "all.zip", list(tmp_path.iterdir()), "../data/")
    assert_is_town(load(archive).scenario)
    assert load(archive, layer="osm_railways").report.roads == 2


def test_two_layers_of_lines_are_a_question(tmp_path):
    path = write_gis(tmp_path / "city.gpkg", layer="north", streets=STREETS[:1])
    write_gis(path, layer="south")
    assert "give --layer with one of: north, south" in refusal(path)
    assert "no layer of lines called 'west'" in refusal(path, layer="west")
    assert_is_town(load(path, layer="south").scenario)


def test_a_projected_file_with_no_crs_is_a_question(tmp_path):
    write_gis(tmp_path / "roads.shp")
    (tmp_path / "roads.prj").unlink()
    plain = write(tmp_path / "r.json", collection((in_crs(points, 25832), tags) for points, tags in town_lines()))
    for path in (tmp_path / "roads.shp", plain):
        assert "--crs" in refusal(path)
        assert "is not a position in EPSG:4326" in refusal(path, crs="EPSG:4326")
        assert "'EPSG:1' is unknown" in refusal(path, crs="EPSG:1")
        assert_is_town(load(path, crs="25832").scenario)
        assert load(path, crs="local").report.km == pytest.approx(3.4, rel=0.001)


def test_degrees_that_claim_to_be_metres_are_a_question(tmp_path):
    assert "look like degrees" in refusal(write_lines(tmp_path, *town_lines()), crs="EPSG:3857")


@pytest.mark.parametrize(("encoding", "name"), [("GBK", "长安街"), ("UTF-8", "长安街"), ("CP1252", "Mühlstraße")])
def test_a_shapefile_that_does_not_state_its_encoding(tmp_path, encoding, name):
    path = write_gis(tmp_path / "roads.shp", streets=[STREETS[0]._replace(name=name)], encoding=encoding)
    assert load(path).scenario.roads[0].name == name
    path.with_suffix(".cpg").unlink()
    assert load(path).scenario.roads[0].name == name


def test_latitude_first_is_noticed_where_it_can_be_and_offered_where_not(tmp_path):
    def swapped(centre):
        lines = [([degrees(point, centre)[::-1] for point in points], tags) for points, tags in town_lines()]
        return write(tmp_path / "r.json", collection(lines))

    scenario, report = load(swapped(PHOENIX))
    assert_is_town(scenario, centre=PHOENIX)
    assert "swapped back" in report.warnings[0]
    assert "°S 51.5" in load(swapped(LONDON)).report.place
    assert_is_town(load(swapped(LONDON), axes="yx").scenario, centre=LONDON)


def test_esri_json(tmp_path):
    features = [{"attributes": tags, "geometry": {"paths": [in_crs(points, 3857)]}} for points, tags in town_lines()]
    document = {"spatialReference": {"wkid": 102100}, "exceededTransferLimit": True, "features": features}
    scenario, report = load(write(tmp_path / "query.json", json.dumps(document)))
    assert_is_town(scenario)
    assert "roads are missing" in report.warnings[0]


def test_multi_lines_heights_and_other_geometries(tmp_path):
    document = json.loads(write_lines(tmp_path, *town_lines()).read_bytes())
    for feature in document["features"]:
        line = [[*point, 520.5] for point in feature["geometry"]["coordinates"]]
        feature["geometry"] = {"type": "MultiLineString", "coordinates": [line]}
    for geometry in (None, {"type": "Point", "coordinates": [1, 2]}):
        document["features"].append({"type": "Feature", "properties": None, "geometry": geometry})
    scenario, report = load(write(tmp_path / "r.json", json.dumps(document), "utf-16"))
    assert_is_town(scenario)
    assert dict(report.skipped) == {"features that are not lines": 2}


def test_two_gis_files_are_joined(tmp_path):
    first = write_gis(tmp_path / "a.gpkg", "EPSG:3857", streets=STREETS[:4])
    assert_is_town(load(first, write_gis(tmp_path / "b.shp", streets=STREETS[4:])).scenario)


@pytest.mark.parametrize(
    ("column", "values", "expected"),
    [
        ("oneway", ["F", "T", "B"], "><="),
        ("ONE_WAY", ["FT", "TF", None, "", "N"], "><==x"),
        ("OneWay", ["FT", "N", "N"], ">=="),
        ("Direction", ["1", "-1", "0", None], "><=="),
        ("oneway", ["True", "False", True, False, 1.0], ">=>=>"),
        ("Einbahn", ["ja", "nein"], ">="),
        ("two_way", ["yes", "no"], "=>"),
        ("DIR_TRAVEL", ["One way", "Two-Way"], ">="),
        ("XQ7", ["FT", "TF", "B"], "><="),
        ("One way (Y/N)", ["Y", "N"], ">="),
        ("oneway_flag", [1, 0], ">="),
        ("oneway", ["t", "f"], ">="),
        ("IS_ONEWAY", ["T", "F"], ">="),
        ("TRAFDIR", ["FT", "TF", "TW"], "><="),
        ("OneWay", ["One Way (Digitizing direction)", "One way (Against digitizing direction)", "Two Way"], "><="),
        ("Traffic", ["one-way", "two-way"], ">="),
        ("FLOW", ["With", "Against", "Both"], "><="),
        ("oneway:bicycle", ["yes", "no"], "=="),
        ("BIKE_DIR", ["FT", "TF"], "=="),
        ("WIDTH_UNIT", ["ft", "FT"], "=="),
        ("lit", ["yes", "no"], "=="),
        ("direction", ["N", "SB", "East"], "==="),
        ("other_tags", ['"lanes"=>"2","oneway"=>"-1"', None], "<="),
    ],
)
def test_direction_codes(tmp_path, column, values, expected):
    scenario, report = load(ladder(tmp_path, column, values))
    assert directions(scenario) == expected
    assert any("No one-way road" in warning for warning in report.warnings) == (set(expected) == {"="})


@pytest.mark.parametrize("values", [["T", "F"], ["1", "2", "3"], ["W", "A", "T"], ["yes", "maybe"]])
def test_codes_that_could_mean_two_things_are_a_question(tmp_path, values):
    path = ladder(tmp_path, "oneway", values)
    assert "--code VALUE=DIRECTION" in refusal(path)
    codes = dict(zip(values, ("against", "both", "along"), strict=False))
    assert directions(load(path, codes=codes).scenario) == "<=>"[: len(values)]
    assert directions(load(path, columns={"oneway": "none"}).scenario) == "=" * len(values)


def test_a_stray_code_is_counted(tmp_path):
    scenario, report = load(ladder(tmp_path, "oneway", ["yes"] * 60 + ["?"]))
    assert directions(scenario) == ">" * 60 + "="
    assert "read as two-way: '?' (1)" in report.warnings[0]


def test_columns_can_be_named(tmp_path):
    path = ladder(tmp_path, "Regel", ["yes", "no"], Bez="Ring", name="wrong")
    scenario, _ = load(path, columns={"oneway": "regel", "name": "Bez"})
    assert (directions(scenario), scenario.roads[0].name) == (">=", "Ring")
    assert "there is no column 'Nope'; give --column name=NAME, with one of: none, Regel" in refusal(
        path, columns={"name": "Nope"}
    )


def test_lines_from_openstreetmap_follow_its_rules(tmp_path):
    tags = [{"highway": "primary", "junction": "roundabout"}, {"highway": "footway"}, {"waterway": "river"}]
    lines = [([(0, 50 * i), (100, 50 * i)], {"@id": f"way/{i}"} | some) for i, some in enumerate(tags)]
    scenario, _ = load(write_lines(tmp_path, *lines))
    assert [(road.id, road.oneway) for road in scenario.roads] == [("0", True)]
    assert "OpenStreetMap" in scenario.attribution


def test_a_stale_length_column_is_used_only_on_request(tmp_path):
    path = ladder(tmp_path, "length", [117, 117])
    assert load(path).report.km == pytest.approx(0.2, abs=0.001)
    assert load(path, columns={"length": "length"}).report.km == pytest.approx(0.234)


@pytest.mark.parametrize(
    ("column", "centre", "options", "kmh"),
    [
        ("SPEED_LIMIT", BEIJING, {}, 30),
        ("SPEED_LIMIT", PHOENIX, {}, 48.28),
        ("SPEED_LIMIT", LONDON, {}, 48.28),
        ("SPEED_LIMIT", (-79.4, 43.7), {}, 30),
        ("SPEED_LIMIT", PHOENIX, {"speed_unit": "km/h"}, 30),
        ("speed_kph", PHOENIX, {}, 30),
        ("Speed (m/s)", BEIJING, {}, 108),
    ],
)
def test_the_unit_of_bare_speeds(tmp_path, column, centre, options, kmh):
    path = write_lines(tmp_path, ([(0, 0), (100, 0)], {column: 30}), centre=centre)
    assert load(path, **options).scenario.roads[0].speed_kmh == kmh


def test_tunnels_in_their_several_spellings(tmp_path):
    for column, values in (("TUNNEL", "TF"), ("tunnel", (1, None)), ("road_structure", ("Road In Tunnel", "Bridge"))):
        assert [road.tunnel for road in load(ladder(tmp_path, column, values)).scenario.roads] == [True, False]


def test_chinese_data_asks_for_its_datum(tmp_path):
    path = write_lines(tmp_path, *town_lines(), centre=BEIJING)
    scenario, report = load(path)
    assert_is_town(scenario, centre=BEIJING)
    assert guessed(report)["datum"] == "wgs84"
    assert "--datum gcj02" in report.warnings[0]
    shifted, report = load(path, datum="gcj02")
    start = by_name(shifted)["Hauptstraße"].start
    assert np.subtract(BEIJING, shifted.position(start)) == pytest.approx((0.0062, 0.0014), abs=0.0001)
    assert not report.warnings
    assert "datum" not in guessed(load(write_lines(tmp_path, *town_lines(), centre=(121.5, 25.0))).report)


def test_datums_against_a_widely_published_point_in_beijing():
    place = np.array([[116.404, 39.915]])
    assert to_wgs84(np.array([[116.41024449916938, 39.91640428150164]]), "gcj02") == pytest.approx(place, abs=1e-7)
    baidu = np.array([[116.41036949371029, 39.92133699351021]])
    assert to_wgs84(baidu, "bd09") == pytest.approx(to_wgs84(place, "gcj02"), abs=1e-7)


def test_a_highway_column_that_says_yes_or_no_is_not_a_class(tmp_path):
    scenario, _ = load(ladder(tmp_path, "HIGHWAY", ["Yes", "No", "No"], TYPE="Local"))
    assert [road.road_class for road in scenario.roads] == ["Local"] * 3


def test_the_report_accounts_for_the_whole_length_when_classes_are_left_out(tmp_path):
    path = ladder(tmp_path, "highway", ["residential", "steps", "service"])
    assert "by class, 0.20 km of the 0.30 km that were read; --classes all keeps them" in load(path).report.text()
    assert "by class" not in load(path, classes=frozenset(["all"])).report.text()


def test_a_column_that_says_which_way_beats_one_that_only_says_whether(tmp_path):
    marks = [("Y", "FT"), ("Y", "TF"), ("N", None)]
    lines = [([(0, 50 * i), (100, 50 * i)], {"ONEWAY": a, "ONEWAY_DIR": b}) for i, (a, b) in enumerate(marks)]
    assert directions(load(write_lines(tmp_path, *lines)).scenario) == "><="


def test_a_damaged_geopackage_is_refused_in_plain_words(tmp_path):
    path = write_gis(tmp_path / "town.gpkg")
    message = refusal(write(path, path.read_bytes()[:9000]))
    assert "damaged or cut short" in message and "SELECT" not in message
