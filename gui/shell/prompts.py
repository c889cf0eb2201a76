"""Messages, questions and file choosers."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QSettings, Qt
from PySide6.QtWidgets import QApplication, QFileDialog, QGridLayout, QLabel, QMessageBox, QPlainTextEdit, QWidget

from core.errors import ArcPatrolError
from gui.shell.jobs import explain
from gui.widgets.parts import sentence
from gui.widgets.theme import icon

_LONGEST_MESSAGE = 1500
_LONGEST_UNSCROLLED = 1000


class Prompts:
    def __init__(self, window: QWidget, settings: QSettings) -> None:
        self._window = window
        self._settings = settings
        self._showing: set[str] = set()

    def error(self, problem: BaseException | str) -> None:
        """Show what went wrong, and return at once."""
        message, details = (problem, "") if isinstance(problem, str) else explain(problem)
        if message in self._showing:  # a fault in a timer or in painting comes again and again
            return
        self._showing.add(message)
        box = self._box(sentence(message), "alert-circle-outline", "danger", details)
        box.addButton("Close", QMessageBox.ButtonRole.RejectRole)
        box.finished.connect(lambda: self._showing.discard(message))
        box.open()

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Show the user any refusal that the block raises, and carry on after the block."""
        try:
            yield
        except ArcPatrolError as error:
            self.error(error)

    def tell(self, message: str) -> None:
        """Show all of a message, however long, since it may be what a pilot must know."""
        box = self._box("", "information-outline", "accent")
        box.setText(message)
        box.addButton("Close", QMessageBox.ButtonRole.RejectRole)
        if len(message) > _LONGEST_UNSCROLLED:
            _make_scrollable(box)
        box.open()

    def ask(self, question: str, *choices: str, cancel: str = "Cancel") -> str | None:
        """Wait for the user's choice and return it, or None if they cancel. The first choice is the default."""
        box = self._box(question, "help-circle-outline", "accent")
        buttons = [box.addButton(choice, QMessageBox.ButtonRole.AcceptRole) for choice in choices]
        box.setEscapeButton(box.addButton(cancel, QMessageBox.ButtonRole.RejectRole))
        box.setDefaultButton(buttons[0])
        chosen: list[str] = []
        box.buttonClicked.connect(lambda clicked: chosen.append(clicked.text()))
        box.exec()
        return chosen[0] if chosen and chosen[0] in choices else None

    def open_paths(self, title: str, filters: str) -> list[Path]:
        names, _ = QFileDialog.getOpenFileNames(self._parent(), title, str(self._folder()), filters)
        return [self._remember(name) for name in names]

    def open_path(self, title: str, filters: str) -> Path | None:
        name, _ = QFileDialog.getOpenFileName(self._parent(), title, str(self._folder()), filters)
        return self._remember(name) if name else None

    def save_path(self, title: str, filters: str, suggested_name: str) -> Path | None:
        """Ask where to save a file. A name typed with no ending gets the ending of `suggested_name`."""
        safe_name = "".join("-" if letter in '/\\:*?"<>|' or letter < " " else letter for letter in suggested_name)
        dialog = QFileDialog(self._parent(), title, str(self._folder()), filters)
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(Path(safe_name).suffix)
        dialog.selectFile(safe_name)
        names = dialog.selectedFiles() if dialog.exec() else []
        dialog.deleteLater()
        return self._remember(names[0]) if names else None

    def folder_path(self, title: str) -> Path | None:
        name = QFileDialog.getExistingDirectory(self._parent(), title, str(self._folder()))
        return self._remember(name) if name else None

    def _parent(self) -> QWidget:
        active = QApplication.activeModalWidget() or QApplication.activeWindow()
        return self._window if active is None or isinstance(active, QMessageBox) else active

    def _folder(self) -> Path:
        return Path(str(self._settings.value("folder", "."))).absolute()

    def _remember(self, name: str) -> Path:
        self._settings.setValue("folder", str(Path(name).parent))
        return Path(name)

    def _box(self, message: str, icon_name: str, colour: str, details: str = "") -> QMessageBox:
        if len(message) > _LONGEST_MESSAGE:
            message, details = message[:_LONGEST_MESSAGE] + "…", details or message
        box = QMessageBox(self._parent(), textFormat=Qt.TextFormat.PlainText, text=message, detailedText=details)
        box.setWindowTitle("ArcPatrol")
        box.setIconPixmap(icon(icon_name, colour).pixmap(36, 36))
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return box


def _make_scrollable(box: QMessageBox) -> None:
    """Replace the box's label with a text view, since the box would grow past the edge of the screen."""
    label = box.findChild(QLabel, "qt_msgbox_label")
    grid = box.layout()
    if label is None or not isinstance(grid, QGridLayout):
        return
    box.setOption(QMessageBox.Option.DontUseNativeDialog)
    view = QPlainTextEdit(box.text(), readOnly=True)
    view.setFixedSize(680, 500)
    grid.replaceWidget(label, view)
    label.hide()
