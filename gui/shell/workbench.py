"""The window's frame: what every feature is handed, and adds itself to."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from PySide6.QtCore import QByteArray, QSettings, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent
from PySide6.QtWidgets import QGridLayout, QMainWindow, QSplitter, QStackedWidget, QTabWidget, QWidget

import assets
from core.errors import InputError
from core.model.plan import Plan
from core.model.scenario import Scenario
from gui.drawing.map.view import MapView
from gui.shell.document import Document
from gui.shell.jobs import Jobs
from gui.shell.map_menu import MapMenu
from gui.shell.menus import Menus
from gui.shell.prompts import Prompts
from gui.shell.sidebar import Sidebar
from gui.widgets.parts import column, frame
from gui.widgets.theme import Theme, apply_theme, current_theme

_Feature = TypeVar("_Feature")
_SIDEBAR_PX, _INSPECTOR_PX, _TIMELINE_PX = 318, 270, 215
_ANY_HEIGHT = 2**24 - 1  # Qt's QWIDGETSIZE_MAX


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
        self.map_menu = MapMenu(self.map)
        self.sidebar = Sidebar(self.document)
        self.steps, self.side_tabs = self.sidebar.steps, self.sidebar.tabs
        self.features: list[object] = []
        self.may_discard: Callable[[], bool] = lambda: True
        self._is_closed = False
        self._bottom_panel: QWidget | None = None
        self._bottom_px = _TIMELINE_PX
        self._lay_out()
        self.setAcceptDrops(True)
        self.setWindowIcon(QIcon(str(assets.FOLDER / "icons" / "arcpatrol.svg")))
        self.document.scenario_changed.connect(self._show_scenario)
        self.document.replaced.connect(lambda: self.map.set_scenario(self.document.scenario))
        self.document.selection_changed.connect(self._show_editing)
        self.map.tool_changed.connect(self._show_editing)
        self.document.history_changed.connect(self._show_progress)
        self.document.plan_changed.connect(self._show_progress)
        self.document.preview_changed.connect(self._show_progress)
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

    def set_bottom_panel(self, controls: QWidget, timeline: QWidget) -> None:
        """It takes room from the map only while there is a plan to replay. Step 4's heading folds the timeline."""
        panel = self._bottom_panel = frame(column(controls, timeline, spacing=0))
        self._centre.addWidget(panel)
        self._centre.setStretchFactor(0, 2)
        self._centre.setStretchFactor(1, 1)
        self.steps[4].folds(timeline, "the timeline")

        def fit(is_open: bool) -> None:
            if not is_open and panel.isVisible():
                self._bottom_px = panel.height()
            panel.setMaximumHeight(_ANY_HEIGHT if is_open else controls.sizeHint().height())
            self._centre.setSizes([self._centre.height() - self._bottom_px, self._bottom_px])

        self.steps[4].toggled.connect(fit)
        self.steps[4].set_open(False)
        self._show_progress()

    def set_inspector(self, panel: QWidget) -> None:
        """It floats over the map, so that a selection can be edited whichever steps are folded."""
        panel.setFixedWidth(_INSPECTOR_PX)
        self.map_overlay.addWidget(panel, 1, 0, Qt.AlignmentFlag.AlignTop | Qt.AlignmentFlag.AlignLeft)

    def reveal(self, widget: QWidget) -> None:
        """Bring a part of any panel into sight: unfold its step, and turn to its tab."""
        self.sidebar.reveal(widget)
        while parent := widget.parentWidget():
            if isinstance(parent, QStackedWidget) and isinstance(tabs := parent.parentWidget(), QTabWidget):
                tabs.setCurrentWidget(widget)
            widget = parent

    def restore_layout(self) -> None:
        if not self.settings.contains("layout/window"):
            self.setWindowState(Qt.WindowState.WindowMaximized)
        for name, restore in (("window", self.restoreGeometry), ("sidebar", self._columns.restoreState)):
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
        self.settings.setValue("layout/sidebar", self._columns.saveState())
        self._is_closed = True
        self.closing.emit()
        self.settings.sync()
        self.hide()
        self.jobs.close()
        self.document.undo_stack.blockSignals(True)  # it clears itself as the window is torn down
        event.accept()

    def _lay_out(self) -> None:
        self.map_overlay = QGridLayout(self.map)
        self.map_overlay.setContentsMargins(8, 8, 8, 8)
        self.map_overlay.setHorizontalSpacing(0)
        self.map_overlay.setVerticalSpacing(6)
        self.map_overlay.setColumnStretch(0, 1)
        self.map_overlay.setRowStretch(1, 1)
        self._centre = QSplitter(Qt.Orientation.Vertical, handleWidth=1, childrenCollapsible=False)
        self._centre.addWidget(self.map)
        self._columns = QSplitter(handleWidth=1, childrenCollapsible=False)
        self._columns.addWidget(self.sidebar)
        self._columns.addWidget(self._centre)
        self._columns.setStretchFactor(1, 1)
        self._columns.setSizes([_SIDEBAR_PX, 1000])
        self.setCentralWidget(self._columns)
        self.statusBar().setSizeGripEnabled(False)
        self.resize(self.screen().availableSize() * 0.9)
        self.map.setFocus()

    def _show_progress(self) -> None:
        document = self.document
        if self._bottom_panel:
            self._bottom_panel.setVisible(document.shown_plan is not None and document.preview is None)
        self.setWindowTitle(f"{document.title.replace('[*]', '')}[*] – ArcPatrol")
        self.setWindowModified(document.is_modified)

    def _show_editing(self) -> None:
        self.map.set_editing(self.map.tool.shows_junctions or bool(self.document.selection))

    def _show_scenario(self) -> None:
        if self.map.scenario is not self.document.scenario:
            self.map.set_scenario(self.document.scenario, fit=False)


def _dropped_paths(event: QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
