"""An airspace floor outlasts edits and a new plan."""

from msgspec.structs import replace

from core import load_scenario, save_plan, save_scenario
from core.editing.groups import delete
from core.editing.network import add_zone
from tests.core.model.test_airspace_floors import FLOOR
from tests.sim.harbour import PLAN, SCENARIO

COVERED = replace(SCENARIO, airspace_floors=(FLOOR,))


def test_edits_keep_the_floors():
    edited = delete(add_zone(COVERED, FLOOR.polygon), roads={"pq"}, nodes=set(), zones={FLOOR.id})
    assert edited.airspace_floors == (FLOOR,)


def test_the_rest_of_a_patrol_keeps_the_floors(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(COVERED, "day.json")
    save_plan(PLAN, "day.plan.json")
    files = "day.json", "day.plan.json", "--rest", "rest.json", "-o", "rest.plan.json"
    assert cli("replan", *files, "--at", 120, "--iterations", 100, "--threads", 1)[0] == 0
    assert load_scenario("rest.json").airspace_floors == (FLOOR,)
