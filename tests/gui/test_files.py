import errno
import shutil
from pathlib import Path

import pytest
from msgspec.structs import replace
from PySide6.QtCore import QMimeData, QPoint, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from core.editing.trucks import change_fleet
from core.model.files import load_plan, load_scenario, save_plan, save_scenario
from gui.features.files.feature import Files
from gui.widgets.theme import DARK, current_theme
from gui.window import build_window
from sim.analysis.assessment import PlanStatus
from tests.gui.square import PLAN, SQUARE

EDITED = change_fleet(SQUARE, drones=7)


@pytest.fixture
def saved(tmp_path):
    save_scenario(SQUARE, tmp_path / "town.json")
    save_plan(PLAN, tmp_path / "town.plan.json")
    return tmp_path / "town.json"


@pytest.fixture
def files(window):
    return window.feature(Files)


def test_save_keeps_the_plan_beside_the_scenario_and_open_finds_it(window, user, tmp_path):
    window.adopt(SQUARE, PLAN)
    assert window.isWindowModified()
    user.paths += [tmp_path / "t.json", [tmp_path / "t.json"]]
    user.choose("Save")
    assert not window.isWindowModified()
    assert load_plan(tmp_path / "t.plan.json") == PLAN
    user.choose("New")
    assert "Start with the roads" in user.reads()
    user.choose("Open")
    assert (window.document.scenario, window.document.status) == (SQUARE, PlanStatus.VALID)


def test_save_takes_a_number_that_is_still_being_typed(window, user, files, saved, qtbot):
    files.open([saved])
    user.click_map((500, 0))
    user.type_in("Speed", "12", enter=False)
    user.choose("Save")
    assert load_scenario(saved).road_by_id["ab"].speed_kmh == 12


def test_a_dropped_plan_opens_with_its_scenario(window, saved, qtbot):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(saved.with_name("town.plan.json"))])
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(
            QPoint(600, 300), Qt.DropAction.CopyAction, mime, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
        )
        QApplication.sendEvent(window, event)
    qtbot.waitUntil(lambda: window.document.plan == PLAN)
    assert window.document.path == saved


@pytest.mark.parametrize(
    ("scenario", "plan", "verdict", "reason"),
    [
        (SQUARE, replace(PLAN, makespan_s=100), "Not valid", "claims 100.00 s"),
        (change_fleet(SQUARE, truck_speed_kmh=10), PLAN, "Out of date", "too fast"),
    ],
)
def test_a_faulty_plan_is_flagged_with_its_reasons(window, user, tmp_path, scenario, plan, verdict, reason):
    window.document.load(scenario)
    save_plan(plan, tmp_path / "p.json")
    user.paths.append(tmp_path / "p.json")
    user.choose("Open plan")
    assert verdict in user.reads()
    assert "Valid plan" not in user.reads()
    assert reason in user.field("Reasons").item(0).text()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:200], "cut short"),
        (lambda text: text.replace('"version": 1', '"version": 9'), "newer"),
        (lambda text: text.replace('"depot"', '"dipot"'), "did you mean `depot`"),
        (lambda text: text.replace('"x":0', '"x":NaN'), "not a usable position"),
        (lambda text: "", "empty"),
        (lambda text: None, "cannot be read"),
    ],
)
def test_a_bad_file_gets_one_message_and_the_open_work_stays(window, user, files, saved, damage, cause):
    window.adopt(EDITED)
    text = damage(saved.read_text())
    saved.unlink() if text is None else saved.write_text(text)
    files.open([saved])
    (message,) = user.take_errors()
    assert "town.json" in message
    assert cause in message
    assert (window.document.scenario, window.document.is_modified) == (EDITED, True)


def test_a_damaged_plan_does_not_keep_its_scenario_shut(window, user, files, saved):
    saved.with_name("town.plan.json").write_text("{")
    files.open([saved])
    assert "town.plan.json" in user.take_errors()[0]
    assert (window.document.scenario, window.document.plan) == (SQUARE, None)


