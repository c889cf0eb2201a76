"""The menu entries that open the study window, and the way back from a study's point to the replay."""

from msgspec.structs import asdict, replace

from core.model.plan import Plan
from core.model.scenario import Scenario
from gui.features.study.window import StudyWindow
from gui.shell.workbench import Workbench


class Studies:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self.window: StudyWindow | None = None
        self._opened: Plan | None = None
        tip = "Find out how many drones or trucks you need, or compare algorithms"
        workbench.menus.add("study", "&Study…", self.open, tip, "chart-line", "Ctrl+T", toolbar="Study")
        workbench.closing.connect(lambda: self.window and self.window.close())

    def open(self) -> None:
        if self.window is None:
            self.window = StudyWindow(self._workbench)
            self.window.plan_chosen.connect(self._replay)
        self.window.show_on_screen()

    def _replay(self, scenario: Scenario, plan: Plan) -> None:
        """Open a study's plan. If the studied scenario is open, its fleet and trucks change, as an undoable edit."""
        document = self._workbench.document
        if _without_fleet(scenario) != _without_fleet(document.scenario):
            if not self._workbench.adopt(scenario, plan):
                return
        elif self._may_replace_plan():
            document.edit("Use the study's fleet", scenario)
            document.set_plan(plan)
        else:
            return
        self._opened = plan
        self._workbench.notify("This is the study's plan, with the study's fleet.")
        self._workbench.raise_()
        self._workbench.activateWindow()

    def _may_replace_plan(self) -> bool:
        document = self._workbench.document
        if document.plan is None or document.plan is self._opened or not document.is_modified:
            return True
        return bool(self._workbench.prompts.ask("Put this plan in place of the one in the main window?", "Replace"))


def _without_fleet(scenario: Scenario) -> dict[str, object]:
    """Return the fields of the scenario that no sweep changes."""
    tasks = [replace(task, truck=None) for task in scenario.tasks]
    return asdict(scenario) | {"fleet": None, "trucks": None, "tasks": tasks}
