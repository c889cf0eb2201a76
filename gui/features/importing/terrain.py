"""The menu entries that say what the ground is like: add terrain, remove it, or state that the land is level."""

from collections.abc import Sequence
from pathlib import Path

from core.editing.terrain import with_field_heights, with_level_ground, with_terrain, without_terrain
from core.importers.report import Addition
from core.importers.terrain import import_terrain
from gui.shell.jobs import BackgroundJob
from gui.shell.workbench import Workbench, WorkbenchPart
from gui.widgets.parts import keep_updated

_FILTERS = "Elevation files (*.hgt *.zip *.gz *.tif *.tiff);;All files (*)"


class TerrainActions(WorkbenchPart):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._job: BackgroundJob | None = None
        add = workbench.menus.add
        tip = "Read the height of the ground from SRTM .hgt files or GeoTIFFs"
        self._add = add("import", "Add terrain…", self._choose, tip=tip, icon_name="terrain")
        self._remove = add("change", "Remove terrain", self._remove_terrain, tip="Forget the height of the ground")
        tip = "State that the land is flat, so that flights need no terrain to be checked"
        self._level = add("change", "The land is level", self._set_level, tip=tip, checked=False)
        workbench.terrain_requested.connect(self._choose)
        workbench.level_ground_requested.connect(lambda: self._set_level(True))
        self._document.replaced.connect(self._stop)
        keep_updated(self._enable, self._document.scenario_changed)

    def add(self, paths: Sequence[Path]) -> None:
        """Read the files in the background, and add their terrain as one edit."""
        before = self._scenario

        def finish(added: Addition) -> None:
            now = self._scenario
            if (now.nodes, now.roads, now.no_fly_zones) == (before.nodes, before.roads, before.no_fly_zones):
                self._take(added)
            else:  # the flying area may have changed meanwhile
                self.add(paths)

        def refuse(error: Exception) -> None:
            self._workbench.notify("No terrain was added.")
            self._workbench.prompts.error(error)

        self._stop()
        self._workbench.statusBar().showMessage("Reading the terrain…")
        jobs = self._workbench.jobs
        self._job = jobs.start(lambda _, stop: import_terrain(paths, before, stop=stop), finish, on_error=refuse)

    def _take(self, added: Addition) -> None:
        assert added.scenario.terrain is not None
        scenario = with_terrain(self._scenario, added.scenario.terrain)
        notes = list(added.warnings)
        if scenario.fleet.height_m is None:
            scenario = with_field_heights(scenario)
            fleet = scenario.fleet
            notes.append(
                f"The fleet had no flying height, so it now has the field crew's: {fleet.height_m:g} m above the "
                f"ground, between {fleet.min_height_m:g} and {fleet.max_height_m:g} m, in sight of the truck."
            )
        if self._workbench.edit("Add terrain", lambda _: scenario):
            self._workbench.notify(added.summary)
            if notes:
                self._workbench.prompts.tell("\n\n".join([added.summary, *notes]))

    def _stop(self) -> None:
        if self._job in self._workbench.jobs.running:
            self._job.abandon()
            self._workbench.statusBar().clearMessage()

    def _choose(self) -> None:
        if paths := self._workbench.prompts.open_paths("Add terrain (choose all its files at once)", _FILTERS):
            self.add(paths)

    def _enable(self) -> None:
        scenario = self._scenario
        self._add.setEnabled(bool(scenario.roads))
        self._remove.setVisible(scenario.terrain is not None)
        self._level.setVisible(scenario.geographic and scenario.terrain is None)
        self._level.setChecked(scenario.level_ground)

    def _remove_terrain(self) -> None:
        self._workbench.edit("Remove terrain", without_terrain)

    def _set_level(self, is_level: bool) -> None:
        words = "State that the land is level" if is_level else "Take back that the land is level"
        self._workbench.edit(words, lambda scenario: with_level_ground(scenario, is_level))
