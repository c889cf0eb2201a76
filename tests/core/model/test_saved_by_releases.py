"""Files that a release wrote with its own commands open whole in every later one, and their plans stay current."""

import json

import pytest

from core import check_plan, load_plan, load_scenario, save_plan, save_scenario
from core.validation import is_outdated
from sim import simulate
from tests.promises import FIXTURES

SAVED = sorted(FIXTURES.glob("saved-by-*/*.scenario.json"))


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_saved_pair_opens_whole_and_is_still_valid(path, tmp_path):
    plan_path = path.with_name(path.name.replace("scenario", "plan"))
    scenario, plan = load_scenario(path), load_plan(plan_path)
    assert plan.scenario_digest and not is_outdated(scenario, plan)
    assert check_plan(scenario, plan) == []
    assert simulate(scenario, plan).finish_s == pytest.approx(plan.makespan_s, abs=0.01)
    for value, save, original in ((scenario, save_scenario, path), (plan, save_plan, plan_path)):
        save(value, tmp_path / "copy.json")
        assert json.loads((tmp_path / "copy.json").read_bytes()) == json.loads(original.read_bytes())
