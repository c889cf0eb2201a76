"""Everything that the window can do. Each feature adds its own actions, panels and layers to the workbench."""

from collections.abc import Callable
from pathlib import Path

from gui.generate.feature import Generating
from gui.workbench import Workbench

FEATURES: list[Callable[[Workbench], object]] = [Generating]


def build_window(folder: Path) -> Workbench:
    workbench = Workbench(folder)
    for feature in FEATURES:
        workbench.features.append(feature(workbench))
    workbench.restore_layout()
    return workbench
