"""The autopilot's settings and the advice to restart reach the pilot, wherever the missions are handed over."""

import pytest
from PySide6.QtWidgets import QPlainTextEdit

from tests.gui.export.reading import pages
from tests.sim.export import plans
from tests.sim.harbour import SCENARIO

RALLY, FENCE, RESTART = "RALLY_LIMIT_KM to 0", "FENCE_TYPE to 4", "set the current item to 1"


def test_the_command_prints_them(export):
    _, printed, _ = export("qgc", scenario=plans.CREWS, plan=plans.CREWS_PLAN)
    assert all(words in printed for words in (RALLY, FENCE, RESTART))


def test_the_window_shows_a_long_result_whole(user, tmp_path):
    del user.window.prompts.tell
    user.window.document.load(plans.CREWS, plans.CREWS_PLAN)
    user.choose("Waypoint missions")
    user.paths.append(tmp_path)
    user.press("Export", user.dialog())
    user.wait_for_jobs()
    (view,) = [view for view in user.window.findChildren(QPlainTextEdit) if view.isVisible()]
    assert all(words in view.toPlainText() for words in (RALLY, FENCE, RESTART, "Check the ground and obstacles."))


@pytest.mark.parametrize(("truck", "restarts"), [(1, 0), (2, 2)])
def test_the_briefing_has_them_and_repeats_the_restart_on_the_card(export, truck, restarts):
    export("pdf", "--truck", truck, scenario=plans.CREWS, plan=plans.CREWS_PLAN)
    text = " ".join(pages(export.path))
    assert RALLY in text
    assert FENCE in text
    assert text.count(RESTART) == restarts


def test_a_briefing_that_can_have_no_missions_names_no_setting(export):
    export("pdf", scenario=SCENARIO)
    text = " ".join(pages(export.path))
    assert "Return-to-launch" in text
    assert "ArduPilot" not in text
