"""A crew that stops off fast roads: where it may stop, and what the papers say of it."""

import pytest
from msgspec.structs import replace

from core.editing.network import set_no_stop, stop_only_at
from core.editing.splitting import middle_of, split_road
from core.editing.trucks import set_fleet
from core.importers import import_network
from core.importers.crew import prepare_for_crew
from core.model.files import load_scenario, save_scenario
from core.model.fleet import PRESETS, Fleet
from core.model.plan import Patrol, Plan, Route, Sortie, Stop
from core.model.violations import Rule, Subject
from core.text.places import stop_name, where_to_pull_in
from core.travel.air.flight_model import FlightModel
from core.validation.handling import check_handling

FIELD = PRESETS["Field crew"]
WAYS = {  # Node n lies n hundred metres along the main road, and node 100 + n beside it.
    1: ([1, 4, 5, 8, 11, 14, 17], {"highway": "primary"}),
    2: ([17, 20], {"highway": "secondary", "maxspeed": "70"}),
    3: ([20, 23, 26], {"highway": "secondary"}),
    4: ([4, 104], {"highway": "service"}),  # too close to the lay-by
    5: ([5, 105], {"highway": "service", "service": "layby"}),
    6: ([8, 108], {"highway": "track", "motor_vehicle": "agricultural"}),
    7: ([11, 111], {"highway": "footway"}),
    8: ([14, 114], {"highway": "residential", "name": "Mill St"}),
    9: ([17, 117], {"highway": "trunk_link"}),
    10: ([23, 123], {"highway": "track"}),  # off a slow road
    11: ([1, 101], {"highway": "service"}),
    12: ([101, 102, 103, 101], {"amenity": "parking"}),
    13: ([26, 126], {"highway": "road"}),
}


@pytest.fixture
def imported(tmp_path):
    nodes = {node for refs, _ in WAYS.values() for node in refs}
    parts = [f'<node id="{n}" lon="{n % 100 * 0.0009:.4f}" lat="{n // 100 * 0.001}"/>' for n in nodes]
    for way, (refs, tags) in WAYS.items():
        inner = [*(f'<nd ref="{ref}"/>' for ref in refs), *(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())]
        parts.append(f'<way id="{way}">{"".join(inner)}</way>')
    (tmp_path / "map.osm").write_text(f'<osm version="0.6">{"".join(parts)}</osm>')
    save_scenario(import_network(tmp_path / "map.osm").scenario, tmp_path / "map.json")
    return load_scenario(tmp_path / "map.json")


def test_the_field_crew_stops_only_where_it_can_pull_in(imported, tmp_path):
    save_scenario(set_fleet(imported, FIELD), tmp_path / "field.json")
    field = load_scenario(tmp_path / "field.json")
    places = {round(n.x / 0.0009): words for n in field.nodes if (words := where_to_pull_in(field, n.id))}
    assert places == {
        1: "in the car park",
        5: "in the lay-by",
        8: "at the mouth of the track",
        14: "at the mouth of Mill St",
    }
    assert stop_name(field, "14").endswith("(pull in at the mouth of Mill St)")
    barred = {node.id for node, may in zip(field.nodes, FlightModel(field).may_launch, strict=True) if not may}
    assert barred == {"17", "20", "117"}
    cut = split_road(field, middle_of(field, "2"))
    assert not cut.may_stop(cut.nodes[-1].id)


def test_the_papers_fleet_keeps_its_roads_and_stops(imported):
    assert [road.id for road in imported.roads] == ["1_1", "1_2", "2", "3", "8", "9", "13"]
    assert set_fleet(imported, Fleet(drones=1)).roads == imported.roads
    assert FlightModel(set_fleet(set_fleet(imported, FIELD), Fleet())).may_launch.all()


def test_the_validator_refuses_a_stop_on_the_carriageway(imported):
    route = Route(stops=(Stop(node="17", arrive_s=0, depart_s=900),))
    sortie = Sortie(drone=0, launch_stop=0, recovery_stop=0, takeoff_s=60, landing_s=300, patrols=(Patrol(road="2"),))
    plan = Plan(makespan_s=900, trucks=(route,), sorties=(sortie,))
    broken = {violation.rule for violation in check_handling(set_fleet(imported, FIELD), plan, [Subject()])}
    assert broken == {Rule.LAUNCH_AT_NO_STOP, Rule.RECOVERY_AT_NO_STOP}


def test_a_stop_that_the_user_chose_stays_one(imported):
    field = set_fleet(imported, FIELD)
    chosen_first = set_fleet(stop_only_at(imported, {"17"}), FIELD)
    for scenario in (set_no_stop(field, {"17"}, False), stop_only_at(field, {"17"}), chosen_first):
        assert where_to_pull_in(scenario, "17") == "at your chosen place"


def test_the_import_tells_of_assumed_speeds_and_a_depot_on_a_fast_road(imported):
    scenario = replace(imported, fleet=FIELD, depot="17")
    kept = prepare_for_crew(scenario, may_move_depot=False)
    assert (kept.scenario.depot, kept.scenario.road_by_id["13"].speed_kmh) == ("17", 40)
    assert "40 km/h on 1 road" in kept.warnings[0]
    assert "depot is on a fast road" in kept.warnings[1]
    moved = prepare_for_crew(scenario, may_move_depot=True).scenario
    assert moved.may_stop(moved.depot)
