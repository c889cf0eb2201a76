"""Offers a new plan for the rest of the patrol, searches for it in the background, and opens it."""

from collections.abc import Callable
from threading import Event

from PySide6.QtCore import QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QPushButton

from core.model.plan import Plan
from core.search.options import SearchOptions
from gui.drawing.layers.scene import PlanLayer, Scene, stroke
from gui.drawing.map.layer import LegendEntry
from gui.drawing.map.scenario_layers import Mode, patrol_ink, patrol_width
from gui.drawing.map.view import Spot
from gui.drawing.map.viewport import Viewport
from gui.features.playback.actions import Actions
from gui.features.playback.map_link import MapLink
from gui.features.playback.panels.what_if import WhatIfPanel
from gui.features.playback.player import Player
from gui.features.playback.replanning.card import Draft, ReplanCard, add_drone_entries, add_road_entries, drones_left
from gui.shell.jobs import BackgroundJob
from gui.shell.workbench import Workbench
from gui.widgets.context_menu import ContextMenu
from gui.widgets.parts import one_line, plain_tip, set_role
from gui.widgets.theme import current_theme, icon
from sim.replanning.planning import Replanned, plan_rest
from sim.replanning.rest import ExecutionState, Rescue, is_settled, last_replan_s, last_rescue
from sim.replay.conditions import Conditions
from sim.replay.timeline import Vehicle

ICON = "source-branch"
TIP = "Keep what is done, say what has happened, and plan the rest from the cursor"
_DEBOUNCE_S = 0.2  # A what-if that is still being typed is not worth a search.
# The crews are waiting, and the search starts from the old plan. Plan patrol can improve the result at leisure.
_LEAST_SEARCH_S, _MOST_SEARCH_S, _ROADS_PER_S = 1.2, 10, 500
_URGENT_SEARCH_S = 5  # A due time upsets far more of the old plan than a lost drone or a closed road.


class PastPatrolsLayer(PlanLayer):
    """Draws the roads patrolled before a re-plan. They are no longer tasks, but a replay must show them as such."""

    z = 31
    cached = True

    def __init__(self, scene: Scene, mode: Mode) -> None:
        super().__init__(scene)
        self._mode = mode

    def paint(self, painter: QPainter, view: Viewport) -> None:
        timeline = self.scene.timeline
        roads = self.scene.roads
        if timeline and timeline.rest and self.scene.moment:
            done = roads.mask(roads.indices(timeline.scenario.task_by_road)) & ~roads.is_task
            stroke(painter, view, roads.where(done), patrol_ink(roads, self._mode), patrol_width(roads, view))


class DraftLayer(PlanLayer):
    z = 55

    def __init__(self, scene: Scene, draft: Draft) -> None:
        super().__init__(scene)
        self._draft = draft
        draft.changed.connect(self.refresh)

    def paint(self, painter: QPainter, view: Viewport) -> None:
        for (_, colour, roads), width in zip(self._marks(), (9, 5), strict=True):
            if roads:
                stroke(painter, view, self.scene.roads.of_roads(roads), colour, width)

    def legend(self) -> list[LegendEntry]:
        return [LegendEntry(words, colour) for words, colour, roads in self._marks() if roads]

    def _marks(self) -> list[tuple[str, str, frozenset[str]]]:
        return [
            ("Urgent", current_theme().warning, frozenset(self._draft.changes.added)),
            ("Closing", current_theme().danger, frozenset(self._draft.changes.closed)),
        ]


