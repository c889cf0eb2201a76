import gc
import threading

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QPoint, Qt, QThread
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QAbstractButton, QDialog, QLabel, QTabBar, QWidget

from gui.shell.jobs import explain
from gui.widgets.theme import LIGHT, apply_theme
from gui.window import build_window


class User:
    """Stands at the window: works its controls, answers its questions, and remembers what it said."""

    def __init__(self, window, qtbot):
        self.window, self.qtbot = window, qtbot
        self.answers, self.paths = [], []
        self.errors, self.told, self.questions = [], [], []
        prompts = window.prompts
        prompts.error = lambda problem: self.errors.append(problem if isinstance(problem, str) else explain(problem)[0])
        prompts.tell = self.told.append
        prompts.ask = self._answer
        prompts.open_path = prompts.open_paths = prompts.save_path = prompts.folder_path = lambda *_: self.paths.pop(0)

    def _answer(self, question, *choices, cancel=""):
        self.questions.append(question)
        answer = self.answers.pop(0)
        assert answer is None or answer in choices
        return answer

    def action(self, text):
        """The action with this menu text, less its & and its ellipsis."""
        actions = self.window.findChildren(QAction)
        return next(a for a in actions if a.text().replace("&", "").rstrip("…") == text)

    def choose(self, text):
        assert self.action(text).isEnabled(), f"{text} is disabled"
        self.action(text).trigger()

    def press(self, text, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        button = next(b for b in buttons if b.isVisible() and b.text().strip().rstrip("…") == text)
        assert button.isEnabled(), f"{text} is disabled"
        self.qtbot.mouseClick(button, Qt.MouseButton.LeftButton, pos=QPoint(8, button.height() // 2))

    def field(self, name):
        """The visible control that is labelled `name`."""
        return next(w for w in self.window.findChildren(QWidget) if w.isVisible() and w.accessibleName() == name)

    def open_tab(self, title):
        bars = [bar for bar in self.window.findChildren(QTabBar) if bar.isVisible()]
        bar, index = next((b, i) for b in bars for i in range(b.count()) if b.tabText(i).startswith(title))
        self.qtbot.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())

    def click_row(self, name, row):
        view = self.field(name)
        middle = view.visualRect(view.model().index(row, 0)).center()
        self.qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=middle)

    def dialog(self):
        return next(dialog for dialog in self.window.findChildren(QDialog) if dialog.isVisible())

    def type_in(self, name, text, *, enter=True):
        field = self.field(name)
        field.setFocus()
        field.selectAll()
        self.qtbot.keyClicks(field, text)
        if enter:
            self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def pick(self, combo, text):
        combo.showPopup()
        combo.view().setCurrentIndex(combo.model().index(combo.findText(text), 0))
        self.qtbot.keyClick(combo.view(), Qt.Key.Key_Return)
        assert combo.currentText() == text
        combo.window().activateWindow()  # off screen, a popup does not hand the keyboard back

    def pixel(self, metres):
        return self.window.map.view.point(metres).toPoint()

    def click_map(self, metres, modifier=Qt.KeyboardModifier.NoModifier):
        self.qtbot.mouseClick(self.window.map, Qt.MouseButton.LeftButton, modifier, self.pixel(metres))

    def double_click_map(self, metres):
        self.click_map(metres)
        self.qtbot.mouseDClick(self.window.map, Qt.MouseButton.LeftButton, pos=self.pixel(metres))
        self.qtbot.mouseRelease(self.window.map, Qt.MouseButton.LeftButton, pos=self.pixel(metres))

    def drag_map(self, *metres, modifier=Qt.KeyboardModifier.NoModifier):
        pixels = [self.pixel(point) for point in metres]
        self.qtbot.mousePress(self.window.map, Qt.MouseButton.LeftButton, modifier, pixels[0])
        for pixel in pixels[1:]:
            self.qtbot.mouseMove(self.window.map, pixel)
        self.qtbot.mouseRelease(self.window.map, Qt.MouseButton.LeftButton, modifier, pixels[-1])

    def reads(self, within=None):
        """The text of every visible label."""
        return "\n".join(label.text() for label in (within or self.window).findChildren(QLabel) if label.isVisible())

    def wait_for_jobs(self):
        self.qtbot.waitUntil(lambda: not self.window.jobs.running, timeout=150_000)

    def take_errors(self):
        errors, self.errors[:] = list(self.errors), []
        return errors


@pytest.fixture
def user(qtbot, tmp_path):
    """A user at the real, empty window. A leaked thread, or an error that the test did not take, fails the test."""
    threads_before = set(threading.enumerate())
    gc.disable()  # as in the product: a worker must never be the one to collect a widget
    apply_theme(LIGHT)
    window = build_window(tmp_path / "home")
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 745)
    user = User(window, qtbot)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    yield user
    window.may_discard = lambda: True
    window.close()
    leaked = [thread for thread in window.findChildren(QThread) if thread.isRunning()]
    leaked += [t for t in set(threading.enumerate()) - threads_before if not t.daemon]
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    gc.collect(1)
    assert not leaked
    assert not user.errors


@pytest.fixture
def window(user):
    return user.window
