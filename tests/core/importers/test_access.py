"""Where the truck may drive and stand: access, direction and size tags, barriers, and no-stop junctions."""

import json

import networkx as nx
import pytest

from core.importers.schema.access import parse_limit
from tests.core.importers.town import (
    NODES,
    degrees,
    load,
    osm_elements,
    rules,
    sumo_xml,
    way,
    ways,
    write,
    write_lines,
    write_osm,
)

ALL = frozenset(["all"])
BY_TAGS = [
    ({"motor_vehicle": "destination"}, "both"),
    ({"motor_vehicle": "agricultural;destination"}, "both"),
    ({"motor_vehicle": "emergency"}, "closed"),
    ({"access": "delivery"}, "closed"),
    ({"access": "no", "vehicle": "no", "motorcar": "yes"}, "both"),
    ({"access": "yes", "motor_vehicle": "permit"}, "closed"),
    ({"bicycle": "no", "oneway:bicycle": "yes", "hgv": "no"}, "both"),
    ({"motor_vehicle:backward": "no"}, "12"),
    ({"vehicle:forward": "no"}, "21"),
    ({"vehicle:forward": "no", "motorcar": "yes"}, "both"),
    ({"access": "no", "access:forward": "yes"}, "12"),
    ({"oneway": "yes", "vehicle:forward": "psv"}, "closed"),
    ({"oneway": "-1", "vehicle:forward": "no"}, "21"),
    ({"oneway:motor_vehicle": "yes"}, "12"),
    ({"oneway": "yes", "oneway:motorcar": "no"}, "both"),
    ({"oneway:conditional": "-1 @ (07:00-09:00)"}, "21"),
    ({"oneway": "yes", "oneway:conditional": "-1 @ (16:00-19:00)"}, "closed"),
    ({"oneway": "yes", "oneway:conditional": "no @ (Su)"}, "12"),
    ({"motor_vehicle:conditional": "no @ (Mo-Fr 06:00-22:00; Sa 08:00-12:00)"}, "closed"),
    ({"access:conditional": "destination @ (Su); no @ winter"}, "closed"),
    ({"access:conditional": "destination @ (Sa; Su)"}, "both"),
    ({"access:conditional": "no @ (Su)", "motorcar": "yes"}, "both"),
    ({"motor_vehicle": "no", "motor_vehicle:conditional": "yes @ (22:00-06:00)"}, "closed"),
    ({"motor_vehicle:forward:conditional": "no @ (07:00-09:00)"}, "21"),
    ({"motor_vehicle:conditional": "no @ (weight>7.5)"}, "both"),
    ({"access:lanes": "no||"}, "both"),
    ({"vehicle:lanes:backward": "no|no"}, "12"),
    ({"smoothness": "impassable"}, "closed"),
]


def passage(scenario):
    (road,) = scenario.roads
    eastward = scenario.position(road.start) < scenario.position(road.end)
    return "closed" if road.closed else "both" if not road.oneway else "12" if eastward else "21"


@pytest.mark.parametrize(("tags", "expected"), BY_TAGS)
def test_the_most_specific_tag_wins_in_osm_and_in_gis_files_made_from_it(tmp_path, tags, expected):
    assert passage(ways(tmp_path, ([1, 2], tags)).scenario) == expected
    path = write_lines(tmp_path, ([NODES["1"], NODES["2"]], {"highway": "residential"} | tags))
    assert passage(load(path).scenario) == expected


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"highway": "residential", "motor_vehi": "emergency"}, "closed"),
        ({"highway": "residential", "other_tags": '"motor_vehicle:backward"=>"no"'}, "12"),
        ({"highway": "residential", "oneway_motor_vehicle": "-1"}, "21"),
        ({"highway": "residential", "oneway": "[False, True]"}, "12"),
        ({"ACCESS": "Full"}, "both"),
        ({"ACCESS": "No"}, "closed"),
    ],
)
def test_tags_under_other_headings(tmp_path, tags, expected):
    assert passage(load(write_lines(tmp_path, ([NODES["1"], NODES["2"]], tags))).scenario) == expected