class Offer(QPushButton):
    def __init__(self, workbench: Workbench, player: Player, draft: Draft) -> None:
        super().__init__()
        self._workbench = workbench
        self._player = player
        self._draft = draft
        self._job: BackgroundJob | None = None
        self._rescue: Rescue | None = None
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()
        self.clicked.connect(self._take_up)
        player.timeline_changed.connect(self._look_for_rescue)
        player.moved_for_text.connect(self._show_or_hide)
        player.format_changed.connect(self._update_text)
        draft.changed.connect(self._show_or_hide)

    def _look_for_rescue(self) -> None:
        if self._job:
            self._job.abandon()
        self._job = None
        timeline = self._player.timeline
        self._keep(None)
        if timeline and timeline.failed and self._workbench.document.has_usable_plan:
            run = timeline.ahead

            def work(report: Callable[..., None], stop: Event) -> Rescue | None:
                if stop.wait(_DEBOUNCE_S):
                    return None
                return last_rescue(ExecutionState.of(run.scenario, run.plan, run.conditions), stop)

            self._job = self._workbench.jobs.start(work, self._keep)

    def _keep(self, rescue: Rescue | None) -> None:
        self._rescue = rescue
        self._update_text()
        self._show_or_hide()

    def _update_text(self) -> None:
        rescue = self._rescue
        words = "Re-plan from here…"
        tip = TIP
        if rescue and self._player.timeline:
            name = one_line(rescue.drone.label(self._player.timeline.scenario)).replace("&", "&&")
            if rescue.at_s is None:
                words, tip = f"Re-plan without {name}…", "No new plan can save it any more"
            else:
                words = f"Re-plan at {self._player.format(rescue.at_s)} to save {name}…"
                tip = "Go to the last moment at which a new plan still gets it onto its truck"
        self.setText(f" {words}")
        self.setToolTip(plain_tip(tip))
        self.setIcon(icon(ICON, "#FFFFFF" if rescue else "text"))
        set_role(self, "primary" if rescue else "")

    def _show_or_hide(self) -> None:
        timeline = self._player.timeline
        is_possible = timeline is not None and self._workbench.document.has_usable_plan
        has_begun = timeline is not None and self._player.time_s > timeline.start_s
        self.setVisible(is_possible and (self._rescue is not None or (has_begun and not self._draft.is_open)))

    def _take_up(self) -> None:
        player = self._player
        rescue = self._rescue
        if rescue and player.timeline and (failure := player.timeline.first_failure):
            player.seek(failure.time_s if rescue.at_s is None else rescue.at_s)
            player.select_vehicle(rescue.drone)
        self._draft.open()


class Replanning(QObject):
    """Runs a re-plan. `options` are for the search; with None, its time suits the number of roads."""

    what_if_requested = Signal()

    def __init__(
        self, workbench: Workbench, player: Player, actions: Actions, link: MapLink, what_if: WhatIfPanel
    ) -> None:
        super().__init__(workbench)
        self._workbench = workbench
        self._document = workbench.document
        self._player = player
        self._link = link
        self._what_if = what_if
        self.options: SearchOptions | None = None
        self._job: BackgroundJob | None = None
        self._awaited: Plan | None = None
        draft = self.draft = Draft(self)
        self.card = ReplanCard(player, draft, self._plan, self._hold_up)
        self.offer = Offer(workbench, player, draft)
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
        if self._player.timeline is None or not self.action.isEnabled():
            return
        scenario = self._document.scenario
        is_drone = vehicle in drones_left(self._player.timeline, self._player.time_s)
        if not is_drone and road is None:
            menu.addAction(self.action)
            return
        menu = menu.add_submenu(f"Re-plan from {self._player.format(self._player.time_s)}")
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
        scenario = self._document.scenario
        plan = self._document.plan
        at_s = self._player.time_s
        if plan is None or not self.draft.is_open:
            return
        conditions = self._what_if.conditions
        changes = self.draft.changes
        options = self.options
        when = self._player.format

        def work(report: Callable[..., None], stop: Event) -> tuple[Replanned, Conditions]:
            rest = ExecutionState.of(scenario, plan, conditions).rest_at(at_s, changes, when)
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
        """Open the new plan. Its scenario now includes the what-if, apart from a hold-up that is still to come."""
        when = self._player.format
        self._awaited = new.plan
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
        """Open the replay of a new plan at the time when it takes over."""
        timeline = self._player.timeline
        if timeline and timeline.ahead.plan is self._awaited:
            self._awaited = None
            self._player.seek(last_replan_s(timeline.ahead.scenario))
