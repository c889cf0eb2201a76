"""Roads unfit for a truck, limits on its size and speed, and the values that OSMnx leaves in a file."""

import pytest

from core.importers.schema.osm_tags import DESTINATION_ONLY
from core.model.files import load_scenario
from tests.core.importers.test_access import osmnx, passage, with_node
from tests.core.importers.town import NODES, load, osm_elements, refusal, rules, way, ways, write_lines, write_osm

LORRY = {"truck_weight_t": 12}


def in_osm_and_gis(folder, tags, **options):
    drawn = write_lines(folder, ([NODES["1"], NODES["2"]], {"highway": "residential"} | tags))
    return ways(folder, ([1, 2], tags), **options).scenario, load(drawn, **options).scenario


@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ({"ice_road": "yes"}, "only in winter"),
        ({"winter_road": "yes"}, "only in winter"),
        ({"surface": "ice"}, "only in winter"),
        ({"seasonal": "winter"}, "only in winter"),
        ({"smoothness": "very_horrible"}, "tractors"),
        ({"smoothness": "horrible"}, "four-wheel drive"),
        ({"4wd_only": "yes"}, "four-wheel drive"),
        ({"ford": "yes", "depth": "1.2"}, "too deep"),
        ({"ford": "yes", "depth": "20-60 cm"}, "too deep"),
        ({"ford": "yes", "depth": "0.1;2 ft"}, "too deep"),
        ({"maxwidth": "1.3"}, "too narrow"),
        ({"maxwidth:physical": "5'"}, "too narrow"),
        ({"width": "1.5 m"}, "too narrow"),
        ({"ice_road": "no", "surface": "gravel", "smoothness": "very_bad", "4wd_only": "recommended"}, ""),
        ({"ford": "yes", "depth": "15 cm", "seasonal": "winter"}, ""),
        ({"ford": "yes", "depth": "0"}, ""),
        ({"ford": "no", "depth": "3"}, ""),
        ({"maxwidth": "2", "width": "0"}, ""),
    ],
)
def test_a_road_unfit_for_any_truck_is_closed_with_the_reason(tmp_path, tags, reason):
    for scenario in in_osm_and_gis(tmp_path, tags):
        (road,) = scenario.roads
        assert road.closed == bool(reason)
        assert reason in road.note


@pytest.mark.parametrize("kind", ["xml", "pbf", "json"])
@pytest.mark.parametrize(
    ("tags", "reason"),
    [
        ({"ford": "yes", "depth": "0.8"}, "ford, under water too deep"),
        ({"barrier": "gate", "width": "1.2"}, "gate, too narrow"),
        ({"maxwidth:physical": "1.5"}, "too narrow"),
        ({"barrier": "gate", "maxwidth": "2.2"}, ""),
        ({"ford": "yes"}, ""),
        ({"barrier": "nan"}, ""),
    ],
)
def test_a_deep_ford_or_a_narrow_gate_is_a_barrier(tmp_path, kind, tags, reason):
    notes = [node.note for node in with_node(tmp_path, tags, kind).scenario.nodes if node.barrier]
    assert [reason in note for note in notes] == [True] * bool(reason)


@pytest.mark.parametrize(
    ("tags", "flag", "fits", "too_much"),
    [
        ({"maxwidth": "7'"}, "--truck-width", 2.1, 2.2),
        ({"width": "2.3"}, "--truck-width", 2.3, 2.4),
        ({"maxlength": "10 m"}, "--truck-length", 10, 10.5),
        ({"vehicle:conditional": "no @ (length>8)"}, "--truck-length", 8, 9),
        ({"maxaxleload": "4000 kg"}, "--truck-axle-load", 4, 5),
    ],
)
def test_width_length_and_axle_load_are_read_as_height_is(cli, tmp_path, tags, flag, fits, too_much):
    path = write_osm(tmp_path, [*osm_elements([]), way(7, [1, 2], **tags)], "json")
    for flags, expected in (((), "both"), ((flag, fits), "both"), ((flag, too_much), "closed")):
        _, report, _ = cli("import", path, *flags, "-o", tmp_path / "s.json")
        assert passage(load_scenario(tmp_path / "s.json")) == expected
        assert (f"not applied without {flag}" in report) == (not flags)


def test_a_size_in_the_wrong_unit_is_refused():
    assert "--truck-width is 210, but must be above 0 and at most 4 metres" in refusal(truck_width_m=210)


