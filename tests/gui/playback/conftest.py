import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QToolButton

from gui.features.playback.feature import Playback
from tests.sim.harbour import PLAN, SCENARIO

LEFT = Qt.MouseButton.LeftButton


class Screen:
    """Works the replay by mouse and keys, and reads what it shows."""

    def __init__(self, user):
        self.user, self.window, self.qtbot = user, user.window, user.qtbot
        self.playback = self.window.feature(Playback)
        self.player, self.gantt = self.playback.player, self.playback.gantt

    def load(self, scenario=SCENARIO, plan=PLAN):
        self.window.document.load(scenario, plan)
        self.user.wait_for_jobs()
        self.window.reveal(self.gantt)
        QApplication.processEvents()

    def key(self, key, modifier=Qt.KeyboardModifier.NoModifier, *, times=1):
        for _ in range(times):
            self.qtbot.keyClick(QApplication.focusWidget(), key, modifier)

    def click_button(self, text):
        buttons = self.window.findChildren(QToolButton)
        self.qtbot.mouseClick(next(b for b in buttons if b.isVisible() and b.text() == text), LEFT)

    def click_row(self, view, row):
        index = view.model().index(row)
        view.scrollTo(index)
        self.qtbot.mouseClick(view.viewport(), LEFT, pos=view.visualRect(index).center())

    def open_tab(self, title):
        self.user.open_tab(title)
        QApplication.processEvents()

    def gantt_pixel(self, time_s, lane=0):
        chart = self.user.in_sight([self.gantt]).chart
        return QPoint(round(chart.axis.x(time_s)), round(chart.lanes[lane].bar.center().y()))

    def click_gantt(self, time_s, lane=0):
        self.qtbot.mouseClick(self.gantt.viewport(), LEFT, pos=self.gantt_pixel(time_s, lane))

    @property
    def tab(self):
        return self.window.side_tabs.tabText(self.window.side_tabs.currentIndex())

    @property
    def time(self):
        transport = self.playback.transport
        return f"{transport.time.text()} {transport.finish.text()}".strip()

    @property
    def cards(self):
        return [card.split("\n") for card in self.playback.now.cards.lines]

    @property
    def latest_events(self):
        events = self.playback.now.events
        return [events.lines[row] for row in events.latest]

    @property
    def flag(self):
        return self.playback.flag.text().strip() if self.playback.flag.isVisible() else ""

    @property
    def side_text(self):
        return self.user.reads(self.window.side_tabs)

    def map_colour(self, metres):
        return self.window.map.grab().toImage().pixelColor(self.user.pixel(metres)).name().upper()

    def pixels_near(self, metres, colour, reach=18):
        """How many pixels round a place on the map have this colour."""
        image, at, wanted = self.window.map.grab().toImage(), self.user.pixel(metres), QColor(colour)
        around = range(-reach, reach + 1)
        return sum(image.pixelColor(at.x() + x, at.y() + y) == wanted for x in around for y in around)


@pytest.fixture
def screen(user):
    """The harbour patrol, ready to play."""
    screen = Screen(user)
    screen.load()
    user.window.map.setFocus()
    return screen
