"""Work in hand is kept, undo always answers, and only changed work counts as unsaved."""

import pytest
from msgspec.structs import replace
from PySide6.QtCore import QPoint, Qt

from core.editing.network import add_road, change_roads
from core.model.files import load_scenario, save_scenario
from gui.features.files.feature import Files
from gui.features.study.feature import Studies
from sim.analysis.assessment import PlanStatus
from tests.gui.square import PLAN, SQUARE, A, B, C, D

CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier
TRIANGLE = (200, 200), (800, 200), (500, 700)


@pytest.fixture
def document(window, tmp_path):
    window.document.load(SQUARE, PLAN, path=tmp_path / "square.json")
    window.map.zoom(0.7)
    return window.document


def draw(user, tool, *points):
    user.choose(tool)
    for point in points:
        user.click_map(point)


@pytest.mark.parametrize("leave", [lambda user: user.press("Done"), lambda user: user.choose("Lasso")])
def test_putting_the_tool_down_closes_a_half_drawn_zone(user, document, leave):
    draw(user, "No-fly zone", *TRIANGLE)
    leave(user)
    assert len(document.scenario.no_fly_zones) == 1
    assert document.status is PlanStatus.OUTDATED


def test_a_half_drawn_zone_outlasts_another_edit_and_is_saved(user, document):
    draw(user, "No-fly zone", *TRIANGLE)
    user.type_in("Name of the scenario", "Harbour")
    user.choose("Save")
    assert len(load_scenario(document.path).no_fly_zones) == 1


def test_new_asks_about_a_half_drawn_zone(user, document):
    draw(user, "No-fly zone", *TRIANGLE)
    user.answers.append("Discard")
    user.choose("New")
    assert (len(user.questions), document.scenario.no_fly_zones) == (1, ())


def test_a_zone_that_cannot_be_closed_stays_in_hand_and_says_why(user, document):
    draw(user, "No-fly zone", *TRIANGLE[:2])
    user.press("Done")
    assert "needs at least three corners" in user.reads()
    user.click_map(TRIANGLE[2])
    user.press("Done")
    assert len(document.scenario.no_fly_zones[0].polygon) == 3


def test_done_ends_a_half_drawn_road_at_its_last_bend(user, document):
    draw(user, "Road", A)
    for bend in TRIANGLE[:2]:
        user.click_map(bend, SHIFT)
    user.press("Done")
    line = document.scenario.line(document.scenario.roads[-1])
    assert line == [pytest.approx(point, abs=8) for point in (A, *TRIANGLE[:2])]


def test_undo_and_redo_keys_work_after_a_click_on_a_spinners_arrow(user, document, qtbot):
    user.open_tab("Fleet")
    field = user.field("Drones")
    field.setFocus()
    qtbot.mouseClick(field, Qt.MouseButton.LeftButton, pos=QPoint(field.width() - 8, 5))
    assert document.scenario.fleet.drones == 4
    qtbot.keyClick(field, Qt.Key.Key_Z, CTRL)
    assert document.scenario.fleet.drones == field.value() == 3
    qtbot.keyClick(field, Qt.Key.Key_Z, CTRL | SHIFT)
    assert document.scenario.fleet.drones == 4


@pytest.mark.parametrize("name", ["Drones", "Name of the scenario"])
def test_undo_takes_back_typing_first_and_then_the_entered_value(user, document, qtbot, name):
    user.open_tab("Fleet")
    user.type_in(name, "5")
    user.type_in(name, "6", enter=False)
    qtbot.keyClick(user.field(name), Qt.Key.Key_Z, CTRL)
    assert (user.field(name).text(), document.undo_stack.index()) == ("5", 1)
    qtbot.keyClick(user.field(name), Qt.Key.Key_Z, CTRL)
    assert document.scenario == SQUARE


def replay_a_study_of_another_scenario(window):
    window.feature(Studies).open()
    window.feature(Studies).window.plan_chosen.emit(replace(SQUARE, name="Other"), PLAN)


@pytest.mark.parametrize("bring_in", [lambda window: window.adopt(SQUARE), replay_a_study_of_another_scenario])
def test_a_file_opened_in_place_of_unsaved_work_is_not_unsaved(user, window, document, bring_in):
    save_scenario(SQUARE, path := document.path)
    bring_in(window)
    user.answers.append("Discard")
    window.feature(Files).open([path])
    assert (document.path, document.is_modified, window.isWindowModified()) == (path, False, False)


def test_drawn_roads_that_cross_get_a_hint_and_one_click_joins_them(user, document):
    draw(user, "Road", A, C)
    assert "without meeting" not in user.reads()
    user.click_map(B)
    user.click_map(D)
    assert "without meeting" in user.reads()
    user.press("Join them")
    scenario = document.scenario
    assert (scenario.position(scenario.nodes[-1].id), len(scenario.nodes)) == ((500, 500), 5)
    assert len(scenario.roads_at[scenario.nodes[-1].id]) == 4
    assert "without meeting" not in user.reads()


def test_a_bend_that_crosses_gets_the_hint_but_an_old_bridge_and_a_tunnel_do_not(user, document):
    crossed = add_road(add_road(SQUARE, "a", "c"), "b", "d")
    document.load(change_roads(crossed, {"bc"}, tunnel=True))
    draw(user, "Junction", (200, 200))
    draw(user, "Road", (900, 500), (1200, 500))
    assert "without meeting" not in user.reads()
    draw(user, "Select", (500, 1000))
    user.drag_map((500, 1000), (500, 300))
    assert "at 2 rings" in user.reads()
    user.press("It is a bridge")
    assert "without meeting" not in user.reads()
