"""Patrol roads that the truck cannot reach, or that nothing can serve; and trucks that are cut off."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QListWidgetItem, QWidget

from core.editing.splitting import split_long_roads
from core.model.scenario import Scenario
from core.network.roads import RoadGraph
from core.network.service import Problem, diagnose
from core.wording import count, road_name
from gui.drawing.map.drawing import draw_dot, draw_icon, pen
from gui.drawing.map.layer import Layer, LegendEntry
from gui.drawing.map.viewport import Viewport
from gui.features.editor.problem_rows import ProblemRows
from gui.shell.document import Selection
from gui.shell.jobs import Job
from gui.shell.workbench import Workbench
from gui.widgets.parts import button, column, label, one_line, sentence, wrapping_list
from gui.widgets.theme import current_theme, icon

_PAUSE_MS = 120  # lets a burst of edits pass first
_MOST_LISTED = 300
_SHOW_JUNCTION = "Show the junction"


class Problems(QWidget):
    changed = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self.problems: list[Problem] = []
        self.cut_off_trucks: Sequence[str] = ()
        self._job: Job | None = None
        self._truck_note = label(role="danger", wrap=True)
        self._summary = label(role="muted", wrap=True)
        self._list = wrapping_list("Problems")
        self._list.setCursor(Qt.CursorShape.PointingHandCursor)
        self._rows = ProblemRows(self._list)
        self._list.setItemDelegate(self._rows)
        self._list.setMinimumHeight(40)
        self._list.itemClicked.connect(self._click)
        self._list.itemActivated.connect(self._go_to)
        tip = "Cut each patrol road that is too long for a drone into pieces that it can fly"
        self._split_all = workbench.menus.add("patrol", "Split long roads", lambda: self._split(self.problems), tip=tip)
        self._split_button = button("Split long roads", self._split_all.trigger, tip=tip)
        layout = column(self._truck_note, self._summary, self._split_button, self._list, margin=12, spacing=8)
        layout.setStretchFactor(self._list, 1)
        layout.addStretch()
        self.setLayout(layout)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._check)
        self._document.replaced.connect(lambda: self._show([]))
        self._document.scenario_changed.connect(self._pause.start)
        workbench.map.add_layer(_ProblemLayer(workbench, self))
        self._show([])

    def _check(self) -> None:
        scenario = self._document.scenario
        if self._job:  # a check cannot be interrupted, so wait rather than pile them up
            self._pause.start()
            return
        self._job = self._workbench.jobs.start(
            lambda report, stop: (diagnose(scenario) if scenario.tasks else [], _cut_off_trucks(scenario)),
            lambda found: self._show(*found) if scenario is self._document.scenario else None,
            on_end=lambda: setattr(self, "_job", None),
        )

    def _show(self, problems: list[Problem], cut_off_trucks: Sequence[str] = ()) -> None:
        self.problems, self.cut_off_trucks, scenario = problems, cut_off_trucks, self._document.scenario
        self._truck_note.setText("\n".join(map(one_line, cut_off_trucks)))
        self._truck_note.setVisible(bool(cut_off_trucks))
        self._list.clear()
        icons = {True: icon("alert-circle", "danger"), False: icon("information-outline", "warning")}
        for problem in problems[:_MOST_LISTED]:
            lines = road_name(scenario, problem.road), sentence(problem.reason), sentence(problem.remedy)
            text = "\n".join(map(one_line, (*lines, *_links(scenario, problem))))
            self._list.addItem(QListWidgetItem(icons[problem.impossible], text))
        self._list.setVisible(bool(problems))
        too_long = sum(bool(problem.split_m) for problem in problems)
        self._split_all.setEnabled(too_long > 0)
        self._split_button.setVisible(too_long > 1)
        self._summary.setText(_summary(problems))
        self._summary.setVisible(bool(problems) or not cut_off_trucks)
        self.changed.emit()

    def _click(self, item: QListWidgetItem) -> None:
        problem, scenario = self.problems[self._list.row(item)], self._document.scenario
        if self._rows.clicked_link == _SHOW_JUNCTION and problem.node in scenario.node_by_id:
            self._document.select(Selection(nodes=frozenset([problem.node])))
            self._workbench.map.zoom_to(scenario.geometry.xy(problem.node))
        elif self._rows.clicked_link not in ("", _SHOW_JUNCTION):
            self._split([problem])
        else:
            self._go_to(item)

    def _split(self, problems: list[Problem]) -> None:
        roads_by_length = defaultdict(list)
        for problem in problems:
            if problem.split_m:
                roads_by_length[problem.split_m].append(problem.road)

        def split(scenario: Scenario) -> Scenario:
            for max_m, roads in roads_by_length.items():
                scenario = split_long_roads(scenario, max_m, roads)
            return scenario

        had = len(self._document.scenario.nodes)
        self._workbench.edit("Split long roads", split)
        if new := self._document.scenario.nodes[had:]:
            stops = sum(not node.no_stop for node in new)
            self._workbench.notify(f"Trucks may stop at {stops:,} of {count(len(new), 'new junction')}.")

    def _go_to(self, item: QListWidgetItem) -> None:
        road, scenario = self.problems[self._list.row(item)].road, self._document.scenario
        if road in scenario.road_by_id:
            self._document.select(Selection(roads=frozenset([road])))
            self._workbench.map.zoom_to(scenario.geometry.shape(road))


def _links(scenario: Scenario, problem: Problem) -> Iterator[str]:
    if problem.node is not None:
        yield _SHOW_JUNCTION
    if problem.split_m:
        yield f"Split it into {math.ceil(scenario.geometry.road_length_m(problem.road) / problem.split_m)} pieces"


def _cut_off_trucks(scenario: Scenario) -> list[str]:
    """A click on a one-way stub at the map's edge strands a truck, and the other crews' reach would hide that."""
    if not scenario.trucks or not scenario.roads:
        return []
    graph, sentences = RoadGraph(scenario), []
    patrols = [scenario.geometry.road_index[task.road] for task in scenario.tasks]
    for crew, usable, drivable in zip(scenario.crews, graph.usable_by, graph.drivable_by, strict=True):
        if not usable.any():
            sentences.append(f"{crew.name} cannot drive from its start to its end. Move one of them.")
        elif patrols and len(scenario.crews) > 1 and not drivable[patrols].any():
            sentences.append(f"{crew.name} can drive to no patrol road. Check its start and end.")
    return sentences


def _summary(problems: list[Problem]) -> str:
    impossible = sum(problem.impossible for problem in problems)
    sentences = [
        impossible and f"{count(impossible, 'road')} cannot be patrolled.",
        len(problems) - impossible and f"Only a drone can reach {count(len(problems) - impossible, 'road')}.",
        len(problems) > _MOST_LISTED and f"The first {_MOST_LISTED} are listed.",
        not problems and "No problems. A patrol road that is out of reach would be listed here.",
    ]
    return " ".join(words for words in sentences if isinstance(words, str))


class _ProblemLayer(Layer):
    z = 44
    cached = True

    def __init__(self, workbench: Workbench, panel: Problems) -> None:
        super().__init__()
        self._map, self._panel = workbench.map, panel
        self._roads: list[str] = []
        panel.changed.connect(self._update)

    def _update(self) -> None:
        roads = [problem.road for problem in self._panel.problems if problem.impossible][:_MOST_LISTED]
        if roads != self._roads:
            self._roads = roads
            self.refresh()

    def paint(self, painter: QPainter, view: Viewport) -> None:
        theme, scenario = current_theme(), self._map.scenario
        for road in self._roads:
            if road in scenario.task_by_road:
                shape = scenario.geometry.shape(road)
                at = view.point((shape[(len(shape) - 1) // 2] + shape[len(shape) // 2]) / 2)
                if view.rect.contains(at):
                    draw_dot(painter, at, 8, theme.land, pen(theme.land))
                    draw_icon(painter, at, "alert-circle", theme.danger, 19)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry("Cannot be patrolled", current_theme().danger, "alert-circle")] if self._roads else []
