"""What the due times and the shift would have to be for a plan to leave no required road out."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from core.model.plan import Plan
from core.model.scenario import Scenario
from core.search.options import SearchOptions
from core.shortfall import Shortfall, find_shortfall, may_lack_time
from gui.shell.jobs import Job
from gui.shell.workbench import Workbench
from gui.widgets.parts import button, column, label, say

_IN_THE_BACKGROUND = SearchOptions(threads=1)


class ShortfallNote(QFrame):
    """It works them out in the background, and takes room only while the plan is short of time."""

    changed = Signal()

    def __init__(self, workbench: Workbench) -> None:
        super().__init__()
        self._workbench, self._document = workbench, workbench.document
        self.shortfall: Shortfall | None = None
        self._job: Job | None = None
        self._seen: tuple[Scenario | None, Plan | None] = None, None
        self._words = label(wrap=True)
        tip = "Change the orders to these times, which a plan is known to meet"
        self._allow = button("Allow that, and plan", self._ease, tip=tip)
        self.setLayout(column(self._words, self._allow))
        self._document.plan_changed.connect(self._follow_plan)
        self.hide()

    def _follow_plan(self) -> None:
        scenario, plan = self._document.scenario, self._document.plan if self._document.has_usable_plan else None
        if scenario is self._seen[0] and plan is self._seen[1]:
            return
        if self._job:
            self._job.abandon()
        self._job, self._seen = None, (scenario, plan)
        if plan and may_lack_time(scenario, plan):
            self._job = self._workbench.jobs.start(
                lambda _, stop: find_shortfall(scenario, plan, _IN_THE_BACKGROUND, stop),
                self._deliver,
                on_error=self._fail,
            )
        self._show(None)

    def _deliver(self, shortfall: Shortfall | None) -> None:
        self._job = None
        self._show(shortfall)
        if shortfall:
            self._workbench.reveal(self)

    def _fail(self, error: Exception) -> None:
        self._deliver(None)
        self._workbench.prompts.error(error)

    def _show(self, shortfall: Shortfall | None) -> None:
        self.shortfall = shortfall
        waiting = "The plan leaves required roads out. Working out how long they need…"
        say(self._words, *((shortfall.words, "danger") if shortfall else (waiting, "muted")))
        self._allow.setVisible(shortfall is not None)
        self.setVisible(bool(shortfall or self._job))
        self.changed.emit()

    def _ease(self) -> None:
        self._workbench.finish_typing()
        if found := self.shortfall:
            self._document.go_back("Allow more time", found.eased, found.plan)
            self._workbench.plan_requested.emit()