def osmnx(folder, node_tags=None, **tags):
    graph = nx.MultiDiGraph(crs="epsg:4326", created_with="OSMnx")
    for node in "12":
        graph.add_node(node, **dict(zip("xy", degrees(NODES[node]), strict=True)), **(node_tags or {}).get(node, {}))
    for ends, turned in (("12", "False"), ("21", "True")):
        graph.add_edge(*ends, **{"osmid": "7", "highway": "residential", "oneway": "False", "reversed": turned} | tags)
    nx.write_graphml(graph, folder / "g.graphml")
    return folder / "g.graphml"


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"motor_vehicle:backward": "no"}, "12"),
        ({"motor_vehicle:backward": "psv", "reversed": "[False, True]"}, "closed"),
        ({"access": "['yes', 'no']"}, "closed"),
        ({"access": "no", "motor_vehicle": "yes"}, "both"),
        ({"access": "no", "motor_vehicle": "yes", "osmid": "[7, 8]"}, "closed"),
        ({"maxheight": "['4', '2.1']"}, "closed"),
    ],
)
def test_a_merged_edge_is_as_restricted_as_its_worst_part(tmp_path, tags, expected):
    assert passage(load(osmnx(tmp_path, **tags), truck_height_m=2.5).scenario) == expected


def test_an_edge_merged_with_steps_is_steps(tmp_path):
    report = load(osmnx(tmp_path, highway="['residential', 'steps']"), classes=ALL).report
    assert [kind.name for kind in report.classes] == ["steps"]


@pytest.mark.parametrize(
    ("tags", "size", "expected"),
    [
        ({"maxheight": "2.4"}, {"truck_height_m": 2.5}, "closed"),
        ({"maxheight": "2.5"}, {"truck_height_m": 2.5}, "both"),
        ({"maxheight": "default", "maxheight:physical": "2"}, {"truck_height_m": 2.5}, "closed"),
        ({"maxweight:backward": "3"}, {"truck_weight_t": 3.2}, "12"),
        ({"maxweight": "3"}, {"truck_height_m": 4}, "both"),
        ({"maxweight:conditional": "2 @ (22:00-06:00)"}, {"truck_weight_t": 3}, "closed"),
        ({"maxweightrating:hgv": "2"}, {"truck_weight_t": 3}, "both"),
        ({"hgv": "no"}, {"truck_weight_t": 3.5}, "both"),
        ({"hgv": "no"}, {"truck_weight_t": 3.6}, "closed"),
        ({"motor_vehicle:conditional": "no @ (weight>7.5)"}, {"truck_weight_t": 8}, "closed"),
        ({"access": "private", "maxheight": "2"}, {"truck_height_m": 3, "classes": ALL}, "closed"),
    ],
)
def test_limits_are_held_against_the_trucks_size(tmp_path, tags, size, expected):
    assert passage(ways(tmp_path, ([1, 2], tags), **size).scenario) == expected


@pytest.mark.parametrize(
    ("text", "measure", "expected"),
    [
        ("3,5 m", "height", 3.5),
        ("12'6\"", "height", 3.81),
        ("10 ft", "height", 3.048),
        ("4|3.2", "height", 3.2),
        ("7500 kg", "weight", 7.5),
        ("10,000 lbs", "weight", 4.5359),
        ("5 st", "weight", 4.5359),
        ("below_default", "height", None),
    ],
)
def test_limits_in_any_unit(text, measure, expected):
    assert parse_limit(text, measure) == expected


def test_the_report_says_why_and_names_what_the_operator_may_open(tmp_path):
    timed = {"name": "Markt", "oneway": "yes", "vehicle:conditional": "no @ (Sa)"}
    limits = ([2, 3], {"maxweight": "3"}), ([3, 6], {"maxheight": "low"})
    scenario, report = ways(tmp_path, ([1, 2], timed), *limits, truck_height_m=3)
    assert (scenario.roads[0].oneway, scenario.roads[0].note[-31:]) == (True, "(vehicle:conditional=no @ (sa))")
    assert "barred at some hours, or under some condition: 1 (Markt)" in report.text()
    assert report.sections()["Rules not applied"] == [
        "roads with height limits that could not be read: 1 (unnamed road near Markt)",
        "roads with weight limits, not applied without --truck-weight: 1 (unnamed road near Markt)",
    ]


