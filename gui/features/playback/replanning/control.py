"""Plans the rest in the background, and makes it the open work."""

from collections.abc import Callable
from threading import Event

from PySide6.QtCore import QObject, QSignalBlocker, Signal

from core.model.plan import Plan
from core.search.options import SearchOptions
from gui.drawing.map.view import Spot
from gui.features.playback.actions import Actions
from gui.features.playback.map_link import MapLink
from gui.features.playback.panels.what_if import WhatIfPanel
from gui.features.playback.player import Player
from gui.features.playback.replanning.card import ReplanCard, Requests
from gui.features.playback.replanning.draft import Draft
from gui.features.playback.replanning.entries import add_drone_entries, add_road_entries, drones_left
from gui.features.playback.replanning.layers import DraftLayer, PastPatrolsLayer
from gui.features.playback.replanning.offer import ICON, TIP, Offer
from gui.shell.jobs import Job
from gui.shell.workbench import Workbench
from gui.widgets.context_menu import ContextMenu
from sim.conditions import Conditions
from sim.replanning.planning import Replanned, plan_rest
from sim.replanning.rest import Situation, is_settled, last_replan_s
from sim.timeline import Vehicle

# The crews are waiting, and the search starts from the old plan. Plan patrol can improve the result at leisure.
_LEAST_SEARCH_S, _MOST_SEARCH_S, _ROADS_PER_S = 1.2, 10, 500
_URGENT_SEARCH_S = 5  # a due time upsets far more of the old plan than a lost drone or a closed road


class Replanning(QObject):
    """`options` are for the search; with None, its time suits the number of roads."""

    what_if_requested = Signal()

    def __init__(
        self, workbench: Workbench, player: Player, actions: Actions, link: MapLink, what_if: WhatIfPanel
    ) -> None:
        super().__init__(workbench)
        self._workbench, self._document = workbench, workbench.document
        self._player, self._link, self._what_if = player, link, what_if
        self.options: SearchOptions | None = None
        self._job: Job | None = None
        self._awaited: Plan | None = None
        draft = self.draft = Draft(self)
        self.card = ReplanCard(player, draft, Requests(self._plan, draft.close, self._hold_up))
        self.offer = Offer(workbench, player, draft, draft.open)
        self.action = actions.add("what-if", "Re-plan from here…", draft.open, TIP, ICON, "Ctrl+R")
        what_if.offer(self.action)
        scene = link.plan_map.scene
        for layer in (PastPatrolsLayer(scene, link.plan_map.mode), DraftLayer(scene, draft)):
            workbench.map.add_layer(layer)
        workbench.map_menu.add("replay", self._fill_map_menu)
        draft.changed.connect(self._follow_draft)
        what_if.changed.connect(self._abandon)
        for signal in (self._document.scenario_changed, self._document.plan_changed, self._document.preview_changed):
            signal.connect(draft.close)
        for signal in (player.timeline_changed, player.selection_changed, self._document.plan_changed):
            signal.connect(self._enable)
        player.timeline_changed.connect(self._resume)

    def add_entries(self, menu: ContextMenu, vehicle: Vehicle | None = None, road: str | None = None) -> None:
        timeline, time_s = self._player.timeline, self._player.time_s
        if timeline is None or not self.action.isEnabled():
            return
        scenario = self._document.scenario
        is_drone = vehicle in drones_left(timeline, time_s)
        if not is_drone and road is None:
            menu.addAction(self.action)
            return
        menu = menu.add_submenu(f"Re-plan from {self._player.format(time_s)}")
        if vehicle and is_drone:
            add_drone_entries(menu, self.draft, scenario, vehicle)
        if road is not None:
            add_road_entries(menu, self.draft, scenario, road, self._document.selection.roads)

    def add_entry_at(self, menu: ContextMenu, time_s: float) -> None:
        def begin() -> None:
            self._player.go_to(time_s)
            self.draft.open()

        if self.action.isEnabled() and not is_settled(self._document.scenario, time_s):
            menu.add(self.action.text(), begin, tip=TIP, icon_name=ICON)

    def _fill_map_menu(self, menu: ContextMenu, spot: Spot) -> None:
        plan_map = self._link.plan_map
        if plan_map.scene.moment or self.draft.is_open:
            vehicle = plan_map.vehicles.vehicle_at(spot.pixel, self._workbench.map.view)
            self.add_entries(menu, vehicle, spot.road.road if spot.road else None)

    def _enable(self) -> None:
        self.action.setEnabled(self._player.timeline is not None and self._document.has_usable_plan)

    def _follow_draft(self) -> None:
        self._abandon()
        if self.draft.is_open:
            self._player.set_playing(False)

    def _hold_up(self) -> None:
        self._what_if.fall_behind(self._player.vehicle.truck)
        self.what_if_requested.emit()

    def _plan(self) -> None:
        self._workbench.finish_typing()
        self._workbench.plan_opening.emit()
        self._player.set_playing(False)
        scenario, plan, at_s = self._document.scenario, self._document.plan, self._player.time_s
        if plan is None or not self.draft.is_open:
            return
        conditions, changes, options = self._what_if.conditions, self.draft.changes, self.options
        when = self._player.format

        def work(report: Callable[..., None], stop: Event) -> tuple[Replanned, Conditions]:
            rest = Situation.of(scenario, plan, conditions).rest_at(at_s, changes, when)
            least_s = _URGENT_SEARCH_S if changes.added else _LEAST_SEARCH_S
            seconds = min(max(len(rest.scenario.tasks) / _ROADS_PER_S, least_s), _MOST_SEARCH_S)
            chosen = options or SearchOptions(seconds=seconds, steady=True, skip_impossible=True)
            new = plan_rest(rest, chosen, on_progress=lambda p: report(p.fraction), stop=stop, when=when)
            return new, rest.conditions

        self.card.show_progress(0)
        self._job = self._workbench.jobs.start(
            work, lambda found: self._adopt(plan, *found), on_progress=self.card.show_progress, on_end=self._abandon
        )

    def _abandon(self) -> None:
        if self._job:
            self._job.abandon()
            self._job = None
            self.card.show_progress(None)

    def _adopt(self, old: Plan, new: Replanned, to_come: Conditions) -> None:
        """The what-if has become part of the new scenario, all but a hold-up that is still to come."""
        when, self._awaited = self._player.format, new.plan
        since = when(last_replan_s(new.scenario))
        with QSignalBlocker(self._what_if):
            self._what_if.reset(to_come)
        self._document.go_back(f"Re-plan from {since}", new.scenario, new.plan)
        self._workbench.notify(
            f"The new plan from {since} finishes at {when(new.plan.makespan_s)}, {new.against(old)}."
        )
        if new.notes:
            self._workbench.prompts.tell("\n\n".join(new.notes))

    def _resume(self) -> None:
        """The replay of a new plan opens where it takes over."""
        timeline = self._player.timeline
        if timeline and timeline.ahead.plan is self._awaited:
            self._awaited = None
            self._player.seek(last_replan_s(timeline.ahead.scenario))
