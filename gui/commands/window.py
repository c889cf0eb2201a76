"""Starts the window, or says why it cannot start."""

import os
from pathlib import Path

import platformdirs

from core.errors import InputError
from core.storage import exists
from gui.shell.requirements import qt_advice, require_display


def open_window(path: str | None) -> int:
    if path and not exists(path):
        raise InputError(f"{path}: there is no such file, nor such a command; see arcpatrol --help")
    require_display()
    try:
        from gui.shell.application import start_application
    except ImportError as error:
        raise InputError(qt_advice(error, for_window=True)) from error
    application = start_application()

    from gui.window import build_window, open_first_work

    home = os.environ.get("ARCPATROL_HOME") or platformdirs.user_data_dir("ArcPatrol", appauthor=False)
    window = build_window(Path(home))
    return application.run(window, lambda: open_first_work(window, Path(path) if path else None))
