import pytest
from msgspec.structs import replace
from PySide6.QtWidgets import QLineEdit

from gui.features.editor.road_orders import RoadOrders
from sim.analysis.assessment import FlightsInTheDark
from tests.sim.export.plans import PLACED
from tests.sim.harbour import PLAN


@pytest.mark.whole_window
def test_a_start_time_is_set_warns_of_dusk_and_is_undone(user):
    document = user.window.document
    document.load(replace(PLACED, level_ground=True), PLAN)
    user.wait_for_jobs()
    user.choose("Start time")
    dialog = user.dialog()
    dialog.start.setDateTime(dialog.start.dateTimeFromText("2027-05-01 23:55"))
    dialog.zone.setCurrentText("UTC-04:00")
    dialog.accept()
    user.wait_for_jobs()
    assert document.scenario.start_time == "2027-05-01T23:55:00-04:00" and document.has_usable_plan
    assert "fly after dusk, which is at 18:2" in user.reads()

    user.choose("Start time")
    user.press("Remove", user.dialog())
    user.wait_for_jobs()
    assert document.scenario.start_time is None and document.risk and "dusk" not in user.reads()
    document.undo_stack.undo()
    user.wait_for_jobs()
    assert document.assessment.find(FlightsInTheDark)

    RoadOrders(user.window).ask_due(["ab"])
    user.dialog().findChild(QLineEdit).setText("0:15")
    user.dialog().accept()
    assert document.scenario.task_by_road["ab"].due_s == 1200
