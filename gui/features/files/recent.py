"""The Open recent menu."""

from collections.abc import Callable
from pathlib import Path

from gui.shell.workbench import Workbench
from gui.widgets.parts import plain_tip

_MOST = 8


class RecentFiles:
    def __init__(self, workbench: Workbench, open_file: Callable[[Path], object]) -> None:
        self._settings = workbench.settings
        self._menu = workbench.menus.add_submenu("open", "Open &recent", icon_name="history")
        self._menu.triggered.connect(lambda action: open_file(Path(action.data())))
        self._menu.aboutToShow.connect(self._fill)
        self._menu.setEnabled(bool(self.paths()))

    def paths(self) -> list[Path]:
        stored = self._settings.value("recent", [], list)
        return [Path(name) for name in stored if isinstance(name, str)] if isinstance(stored, list) else []

    def add(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.paths()]))[:_MOST]
        self._settings.setValue("recent", [str(each) for each in paths])
        self._menu.setEnabled(True)

    def _fill(self) -> None:
        self._menu.clear()
        for path in self.paths():
            action = self._menu.addAction(f"{path.name}  ({path.parent.name})".replace("&", "&&"))
            action.setToolTip(plain_tip(str(path)))
            action.setData(str(path))
