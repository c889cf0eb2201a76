"""The remedies that Problems offers with one click."""

import pytest
from msgspec.structs import replace
from PySide6.QtCore import QPoint, Qt

from core.editing.network import change_roads, set_barrier
from core.editing.trucks import change_fleet
from core.model.fleet import Truck
from core.model.scenario import Node, Road, Scenario, Task, TurnBan
from gui.features.editor.feature import Editor

LANE = Scenario(
    depot="a",
    nodes=tuple(Node(id=name, x=3000 * index, y=0) for index, name in enumerate("abc")),
    roads=(Road(id="ab", start="a", end="b", name="Quay St"), Road(id="bc", start="b", end="c", name="Mill St")),
    tasks=(Task(road="bc"),),
)
TOO_LONG = replace(
    change_fleet(LANE, max_flight_s=240), tasks=(Task(road="ab", drone_only=True), Task(road="bc", drone_only=True))
)


def wait_for_problems(user, number):
    panel = user.window.feature(Editor).problems
    user.qtbot.waitUntil(lambda: len(panel.problems) == number, timeout=150_000)


def show_problems(user, scenario, number):
    user.window.document.load(scenario)
    user.open_tab("Problems")
    wait_for_problems(user, number)


def follow_first_link(user, lines_below=0):
    view = user.field("Problems")
    link = view.visualItemRect(view.item(0)).bottomLeft() + QPoint(
        50, -14 - lines_below * (view.fontMetrics().height() + 3)
    )
    user.qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=link)


@pytest.mark.parametrize(
    ("scenario", "cause", "remedy"),
    [
        (set_barrier(LANE, {"b"}, True), "barrier", "Barrier"),
        (replace(LANE, turn_bans=(TurnBan(node="b", roads=("ab", "bc")),)), "ban", "Allow this turn"),
    ],
)
def test_what_cuts_a_road_off_is_named_shown_and_lifted(user, window, scenario, cause, remedy):
    show_problems(user, scenario, 1)
    assert cause in user.field("Problems").item(0).text()
    follow_first_link(user)
    assert window.document.selection.nodes == {"b"}
    user.press(remedy)
    wait_for_problems(user, 0)
    assert window.document.scenario == LANE


def test_a_long_road_is_no_problem_and_is_cut_in_one_step_when_planning(user, window):
    tunnel = Road(id="t", start="a", end="b", tunnel=True)
    show_problems(
        user,
        replace(TOO_LONG, roads=(*LANE.roads, tunnel), tasks=(*TOO_LONG.tasks, Task(road="t", drone_only=True))),
        1,
    )
    assert window.feature(Editor).problems.problems[0].road == "t"
    window.document.load(TOO_LONG)
    window.plan_requested.emit()
    user.qtbot.waitUntil(lambda: window.document.scenario != TOO_LONG, timeout=150_000)
    assert "Cut 2 long roads" in window.statusBar().currentMessage()
    user.choose("Undo cut long roads")
    assert window.document.scenario == TOO_LONG


@pytest.mark.parametrize(
    ("truck", "words"),
    [
        (Truck(start="c", end="a"), "cannot drive from its start to its end"),
        (Truck(start="c"), "can drive to no patrol"),
    ],
)
def test_a_truck_that_is_cut_off_is_named_though_another_does_the_work(user, window, qtbot, truck, words):
    one_way = change_roads(LANE, {"bc"}, oneway=True)
    show_problems(user, replace(one_way, trucks=(Truck(), truck), tasks=(Task(road="ab"),)), 0)
    qtbot.waitUntil(lambda: f"Truck 2 {words}" in user.reads(), timeout=150_000)
    assert "No problems" not in user.reads()
    assert "Truck 1" not in user.reads()
