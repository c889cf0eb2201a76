import bz2
import gzip
import json

import osmium
import pytest

from core.importers.schema.classes import parse_speed
from tests.core.importers.town import (
    NODES,
    as_pbf,
    assert_is_town,
    degrees,
    load,
    osm_elements,
    osm_xml,
    refusal,
    ways,
    write,
    write_osm,
)


def negated(elements):
    return [e | {"id": -e["id"]} | ({"nodes": [-ref for ref in e["nodes"]]} if "nodes" in e else {}) for e in elements]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_xml_is_recognised_by_content_however_it_is_packed(tmp_path, pack):
    scenario, report = load(write(tmp_path / "download", pack(osm_xml(osm_elements()).encode())))
    assert_is_town(scenario)
    assert scenario.attribution == "© OpenStreetMap contributors"
    assert (report.km, report.oneway_km) == pytest.approx((3.4, 1.1), abs=0.001)


@pytest.mark.parametrize(("declared", "actual"), [("UTF-8", "utf-16"), ("UTF-16", "utf-8-sig"), ("cp1252", "cp1252")])
def test_xml_in_other_encodings(tmp_path, declared, actual):
    text = osm_xml(osm_elements()).replace("UTF-8", declared)
    assert_is_town(load(write(tmp_path / "map.osm", text, actual)).scenario)


@pytest.mark.parametrize("arrange", [list, negated, lambda elements: elements[::-1]])
@pytest.mark.parametrize("kind", ["xml", "pbf", "json"])
def test_any_order_and_negative_ids_in_every_container(tmp_path, arrange, kind):
    assert_is_town(load(write_osm(tmp_path, arrange(osm_elements()), kind)).scenario)


def test_libosmium_is_never_given_a_path_that_it_could_not_open_on_windows(tmp_path, monkeypatch):
    path = as_pbf(tmp_path, negated(osm_elements())).rename(tmp_path / "München 道路.pbf")

    class AsciiOnly(osmium.io.File):
        def __init__(self, name, *rest):
            if not str(name).isascii():
                raise RuntimeError("Open failed")
            super().__init__(name, *rest)

    monkeypatch.setattr(osmium.io, "File", AsciiOnly)
    assert_is_town(load(path).scenario)


def test_overpass_geometry_needs_no_nodes_and_a_bare_copy_of_a_way_changes_nothing(tmp_path):
    elements = osm_elements()
    places = {e["id"]: {"lon": e["lon"], "lat": e["lat"]} for e in elements if e["type"] == "node"}
    full = [e | {"geometry": [places[ref] for ref in e["nodes"]]} for e in elements if e["type"] == "way"]
    bare = [{"type": "way", "id": e["id"], "nodes": e["nodes"]} for e in full]
    assert_is_town(load(write(tmp_path / "map.json", json.dumps({"elements": full + bare}))).scenario)


def test_an_overpass_answer_that_timed_out_is_refused(tmp_path):
    remark = "runtime error: Query timed out"
    as_json = json.dumps({"elements": osm_elements(), "remark": remark})
    as_xml = osm_xml(osm_elements()).replace("</osm>", f"<remark>{remark}</remark></osm>")
    for text in (as_json, as_xml):
        assert "gave up before its answer was complete" in refusal(write(tmp_path / "map", text))


def test_overlapping_extracts_share_their_ways(tmp_path):
    elements = osm_elements()
    parts = [write(tmp_path / f"{i}.osm", osm_xml(part)) for i, part in enumerate((elements[:-2], elements[-5:]))]
    assert_is_town(load(*parts).scenario)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"oneway": "yes"}, "12"),
        ({"oneway": "true"}, "12"),
        ({"oneway": "1"}, "12"),
        ({"oneway": "-1"}, "21"),
        ({"oneway": "no"}, None),
        ({"oneway": "False"}, None),
        ({"junction": "roundabout"}, "12"),
        ({"junction": "roundabout", "oneway": "no"}, None),
        ({"junction": "roundabout", "oneway": "-1"}, "21"),
        ({"highway": "motorway"}, "12"),
        ({"highway": "motorway_link"}, None),
    ],
)
def test_one_way_rules(tmp_path, tags, expected):
    (road,) = ways(tmp_path, ([1, 2], tags)).scenario.roads
    assert (road.start + road.end if road.oneway else None) == expected


def test_timed_and_unknown_one_way_values_are_reported(tmp_path):
    values = ("alternating", "reversible", "yes; no")
    scenario, report = ways(tmp_path, *(([1, 2], {"oneway": value}) for value in values))
    assert [(r.oneway, r.closed, r.speed_kmh) for r in scenario.roads] == [
        (False, False, 15),
        (False, True, 30),
        (False, False, 30),
    ]
    assert all(value in report.text() for value in values)


