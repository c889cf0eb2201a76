"""The dialog that generates a scenario, with its settings on the left and a preview on the right."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QSpinBox

from core import limits
from core.generator.presets import PRESETS, preset_scenario
from core.generator.streets import CITY_BLOCK_M, USUAL_SHARE, describe_counts, generate_scenario
from core.model.scenario import BLANK, Scenario
from gui.drawing.map.view import MapView
from gui.shell.jobs import BackgroundJob, explain
from gui.shell.last_fleet import last_fleet
from gui.shell.workbench import Workbench
from gui.widgets.parts import STRETCH, Delay, button, capitalised, column, frame, label, row, say

_PAUSE_MS = 200  # after the last keystroke, before the preview is made


class GeneratorDialog(QDialog):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench)
        self._workbench = workbench
        self._job: BackgroundJob | None = None
        self.scenario: Scenario | None = None
        self.preset = QComboBox(maxVisibleItems=15)
        self.preset.addItem("None: choose below", "")
        for name, preset in PRESETS.items():
            self.preset.addItem(f"{name} ({preset.nodes} junctions, {preset.tasks} patrols)", name)
        self.fields = {
            "Junctions": QSpinBox(minimum=2, maximum=limits.MAX_NODES, value=100),
            "Roads": QSpinBox(minimum=1, maximum=limits.MAX_ROADS, value=165),
            "Patrol roads": QSpinBox(minimum=0, maximum=limits.MAX_TASKS, value=20),
            "One-way roads": QSpinBox(minimum=0, maximum=100, suffix=" %", value=round(100 * USUAL_SHARE)),
            "Drone-only patrols": QSpinBox(minimum=0, maximum=100, suffix=" %", value=round(100 * USUAL_SHARE)),
            "Block length": QSpinBox(minimum=10, maximum=100_000, suffix=" m", value=round(CITY_BLOCK_M)),
            "Seed": QSpinBox(minimum=0, maximum=2**31 - 1),
        }
        self.preview = MapView()
        self._words = label(wrap=True)
        self._open = button("Open", self._adopt, tip="Open this scenario in the main window", primary=True)
        self._pause = Delay(self, _PAUSE_MS, self._generate)
        self._lay_out()
        self.preset.currentIndexChanged.connect(self._take_preset)
        for field in self.fields.values():
            field.valueChanged.connect(self._changed)
        self.finished.connect(self._pause.stop)

    def open(self) -> None:
        self._changed()
        super().open()

    def _lay_out(self) -> None:
        self.setWindowTitle("Generate a scenario")
        form = QFormLayout(verticalSpacing=8)
        for title, field in {"The paper's instance": self.preset, **self.fields}.items():
            form.addRow(title, field)
        self._open.setDefault(True)
        buttons = row(STRETCH, button("Cancel", self.reject), self._open)
        left = frame(column(form, self._words, STRETCH, buttons, spacing=12))
        left.setFixedWidth(410)
        self.setLayout(row(left, self.preview, margin=14, spacing=14, grow=self.preview))
        self.resize(1000, 520)

    def _take_preset(self) -> None:
        preset = PRESETS.get(self.preset.currentData())
        for field in self.fields.values():
            field.setEnabled(preset is None)
        if preset:
            shown = preset.nodes, preset.roads, preset.tasks, 100 * USUAL_SHARE, 0, preset.block_m, preset.seed
            for field, value in zip(self.fields.values(), shown, strict=True):
                field.setValue(round(value))
        self._changed()

    def _changed(self) -> None:
        self.scenario = None
        self._open.setEnabled(False)
        say(self._words, "Generating…", "muted")
        self._pause.start()

    def _generate(self) -> None:
        if self._job in self._workbench.jobs.running:  # it cannot be stopped, and several would exhaust the memory
            self._pause.start()
            return
        make = self._recipe()
        self._job = self._workbench.jobs.start(lambda *_: make(), self._show, on_error=self._refuse)

    def _recipe(self) -> Callable[[], Scenario]:
        if name := self.preset.currentData():
            return partial(preset_scenario, name)
        nodes, roads, tasks, oneway, drone_only, block_m, seed = (field.value() for field in self.fields.values())
        counts = partial(generate_scenario, nodes=nodes, roads=roads, tasks=tasks, seed=seed, block_m=block_m)
        fleet = last_fleet(self._workbench.settings)
        return partial(counts, oneway_share=oneway / 100, drone_only_share=drone_only / 100, fleet=fleet)

    def _show(self, scenario: Scenario) -> None:
        if not self._pause.isActive():
            self.scenario = scenario
            self.preview.set_scenario(scenario)
            say(self._words, f"{describe_counts(scenario)}.", "muted")
            self._open.setEnabled(True)

    def _refuse(self, error: Exception) -> None:
        if not self._pause.isActive():
            self.preview.set_scenario(BLANK)
            say(self._words, capitalised(explain(error)[0]), "danger")

    def _adopt(self) -> None:
        if self.scenario and self._workbench.adopt(self.scenario):
            self.accept()


class Generating:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self.dialog: GeneratorDialog | None = None
        tip = "Make a random street network, or an instance of the paper's experiments"
        workbench.menus.add("new", "&Generate…", self.open, tip=tip, icon_name="dice-5-outline", shortcut="Ctrl+G")

    def open(self) -> None:
        self.dialog = self.dialog or GeneratorDialog(self._workbench)
        self.dialog.open()
