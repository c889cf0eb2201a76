"""Patrol roads that are out of reach, orders that cannot be met, and trucks that are cut off."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import partial

from PySide6.QtCore import QPoint, Qt, QTimer, Signal
from PySide6.QtWidgets import QListWidgetItem, QWidget

from core.durations import short_clock
from core.editing.kept import release
from core.editing.orders import postpone
from core.editing.patrols import Mark
from core.editing.splitting import split_long_roads
from core.model.scenario import Scenario
from core.network.roads import RoadGraph
from core.network.service import Problem, diagnose
from core.streets import street_list
from core.unserved import blocks_of
from core.wording import count, road_name
from gui.features.editor.marking import apply_mark
from gui.features.editor.problem_layer import ProblemLayer
from gui.features.editor.problem_rows import ProblemRows
from gui.features.editor.shortfall_note import ShortfallNote
from gui.shell.document import Selection
from gui.shell.jobs import Job
from gui.shell.workbench import Workbench
from gui.widgets.context_menu import ContextMenu, on_right_click
from gui.widgets.parts import button, column, label, one_line, sentence, wrapping_list
from gui.widgets.theme import icon

_PAUSE_MS = 120  # lets a burst of edits pass first
_MOST_LISTED = 300
_DROP = "Do not patrol it"


class Problems(QWidget):
    changed = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self.problems: list[Problem] = []
        self.cut_off_trucks: Sequence[str] = ()
        self._groups: list[list[Problem]] = []
        self._watched: Collection[str] = ()
        self._job: Job | None = None
        self._truck_note = label(role="danger", wrap=True)
        self.timing = ShortfallNote(workbench)
        self.timing.changed.connect(self._summarise)
        self._summary = label(role="muted", wrap=True)
        self._list = wrapping_list("Problems")
        self._list.setCursor(Qt.CursorShape.PointingHandCursor)
        self._rows = ProblemRows(self._list)
        self._list.setItemDelegate(self._rows)
        self._list.setMinimumHeight(40)
        self._list.itemClicked.connect(self._click)
        self._list.itemActivated.connect(self._go_to)
        on_right_click(self._list, self._fill_menu)
        tip = "Cut each patrol road that is too long for a drone into pieces that it can fly"
        self._split_all = workbench.menus.add("patrol", "Split long roads", lambda: self._split(self.problems), tip=tip)
        self._split_button = button("Split long roads", self._split_all.trigger, tip=tip)
        parts = self._truck_note, self.timing, self._summary, self._split_button, self._list
        layout = column(*parts, margin=12, spacing=8)
        layout.setStretchFactor(self._list, 1)
        layout.addStretch()
        self.setLayout(layout)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._check)
        self._document.replaced.connect(lambda: self._show([]))
        self._document.scenario_changed.connect(self._pause.start)
        self._layer = ProblemLayer(workbench)
        workbench.map.add_layer(self._layer)
        self._show([])

    def watch(self, roads: Collection[str]) -> None:
        """These were just given an order. If it cannot be met, the list comes into sight."""
        self._watched = set(roads)

    def _check(self) -> None:
        scenario = self._document.scenario
        if self._job:  # wait for it to end, rather than pile them up
            self._job.cancel()
            self._pause.start()
            return
        self._job = self._workbench.jobs.start(
            lambda report, stop: (diagnose(scenario, stop=stop) if scenario.tasks else [], _cut_off_trucks(scenario)),
            lambda found: self._show(*found) if scenario is self._document.scenario else None,
            on_end=lambda: setattr(self, "_job", None),
        )

    def _show(self, problems: list[Problem], cut_off_trucks: Sequence[str] = ()) -> None:
        self.problems, self.cut_off_trucks, scenario = problems, cut_off_trucks, self._document.scenario
        self._truck_note.setText("\n".join(map(one_line, cut_off_trucks)))
        self._truck_note.setVisible(bool(cut_off_trucks))
        self._list.clear()
        icons = {True: icon("alert-circle", "danger"), False: icon("information-outline", "warning")}
        self._groups = _grouped(scenario, problems)
        for group in self._groups[:_MOST_LISTED]:
            problem = max(group, key=lambda each: each.due_s or 0)
            lines = _title(scenario, group), sentence(problem.reason), sentence(problem.remedy)
            text = "\n".join(map(one_line, (*lines, *self._links(group))))
            self._list.addItem(QListWidgetItem(icons[problem.impossible], text))
        self._list.setVisible(bool(problems))
        too_long = sum(bool(problem.split_m) for problem in problems)
        self._split_all.setEnabled(too_long > 0)
        self._split_button.setVisible(too_long > 1)
        self._layer.show([problem.road for problem in problems if problem.impossible][:_MOST_LISTED])
        self._summarise()
        watched, self._watched = self._watched, ()
        if any(problem.impossible and problem.road in watched for problem in problems):
            self._workbench.reveal(self)

    def _summarise(self) -> None:
        self._summary.setText(_summary(self.problems, len(self._groups)))
        self._summary.setVisible(bool(self.problems) or (not self.cut_off_trucks and self.timing.isHidden()))
        self.changed.emit()

    def _links(self, group: list[Problem]) -> dict[str, Callable[[], object]]:
        problem, edit, roads = max(group, key=lambda each: each.due_s or 0), self._workbench.edit, _roads(group)
        links: dict[str, Callable[[], object]] = {}
        if problem.node is not None:
            links["Show the junction"] = partial(self._show_junction, problem.node)
        if problem.split_m:
            pieces = sum(math.ceil(self._document.scenario.geometry.road_length_m(r) / problem.split_m) for r in roads)
            links[f"Split it into {pieces} pieces"] = partial(self._split, group)
        if problem.due_s is not None:
            later = partial(postpone, road_ids=roads, due_s=problem.due_s)
            links[f"Make it due by {short_clock(problem.due_s)}"] = partial(edit, "Change due time", later)
        if problem.kept:
            links["Release the sortie"] = partial(edit, "Release sortie", partial(release, sorties=[problem.kept]))
        elif problem.impossible and not links:
            links[_DROP] = partial(apply_mark, self._workbench, roads, Mark.NONE)
        return links

    def _group_of(self, item: QListWidgetItem) -> list[Problem]:
        """Less the roads that an edit has taken off the patrol since the last check."""
        tasks = self._document.scenario.task_by_road
        return [problem for problem in self._groups[self._list.row(item)] if problem.road in tasks]

    def _click(self, item: QListWidgetItem) -> None:
        if group := self._group_of(item):
            self._links(group).get(self._rows.clicked_link, partial(self._go_to, item))()

    def _fill_menu(self, menu: ContextMenu, pixel: QPoint) -> None:
        if (item := self._list.itemAt(pixel)) and (group := self._group_of(item)):
            menu.add("Show on the map", partial(self._go_to, item), icon_name="target")
            drop = partial(apply_mark, self._workbench, _roads(group), Mark.NONE)
            for words, act in (self._links(group) | {_DROP: drop}).items():
                menu.add(words, act)

    def _show_junction(self, node: str) -> None:
        if node in self._document.scenario.node_by_id:
            self._document.select(Selection(nodes=frozenset([node])))
            self._workbench.map.zoom_to(self._document.scenario.geometry.xy(node))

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
        if roads := _roads(self._group_of(item)):
            self._document.select(Selection(roads=frozenset(roads)))
            self._workbench.map.zoom_to(self._workbench.map.shapes.of_roads(roads).reshape(-1, 2))


def _roads(problems: list[Problem]) -> list[str]:
    return [problem.road for problem in problems]


def _grouped(scenario: Scenario, problems: list[Problem]) -> list[list[Problem]]:
    """A row to each kept sortie, and to each street and cause."""
    groups: defaultdict[object, list[Problem]] = defaultdict(list)
    for problem in problems:
        cause = "late" if problem.due_s is not None else (problem.reason, problem.remedy)
        groups[problem.kept or (road_name(scenario, problem.road), cause)].append(problem)
    return list(groups.values())


def _title(scenario: Scenario, group: list[Problem]) -> str:
    if group[0].kept:
        return street_list(scenario, _roads(group), 2)
    return blocks_of(road_name(scenario, group[0].road), len(group))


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


def _summary(problems: list[Problem], rows: int) -> str:
    impossible = sum(problem.impossible for problem in problems)
    sentences = [
        impossible and f"{count(impossible, 'road')} cannot be patrolled.",
        len(problems) - impossible and f"Only a drone can reach {count(len(problems) - impossible, 'road')}.",
        rows > _MOST_LISTED and f"The first {_MOST_LISTED} are listed.",
        not problems
        and "No problems. A road that is out of reach, or an order that cannot be met, would be listed here.",
    ]
    return " ".join(words for words in sentences if isinstance(words, str))
