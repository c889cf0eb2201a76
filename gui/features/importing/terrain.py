"""The menu entries that say what the ground is like."""

from core.editing.terrain import with_level_ground
from gui.shell.workbench import Workbench, WorkbenchPart
from gui.widgets.parts import keep_updated


class TerrainActions(WorkbenchPart):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        tip = "State that the land is flat, so that flights need no terrain to be checked"
        self._level = workbench.menus.add("change", "The land is level", self._set_level, tip=tip, checked=False)
        workbench.level_ground_requested.connect(lambda: self._set_level(True))
        keep_updated(self._enable, self._document.scenario_changed)

    def _enable(self) -> None:
        scenario = self._scenario
        self._level.setVisible(scenario.geographic and scenario.terrain is None)
        self._level.setChecked(scenario.level_ground)

    def _set_level(self, is_level: bool) -> None:
        words = "State that the land is level" if is_level else "Take back that the land is level"
        self._workbench.edit(words, lambda scenario: with_level_ground(scenario, is_level))
