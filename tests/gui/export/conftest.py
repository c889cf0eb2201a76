import pytest

from core.model.files import save_plan, save_scenario
from gui.printing import animation
from tests.sim.export import plans
from tests.sim.harbour import PLAN


@pytest.fixture
def export(cli, tmp_path, qapp, monkeypatch):
    monkeypatch.setattr(animation, "FRAMES", 8)

    def run(kind, *flags, scenario=plans.PLACED, plan=PLAN):
        save_scenario(scenario, tmp_path / "scenario.json")
        save_plan(plan, tmp_path / "plan.json")
        return cli(
            "export", tmp_path / "scenario.json", tmp_path / "plan.json", "--format", kind, "-o", run.path, *flags
        )

    run.path = tmp_path / "out"
    return run
