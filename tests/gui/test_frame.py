"""The window's frame: steps that fold, and right-click menus."""

from collections import Counter

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QApplication

from core.editing.trucks import set_wind
from gui.features.editor.panels.inspector import Inspector
from gui.features.playback.feature import Playback
from tests.gui.square import SQUARE
from tests.sim.harbour import PLAN, SCENARIO


def open_steps(window):
    return [number for number, step in window.steps.items() if step.panel and step.panel.isVisible()]


def share(window):
    QApplication.processEvents()
    return window.map.width() * window.map.height() / window.width() / window.height()


def test_steps_fold_as_they_are_done_and_the_map_keeps_most_of_the_window(window, user):
    assert open_steps(window) == [1, 2]
    window.document.load(SCENARIO)
    assert open_steps(window) == [2]
    assert share(window) > 0.65
    window.document.set_preview(PLAN)
    assert open_steps(window) == []
    assert not window.side_tabs.isVisible()
    window.document.set_plan(PLAN)
    assert window.side_tabs.isVisible()
    assert share(window) > 0.6
    user.choose("Next event")
    assert open_steps(window) == [4]
    assert 0.42 < share(window) < 0.5
    user.press("Replay")
    assert share(window) > 0.6


def test_an_edit_opens_step_two_and_its_undo_does_not_fold_it_again(window, user):
    window.document.load(SCENARIO, PLAN)
    window.edit("", lambda scenario: set_wind(scenario, 5, 90))
    assert open_steps(window) == [2]
    user.choose("Undo")
    assert open_steps(window) == [2]
    window.reveal(window.feature(Playback).summary)
    assert open_steps(window) == []
    assert window.feature(Playback).summary.isVisible()


def test_the_map_holds_still_when_an_edit_takes_the_timeline_away(window, user):
    window.document.load(SCENARIO, PLAN)
    user.choose("Next event")
    with_timeline, before = share(window), user.pixel((1200, 0))
    window.edit("", lambda scenario: set_wind(scenario, 5, 90))
    assert share(window) > with_timeline + 0.2
    assert user.pixel((1200, 0)) == before


@pytest.mark.parametrize("corner", [(0, 1000), (1000, 1000)])
def test_the_inspector_keeps_clear_of_what_is_selected(window, user, corner):
    window.document.load(SQUARE)
    user.click_map(corner)
    QApplication.processEvents()
    assert not window.findChild(Inspector).geometry().adjusted(-20, -20, 20, 20).contains(user.pixel(corner))


def test_features_fill_the_maps_menu_for_what_is_under_the_pointer(window, user):
    window.document.load(SQUARE)
    chosen = []

    def fill(menu, spot):
        if spot.road and not spot.node:
            menu.add_submenu("R&D").add("Take", lambda: chosen.append(spot.road.road))

    window.map_menu.add("sortie", fill)
    user.right_click_map((500, 0))
    assert user.menu_entries()[0] == "R&&D"
    user.choose_in_menu("R&&D", "Take")
    assert chosen == [window.map.shapes.road_at(QPointF(user.pixel((500, 0))), window.map.view).road]
    user.right_click_map((500, 500))
    assert "R&&D" not in user.menu_entries()
    user.qtbot.keyClick(QApplication.activePopupWidget(), Qt.Key.Key_Escape)


def test_a_badge_under_the_pointer_names_its_sortie(window):
    window.document.load(SCENARIO, PLAN)
    boxes = window.feature(Playback).link.plan_map.stops.boxes(window.map.view)
    assert len(boxes) == 2 * len(PLAN.sorties)
    for handling, box in boxes.items():
        spot = window.map.spot_at(box.center())
        assert (spot.handling, spot.sortie) == (handling, handling.sortie)


def test_no_two_actions_share_a_key(window):
    keys = Counter(key.toString() for action in window.findChildren(QAction) for key in set(action.shortcuts()))
    assert "F5" in keys
    assert [key for key, uses in keys.items() if uses > 1] == []