def test_a_way_is_cut_at_a_missing_node_and_never_bridged(tmp_path):
    scenario, report = ways(tmp_path, ([1, 2, 99, 5, 6], {}), ([3, 98], {}))
    assert [(road.id, road.start, road.end) for road in scenario.roads] == [("101_1", "1", "2"), ("101_2", "5", "6")]
    assert dict(report.skipped) == {"ways with fewer than two of their nodes in the file": 1}
    assert "nodes are missing" in report.text()


def test_ways_meet_at_shared_nodes_and_nowhere_else(tmp_path):
    scenario, _ = ways(tmp_path, ([1, 2, 3], {}), ([2, 5], {}), ([1, 6], {}))
    assert [road.start + road.end for road in scenario.roads] == ["12", "23", "25", "16"]


def test_a_dual_carriageway_stays_two_one_way_roads(tmp_path):
    scenario, _ = ways(tmp_path, ([1, 2], {"oneway": "yes"}), ([2, 1], {"oneway": "yes"}))
    assert [road.oneway for road in scenario.roads] == [True, True]


def test_what_josm_marks_as_deleted_is_skipped(tmp_path):
    elements = osm_elements()
    elements.append(elements[-1] | {"id": -7, "action": "delete"})
    scenario, report = load(write(tmp_path / "map.osm", osm_xml(elements)))
    assert_is_town(scenario)
    assert dict(report.skipped) == {"ways marked as deleted": 1}


def test_classes_and_access(tmp_path):
    tags = [
        {},
        {"highway": "service"},
        {"highway": "footway"},
        {"access": "private"},
        {"motorcar": "no"},
        {"access": "no"},
        {"access": "no", "motor_vehicle": "yes"},
        {"area": "yes"},
    ]
    lines = [([1, 2], some) for some in tags]
    scenario, report = ways(tmp_path, *lines)
    assert {road.id: road.closed for road in scenario.roads} == {"101": False, "106": True, "107": False}
    assert {c.name for c in report.classes if not c.is_kept} == {"service", "footway", "private", "no motor vehicles"}
    assert "class footway: 1 line, 0.40 km" in report.text()
    chosen = ways(tmp_path, *lines, classes=frozenset({"Service", "private", "lane"}))
    assert [road.id for road in chosen.scenario.roads] == ["102", "104"]
    assert "No road here has the class lane." in chosen.report.warnings


def test_tunnels_names_and_speeds(tmp_path):
    scenario, _ = ways(
        tmp_path,
        ([1, 2], {"tunnel": "building_passage", "ref": "B 2", "maxspeed": "none", "highway": "primary"}),
        ([2, 3], {"tunnel": "no", "name": "A &amp; B", "maxspeed": "70", "maxspeed:backward": "40"}),
    )
    assert [(r.tunnel, r.name, r.speed_kmh) for r in scenario.roads] == [(True, "B 2", 60), (False, "A & B", 40)]


@pytest.mark.parametrize(
    ("text", "kmh"),
    [
        ("50", 50),
        ("70|100", 70),
        ("30 mph", 48.28),
        ("25;30 mph", 40.23),
        ("['35 mph', '25 mph']", 40.23),
        ("10 knots", 18.52),
        ("walk", 7),
        ("RO:urban", 50),
        ("DE:zone30", 30),
        *((text, None) for text in ("none", "signals", "", "0", "-30", "70100")),
    ],
)
def test_speed_limits(text, kmh):
    assert parse_speed(text) == kmh


def test_the_depot_is_in_the_largest_part_and_the_rest_is_kept_and_reported(tmp_path):
    scenario, report = ways(tmp_path, ([1, 4], {}), ([1, 2], {"oneway": "yes", "name": "Trap"}), ([2, 3, 6, 5, 2], {}))
    assert scenario.depot == "2"
    assert report.unreachable == ("102", "101")
    assert "cannot reach 2 roads (0.70 km) from the depot and return: Trap" in report.text()
    assert "may take every turn" in report.text()


@pytest.mark.parametrize("kind", ["xml", "pbf"])
def test_crop_keeps_what_touches_the_area(tmp_path, kind):
    path = as_pbf(tmp_path, osm_elements()) if kind == "pbf" else write(tmp_path / "m", osm_xml(osm_elements()))
    scenario, report = load(path, crop=(*degrees((-50, 250)), *degrees((50, 350))))
    assert sorted(road.name for road in scenario.roads) == ["Oberer Ring", "Westtor"]
    assert scenario.position("4") == degrees(NODES["4"])
    assert dict(report.skipped) == {"lines outside the crop area": 7}
    assert "no road lies in the crop area" in refusal(path, crop=(1, 1, 2, 2))
