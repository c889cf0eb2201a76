"""Overture's segments: names, one-way rules, access, speeds and banned turns."""

import json

import pytest

from tests.core.importers.test_access import passage
from tests.core.importers.town import NODES, by_name, collection, degrees, load, refusal, rules, write


def segment(nodes, **properties):
    """Through evenly spaced nodes of the town, with a connector at each."""
    connectors = [{"connector_id": f"c{node}", "at": i / (len(nodes) - 1)} for i, node in enumerate(nodes)]
    own = {"id": f"s{nodes}", "subtype": "road", "class": "residential", "names": {"primary": nodes, "rules": None}}
    return [degrees(NODES[node]) for node in nodes], own | {"connectors": connectors} | properties


def overture(folder, *segments):
    return write(folder / "segments.geojson", collection(segments))


def denied(**when):
    return {"access_type": "denied", "when": when or None, "between": None}


def allowed(**when):
    return {"access_type": "allowed", "when": when}


def over(dimension, value, unit):
    return [{"dimension": dimension, "comparison": "greater_than", "value": value, "unit": unit}]


@pytest.mark.parametrize(
    ("access", "expected"),
    [
        (None, "both"),
        ([denied(heading="backward")], "12"),
        (json.dumps([denied(heading="forward")]), "21"),
        ([denied(heading="forward"), denied(heading="backward")], "closed"),
        ([denied(heading="backward", mode=["motor_vehicle"])], "12"),
        ([denied(heading="backward"), allowed(heading="backward", mode=["bicycle"])], "12"),
        ([denied(heading="backward"), allowed(using=["at_destination"])], "12"),
        ([denied(mode=["foot", "bicycle", "hgv"])], "both"),
        ([denied()], "closed"),
        ([denied(), allowed(mode=["bus"])], "closed"),
        ([denied(), allowed(mode=["car"])], "both"),
        ([denied(), allowed(using=["at_destination"])], "both"),
        ([allowed(using=["to_deliver"])], "closed"),
        ([denied(during="Mo-Fr 07:00-09:00; Sa")], "closed"),
        ([denied(vehicle=over("height", 8, "ft"))], "closed"),
        ([denied(vehicle=over("height", 4, "m"))], "both"),
        ([denied(vehicle=over("weight", 7.5, "t"), during="Su")], "both"),
        ([denied(vehicle=over("axle_count", 4, None))], "both"),
    ],
)
def test_access_and_one_way_rules(tmp_path, access, expected):
    path = overture(tmp_path, segment("12", access_restrictions=access))
    assert passage(load(path, truck_height_m=3).scenario) == expected


def test_names_classes_speeds_and_what_is_left_out(tmp_path):
    limits = [{"max_speed": {"value": 40, "unit": "mph"}}, {"max_speed": {"value": 9}, "when": {"mode": ["hgv"]}}]
    main = {"class": "trunk", "subclass": "link", "routes": [{"ref": "B 2"}], "speed_limits": limits}
    private = segment("25", access_restrictions=[allowed(recognized=["as_private"])])
    others = segment("14", subtype="rail"), segment("23", subtype="water"), private
    scenario, report = load(overture(tmp_path, segment("12", **main), *others))
    (road,) = scenario.roads
    assert (road.id, road.name, road.ref, road.road_class, road.speed_kmh) == ("s12", "12", "B 2", "trunk_link", 64.37)
    assert [ferry.name for ferry in report.ferries] == ["23"]
    assert "Overture" in scenario.attribution


def test_a_rule_for_a_stretch_holds_only_there(tmp_path):
    flags, access = [{"values": ["is_tunnel"], "between": [0, 0.25]}], [denied() | {"between": [0.75, 1]}]
    scenario, _ = load(overture(tmp_path, segment("12", road_flags=flags, access_restrictions=access)))
    assert [(road.tunnel, road.closed) for road in scenario.roads] == [(True, False), (False, False), (False, True)]
    assert scenario.geometry.length_m.tolist() == pytest.approx([100, 200, 100], abs=0.1)


def test_segments_meet_at_connectors_and_nowhere_else(tmp_path):
    bridge = segment("123")
    del bridge[1]["connectors"][1]
    assert len(load(overture(tmp_path, bridge, segment("25"))).scenario.roads) == 2
    assert len(load(overture(tmp_path, segment("123"), segment("25"))).scenario.roads) == 3
    bare = segment("123", connectors=None), segment("25", connectors=None)
    assert len(load(overture(tmp_path, *bare)).scenario.roads) == 3


def ban(*steps, final_heading="forward", **when):
    sequence = [{"connector_id": f"c{node}", "segment_id": f"s{nodes}"} for node, nodes in steps]
    return {"sequence": sequence, "final_heading": final_heading, "when": when}


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (ban(("2", "52"), final_heading="backward", heading="forward"), [("s123_1", "s52")]),
        (ban(("2", "52"), final_heading="backward", heading="backward"), [("s123_2", "s52")]),
        (ban(("2", "52"), ("5", "456"), heading="forward", during="Sa"), [("s123_1", "s52", "s456_2")]),
        (ban(("2", "52"), ("5", "456"), final_heading="backward", heading="forward"), [("s123_1", "s52", "s456_1")]),
        (ban(("2", "52"), final_heading="backward", mode=["bicycle"]), []),
        (ban(("2", "99")), []),
    ],
)
def test_banned_turns(tmp_path, rule, expected):
    segments = segment("123", prohibited_transitions=[rule]), segment("52"), segment("456")
    scenario, report = load(overture(tmp_path, *segments))
    assert [ban.roads for ban in scenario.turn_bans] == expected
    assert ["not applied" in what for what in rules(report)] == [not expected]
    assert "52" in by_name(scenario)


@pytest.mark.parametrize(
    ("properties", "cause"),
    [
        ({"access_restrictions": [{"access_type": "maybe"}]}, "access_restrictions[0].access_type"),
        ({"connectors": [{"connector_id": "c", "at": 7}]}, "7 is not a place along it"),
    ],
)
def test_a_damaged_rule_is_refused_with_its_place(tmp_path, properties, cause):
    message = refusal(overture(tmp_path, segment("12"), segment("23", **properties)))
    assert "feature 2" in message
    assert cause in message
