"""The button over the map that offers a new plan: at the cursor, or in time to save a drone."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton

from gui.features.playback.player import Player
from gui.features.playback.replanning.draft import Draft
from gui.shell.jobs import Job
from gui.shell.workbench import Workbench
from gui.widgets.parts import one_line, plain_tip, set_role
from gui.widgets.theme import icon
from sim.replanning.rescue import Rescue, last_rescue
from sim.replanning.rest import Situation

ICON = "source-branch"
TIP = "Keep what is done, say what has happened, and plan the rest from the cursor"
_CALM_S = 0.2  # a what-if that is still being typed is not worth a search


class Offer(QPushButton):
    def __init__(self, workbench: Workbench, player: Player, draft: Draft, begin: Callable[[], None]) -> None:
        super().__init__()
        self._workbench, self._player, self._draft, self._begin = workbench, player, draft, begin
        self._job: Job | None = None
        self._rescue: Rescue | None = None
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()
        self.clicked.connect(self._take_up)
        player.timeline_changed.connect(self._look_for_rescue)
        player.moved_for_text.connect(self._show_or_hide)
        player.format_changed.connect(self._word)
        draft.changed.connect(self._show_or_hide)

    def _look_for_rescue(self) -> None:
        if self._job:
            self._job.abandon()
        self._job, timeline = None, self._player.timeline
        self._keep(None)
        if timeline and timeline.failed and self._workbench.document.has_usable_plan:
            run = timeline.ahead
            self._job = self._workbench.jobs.start(
                lambda _, stop: (
                    None
                    if stop.wait(_CALM_S)
                    else last_rescue(Situation.of(run.scenario, run.plan, run.conditions), stop)
                ),
                self._keep,
            )

    def _keep(self, rescue: Rescue | None) -> None:
        self._rescue = rescue
        self._word()
        self._show_or_hide()

    def _word(self) -> None:
        rescue, timeline, words, tip = self._rescue, self._player.timeline, "Re-plan from here…", TIP
        if rescue and timeline:
            name = one_line(rescue.drone.label(timeline.scenario)).replace("&", "&&")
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
        player, timeline = self._player, self._player.timeline
        is_possible = timeline is not None and self._workbench.document.has_usable_plan
        has_begun = timeline is not None and player.time_s > timeline.start_s
        self.setVisible(is_possible and (self._rescue is not None or (has_begun and not self._draft.is_open)))

    def _take_up(self) -> None:
        player, rescue = self._player, self._rescue
        if rescue and player.timeline and (failure := player.timeline.first_failure):
            player.seek(failure.time_s if rescue.at_s is None else rescue.at_s)
            player.select_vehicle(rescue.drone)
        self._begin()
