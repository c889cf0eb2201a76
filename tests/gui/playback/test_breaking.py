import pytest
from msgspec.structs import replace
from PySide6.QtCore import Qt

from core.model.plan import LeftOut
from gui.widgets.theme import LIGHT
from sim import Conditions
from sim.analysis.assessment import PlanStatus
from tests.sim.harbour import PLAN, SCENARIO, with_fleet


def test_a_slower_truck_fails_the_run_and_one_click_jumps_to_the_moment(screen):
    assert screen.flag == ""
    screen.open_tab("What if")
    screen.user.type_in("Extra driving time", "50")
    assert screen.flag == "What if: fails at 0:05:10"
    assert {"0:11:00", "0:12:40", "runs out"} <= set(screen.side_text.splitlines())
    screen.player.seek(1)
    assert not screen.pixels_near((1800, -500), LIGHT.danger, 5)

    screen.qtbot.mouseClick(screen.playback.flag, Qt.MouseButton.LeftButton)
    assert screen.time == "0:05:10 / 0:12:40" and screen.cards[1][1] == "Down: out of battery"
    assert screen.latest_events[-1] == "0:05:10 Sortie 2 is cancelled: Drone 1 is down"
    assert screen.pixels_near((2400, 0), LIGHT.danger) > 100 and screen.pixels_near((1800, -500), LIGHT.danger, 5)

    screen.click_gantt(400, lane=1)
    assert "Sortie 2 is cancelled" in screen.side_text and "Pier Rd, 1.2 km (missed)" in screen.side_text
    screen.open_tab("What if")
    screen.user.press("Reset")
    assert screen.flag == "" and screen.time.endswith("/ 0:11:00")


def test_using_the_reserve_is_a_warning_and_the_story_gives_the_planned_time(screen):
    screen.open_tab("What if")
    screen.user.type_in("Extra driving time", "20")
    screen.click_gantt(100, lane=1)
    assert screen.flag == "What if: uses the reserve" and not screen.playback.actions.failure.isEnabled()
    assert "0:04:58 at Quay St\nplanned 0:04:10, 0:00:48 late" in screen.side_text


def test_the_form_sets_a_hold_up_at_the_cursor_the_wind_and_one_weak_battery(screen):
    screen.player.seek(90)
    screen.open_tab("What if")
    screen.user.press("At the cursor")
    screen.user.type_in("Wind speed", "10")
    screen.user.pick(screen.user.field("Where the wind blows from"), "from NE")
    screen.user.type_in("Battery capacity", "80")
    screen.user.pick(screen.user.field("Whose battery is weak"), "Drone 2")
    assert screen.player.timeline.conditions == Conditions(
        hold_up_at_s=90, hold_up_s=600, wind_kmh=10, wind_from_deg=45, battery_percent=80, weak_drone=1
    )
    assert screen.cards[0][1] == "Held up on Mill St"


def test_a_what_if_fits_itself_to_a_new_fleet_and_ends_with_the_work(screen):
    screen.open_tab("What if")
    screen.user.type_in("Wind speed", "70")
    screen.window.document.edit("Slow down", with_fleet(drone_speed_kmh=20))
    screen.window.document.set_plan(replace(PLAN))
    assert screen.player.timeline.conditions.wind_kmh == 19
    screen.load()
    assert screen.flag == ""


def test_the_stress_test_shows_the_risks_and_plans_again_with_its_reserve(screen):
    screen.open_tab("Stress")
    screen.user.type_in("Number of runs", "100")
    screen.user.press("Run")
    assert screen.window.jobs.running
    screen.user.wait_for_jobs()
    stress = screen.playback.stress
    result = stress.result
    assert f"A drone runs out in {sum(result.failed)} of 100 runs" in screen.side_text
    assert stress.risks.lines[0] == f"Sortie 1, Drone 1: {result.risks[0]:.0%}"

    requests = []
    screen.window.plan_requested.disconnect()
    screen.window.plan_requested.connect(lambda: requests.append(screen.window.document.scenario.fleet.reserve_s))
    screen.user.press(f"Plan again with a reserve of 0:01:{result.reserve_s - 60:02.0f}")
    assert requests == [result.reserve_s] and stress.result is None


@pytest.mark.parametrize("interrupt", [lambda s: s.user.press("Stop"), lambda s: s.window.document.set_plan(None)])
def test_an_interrupted_stress_test_leaves_only_the_result_behind_the_headline(screen, interrupt):
    screen.playback.stress.runs.setValue(100_000)
    screen.user.choose("Run a stress test")
    interrupt(screen)
    screen.user.wait_for_jobs()
    headline = screen.window.document.risk
    assert screen.playback.stress.result is (headline and headline.result) and "100,000 runs" not in screen.side_text


@pytest.mark.parametrize(
    ("scenario", "plan", "flag"),
    [
        (with_fleet(max_roads_per_sortie=1), replace(PLAN, makespan_s=600), "Invalid plan"),
        (with_fleet(max_flight_s=200), PLAN, "Invalid plan · Fails at 0:03:30"),
        (SCENARIO, replace(PLAN, scenario_digest="of another"), "Out of date"),
        (SCENARIO, replace(PLAN, left_out=(LeftOut(road="bc", reason="too far"),)), "Partial plan"),
    ],
)
def test_a_plan_that_is_not_plainly_valid_is_never_shown_as_such(screen, scenario, plan, flag):
    screen.load(scenario, plan)
    screen.open_tab("Summary")
    assert screen.flag == flag and "This plan" in screen.side_text and "Every drone gets back" not in screen.side_text


def test_an_edit_ends_the_replay_and_undo_brings_it_back(screen):
    document = screen.window.document
    screen.key(Qt.Key.Key_Space)
    document.edit("Fewer drones", with_fleet(drones=1))
    assert document.status is PlanStatus.OUTDATED and not screen.player.is_playing
    assert screen.time == "" and screen.cards == [] and "Plan the patrol again" in screen.gantt.placeholder
    document.undo_stack.undo()
    assert screen.time == "0:00:00 / 0:11:00"


def test_space_plays_a_what_if_straight_from_its_field(screen):
    screen.open_tab("What if")
    screen.user.type_in("Extra driving time", "5", enter=False)
    screen.key(Qt.Key.Key_Space)
    assert screen.player.is_playing and screen.flag == "What if: finishes 0:00:18 late"
