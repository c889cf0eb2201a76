import math
import threading
from datetime import datetime

import pytest
from msgspec.structs import replace
from PIL import Image
from pypdf import PdfReader
from PySide6.QtWidgets import QLabel, QProgressDialog

from core.editing.orders import set_start_time
from core.editing.trucks import change_fleet
from gui.features.export.feature import OptionsDialog
from gui.widgets.theme import DARK, current_theme
from sim.export import context
from tests.sim.export import plans
from tests.sim.export.hills import on_the_slope
from tests.sim.export.readers import fly
from tests.sim.harbour import PLAN, SCENARIO


@pytest.fixture(autouse=True)
def planned(window):
    window.document.load(plans.PLACED, PLAN)


def options(user):
    return next(dialog for dialog in user.window.findChildren(OptionsDialog) if dialog.isVisible())


def test_the_briefing_is_saved_with_the_scenarios_start(user, tmp_path):
    user.window.edit("Start", lambda scenario: set_start_time(scenario, datetime(2027, 5, 1, 6, 15)))
    user.choose("Briefing (PDF)")
    dialog = options(user)
    user.paths.append(tmp_path / "briefing.pdf")
    user.press("Export", dialog)
    user.wait_for_jobs()
    assert "06:26:00" in PdfReader(tmp_path / "briefing.pdf").pages[0].extract_text()


def test_missions_get_the_chosen_altitude_and_their_warnings(user, tmp_path):
    user.choose("Waypoint missions")
    options(user).altitude.setValue(85)
    user.paths.append(tmp_path)
    user.press("Export", options(user))
    user.wait_for_jobs()
    mission = tmp_path / "sortie-001-drone-1.waypoints"
    assert "\t85\t" in mission.read_text()
    assert "Return-to-launch" in user.told[0]

    user.choose("Waypoint missions")
    options(user).altitude.setValue(40)
    user.paths.append(tmp_path)
    user.answers.append(None)
    user.press("Export", options(user))
    user.wait_for_jobs()
    assert user.questions == ["Replace the missions in this folder?"]
    assert "\t85\t" in mission.read_text()


def test_the_dialog_is_amber_while_its_options_would_use_the_reserve(user):
    user.window.document.load(*plans.errand([(300, 0), (300, 400)], landing_s=120, max_flight_s=283, reserve_s=100))
    user.choose("Waypoint missions")

    def cautions():
        user.wait_for_jobs()
        shown = (each for each in options(user).findChildren(QLabel) if each.isVisible())
        return [each.property("role") for each in shown if "would use the reserve" in each.text()]

    assert cautions() == ["warning"]
    options(user).altitude.setValue(30)
    assert cautions() == []


def test_by_default_the_windows_missions_wait_for_the_pilot_at_heights_of_their_own(user, tmp_path):
    user.window.document.load(change_fleet(plans.CREWS, aircraft="m4e"), plans.CREWS_PLAN)
    user.choose("DJI missions")
    assert options(user).aircraft.currentText() == "Matrice 4E"
    options(user).aircraft.setCurrentText("Matrice 30T")
    user.paths.append(tmp_path)
    user.press("Export", options(user))
    user.wait_for_jobs()
    flown = [fly(path) for path in sorted(tmp_path.glob("*.kmz"))]
    assert [(mission.waypoints[0].height, mission.hold_s) for mission in flown] == [(60, math.inf), (70, math.inf)]
    assert "for a Matrice 30T" in user.told[0]


def test_tracks_are_flown_as_planned_until_other_heights_are_asked_for(user, tmp_path):
    user.window.document.load(*on_the_slope())
    for folder, is_chosen in ((tmp_path / "own", False), (tmp_path / "higher", True)):
        user.choose("Waypoint missions")
        dialog = options(user)
        assert not dialog.altitude.isVisible()
        dialog.altitude.setValue(85)
        dialog.heights.setCurrentIndex(int(is_chosen))
        assert dialog.altitude.isVisible() == is_chosen
        user.paths.append(folder)
        user.press("Export", dialog)
        user.wait_for_jobs()
        assert fly(*folder.iterdir()).waypoints[0].height == pytest.approx(85 if is_chosen else 60, abs=0.02)


def test_with_several_crews_any_format_can_be_for_one_of_them(user, tmp_path):
    user.window.document.load(plans.CREWS, plans.CREWS_PLAN)
    user.choose("Timeline (CSV)")
    options(user).crew.setCurrentText("South")
    user.paths.append(tmp_path / "events.csv")
    user.press("Export", options(user))
    user.wait_for_jobs()
    text = (tmp_path / "events.csv").read_text(encoding="utf-8-sig")
    assert "South" in text and "North" not in text


def test_a_picture_is_light_though_the_window_is_dark(user, tmp_path):
    user.window.set_theme(DARK)
    user.paths.append(tmp_path / "map.png")
    user.choose("Map (PNG)")
    user.wait_for_jobs()
    with Image.open(tmp_path / "map.png") as image:
        assert min(image.getpixel((5, image.height // 2))) > 220
    assert current_theme() is DARK


def test_a_cancelled_animation_leaves_the_old_file(user, tmp_path, qtbot):
    path = tmp_path / "replay.gif"
    path.write_text("old")
    user.paths.append(path)
    user.choose("Replay (GIF)")
    dialog = user.window.findChild(QProgressDialog)
    qtbot.waitUntil(dialog.isVisible)
    user.press("Cancel", dialog)
    user.wait_for_jobs()
    assert path.read_text() == "old"


@pytest.mark.parametrize(
    ("scenario", "plan", "words"),
    [
        (plans.PLACED, None, "no plan to export"),
        (plans.PLACED, replace(PLAN, sorties=()), "breaks a rule"),
        (plans.PLACED, replace(PLAN, scenario_digest="another"), "has changed"),
        (SCENARIO, PLAN, "no geographic position"),
    ],
)
def test_a_refusal_comes_before_any_question(user, scenario, plan, words):
    user.window.document.load(scenario, plan)
    user.choose("Plan for GIS (GeoJSON)")
    assert words in user.take_errors()[0]


def test_the_plan_is_replayed_for_an_export_away_from_the_windows_thread(user, tmp_path, monkeypatch):
    threads, simulate = [], context.simulate
    monkeypatch.setattr(context, "simulate", lambda *day: threads.append(threading.get_ident()) or simulate(*day))
    user.paths.append(tmp_path / "events.csv")
    user.choose("Timeline (CSV)")
    user.wait_for_jobs()
    assert (tmp_path / "events.csv").exists() and len(threads) == 1 and threads != [threading.get_ident()]


def test_no_older_plan_is_exported_while_a_search_shows_another(user):
    user.window.document.set_preview(PLAN)
    user.choose("Timeline (CSV)")
    assert "A search is running" in user.take_errors()[0]


def test_a_partial_plan_and_an_unwritable_path_are_told(user, tmp_path):
    user.window.document.load(plans.WITH_TUNNEL, plans.PARTIAL_PLAN)
    user.paths += [tmp_path / "missing" / "events.csv", tmp_path / "events.csv"]
    user.choose("Timeline (CSV)")
    user.wait_for_jobs()
    assert "cannot be written" in user.take_errors()[0]
    user.choose("Timeline (CSV)")
    user.wait_for_jobs()
    assert "Old Tunnel" in user.told[0]