@pytest.mark.parametrize(
    ("tags", "van", "lorry"),
    [
        ({"access": "no", "motorcar": "yes"}, "both", "closed"),
        ({"access": "no", "motorcar": "yes", "hgv": "yes"}, "both", "both"),
        ({"access": "no", "motor_vehicle": "yes"}, "both", "both"),
        ({"motorcar": "permit"}, "closed", "closed"),
        ({"oneway": "yes", "oneway:motorcar": "no"}, "both", "12"),
        ({"oneway:motorcar": "yes"}, "12", "12"),
    ],
)
def test_a_lorry_shares_the_bans_on_cars_but_not_their_permissions(tmp_path, tags, van, lorry):
    assert [passage(ways(tmp_path, ([1, 2], tags), **size).scenario) for size in ({}, LORRY)] == [van, lorry]


def test_a_bollard_that_admits_cars_stops_a_lorry(tmp_path):
    scenario, _ = with_node(tmp_path, {"barrier": "bollard", "motorcar": "yes"}, **LORRY)
    assert scenario.node_by_id["2"].barrier


@pytest.mark.parametrize(
    ("tags", "van", "lorry"),
    [
        ({"maxspeed": "50", "maxspeed:hgv": "10"}, 50, 10),
        ({"maxspeed:hgv": "60"}, 30, 30),
        ({"maxspeed": "50", "maxspeed:conditional": "70 @ (Su); 20 @ (Mo-Fr 07:00-17:00; Sa)"}, 20, 20),
        ({"maxspeed": "50", "maxspeed:conditional": "25 @ (weight>7.5)"}, 50, 25),
        ({"maxspeed:hgv:conditional": "10 mph @ wet"}, 30, 16.09),
        ({"maxspeed:conditional": "none @ (22:00-06:00)"}, 30, 30),
        ({"maxspeed:type": "DE:zone20"}, 20, 20),
        ({"source:maxspeed": "DE:zone:20"}, 20, 20),
        ({"zone:maxspeed": "FR:20"}, 20, 20),
        ({"maxspeed:type": "GB:zone20"}, 32.19, 32.19),
        ({"highway": "primary", "zone:traffic": "DE:urban"}, 50, 50),
        ({"maxspeed": "40", "maxspeed:type": "DE:zone20"}, 40, 40),
        ({"source:maxspeed": "survey 12 May"}, 30, 30),
    ],
)
def test_the_speed_is_the_lowest_limit_that_can_apply(tmp_path, tags, van, lorry):
    for size, expected in (({}, van), (LORRY, lorry)):
        assert [found.roads[0].speed_kmh for found in in_osm_and_gis(tmp_path, tags, **size)] == [expected] * 2


def test_the_report_names_roads_for_destination_traffic_and_fords_of_unknown_depth(tmp_path):
    _, report = ways(
        tmp_path,
        ([1, 2], {"name": "Markt", "motor_vehicle": "destination"}),
        ([2, 3], {"name": "Furt", "access": "destination", "motorcar": "yes", "ford": "yes"}),
    )
    assert f"{DESTINATION_ONLY}: 1 (Markt)" in report.text()
    assert "a ford of unknown depth, taken to be shallow: 1 (Furt)" in report.text()


@pytest.mark.parametrize("kind", ["xml", "pbf", "json", "geojson", "graphml"])
def test_the_lists_and_blanks_of_osmnx_are_cleaned(tmp_path, kind):
    def read(**tags):
        if kind == "graphml":
            return load(osmnx(tmp_path, **tags))
        if kind == "geojson":
            return load(write_lines(tmp_path, ([NODES["1"], NODES["2"]], {"highway": "residential"} | tags)))
        (tmp_path / "map.osm.pbf").unlink(missing_ok=True)
        return load(write_osm(tmp_path, [*osm_elements([]), way(7, [1, 2], **tags)], kind))

    scenario, report = read(**dict.fromkeys(("name", "ref", "tunnel", "bridge", "access", "maxheight"), "nan"))
    (road,) = scenario.roads
    assert (road.name, road.ref, road.tunnel, road.no_stopping, road.closed, rules(report)) == ("", "", 0, "", 0, {})
    names, kinds = "['Magnolia Avenue', 'Nova Drive']", "['tertiary', 'residential']"
    (road,) = read(name=names, ref="[nan, 'B 2']", highway=kinds, maxspeed="['50', '20']").scenario.roads
    assert (road.name, road.ref, road.speed_kmh) == ("Magnolia Avenue / Nova Drive", "B 2", 20)
    assert road.road_class == "tertiary"
