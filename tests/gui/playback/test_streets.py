from datetime import datetime

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtWidgets import QApplication

from core.editing.orders import set_start_time
from tests.sim.avenues import AVENUES, AVENUES_PLAN

KEY, LEFT = Qt.Key, Qt.MouseButton.LeftButton
PASS = "Wildwood Avenue, from 1st St to 5th St, 0.80 km"


def right_click(view, pixel):
    where = view.viewport().mapToGlobal(pixel)
    QApplication.sendEvent(view.viewport(), QContextMenuEvent(QContextMenuEvent.Reason.Mouse, pixel, where))


def test_a_pass_is_one_step_and_one_line_and_its_blocks_are_a_click_deeper(screen):
    screen.load(AVENUES, AVENUES_PLAN)
    events = screen.user.in_sight([screen.playback.now.events])
    screen.key(KEY.Key_Right, times=2)
    assert screen.latest_events == [f"0:00:20 Drone 1 starts to patrol {PASS}"]
    row = events.model().index(events.latest[0])
    screen.key(KEY.Key_Right)
    assert screen.time.startswith("0:00:50")

    events.scrollTo(row)
    chevron = QPoint(events.viewport().width() - 8, events.visualRect(row).center().y())
    screen.qtbot.mouseClick(events.viewport(), LEFT, pos=chevron)
    assert "0:00:40 Wildwood Avenue, block 3 of 4: from 3rd St to 4th St, 0.20 km" in events.lines
    screen.click_button("Previous event")
    assert screen.time.startswith("0:00:40")

    right_click(events, events.visualRect(row).center())
    screen.user.choose_in_menu("Fold its blocks away")
    assert not any("block" in line for line in events.lines)

    right_click(screen.gantt, screen.gantt_pixel(40, lane=1))
    screen.user.choose_in_menu("Read its story")
    assert f"1. {PASS}" in screen.side_text and "from 2nd St" not in screen.side_text
    screen.user.press("Show all 4 blocks")
    assert "from 2nd St to 3rd St, 0.20 km" in screen.side_text


def test_buttons_step_through_the_chosen_drones_launch_and_recovery(screen):
    screen.user.pick(screen.user.field("Drone to step through"), "Drone 2")
    stages = []
    for _ in range(5):
        screen.click_button("Next launch or recovery step")
        stages.append(screen.time[:7])
    assert stages == ["0:07:30", "0:07:40", "0:10:40", "0:11:00", "0:11:00"]
    screen.click_button("Previous launch or recovery step")
    assert any("Drone 2 lands" in line for line in screen.latest_events)


def test_a_time_can_be_typed_as_it_is_shown(screen):
    for typed, shown in (("0:04:10", "0:04:10"), ("7 min", "0:07:00"), ("soon", "0:07:00"), ("9 h", "0:11:00")):
        screen.user.type_in("Replay time", typed)
        assert screen.time == f"{shown} / 0:11:00"
        assert ("not a length of time" in screen.window.statusBar().currentMessage()) == (typed == "soon")
    assert screen.window.map.hasFocus()

    screen.window.edit("Start", lambda scenario: set_start_time(scenario, datetime(2027, 5, 1, 23, 55)))
    screen.user.type_in("Replay time", "0:01")
    assert screen.player.time_s == 360
    screen.user.type_in("Replay time", "23:56", enter=False)
    screen.key(KEY.Key_Escape)
    assert screen.player.time_s == 360 and screen.time.startswith("00:01:00 +1d")
