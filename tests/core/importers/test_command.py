import pytest

from core.model.files import load_scenario
from core.network.service import diagnose
from tests.core.importers.town import (
    STRAIGHT,
    assert_is_town,
    collection,
    degrees,
    link_rows,
    osm_elements,
    osm_xml,
    town_lines,
    write,
    write_lines,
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
