"""The menu entry that generates a scenario."""

from gui.features.generate.dialog import GeneratorDialog
from gui.shell.workbench import Workbench


class Generating:
    def __init__(self, workbench: Workbench) -> None:
        self._workbench = workbench
        self.dialog: GeneratorDialog | None = None
        tip = "Make a random street network, or an instance of the paper's experiments"
        workbench.menus.add("new", "&Generate…", self.open, tip=tip, icon_name="dice-5-outline", shortcut="Ctrl+G")

    def open(self) -> None:
        self.dialog = self.dialog or GeneratorDialog(self._workbench)
        self.dialog.open()
