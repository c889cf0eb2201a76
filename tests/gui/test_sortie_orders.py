"""Keeping a sortie, and dragging its markers."""

import pytest
from msgspec.structs import replace

from core.model.digest import scenario_digest
from core.model.orders import KeptPatrol, KeptSortie
from core.model.plan import Handling, Patrol, Plan, Route, Sortie, Stop
from core.search.options import SearchOptions
from gui.drawing.layers.stops import StopLayer
from gui.features.orders.feature import Orders
from gui.features.search.advanced import SearchSettings
from gui.features.search.feature import Planning
from sim.analysis.assessment import PlanStatus
from tests.core.builders import road, scenario

LINE = {name: (1000 * index, 0) for index, name in enumerate("abcde")}
ROADS = [road(ends, name=f"{ends.upper()} St") for ends in ("ab", "bc", "cd", "de")]
TOWN = scenario(LINE, ROADS, drone_only="ab", no_stop="d", max_flight_s=250)
PLAN = Plan(
    makespan_s=200,
    scenario_digest=scenario_digest(TOWN),
    trucks=(Route(stops=(Stop(node="a", arrive_s=0, depart_s=200),)),),
    sorties=(
        Sortie(drone=0, launch_stop=0, recovery_stop=0, takeoff_s=0, landing_s=200, patrols=(Patrol(road="ab"),)),
    ),
)


@pytest.fixture
def document(user, window):
    window.document.load(TOWN, PLAN)
    user.wait_for_jobs()
    window.plan_requested.disconnect(window.feature(Planning).start)
    return window.document


def badge(window, *, is_launch):
    stops = next(layer for layer in window.map.layers if isinstance(layer, StopLayer))
    return window.map.view.to_metres(stops.boxes(window.map.view)[Handling(0, is_launch)].center())


def test_a_sortie_is_kept_and_released_and_its_plan_stays_current(user, window, document):
    user.right_click_map(badge(window, is_launch=True))
    user.choose_in_menu("Keep it as it is")
    assert document.scenario.kept_sorties == (KeptSortie(patrols=(KeptPatrol(road="ab"),), launch="a", recovery="a"),)
    assert document.status is PlanStatus.VALID
    user.wait_for_jobs()
    user.right_click_map((500, 0))
    assert "Keep it as it is" not in user.menu_entries()
    user.choose_in_menu("Release it")
    assert (document.scenario, document.status) == (TOWN, PlanStatus.VALID)
    document.undo_stack.undo()
    assert document.scenario.kept_sorties and document.status is PlanStatus.VALID


def test_a_dragged_launch_turns_the_patrol_and_asks_for_a_plan(user, window, document, qtbot):
    with qtbot.waitSignal(window.plan_requested):
        user.drag_map(badge(window, is_launch=True), (1500, 50), LINE["c"])
    assert document.scenario.kept_sorties == (KeptSortie(patrols=(KeptPatrol(road="ab", reverse=True),), launch="c"),)
    [(_, pin)] = window.feature(Orders).kept.pins()
    with qtbot.waitSignal(window.plan_requested):
        user.drag_map(window.map.view.to_metres(pin), (1500, 50), LINE["b"])
    assert [kept.launch for kept in document.scenario.kept_sorties] == ["b"]


def test_a_no_stop_junction_is_refused(user, window, document):
    user.drag_map(badge(window, is_launch=False), (1500, 50), LINE["d"])
    assert "may not stop at CD St / DE St" in user.take_errors()[0]
    assert document.scenario is TOWN


@pytest.mark.parametrize(("answer", "places"), [("Use it", ["c"]), (None, [])])
def test_a_place_beyond_the_battery_gets_the_nearest_that_is_not(user, window, document, answer, places):
    user.answers.append(answer)
    user.drag_map(badge(window, is_launch=False), (1500, 50), LINE["e"])
    user.wait_for_jobs()
    assert (
        "at least 0:06:40, and a battery allows 0:04:10" in user.questions[0] and "BC St / CD St" in user.questions[0]
    )
    assert [kept.recovery for kept in document.scenario.kept_sorties] == places


@pytest.mark.parametrize(
    ("launch", "answer", "words", "shift_s"),
    [
        ("c", "Allow that, and plan", "The required roads and kept sorties need 0:07, and the shift is 0:04.", 420),
        ("c", "Release, and plan", "need 0:07", 240),
        ("d", "Release, and plan", "AB St: its kept sortie is to be launched at CD St / DE St, where the truck", 240),
    ],
)
def test_a_kept_sortie_that_leaves_no_plan_is_given_time_or_released(user, window, launch, answer, words, shift_s):
    kept = KeptSortie(patrols=(KeptPatrol(road="ab", reverse=True),), launch=launch)
    window.document.load(replace(TOWN, kept_sorties=(kept,), shift_s=240))
    window.feature(Planning).settings = SearchSettings(SearchOptions(iterations=300, threads=1, skip_impossible=True))
    user.answers.append(answer)
    user.press("Plan patrol")
    user.qtbot.waitUntil(lambda: window.document.status is PlanStatus.VALID, timeout=150_000)
    user.wait_for_jobs()
    assert words in user.questions[0]
    after = window.document.scenario
    assert (after.shift_s, after.kept_sorties) == (shift_s, (kept,) * answer.startswith("Allow"))
