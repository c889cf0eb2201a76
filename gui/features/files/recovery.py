"""Keeps a copy of unsaved work, and offers it back after a crash."""

import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QLockFile

from core.errors import InputError
from core.model.files import load_plan, load_scenario, save_plan, save_scenario
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.storage import write_bytes
from gui.shell.jobs import BackgroundJob
from gui.shell.workbench import Workbench, WorkbenchPart
from gui.widgets.parts import Delay

_DELAY_MS = 1000
_SCENARIO = "scenario.json"
_PLAN = "plan.json"
_ORIGIN = "origin.txt"  # holds the path that the work was opened from


class Recovery(WorkbenchPart):
    """Keeps each window's copy in a folder of its own, which is locked for as long as its process lives."""

    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._root = workbench.folder / "recovery"
        self._folder = self._root / uuid.uuid4().hex
        self._lock = _lock_on(self._folder)
        self._job: BackgroundJob | None = None
        self._timer = Delay(workbench, _DELAY_MS, self._keep)
        self._document.history_changed.connect(self._timer.request)
        workbench.closing.connect(self._close)

    def offer(self) -> bool:
        """Ask about work that a crash left behind, and return whether some was opened."""
        for folder in sorted(path.parent for path in self._root.glob(f"*/{_SCENARIO}")):
            lock = _lock_on(folder)
            if lock.tryLock(0):
                try:
                    if self._offer(folder):
                        return True
                finally:
                    lock.unlock()
        return False

    def _offer(self, folder: Path) -> bool:
        try:
            scenario = load_scenario(folder / _SCENARIO)
        except InputError as error:
            self._workbench.prompts.error(f"Unsaved work was found, but cannot be recovered. {error}")
            with suppress(OSError):
                (folder / _SCENARIO).rename(folder / "unreadable.json")
            return False
        plan = None
        origin = None
        with suppress(InputError):
            plan = load_plan(folder / _PLAN)
        with suppress(OSError):
            origin = Path(name) if (name := (folder / _ORIGIN).read_text("utf-8", "surrogateescape")) else None
        title = scenario.name or (origin.stem if origin else "Untitled")
        question = f"ArcPatrol did not close properly, and “{title}” had changes that were not saved."
        answer = self._workbench.prompts.ask(question, "Recover", "Discard", cancel="Ask next time")
        if answer == "Recover":
            self._document.load(scenario, plan, path=origin, saved=False)
            self._write(scenario, plan, origin)  # the old copy goes only once there is a new one
        if answer:
            shutil.rmtree(folder, ignore_errors=True)
        return answer == "Recover"

    def _keep(self) -> None:
        work = self._scenario, self._document.plan, self._document.path
        if self._job and self._job.isRunning():
            self._timer.start()
        elif self._document.is_modified:
            self._job = self._workbench.jobs.start(
                lambda report, stop: self._write(*work),
                on_error=lambda error: self._workbench.notify(f"No safety copy of your work could be kept: {error}"),
            )
        else:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _write(self, scenario: Scenario, plan: Plan | None, origin: Path | None) -> None:
        self._root.mkdir(parents=True, exist_ok=True)
        self._lock.tryLock(0)
        self._folder.mkdir(exist_ok=True)
        write_bytes(self._folder / _ORIGIN, str(origin or "").encode("utf-8", "surrogateescape"))
        save_scenario(scenario, self._folder / _SCENARIO)
        if plan:
            save_plan(plan, self._folder / _PLAN)
        else:
            (self._folder / _PLAN).unlink(missing_ok=True)

    def _close(self) -> None:
        self._document.history_changed.disconnect(self._timer.request)
        self._timer.stop()
        if self._job:
            self._job.wait()
        shutil.rmtree(self._folder, ignore_errors=True)
        self._lock.unlock()


def _lock_on(folder: Path) -> QLockFile:
    lock = QLockFile(str(folder.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # stale only when its process is gone, however old it is
    return lock
