"""How long edits and orders take on a city: python -m tests.benchmarks.editing [largest|SCENARIO] [--cpu]

A step runs from the mouse event until the window has repainted. --cpu counts only the time that its thread works.
"""

import gc
import random
import statistics
import sys
import time
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from core.editing.orders import Priority
from core.editing.patrols import Mark
from core.importers.patrols.streets import whole_street
from core.model.files import load_scenario
from core.text.places import road_name
from gui.features.editor.feature import Editor
from gui.features.editor.panels.street_finder import StreetFinder
from gui.features.editor.road_orders import RoadOrders
from gui.features.editor.tools.marking import PatrolTool, apply_mark
from gui.shell.document import Selection
from gui.window import build_window
from tests.benchmarks.window import CASES

LEFT, SHIFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.NoModifier
CLOCK = time.thread_time if "--cpu" in sys.argv else time.perf_counter


class Bench:
    def __init__(self, window):
        self.window, self.map, self.document = window, window.map, window.document
        self.times_ms = defaultdict(list)
        self.random = random.Random(0)

    def step(self, name, act, *arguments):
        while self.window.jobs.running:
            QTest.qWait(5)
        QApplication.processEvents()
        began = CLOCK()
        act(*arguments)
        QApplication.processEvents()
        self.times_ms[name].append(1000 * (CLOCK() - began))

    def any_pixel(self, metres):
        return QPoint(*self.random.choice(self.map.view.visible(metres)).round().astype(int).tolist())

    def drag(self, name, drop_name, pixels, modifier=PLAIN):
        QTest.mousePress(self.map, LEFT, modifier, pixels[0])
        for pixel in pixels[1:]:
            self.step(name, QTest.mouseMove, self.map, pixel)
        self.step(drop_name, QTest.mouseRelease, self.map, LEFT, modifier, pixels[-1])

    def select_and_drag(self):
        on_road = self.any_pixel(self.map.shapes.segments.mean(axis=1))
        self.step("select by click", QTest.mouseClick, self.map, LEFT, PLAIN, on_road)
        node = self.random.choice(self.document.scenario.nodes).id
        self.map.bring_into_view(self.map.shapes.of_nodes([node]))
        self.document.select(Selection(nodes=frozenset([node])))
        start = self.any_pixel(self.map.shapes.of_nodes([node]))
        self.drag("drag a junction", "drop a junction", [start + QPoint(6 * i, 3 * i) for i in range(8)])
        assert self.document.undo_stack.canUndo()
        self.step("undo", self.document.undo_stack.undo)

    def lasso_and_drag(self):
        self.document.select(Selection())
        centre = self.map.rect().center()
        loop = [centre + QPoint(int(80 * np.cos(a)), int(80 * np.sin(a))) for a in np.linspace(0, 6, 16)]
        self.drag("draw a lasso", "select by lasso", loop, SHIFT)
        start = self.any_pixel(self.map.shapes.of_nodes(self.document.selection.nodes))
        self.drag("drag a lassoed group", "drop the group", [start + QPoint(6 * i, 3 * i) for i in range(8)])
        assert self.document.undo_stack.canUndo()
        self.document.undo_stack.undo()
        self.document.select(Selection())

    def mark(self):
        toolbox = self.window.feature(Editor).toolbox
        toolbox.pick(PatrolTool)
        on_road = self.any_pixel(self.map.shapes.segments.mean(axis=1))
        self.step("mark a patrol road", QTest.mouseClick, self.map, LEFT, PLAIN, on_road)
        self.document.undo_stack.undo()
        toolbox.put_down()

    def give_orders(self):
        scenario, undo = self.document.scenario, self.document.undo_stack.undo
        road = self.random.choice(scenario.tasks).road
        self.step("order for a street", self.order, whole_street(scenario, road), Priority.HIGH)
        undo()
        self.step("order for every road", self.order, scenario.task_by_road, Priority.LOW)
        self.step("take a road off the list", apply_mark, self.window, [road], Mark.NONE)
        undo()
        undo()
        finder = self.window.findChild(StreetFinder).field
        for letter in road_name(scenario, road)[:3]:
            self.step("type in Find", finder.insert, letter)
        finder.clear()

    def order(self, roads, priority):
        self.window.findChild(RoadOrders).prioritise(list(roads), priority)


def main(scenario):
    _application = QApplication([])
    gc.disable()  # as in the product, which collects between events
    with TemporaryDirectory() as home:
        window = build_window(Path(home))
        window.showNormal()
        window.resize(1366, 745)
        window.document.load(scenario)
        QTest.qWait(300)
        bench = Bench(window)
        for zoom in (1, 3, 10):
            for _ in range(5):
                window.map.fit()
                window.map.zoom(zoom)
                window.map.centre_on(window.map.scenario.geometry.xy(window.map.scenario.depot))
                bench.lasso_and_drag()
                bench.select_and_drag()
                bench.mark()
            bench.give_orders()
        print(f"{len(window.document.scenario.roads):,} roads\n{'step':24}{'median ms':>10}{'worst ms':>10}")
        for name, times in bench.times_ms.items():
            print(f"{name:24}{statistics.median(times):10.1f}{max(times):10.1f}")
        window.close()


if __name__ == "__main__":
    named = [word for word in sys.argv[1:] if word != "--cpu"]
    name = named[0] if named else "town"
    main(CASES[name]() if name in CASES else load_scenario(name))
