"""The small inputs in ../shared/cases, each against the value that is given for it there."""

import csv
import json
import runpy
import shlex

import pytest

from core.model.files import load_plan, load_scenario
from tests.shared_data import SHARED, needs_shared

pytestmark = needs_shared

CASES = SHARED / "cases"
TABLES = [CASES / "cases.csv", CASES / "cases-2.csv"] if CASES.is_dir() else []
ROWS = [row for table in TABLES for row in csv.DictReader(table.read_text(encoding="utf-8").splitlines())]


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    """Import and solve. Returns the report, the scenario, and the plan or else the error."""
    monkeypatch.chdir(CASES)

    def import_and_solve(roads, patrols, flags):
        scenario, plan = tmp_path / "s.json", tmp_path / "p.json"
        status, report, error = cli("import", roads, "--patrols", patrols, *shlex.split(flags), "-o", scenario)
        assert status == 0, error
        status, _, error = cli("solve", scenario, "-o", plan, "--iterations", 200, "--threads", 1)
        return report, load_scenario(scenario), error if status else load_plan(plan)

    return import_and_solve


@pytest.mark.parametrize("row", ROWS, ids=[row["situation"] for row in ROWS])
def test_each_row_gives_its_makespan(run, row):
    _, _, plan = run(row["roads"], row["patrols"], row["flags"])
    assert not isinstance(plan, str), plan
    assert plan.makespan_s == pytest.approx(float(row["right_s"]), rel=0.01)


def test_no_drone_is_handled_in_the_tunnel(run, tmp_path):
    _, _, plan = run("tunnel.osm", "tunnel.csv", "--depot 1")
    audit = runpy.run_path(str(SHARED / "audit.py"))
    saved = (json.loads((tmp_path / name).read_text(encoding="utf-8")) for name in ("s.json", "p.json"))
    assert plan.sorties
    assert audit["audit"](audit["Map"]("tunnel.osm"), *saved)["unfit_stops"] == []


def test_a_road_that_could_be_flown_only_from_the_motorway_has_no_plan(run):
    report, _, error = run("motorway.osm", "motorway.csv", "--depot 1")
    assert "The depot is on a motorway" in report
    assert "Field Road" in error


def test_an_ed269_zone_is_named_and_flown_round(run):
    _, scenario, plan = run("far.osm", "far.csv", "--depot 1 --no-fly ed269.json")
    assert [zone.id for zone in scenario.no_fly_zones] == ["Prison"]
    assert plan.makespan_s > 1.1 * 421.97  # the straight flight


def test_ed318_zones_are_named(run):
    _, scenario, _ = run("far.osm", "far.csv", "--depot 1 --no-fly ed318-circle.json")
    assert [zone.id for zone in scenario.no_fly_zones] == ["Range", "Prison"]


@pytest.mark.parametrize("zones", ["floor-400ft.json", "high-floor.json", "ceiling-grid.geojson"])
def test_no_mission_reaches_a_high_floor(run, cli, tmp_path, zones):
    run("far.osm", "far.csv", f"--depot 1 --no-fly {zones}")
    export = "export", tmp_path / "s.json", tmp_path / "p.json", "--format", "qgc", "-o", tmp_path / "missions"
    status, _, error = cli(*export, "--altitude", 140)
    assert (status, "airspace floor" in error, (tmp_path / "missions").exists()) == (1, True, False)
    assert cli(*export, "--altitude", 120)[0] == 0


def test_a_radius_in_kilometres(cli, tmp_path):
    files = CASES / "radius-unit.csv", "--no-fly", CASES / "radius-unit.geojson"
    assert cli("import", *files, "-o", tmp_path / "s.json")[0] == 0
    scenario = load_scenario(tmp_path / "s.json")
    corners = scenario.geometry.plane.to_metres(scenario.no_fly_zones[0].polygon)
    assert corners.max(axis=0) - corners.min(axis=0) == pytest.approx([1000, 1000], rel=0.01)


def test_a_name_in_two_villages_is_pointed_out(run):
    assert "'Church Lane' fits 2 streets 12.0 km apart" in run("two-villages.osm", "two-villages.csv", "--depot 1")[0]


def test_a_long_road_is_flown_in_pieces(run):
    _, scenario, plan = run("long-road.osm", "long-road.csv", "--split-m 5000")
    assert sum(len(sortie.patrols) for sortie in plan.sorties) == len(scenario.roads) == 7


def test_a_wrong_unit_is_asked_about(run, cli, tmp_path):
    status, _, error = cli("import", "wrong-unit", "-o", tmp_path / "s.json")
    assert (status, "5,280 times" in error) == (2, True)
    plan = run("wrong-unit", "target.csv", "--depot 1 --drones 0 --length-unit ft")[2]
    assert plan.makespan_s == pytest.approx(72, rel=0.01)


def test_lengths_under_an_unusual_heading_are_read(run):
    _, scenario, _ = run("unread-lengths.csv", "target.csv", "")
    assert (len(scenario.roads), scenario.geometry.length_m.sum()) == (4, pytest.approx(1150))
