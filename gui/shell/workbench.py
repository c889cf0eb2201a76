"""The window's frame: what every feature is handed, and adds itself to."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent
from PySide6.QtWidgets import QGridLayout, QMainWindow, QSplitter, QWidget

import assets
from core.errors import InputError
from core.model.plan import Plan
from core.model.scenario import Scenario
from gui.drawing.map.view import MapView
from gui.shell.document import Document
from gui.shell.jobs import Jobs
from gui.shell.menus import Menus
from gui.shell.prompts import Prompts
from gui.widgets.parts import STRETCH, StepHeading, Tabs, column, frame, label, row
from gui.widgets.theme import Theme, apply_theme, current_theme

_Feature = TypeVar("_Feature")


class Workbench(QMainWindow):
    theme_changed = Signal()
    plan_requested = Signal()
    problems_requested = Signal()
    plan_opening = Signal()  # one from a file is about to replace the open plan
    import_requested = Signal(list)  # of paths that are neither scenarios nor plans
    files_dropped = Signal(list)
    closing = Signal()

    def __init__(self, folder: Path) -> None:
        """`folder` holds the user's settings, and the work that is kept against a crash."""
        super().__init__()
        apply_theme(current_theme())
        self.folder = folder
        self.settings = QSettings(str(folder / "settings.ini"), QSettings.Format.IniFormat, self)
        self.prompts = Prompts(self, self.settings)
        self.jobs = Jobs(self, lambda error: self.prompts.error(error))
        self.document = Document(self)
        self.menus = Menus(self)
        self.map = MapView()
        self.features: list[object] = []
        self.may_discard: Callable[[], bool] = lambda: True
        titles = "Roads", "Patrol and fleet", "Plan", "Replay"
        self.steps = {number: StepHeading(number, title) for number, title in enumerate(titles, 1)}
        self._is_closed = False
        self._bottom_panel: QWidget | None = None
        self._lay_out()
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(assets.FOLDER / "icons" / "arcpatrol.svg")))
        self.document.scenario_changed.connect(self._show_scenario)
        self.document.replaced.connect(lambda: self.map.set_scenario(self.document.scenario))
        self.document.history_changed.connect(self._show_progress)
        self.document.plan_changed.connect(self._show_progress)
        self._show_progress()

    def feature(self, kind: type[_Feature]) -> _Feature:
        return next(feature for feature in self.features if isinstance(feature, kind))

    def adopt(self, scenario: Scenario, plan: Plan | None = None) -> bool:
        """Open work that is in no file yet, unless the user would rather keep what is open."""
        if not self.may_discard():
            return False
        self.document.load(scenario, plan, saved=False)
        return True

    def edit(self, words: str, change: Callable[[Scenario], Scenario]) -> bool:
        """Make an edit that can be undone, or tell the user why it cannot be made."""
        try:
            self.document.edit(words, change(self.document.scenario))
        except InputError as error:
            self.prompts.error(error)
            return False
        return True

    def finish_typing(self) -> None:
        """Take in what is half typed or half drawn. A field hands over its text when it loses the focus."""
        self.map.tool.keep()
        self.map.setFocus()

    def notify(self, words: str) -> None:
        self.statusBar().showMessage(words, 10_000)

    def set_theme(self, theme: Theme) -> None:
        apply_theme(theme)
        self.map.redraw()
        self.theme_changed.emit()

    def add_side_tab(self, title: str, panel: QWidget) -> None:
        self.side_tabs.addTab(panel, title)

    def set_bottom_panel(self, panel: QWidget) -> None:
        """It takes room from the map only once there is a plan."""
        self._bottom_panel = panel
        self._centre.addWidget(panel)
        self._centre.setStretchFactor(0, 2)
        self._centre.setStretchFactor(1, 1)
        self._centre.setSizes([430, 215])
        self._show_progress()

    def restore_layout(self) -> None:
        if not self.settings.contains("layout/window"):
            self.setWindowState(Qt.WindowState.WindowMaximized)
        for name, restore in (
            ("window", self.restoreGeometry),
            ("columns", self._columns.restoreState),
            ("rows", self._centre.restoreState),
        ):
            if isinstance(state := self.settings.value(f"layout/{name}"), QByteArray):
                restore(state)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:  # wherever the focus is
            self.map.keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_paths(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = _dropped_paths(event)
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        QTimer.singleShot(0, self, lambda: self.files_dropped.emit(paths))  # a question must not hold up the sender

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._is_closed:
            return
        self.finish_typing()
        if not self.may_discard():
            event.ignore()
            return
        self.settings.setValue("layout/window", self.saveGeometry())
        self.settings.setValue("layout/columns", self._columns.saveState())
        self.settings.setValue("layout/rows", self._centre.saveState())
        self._is_closed = True
        self.closing.emit()
        self.settings.sync()
        self.hide()
        self.jobs.close()
        self.document.undo_stack.blockSignals(True)  # it clears itself as the window is torn down
        event.accept()

    def _lay_out(self) -> None:
        self.left_column, self.right_column = column(spacing=0), column(spacing=0)
        self.map_overlay = QGridLayout(self.map)
        self.map_overlay.setContentsMargins(8, 8, 8, 8)
        self.map_overlay.setSpacing(0)
        self.map_overlay.setColumnStretch(0, 1)
        self.map_overlay.setRowStretch(1, 1)
        self.side_tabs = Tabs()
        self.right_column.addWidget(self.side_tabs, 1)
        self._centre = QSplitter(Qt.Orientation.Vertical, handleWidth=1, childrenCollapsible=False)
        self._centre.addWidget(self.map)
        self._columns = QSplitter(handleWidth=1, childrenCollapsible=False)
        self.left_panel, self.right_panel = frame(self.left_column), frame(self.right_column)
        waiting = row(StepHeading(4, "Replay"), label("Plan the patrol, then watch it here.", "muted"), STRETCH)
        waiting.setContentsMargins(12, 8, 12, 8)
        self._bottom_stub = frame(column(frame(role="rule"), waiting, spacing=0))
        middle = column(self._centre, self._bottom_stub, spacing=0)
        middle.setStretch(0, 1)
        for part in (self.left_panel, frame(middle), self.right_panel):
            self._columns.addWidget(part)
        self.left_panel.setMinimumWidth(270)
        self.right_panel.setMinimumWidth(300)
        self._columns.setStretchFactor(1, 1)
        self._columns.setSizes([276, 770, 318])
        self.setCentralWidget(self._columns)
        self.statusBar().setSizeGripEnabled(False)
        self.resize(self.screen().availableSize() * 0.9)
        self.map.setFocus()

    def _show_progress(self) -> None:
        document = self.document
        is_done = document.scenario.roads, document.scenario.tasks, document.has_usable_plan, False
        next_step = next(number for number, done in enumerate(is_done, 1) if not done)
        for number, heading in self.steps.items():
            heading.set_next(number == next_step)
        self._bottom_stub.setVisible(document.plan is None)
        if self._bottom_panel:
            self._bottom_panel.setVisible(document.plan is not None)
        self.setWindowTitle(f"{document.title.replace('[*]', '')}[*] – ArcPatrol")
        self.setWindowModified(document.is_modified)

    def _show_scenario(self) -> None:
        if self.map.scenario is not self.document.scenario:
            self.map.set_scenario(self.document.scenario, fit=False)


def _dropped_paths(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