def with_node(folder, tags, kind="xml", **options):
    elements = [node | {"tags": tags} if node["id"] == 2 else node for node in osm_elements([])]
    return load(write_osm(folder, [*elements, way(7, [1, 2, 3])], kind), **options)


@pytest.mark.parametrize("kind", ["xml", "pbf", "json"])
def test_a_barrier_in_mid_street_becomes_a_junction(tmp_path, kind):
    scenario, report = with_node(tmp_path, {"barrier": "bollard"}, kind)
    assert [(node.id, node.note) for node in scenario.nodes if node.barrier] == [("2", "bollard")]
    assert [road.closed for road in scenario.roads] == [False, False]
    assert rules(report) == {"barriers that the truck cannot pass": 1}


@pytest.mark.parametrize(
    ("tags", "bars"),
    [
        ({"barrier": "chain"}, True),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, False),
        ({"barrier": "bollard", "bollard": "rising"}, False),
        ({"barrier": "bollard", "access": "yes", "motorcar": "no"}, True),
        ({"barrier": "toll_booth"}, False),
        ({"barrier": "gate"}, False),
        ({"barrier": "gate", "locked": "yes"}, True),
        ({"barrier": "gate", "opening_hours": "08:00-20:00"}, True),
        ({"barrier": "lift_gate", "access": "private"}, True),
        ({"barrier": "lift_gate", "access:conditional": "no @ (22:00-06:00)"}, True),
        ({"barrier": "height_restrictor", "maxheight": "2"}, True),
        ({"barrier": "height_restrictor", "maxheight": "3"}, False),
    ],
)
def test_which_barriers_stop_the_truck(tmp_path, tags, bars):
    scenario, _ = with_node(tmp_path, tags, truck_height_m=2.5)
    assert [node.id for node in scenario.nodes if node.barrier] == ["2"] * bars


def test_barriers_in_geojson_and_graphml(tmp_path):
    document = json.loads(write_lines(tmp_path, ([NODES[node] for node in "123"], {"highway": "primary"})).read_text())
    point = {"type": "Point", "coordinates": degrees(NODES["2"])}
    document["features"].append({"type": "Feature", "properties": {"barrier": "block"}, "geometry": point})
    for path in (write(tmp_path / "a.json", json.dumps(document)), osmnx(tmp_path, {"2": {"barrier": "block"}})):
        assert [(n.x, n.y) for n in load(path).scenario.nodes if n.barrier] == [degrees(NODES["2"])]


@pytest.mark.parametrize(
    ("tags", "note", "places"),
    [
        ({"tunnel": "yes"}, "in a tunnel", "123"),
        ({"tunnel": "building_passage"}, "under a roof", "123"),
        ({"covered": "yes"}, "under a roof", "123"),
        ({"highway": "motorway", "oneway": "no"}, "on a motorway", "123"),
        ({"highway": "trunk", "motorroad": "yes"}, "on a motorway", "123"),
        ({"highway": "motorway_link"}, "on a slip road", "123"),
        ({"junction": "roundabout"}, "on a roundabout", "123"),
        ({"bridge": "viaduct"}, "on a bridge", "2"),
        ({"highway": "trunk", "bridge": "no", "tunnel": "no", "covered": "no"}, "", ""),
    ],
)
def test_junctions_where_a_truck_may_not_stand(tmp_path, tags, note, places):
    lines = ([1, 2], tags), ([2, 3], tags), ([3, 6], {}), ([6, 4, 1], {})
    drawn = [([NODES[str(ref)] for ref in refs], {"highway": "residential"} | own) for refs, own in lines]
    for scenario, _ in (ways(tmp_path, *lines), load(write_lines(tmp_path, *drawn))):
        marked = {(node.x, node.y): node.note for node in scenario.nodes if node.no_stop}
        assert marked == {degrees(NODES[place]): note for place in places}
        assert not scenario.node_by_id[scenario.depot].no_stop


def test_a_sumo_roundabout_is_no_place_to_stop_whichever_arc_is_in_it(tmp_path):
    text = sumo_xml().replace("</net>", '<roundabout edges="e9"/></net>')  # the way back along the first street
    scenario, _ = load(write(tmp_path / "a.net.xml", text))
    assert {node.id: node.note for node in scenario.nodes if node.no_stop} == dict.fromkeys("12", "on a roundabout")