def test_a_full_disk_keeps_the_old_file_and_the_window(window, user, files, saved, monkeypatch):
    def full(path, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    files.open([saved])
    window.document.edit("", EDITED)
    monkeypatch.setattr(Path, "write_bytes", full)
    user.answers.append("Save")
    assert not window.close()
    assert "No space left" in user.take_errors()[0]
    assert (load_scenario(saved), window.document.scenario, window.document.is_modified) == (SQUARE, EDITED, True)


def test_a_plan_is_never_saved_over_a_scenario(user, files, saved):
    files.open([saved])
    user.paths.append(saved)
    user.choose("Save plan as")
    assert "this is a scenario" in user.take_errors()[0]
    assert load_scenario(saved) == SQUARE


def test_closing_asks_about_unsaved_work(window, user, files, saved):
    files.open([saved])
    window.document.edit("", EDITED)
    user.answers += [None, "Save"]
    assert not window.close()
    assert window.close()
    assert load_scenario(saved) == EDITED


def test_recent_files_layout_and_theme_are_remembered(window, user, files, saved, qtbot):
    files.open([saved])
    user.choose("Dark")
    window.centralWidget().setSizes([300, 700, 364])
    window.close()
    again = build_window(window.folder)
    qtbot.addWidget(again)
    again.show()
    again.resize(window.size())
    assert again.feature(Files).recent.paths() == [saved]
    assert again.centralWidget().sizes()[0] == window.centralWidget().sizes()[0] == 300
    assert current_theme() is DARK


def test_work_left_by_a_crash_is_recovered_but_a_live_windows_is_not(window, user, files, saved, qtbot):
    files.open([saved])
    window.document.edit("", EDITED)
    root = window.folder / "recovery"
    qtbot.waitUntil(lambda: bool(list(root.glob("*/plan.json"))))
    assert not files.recovery.offer()
    shutil.copytree(next(root.glob("*/")), root / "crashed")
    window.document.load(SQUARE)
    user.answers.append("Recover")
    assert files.recovery.offer()
    document = window.document
    assert (document.scenario, document.plan, document.path, document.is_modified) == (EDITED, PLAN, saved, True)
    user.answers.append("Discard")
    window.close()
    assert list(root.iterdir()) == []


def test_a_large_scenario_is_read_in_the_background_and_can_be_cancelled(window, user, files, saved, monkeypatch):
    monkeypatch.setattr("gui.features.files.feature.LARGE_BYTES", 10)
    files.open([saved])
    user.press("Cancel", user.dialog())
    user.wait_for_jobs()
    assert not window.document.scenario.nodes
    files.open([saved])
    assert "Opening a large scenario" in user.reads(user.dialog())
    user.wait_for_jobs()
    assert (window.document.scenario, window.document.status) == (SQUARE, PlanStatus.VALID)
    saved.write_text(saved.read_text()[:200])
    files.open([saved])
    user.wait_for_jobs()
    assert "cut short" in user.take_errors()[0]
    assert (window.document.scenario, QApplication.activeModalWidget()) == (SQUARE, None)


@pytest.mark.parametrize(("answer", "opened"), [("Save", EDITED), ("Discard", SQUARE)])
def test_opening_the_open_file_again_shows_what_the_file_then_holds(window, user, files, saved, answer, opened):
    files.open([saved])
    window.document.edit("", EDITED)
    user.answers.append(answer)
    files.open([saved])
    assert window.document.scenario == load_scenario(saved) == opened


def test_a_reason_is_shown_to_its_last_word_at_any_width(window, user):
    window.document.load(SQUARE, replace(PLAN, makespan_s=100))
    reasons = user.field("Reasons")
    reasons.item(0).setText(words := "Sortie 1 uses drone 1, and the truck carries 0.")
    metrics = reasons.fontMetrics()
    for spare_px, lines in ((4, 2), (10, 2), (30, 1)):  # the padding takes 14
        reasons.setFixedWidth(metrics.horizontalAdvance(words) + 2 * reasons.frameWidth() + spare_px)
        reasons.doItemsLayout()
        assert reasons.visualItemRect(reasons.item(0)).height() // metrics.height() == lines
