"""Adds the replay to the window, and gives it the document's plan."""

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QWidget

from gui.playback.actions import Actions
from gui.playback.flag import Flag
from gui.playback.gantt.view import GanttView
from gui.playback.map_link import MapLink
from gui.playback.panels.now import NowPanel
from gui.playback.panels.parts import while_replaying
from gui.playback.panels.sorties import SortiesPanel
from gui.playback.panels.stress import StressPanel
from gui.playback.panels.summary import SummaryPanel
from gui.playback.panels.what_if import WhatIfPanel
from gui.playback.player import Player
from gui.playback.transport import Transport
from gui.widgets import column, frame, scrolling
from gui.workbench import Workbench
from sim import Timeline, simulate
from sim.conditions import AS_PLANNED


class Playback(QObject):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._workbench, document = workbench, workbench.document
        self._planned: Timeline | None = None
        self._pages: dict[QWidget, QWidget] = {}
        player = self.player = Player(self)
        self.link, self.gantt = MapLink(workbench, player), GanttView(player)
        actions = self.actions = Actions(workbench, player, self.link, self.gantt)
        self.transport = Transport(workbench, player, actions)
        self.flag = Flag(workbench, player, actions.failure)
        self.now, self.summary = NowPanel(player), SummaryPanel(document, player, actions)
        self.sorties, self.what_if = SortiesPanel(player, actions), WhatIfPanel(document, player, actions)
        self.stress = StressPanel(workbench, player)
        workbench.set_bottom_panel(frame(column(self.transport, self.gantt, spacing=0)))
        self._add_tabs()
        document.replaced.connect(self.what_if.reset)
        for signal in (document.plan_changed, document.preview_changed, self.what_if.changed):
            signal.connect(self._replay)
        player.format_changed.connect(self._compare)
        player.story_requested.connect(lambda: self.open_tab(self.sorties))
        self.flag.details_requested.connect(self._open_details)
        workbench.closing.connect(lambda: player.set_playing(False))
        self._replay()

    def open_tab(self, panel: QWidget) -> None:
        self._workbench.side_tabs.setCurrentWidget(self._pages[panel])

    def _add_tabs(self) -> None:
        for title, panel, scrolls, purpose in (
            ("Now", self.now, False, "follow each vehicle and event here"),
            ("Summary", self.summary, True, "see its distances, waiting and tightest margin"),
            ("Sorties", self.sorties, False, "read the story of each flight"),
            ("What if", self.what_if, True, "try it against delay, wind and a weak battery"),
            ("Stress", self.stress, True, "test it in hundreds of days of random traffic"),
        ):
            content = scrolling(panel) if scrolls else panel
            self._pages[panel] = while_replaying(self.player, content, f"Plan the patrol, then {purpose}.")
            self._workbench.add_side_tab(title, self._pages[panel])
        tip = "Replay with a slower truck, wind or a weak battery"
        self.actions.add("what-if", "What if…", lambda: self.open_tab(self.what_if), tip, "flask-outline")
        tip = "Replay hundreds of times in random traffic"
        self.actions.add("what-if", "Run a stress test", self._stress_test, tip, "chart-histogram")

    def _replay(self) -> None:
        """While a search runs, the map shows its best plan so far, and there is nothing to replay."""
        document, shown = self._workbench.document, self.player.timeline
        scenario, plan = document.scenario, None if document.preview else document.shown_plan
        if plan is None:
            self._planned = None
            self.gantt.placeholder = self._why_nothing()
            self.gantt.viewport().update()
            if shown:
                self.player.load(None)
            else:
                self.link.show_plan()
            return
        self.what_if.fit_to_fleet()
        conditions = self.what_if.conditions
        if not (self._planned and self._planned.plan is plan and self._planned.scenario is scenario):
            self._planned = simulate(scenario, plan)
        elif shown and shown.conditions == conditions:
            return
        self.player.load(self._planned if conditions == AS_PLANNED else simulate(scenario, plan, conditions))
        self._compare()

    def _why_nothing(self) -> str:
        document = self._workbench.document
        if document.preview:
            return "The map shows the best plan so far. The replay is ready when the search ends."
        if document.plan:
            return "The plan no longer fits the scenario. Plan the patrol again to replay it."
        return "Plan the patrol, and its timeline appears here."

    def _compare(self) -> None:
        if self._planned and self.player.timeline:
            self.what_if.compare(self._planned, self.player.timeline)

    def _open_details(self) -> None:
        self.open_tab(self.summary if self.player.timeline is self._planned else self.what_if)

    def _stress_test(self) -> None:
        self.open_tab(self.stress)
        self.stress.start()
