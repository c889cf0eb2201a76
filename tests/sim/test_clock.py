"""A scenario's start time: its file, the times that the commands write, and dusk."""

import csv
import json
from datetime import datetime

import pytest
from msgspec.structs import replace

from core.editing.orders import describe_orders
from core.model.digest import scenario_digest
from core.model.files import load_scenario, save_plan, save_scenario
from core.model.scenario import Task
from core.text.clock import TimeFormat
from sim.analysis.assessment import Level, flights_in_the_dark, replay_findings
from sim.analysis.daylight import nights
from sim.export.context import ExportContext, ExportOptions
from sim.replanning.rest import ExecutionState
from sim.replay.conditions import Conditions
from sim.replay.simulation import simulate
from sim.text.daylight import describe_start
from sim.text.findings import describe_finding
from tests.sim.export.plans import PLACED
from tests.sim.harbour import PLAN, SCENARIO

LATE = replace(PLACED, start_time="2027-05-01T23:55-04:00")


def moved(longitude, latitude, start_time):
    x, y = PLACED.position(PLACED.depot)
    nodes = [replace(node, x=longitude + (node.x - x), y=latitude + (node.y - y)) for node in PLACED.nodes]
    return replace(PLACED, nodes=nodes, no_fly_zones=(), start_time=start_time)


def warnings(scenario, **what_if):
    findings = flights_in_the_dark(simulate(scenario, PLAN, Conditions(**what_if)))
    return [describe_finding(finding, TimeFormat.of(scenario)).sentences for finding in findings]


def before_dusk(seconds):
    noon = replace(PLACED, start_time="2027-05-01T12:00-04:00")
    start = TimeFormat.of(noon)(nights(noon)[1].dusk_s - seconds)
    return replace(PLACED, start_time=f"2027-05-01T{start}-04:00")


@pytest.fixture
def files(tmp_path):
    save_scenario(PLACED, tmp_path / "town.json")
    save_plan(replace(PLAN, scenario_digest=scenario_digest(PLACED)), tmp_path / "plan.json")
    return tmp_path / "town.json", tmp_path / "plan.json"


def test_the_commands_share_the_imported_clock_and_the_plan_stays_current(cli, files, tmp_path):
    town, _ = files
    assert "start_time" not in town.read_text()
    status, told, _ = cli("import", town, "--start-time", LATE.start_time, "-o", town)
    assert status == 0 and "Starts 2027-05-01 at 23:55 (UTC-04:00). It is dark until 06:5" in told
    assert json.loads(town.read_text())["version"] == 4 and load_scenario(town).starts_at == LATE.starts_at

    _, report, _ = cli("simulate", *files, "--events", tmp_path / "events.csv")
    assert "Finish time: 00:06:00 +1d" in report and "Sorties 1, 2 and 3 fly after dusk" in report
    assert "has changed" not in report
    *_, last = csv.DictReader((tmp_path / "events.csv").read_text("utf-8-sig").splitlines())
    assert last["time"] == "00:06:00 +1d"

    gpx = tmp_path / "route.gpx"
    for flags, first in (
        ((), "2027-05-02T03:55:00"),
        (("--start-time", "2027-06-01T08:00+02:00"), "2027-06-01T06:00:00"),
    ):
        cli("export", *files, "--format", "gpx", "-o", gpx, *flags)
        assert gpx.read_text("utf-8").split("<time>")[1].startswith(first)


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("2027-05-01T08:30", "with its UTC offset"),
        ("2027-02-30T08:30Z", "with its UTC offset"),
        ("", "with its UTC offset"),
        (830, "start_time"),
        ("0001-01-01T00:00+02:00", "the year 1,"),
        ("2027-05-01T08:30+20:00", "no time zone"),
    ],
)
def test_a_bad_start_time_in_a_file_is_named(cli, files, value, cause):
    town, _ = files
    town.write_text(json.dumps(json.loads(town.read_text("utf-8")) | {"start_time": value}))
    status, _, error = cli("check", *files)
    assert status == 2 and cause in error


def test_due_times_and_the_rest_of_a_patrol_keep_the_clock():
    assert describe_orders(LATE, Task(road="ab", due_s=600)) == "due 00:05 +1d"
    assert ExecutionState.of(LATE, PLAN).rest_at(200).scenario.starts_at == LATE.starts_at


@pytest.mark.parametrize(
    ("place", "start", "words"),
    [
        ((-0.13, 51.51), "2027-06-21T12:00+01:00", "Dusk is at 22:09"),  # London, as the almanacs have it
        ((-0.13, 51.51), "2027-12-21T05:00Z", "It is dark until 07:23"),
        ((15.6, 78.2), "2027-12-21T12:00+01:00", "It is dark all day."),  # Svalbard
    ],
)
def test_dusk_and_dawn_are_civil_twilight(place, start, words):
    assert words in describe_start(moved(*place, start))


def test_only_a_sortie_that_is_aloft_in_the_dark_is_warned_of():
    assert warnings(before_dusk(645)) == []  # The last drone is down, though the truck is not done.
    (sentence,) = warnings(before_dusk(635))
    assert sentence.startswith("Sortie 3 flies after dusk, which is at 18:2")
    assert len(warnings(before_dusk(645), truck_delay_percent=30)) == 1
    assert "fly before dawn, which is at 06:5" in warnings(replace(PLACED, start_time="2027-05-01T05:00-04:00"))[0]
    assert [finding.level for finding in replay_findings(simulate(LATE, PLAN), [])] == [Level.WARNING]


def test_polar_night_is_dark_and_polar_day_and_a_local_map_are_not():
    assert "polar night" in warnings(moved(15.6, 78.2, "2027-12-21T12:00+01:00"))[0]
    assert nights(moved(15.6, 78.2, "2027-06-21T00:00+02:00")) == []
    assert warnings(replace(SCENARIO, start_time=LATE.start_time)) == []


def test_an_exports_own_start_is_the_one_that_dusk_is_judged_by():
    noon = ExportOptions(start=datetime.fromisoformat("2027-05-01T12:00-04:00"))
    assert not list(flights_in_the_dark(ExportContext.of(LATE, PLAN, noon).timeline))
