"""No export may send a drone to or above an airspace floor."""

import pytest
from msgspec.structs import replace

from core.errors import NoPlanError
from core.model.files import save_plan, save_scenario
from core.model.scenario import AirspaceFloor
from tests.sim.export.plans import PLACED, context, degrees, errand
from tests.sim.harbour import PLAN


def floor(west, south, east, north, floor_m=120, name="Approach"):
    corners = (west, south), (east, south), (east, north), (west, north)
    return AirspaceFloor(id=name, polygon=tuple(degrees(*corner) for corner in corners), floor_m=floor_m)


COVERED = replace(PLACED, airspace_floors=(floor(-9000, -9000, 9000, 9000),))


@pytest.mark.parametrize("kind", ["dji", "qgc", "wpl", "kml", "pdf"])
def test_the_command_refuses_and_writes_nothing_until_the_cure_is_taken(cli, tmp_path, kind):
    save_scenario(COVERED, tmp_path / "s.json")
    save_plan(PLAN, tmp_path / "p.json")
    command = "export", tmp_path / "s.json", tmp_path / "p.json", "--format", kind, "-o", tmp_path / "out"
    status, _, error = cli(*command, "--altitude", 140)
    assert (status, "140 m in the zone 'Approach'" in error, "119 m or less" in error) == (1, True, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["p.json", "s.json"]
    assert cli(*command, "--altitude", 119, "--ceiling", 119)[0] == 0


def test_a_higher_drones_layer_counts_and_so_does_the_floor_itself():
    with pytest.raises(NoPlanError, match="at 120 m"):
        _ = context(COVERED, altitude_m=110, separation_m=10).heights
    assert max(context(COVERED, altitude_m=110, separation_m=10, ceiling_m=119).heights.values()) < 120


@pytest.mark.parametrize(("south", "clearance_m", "is_refused"), [(-50, 0, True), (30, 0, False), (30, 40, True)])
def test_only_a_zone_on_the_way_counts(south, clearance_m, is_refused):
    scenario, plan = errand([(1000, 0), (1200, 0)], clearance_m=clearance_m)
    floors = floor(400, south, 500, 200, 300, "High"), floor(400, south, 500, 200)
    export = context(replace(scenario, airspace_floors=floors), plan, altitude_m=140)
    if is_refused:
        with pytest.raises(NoPlanError, match="'Approach'"):
            _ = export.heights
    else:
        assert export.heights == {0: 140}
