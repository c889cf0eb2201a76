"""How smooth the window is on a city: python -m tests.benchmarks.window [SCENARIO] [--size 1920x1080]

It plans the scenario in the real window, and replays that plan. A frame or step runs from the event that causes it
until every panel has repainted. A stall is the time between two ticks of a 5 ms timer on the window's thread.
"""

import sys
import time
import traceback
from argparse import ArgumentParser
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from core.model.files import load_scenario
from core.search.options import SearchOptions
from gui.features.playback.feature import Playback
from gui.features.playback.player import QUICKEST_S
from gui.features.search.advanced import SearchSettings
from gui.features.search.feature import Planning
from gui.shell.application import start_application
from gui.window import build_window
from tests.shared_data import SHARED

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
SEARCH_S = 10


class Bench:
    def __init__(self, window):
        self.window, self.map = window, window.map
        self.playback, self.planning = window.feature(Playback), window.feature(Planning)
        self.player = self.playback.player
        self.missed = []

    def run(self, path):
        self.planning.set_up()
        self.window.document.load(load_scenario(path))
        self.ticks_until_idle()
        print(f"{len(self.map.scenario.roads):,} roads, in a window of {self.window.width()} x {self.window.height()}")
        print(f"{'ms':40}{'median':>8}{'95%':>8}{'worst':>8}  target")
        self.planning.settings = SearchSettings(SearchOptions(seconds=SEARCH_S))
        self.report("stall while a search runs", self.ticks_until_idle(self.planning.start), max, 100)
        self.report("stall while a stress test runs", self.ticks_until_idle(self.playback.stress.start), max, 100)
        self.report("playback frame, whole map", self.frames(), np.median, 16)
        self.playback.actions.follow.trigger()
        self.report("playback frame, following the truck", self.frames(), np.median, 16)
        self.player.seek(self.player.timeline.finish_s / 2)
        self.report("pan step", self.pan_steps(), max, 50)
        self.report("zoom step", self.zoom_steps(), max, 50)

    def report(self, name, times_ms, measure, target_ms):
        is_met = measure(times_ms) < target_ms
        self.missed += [] if is_met else [name]
        figures = "".join(f"{figure:8.1f}" for figure in np.percentile(times_ms, (50, 95, 100)))
        target = f"{'worst' if measure is max else 'median'} < {target_ms}"
        print(f"{name:40}{figures}  {target}: {'met' if is_met else 'MISSED'}")

    def ticks_until_idle(self, start=lambda: None):
        loop, timer, ticks = QEventLoop(), QTimer(interval=5), [time.perf_counter()]
        ticks_when_idle = []

        def tick():
            ticks.append(time.perf_counter())
            ticks_when_idle.extend([] if self.window.jobs.running else ticks[-1:])
            if len(ticks_when_idle) > 20:  # by then the result has been drawn
                loop.quit()

        timer.setTimerType(Qt.TimerType.PreciseTimer)
        timer.timeout.connect(tick)
        timer.start()
        start()
        loop.exec()
        timer.stop()
        return [1000 * (later - earlier) for earlier, later in pairwise(ticks)]

    def timed(self, act, *arguments):
        QApplication.processEvents()
        began = time.perf_counter()
        act(*arguments)
        QApplication.processEvents()
        return 1000 * (time.perf_counter() - began)

    def frames(self):
        """Ten seconds' worth at 60 a second, at the top speed, which changes the most from one to the next."""
        self.player.seek(0)
        self.player.set_speed(self.player.speeds[-1])
        return [self.timed(self.player.advance, 1 / 60) for _ in range(60 * QUICKEST_S)]

    def pan_steps(self):
        centre, times = self.map.rect().center(), []
        for zoom in (1, 3, 10):
            self.map.fit()
            self.map.zoom(zoom)
            QTest.mousePress(self.map, LEFT, PLAIN, centre)
            for angle in np.linspace(0, 2 * np.pi, 30):
                pixel = centre + QPoint(int(170 * np.sin(angle)), int(90 * np.sin(2 * angle)))
                times.append(self.timed(QTest.mouseMove, self.map, pixel))
            QTest.mouseRelease(self.map, LEFT, PLAIN, centre)
        return times

    def zoom_steps(self):
        self.map.fit()
        at, times = self.map.view.point(self.player.moment.crews[0].truck.xy), []
        for notch in [120] * 14 + [-120] * 16 + [120] * 2:
            buttons, phase = Qt.MouseButton.NoButton, Qt.ScrollPhase.NoScrollPhase
            wheel = QWheelEvent(at, QPointF(), QPoint(), QPoint(0, notch), buttons, PLAIN, phase, False)
            times.append(self.timed(QApplication.sendEvent, self.map, wheel))
        return times


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("scenario", nargs="?", default=SHARED / "scenarios" / "real-campo-grande-t400.json")
    parser.add_argument("--size", default="1366x768")
    args = parser.parse_args()
    application = start_application()
    with TemporaryDirectory() as home:
        window = build_window(Path(home))
        window.may_discard = lambda: True
        window.resize(*map(int, args.size.split("x")))
        bench = Bench(window)

        def measure():
            try:
                bench.run(args.scenario)
            except Exception:  # the window would show it, and wait for a click
                traceback.print_exc()
                bench.missed.append("the run itself")
            window.close()

        application.run(window, measure)
    return int(bool(bench.missed))


if __name__ == "__main__":
    sys.exit(main())
