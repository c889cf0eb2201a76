import multiprocessing

import pytest
from msgspec.structs import replace
from PIL import Image
from PySide6.QtCore import QPointF, Qt

from core.generator import generate_scenario
from core.search.options import SearchOptions
from core.search.solver import solve
from core.study import runner
from gui.features.study.feature import Studies, _parse_numbers
from sim.analysis.assessment import PlanStatus

TOWN = generate_scenario(nodes=20, roads=30, tasks=8, block_m=1200)


@pytest.fixture
def study(user):
    user.window.document.load(TOWN)
    user.choose("Study")
    study = user.window.feature(Studies).window
    study.form.seconds.setValue(0.1)
    return study


@pytest.fixture
def swept(user, study):
    study.form.values.setText("1 2")
    user.press("Run study", study)
    user.wait_for_jobs()
    return study


def click_marker(qtbot, chart, index):
    chart.grab()
    marker = chart.markers[index]
    pixel = chart.mapFromScene(marker.mapToScene(QPointF(marker.points()[0].pos())))
    qtbot.mouseClick(chart.viewport(), Qt.MouseButton.LeftButton, pos=pixel)


def test_a_sweep_answers_in_words_and_a_click_on_a_point_opens_its_plan(user, swept, qtbot):
    document = user.window.document
    assert "A second drone saves" in user.reads(swept)
    for index, summary in enumerate(swept.results.summaries.values()):
        click_marker(qtbot, swept.chart, index)
        assert (document.scenario.fleet.drones, document.plan, document.status) == (
            index + 1,
            summary.best,
            PlanStatus.VALID,
        )
    document.undo_stack.setIndex(0)
    assert document.scenario == TOWN


def test_packs_are_asked_about_only_while_the_fleet_counts_them(user, study):
    document, question = user.window.document, study.form.question
    document.edit("Count packs", replace(TOWN, fleet=replace(TOWN.fleet, batteries=3)))
    question.setCurrentText("How many packs do I need?")
    study.form.values.setText("1 2")
    user.press("Run study", study)
    user.wait_for_jobs()
    assert "with no limit on packs" in user.reads(study)
    document.undo_stack.undo()
    assert question.findData("packs") == question.findData("chargers") == -1


def test_an_unsaved_plan_is_not_replaced_unasked(user, swept):
    own = solve(TOWN, SearchOptions(iterations=100, threads=1))
    user.window.document.set_plan(own)
    user.answers.append(None)
    user.press("Replay plan", swept)
    assert (user.window.document.plan, user.window.document.scenario) == (own, TOWN)


def test_a_point_opens_on_the_scenario_that_was_studied(user, swept):
    user.window.document.load(generate_scenario(nodes=5, roads=6, tasks=1))
    user.press("Replay plan", swept)
    assert user.window.document.scenario.roads == TOWN.roads
    assert user.window.document.status is PlanStatus.VALID


def test_results_save_as_csv_and_png(user, swept, tmp_path):
    user.paths += [tmp_path / "study.csv", tmp_path / "study.png", tmp_path / "missing" / "study.png"]
    for text in ("Save CSV", "Save PNG", "Save PNG"):
        user.press(text, swept)
    assert len((tmp_path / "study.csv").read_bytes().splitlines()) == 3
    with Image.open(tmp_path / "study.png") as chart:
        assert chart.width >= 1000
    assert "cannot be written" in user.take_errors()[0]


def test_a_stopped_comparison_keeps_its_finished_runs_and_the_earlier_answer(user, swept, qtbot, monkeypatch):
    monkeypatch.setattr(runner, "available_cores", lambda: 1)  # each process takes seconds to start
    swept.form.question.setCurrentText("Which algorithm plans best?")
    swept.form.runs.setValue(1000)
    user.press("Run study", swept)
    qtbot.waitUntil(lambda: swept.table.topLevelItemCount() == 5, timeout=120_000)
    user.press("Stop", swept)
    user.wait_for_jobs()
    assert 5 <= len(swept.results.runs) < 5000
    assert len(swept.chart.markers) == 5
    assert "of the study has run" in user.reads(swept)
    assert not multiprocessing.active_children()
    swept.form.question.setCurrentIndex(0)
    assert "A second drone saves" in user.reads(swept)


def test_closing_the_study_stops_it(user, study):
    study.form.seconds.setValue(3600)
    user.press("Run study", study)
    study.close()
    user.wait_for_jobs()
    assert not (study.results and study.results.summaries)


def test_a_value_that_is_no_number_is_named(user, study):
    study.form.values.setText("1 two")
    user.press("Run study", study)
    assert "'two' is not a number" in user.take_errors()[0]


@pytest.mark.parametrize(
    ("text", "values"), [("1,2,3", (1, 2, 3)), (" 1, 2, 3, ", (1, 2, 3)), ("32,5; 40", (32.5, 40)), ("", ())]
)
def test_values_are_read_as_people_type_them(text, values):
    assert _parse_numbers(text) == values


@pytest.mark.parametrize("corner", [(0, 0), (-900, -500), (700, 700)])
def test_the_window_opens_wholly_on_the_screen(user, corner):
    user.window.move(*corner)
    user.choose("Study")
    study, room = user.window.feature(Studies).window, user.window.screen().availableGeometry()
    assert room.contains(study.frameGeometry())
    study.move(room.right() - 50, room.bottom() - 50)
    study.close()
    user.choose("Study")
    assert room.contains(study.frameGeometry())


def test_a_point_of_a_sweep_of_trucks_opens_with_its_trucks_and_undo_takes_them_away(user, study, qtbot):
    study.form.question.setCurrentText("How many trucks do I need?")
    assert study.form.values.text().split() == ["1", "2", "3", "4"]
    study.form.values.setText("1 2")
    user.press("Run study", study)
    user.wait_for_jobs()
    click_marker(qtbot, study.chart, 1)
    document = user.window.document
    assert "A second truck saves" in user.reads(study)
    assert (len(document.scenario.crews), document.status) == (2, PlanStatus.VALID)
    document.undo_stack.undo()
    assert document.scenario == TOWN
