"""Stress-tests each usable plan in the background, and gives the document its risk."""

from core.model.plan import Plan
from gui.shell.jobs import Job, after_a_breath
from gui.shell.workbench import Workbench
from sim.risk import Level, Risk, assess


class Assessor:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench, self._document = workbench, workbench.document
        self._job: Job | None = None
        self._tested: Plan | None = None
        self._document.plan_changed.connect(self._follow_plan)

    def _follow_plan(self) -> None:
        document = self._document
        scenario, plan = document.scenario, document.plan if document.has_usable_plan and not document.risk else None
        if self._job and plan is self._tested:
            return
        if self._job:
            self._job.abandon()
        self._job, self._tested = None, plan
        if plan:
            work = after_a_breath(lambda _, stop: assess(scenario, plan, stop))
            self._job = self._workbench.jobs.start(work, self._deliver, on_error=self._fail)

    def _deliver(self, risk: Risk) -> None:
        self._job = None
        self._document.set_risk(risk)

    def _fail(self, error: Exception) -> None:
        self._deliver(Risk(Level.WARNING, "The stress test failed, so the risk is not known."))
        self._workbench.prompts.error(error)
