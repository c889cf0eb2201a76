"""The reference data and referee in ../shared, which a plain clone does not have."""

import json
import runpy
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from core.model.files import save_plan, save_scenario

SHARED = Path(__file__).resolve().parents[2] / "shared"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="needs the reference data in ../shared")


@cache
def _judge():
    return runpy.run_path(str(SHARED / "referee.py"))["judge"]


def referee_faults(scenario, plan):
    """The referee's verdict on the files that we would save."""
    with TemporaryDirectory() as folder:
        paths = Path(folder, "scenario.json"), Path(folder, "plan.json")
        save_scenario(scenario, paths[0])
        save_plan(plan, paths[1])
        return _judge()(*(json.loads(path.read_text(encoding="utf-8")) for path in paths))[0]
