import pytest

from core.feasibility.diagnosis import diagnose
from core.importers.patrols.patrol_list import import_patrols
from core.model.files import load_scenario
from core.model.fleet import PRESETS, Fleet
from tests.core.importers.town import (
    STRAIGHT,
    assert_is_town,
    collection,
    degrees,
    link_rows,
    osm_elements,
    osm_xml,
    restriction,
    table,
    town_lines,
    way,
    write,
    write_lines,
    write_osm,
    write_tables,
)


@pytest.fixture
def osm(tmp_path):
    return write(tmp_path / "town.osm", osm_xml(osm_elements()))


def test_import_saves_a_scenario_and_prints_the_report(cli, osm, tmp_path):
    status, out, err = cli("import", osm, "-o", tmp_path / "s.json")
    assert (status, err) == (0, "")
    assert "9 roads and 6 junctions" in out
    assert "3.40 km of road, 1.10 km one-way, 5.70 directed km" in out
    assert_is_town(load_scenario(tmp_path / "s.json"))


def test_random_patrols_follow_the_seed_and_can_be_served(cli, tmp_path):
    cut_off_tunnel = ([(0, 900), (400, 900)], {"name": "Far", "tunnel": "yes"})
    path = write_lines(tmp_path, *town_lines(), cut_off_tunnel)

    def tasks(number, seed):
        assert cli("import", path, "-o", tmp_path / "s.json", "--patrol-random", number, "--seed", seed)[0] == 0
        scenario = load_scenario(tmp_path / "s.json")
        assert not diagnose(scenario)
        return scenario.tasks

    assert tasks(3, 1) == tasks(3, 1) != tasks(3, 2)
    assert len(tasks(9, 1)) == 9
    assert cli("import", path, "-o", tmp_path / "s.json", "--patrol-random", 10)[0] == 2


def test_flags_override_guesses(cli, tmp_path):
    links = [["Bez", "from", "to", "length", "rule"], *link_rows(per_metre=1e-3)[1:]]
    flags = "--column name=Bez --column oneway=rule --code yes=along --code NO=both --length-unit km --crs EPSG:4326"
    status, out, _ = cli("import", *write_tables(tmp_path, links=links), "-o", tmp_path / "s.json", *flags.split())
    assert status == 0
    assert "Length unit: km (your choice)" in out
    assert_is_town(load_scenario(tmp_path / "s.json"), STRAIGHT)


def test_negative_numbers_in_flags(cli, tmp_path):
    lines = ([(0, 0), (99, 0)], {"dir": -1}), ([(0, 500), (99, 500)], {"dir": 0})
    path = write_lines(tmp_path, *lines, centre=(-70, -30))
    flags = "--crop", -70.1, -30.1, -69.9, -29.999, "--code=-1=closed"
    assert cli("import", path, "-o", tmp_path / "s.json", *flags)[0] == 0
    assert [road.closed for road in load_scenario(tmp_path / "s.json").roads] == [True]


def test_patrols_and_zones_come_along(cli, osm, tmp_path):
    patrols = write(tmp_path / "p.csv", "street,drone only\nMarkt,yes\n")
    zones = write(tmp_path / "z.json", collection([([list(map(degrees, [(9, 9), (99, 9), (9, 99)]))], {})], "Polygon"))
    assert cli("import", osm, "-o", tmp_path / "s.json", "--patrols", patrols, "--no-fly", zones)[0] == 0
    scenario = load_scenario(tmp_path / "s.json")
    assert [(task.road, task.drone_only) for task in scenario.tasks] == [("106", True)]
    assert [zone.id for zone in scenario.no_fly_zones] == ["zone 1"]


@pytest.mark.parametrize(
    "flags",
    [
        "--patrol-random -1",
        "--snap nan",
        "--crop 2 2 1 1",
        "--column colour=x",
        "--column name",
        "--code a=up",
        "--classes x",
        "--truck-height 350",
        "--truck-weight nan",
        "--split-m 0",
        "--drones 65",
        "--depot 99",
        "--patrol-all --patrol-random 2",
    ],
)
def test_bad_flags_leave_the_old_file(cli, osm, tmp_path, flags):
    old = write(tmp_path / "s.json", "old")
    status, out, err = cli("import", osm, "-o", old, *flags.split())
    assert (status, out, old.read_text()) == (2, "", "old")
    assert err


def test_the_input_is_never_overwritten(cli, osm):
    assert "would overwrite" in cli("import", osm, "-o", osm)[2]
    assert osm.read_bytes().startswith(b"<?xml")


def test_a_name_cannot_steer_the_terminal(cli, tmp_path):
    path = write_lines(tmp_path, *town_lines(), ([(0, 900), (9, 900)], {"name": "\x1b[2JEvil"}))
    out = cli("import", path, "-o", tmp_path / "s.json")[1]
    assert "Evil" in out
    assert "\x1b" not in out


@pytest.fixture
def saved(cli, tmp_path):
    def run(*arguments):
        status, out, err = cli("import", *arguments, "-o", tmp_path / "s.json")
        assert status == 0, err
        return load_scenario(tmp_path / "s.json"), out

    return run


def test_the_crew_is_the_papers_unless_told(saved, osm):
    assert saved(osm)[0].fleet == Fleet()
    scenario, _ = saved(osm, "--fleet", "field", "--drones", 0, "--depot", 6)
    assert (scenario.fleet.drones, scenario.fleet.u_turn_s, scenario.depot) == (0, PRESETS["Field crew"].u_turn_s, "6")
    fleet = saved(osm, "--fleet", "field", "--aircraft", "M350")[0].fleet
    assert (fleet.aircraft, fleet.max_flight_s, fleet.charge_s, fleet.batteries) == ("m350", 1980, 3600, 6)


def test_patrol_all_names_what_nothing_can_serve(saved, tmp_path):
    path = write_lines(tmp_path, *town_lines(), ([(0, 900), (400, 900)], {"name": "Far"}))
    assert len(saved(path, "--patrol-all")[0].tasks) == 10
    scenario, out = saved(path, "--patrol-all", "--drones", 0)
    assert (len(scenario.tasks), "neither the truck nor a drone can serve: Far." in out) == (9, True)


def test_split_roads_keep_their_bans_patrols_and_ids_and_give_no_stop_on_a_bridge(saved, tmp_path):
    elements = [*osm_elements([]), way(7, [1, 2]), way(8, [2, 3], bridge="yes"), way(9, [3, 6])]
    path = write_osm(tmp_path, [*elements, restriction(7, 2, 8, "no_straight_on")])
    patrols = write(tmp_path / "p.csv", table([["lon", "lat"], degrees((50, 0))]))
    scenario, _ = saved(path, "--split-m", 350, "--patrols", patrols)
    assert [task.road for task in scenario.tasks] == ["7_1", "7_2"]
    assert [ban.roads for ban in scenario.turn_bans] == [("7_2", "8_1")]
    assert [(node.no_stop, node.note) for node in scenario.nodes[4:]] == [(False, ""), (True, "on a bridge")]
    assert import_patrols(write(patrols, "road\n8\n"), scenario).summary.startswith("Marked 2 roads")


def test_the_default_depot_is_one_of_the_places_to_stop(saved, osm, tmp_path):
    stops = write(tmp_path / "stops.csv", "junction\n6\n")
    assert saved(osm, "--stops", stops)[0].depot == "6"
    assert saved(osm, "--stops", stops, "--depot", 1)[0].depot == "1"
