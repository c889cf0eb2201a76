"""Qt for a command that draws but opens no window."""

import sys

from core.errors import InputError
from gui.shell.requirements import qt_advice


def start_qt() -> None:
    try:
        from PySide6.QtWidgets import QApplication

        from gui.widgets.theme import LIGHT, apply_theme
    except ImportError as error:
        raise InputError(qt_advice(error, for_window=False)) from error
    if QApplication.instance() is None:
        # Windows and macOS always have a screen, and there only the native platform finds the system's fonts.
        platform = [] if sys.platform in ("win32", "darwin") else ["-platform", "offscreen"]
        QApplication(["arcpatrol", *platform])
        apply_theme(LIGHT)
