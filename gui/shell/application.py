"""The process round the window: Qt's start-up, stray exceptions and garbage collection."""

import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QMessageLogContext, QObject, Qt, QTimer, QtMsgType, Signal, qInstallMessageHandler
from PySide6.QtWidgets import QApplication

from gui.shell.requirements import qt_advice

_EVERY_MS = 500
if TYPE_CHECKING:
    from gui.shell.workbench import Workbench


class Collector(QObject):
    """Collects garbage on a timer, on the window's thread.

    Left to itself, Python collects on whichever thread is running, and a widget freed by a worker crashes Qt. Libraries
    and cities are slow to look through and hold no garbage, so they are frozen (left out of collections).
    """

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        gc.disable()
        self._freeze()
        timer = QTimer(self, interval=_EVERY_MS)
        timer.timeout.connect(self.collect)
        timer.start()

    def collect(self) -> None:
        if len(sys.modules) != self._modules:
            self._freeze()
        counts = zip(gc.get_count(), gc.get_threshold(), strict=True)
        if due := [age for age, (count, limit) in enumerate(counts) if count > limit > 0]:
            gc.collect(max(due))

    def start_afresh(self) -> None:
        """Collect everything once other work is opened, since what was frozen with the last work may be garbage."""
        gc.unfreeze()
        gc.collect()
        self._freeze()

    def _freeze(self) -> None:
        gc.freeze()
        self._modules = len(sys.modules)


class Application(QApplication):
    _failed = Signal(object)

    def run(self, window: "Workbench", on_shown: Callable[[], None]) -> int:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # unsaved work is offered back at the next start
        sys.setswitchinterval(0.001)  # a worker in pure Python hands the interpreter back sooner
        # Queued, since the fault may come from another thread or from the middle of painting.
        self._failed.connect(window.prompts.error, Qt.ConnectionType.QueuedConnection)
        sys.excepthook = lambda kind, error, trace: self._report(error)
        threading.excepthook = lambda fault: self._report(fault.exc_value or fault.exc_type())
        window.document.replaced.connect(Collector(self).start_afresh)
        window.show()
        QTimer.singleShot(0, on_shown)
        return self.exec()

    def _report(self, error: BaseException) -> None:
        traceback.print_exception(error)
        self._failed.emit(error)


def start_application() -> Application:
    warnings: list[str] = []

    def listen(kind: QtMsgType, context: QMessageLogContext, message: str) -> None:
        if kind != QtMsgType.QtFatalMsg:
            warnings.append(message.strip())
            return
        cause = next((words for words in warnings if "xcb-cursor" not in words), message)
        print(f"arcpatrol: {qt_advice(cause, for_window=True)}", file=sys.stderr, flush=True)
        os._exit(2)  # Qt would abort as soon as this returned

    qInstallMessageHandler(listen)
    try:
        return Application(["ArcPatrol"])
    finally:
        qInstallMessageHandler(None)
