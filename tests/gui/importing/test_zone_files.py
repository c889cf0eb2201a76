"""A zone with a high floor, from its import in the window to the export that it forbids."""

import json

import pytest

from core.importers.zones import is_zone_file
from tests.core.importers.town import write
from tests.gui.export.test_menu import options
from tests.sim.export.plans import PLACED, degrees
from tests.sim.harbour import PLAN


@pytest.fixture
def openair(tmp_path, window):
    window.document.load(PLACED, PLAN)
    x, y = degrees(0, 0)
    return write(tmp_path / "chile.air", f"AC D\nAN Approach\nAL 400ft AGL\nV X={-y} S {-x} W\nDC 5\n")


def export_at(user, altitude_m, folder):
    user.choose("Waypoint missions")
    options(user).ceiling.setValue(200)
    options(user).altitude.setValue(altitude_m)
    user.paths.append(folder)
    user.press("Export", options(user))
    user.wait_for_jobs()
    return list(folder.glob("*.waypoints"))


def test_a_floor_leaves_the_plan_current_and_refuses_a_high_export(user, openair, tmp_path):
    user.paths.append(openair)
    user.choose("Import no-fly zones")
    user.wait_for_jobs()
    assert user.told[0].startswith("Added 0 no-fly zones and 1 airspace floor.")
    assert export_at(user, 140, tmp_path) == []
    assert "140 m in the zone 'Approach'" in str(user.take_errors()[0])
    assert export_at(user, 100, tmp_path)
    assert "under the airspace floor 'Approach' (121.92 m)" in user.told[-1]


def test_floors_are_listed_only_while_there_are_some_and_can_be_removed(user, window, openair):
    document = window.document
    assert not user.action("Airspace floors").isVisible()
    window.files_dropped.emit([openair])
    user.wait_for_jobs()
    user.choose("Airspace floors")
    floors = user.dialog().floors
    assert floors.item(0).text() == "Approach: from 121.92 m above the ground"
    floors.setCurrentRow(0)
    user.press("Remove", user.dialog())
    assert (document.scenario.airspace_floors, floors.count()) == ((), 0)
    assert not user.action("Airspace floors").isVisible()
    document.undo_stack.undo()
    assert [floor.id for floor in document.scenario.airspace_floors] == ["Approach"]


def test_zone_files_with_the_endings_of_road_files_are_known_when_dropped(user, window, openair, tmp_path):
    circle = {"type": "Circle", "center": degrees(0, 0), "radius": 50}
    ed269 = {"features": [{"name": "Jail", "geometry": [{"uomDimensions": "M", "horizontalProjection": circle}]}]}
    layer = {"lower": 0, "lowerReference": "AGL"}
    point = {"type": "Point", "coordinates": degrees(0, 0), "extent": {"radius": 80}, "layer": layer}
    ed318 = {"type": "Feature", "properties": {"name": "Clinic"}, "geometry": point}
    files = {"air.txt": openair.read_text(), "ed269.json": json.dumps(ed269), "ed318.json": json.dumps(ed318)}
    for name, text in files.items():
        window.files_dropped.emit([write(tmp_path / name, text)])
        user.wait_for_jobs()
    assert {"Approach", "Jail", "Clinic"} <= {zone.id for zone in window.document.scenario.all_zones}


@pytest.mark.parametrize("text", ["from\tto\nAC\tDA\nDA\tDB\n", '{"type": "LineString", "coordinates": []}', ""])
def test_road_files_are_not_taken_for_zones(tmp_path, text):
    assert not is_zone_file(write(tmp_path / "roads.txt", text))
