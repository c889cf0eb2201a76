import json

import pytest
from msgspec.structs import replace

from tests.core.importers.hills import square, write_tile


@pytest.fixture
def tile(tmp_path):
    return write_tile(tmp_path, "N49E011.hgt.zip", 11, 49)


def test_terrain_and_the_fleets_heights_are_one_edit(user, window, tile, tmp_path):
    document = window.document
    document.load(square())
    user.choose("The land is level")
    assert document.scenario.level_ground
    user.paths.append([tile])
    window.terrain_requested.emit()
    window.edit("Rename", lambda scenario: replace(scenario, name="Edited meanwhile"))
    user.wait_for_jobs()
    added = document.scenario
    assert added.terrain and not added.level_ground
    assert (added.name, added.fleet.height_m, added.fleet.drones) == ("Edited meanwhile", 60, square().fleet.drones)
    assert "now has the field crew's: 60 m" in user.told[0]
    assert not user.action("The land is level").isVisible()
    window.files_dropped.emit([write_tile(tmp_path, "N42E001.hgt", 1, 42)])
    user.wait_for_jobs()
    assert "another place" in user.take_errors()[0]
    assert document.scenario is added
    user.choose("Remove terrain")
    assert document.scenario == replace(added, terrain=None)
    document.undo_stack.undo()
    document.undo_stack.undo()
    assert document.scenario == replace(square(), name="Edited meanwhile", level_ground=True)


def test_terrain_dropped_with_roads_is_added_to_them(user, window, tile, tmp_path):
    roads = tmp_path / "roads.geojson"
    line = {"type": "LineString", "coordinates": [[11.5, 49.5], [11.51, 49.5]]}
    roads.write_text(json.dumps({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": line}]}))
    window.files_dropped.emit([tile, roads])
    dialog = user.dialog()
    user.qtbot.waitUntil(lambda: not dialog.is_reading)
    user.press("Import", dialog)
    user.wait_for_jobs()
    assert window.document.scenario.roads and window.document.scenario.terrain
