"""A zone that begins above the ground is kept in the scenario, in a field that version 4 adds."""

import json

import pytest
from msgspec.structs import replace

from core import InputError, load_scenario, save_scenario
from core.model.scenario import BLANK, AirspaceFloor
from tests.promises import FIXTURES

FLOOR = AirspaceFloor(id="CTR", polygon=((0, 0), (900, 0), (900, 900)), floor_m=121.92)


@pytest.mark.parametrize(("floors", "version"), [((), 1), ((FLOOR,), 4)])
def test_floors_are_saved_whole_and_only_where_there_are_some(tmp_path, floors, version):
    scenario, path = replace(BLANK, airspace_floors=floors), tmp_path / "s.json"
    save_scenario(scenario, path)
    saved = json.loads(path.read_text(encoding="utf-8"))
    assert (saved["version"], "airspace_floors" in saved, saved["no_fly_zones"]) == (version, bool(floors), [])
    assert load_scenario(path) == scenario


def test_a_version_4_file_opens():
    assert load_scenario(FIXTURES / "version-4.scenario.json").airspace_floors == (FLOOR,)


@pytest.mark.parametrize("change", [{"floor_m": -1}, {"floor_m": float("nan")}, {"polygon": ((0, 0), (1, 1))}])
def test_an_impossible_floor_is_refused(change):
    with pytest.raises(InputError, match="'CTR'"):
        replace(FLOOR, **change)
