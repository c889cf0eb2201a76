"""Starts the window."""

import os
from pathlib import Path

import platformdirs


def open_window(path: str | None) -> int:
    from PySide6.QtWidgets import QApplication

    from core.model.files import load_scenario
    from gui.features import build_window

    application = QApplication(["arcpatrol"])
    window = build_window(Path(os.environ.get("ARCPATROL_HOME") or platformdirs.user_data_dir("ArcPatrol", False)))
    if path:
        window.document.load(load_scenario(path))
    window.show()
    return application.exec()
