import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox

from gui.shell import requirements
from gui.shell.prompts import Prompts

ROOT = Path(__file__).parents[2]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display or these libraries")


def run_python(tmp_path, *arguments, **variables):
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    environment |= {"ARCPATROL_HOME": str(tmp_path), **variables}
    return subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, env=environment, capture_output=True, text=True, timeout=600
    )  # the limit only ends a hang


@on_linux
def test_with_no_display_it_names_the_commands(cli, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    status, _, error = cli()
    assert status == 2
    assert "no display" in error
    assert "solve" in error


@on_linux
def test_when_qt_gives_up_it_advises_rather_than_aborts(tmp_path):
    done = run_python(tmp_path, "main.py", QT_QPA_PLATFORM="xcb")
    assert done.returncode == 2
    assert "need no window" in done.stderr
    assert "Traceback" not in done.stderr


@on_linux
@pytest.mark.parametrize(
    ("system", "command"),
    [
        ("ubuntu", "sudo apt install libxcb-icccm4 libxcb-keysyms1"),
        ("fedora", "sudo dnf install xcb-util-wm xcb-util-keysyms"),
    ],
)
def test_missing_libraries_are_named_with_their_packages(monkeypatch, system, command):
    monkeypatch.setattr(requirements, "_loads", lambda name: "icccm" not in name and "keysyms" not in name)
    monkeypatch.setattr(requirements.platform, "freedesktop_os_release", lambda: {"ID": system})
    assert f"{command}\n" in requirements.qt_advice("libxcb-cursor0 is needed", for_window=True)


def test_a_misspelt_command_does_not_open_the_window(cli):
    status, _, error = cli("slove")
    assert status == 2
    assert "no such file" in error


_FAULTY_SLOT = """
import os
from pathlib import Path
from gui.shell.application import start_application
application = start_application()
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QMessageBox
from gui.shell.workbench import Workbench
window = Workbench(Path(os.environ["ARCPATROL_HOME"]))

def look():
    if box := window.findChild(QMessageBox):
        print(box.text(), window.isVisible())
        box.close()
        window.close()

QTimer(window, interval=20, timeout=look).start()
raise SystemExit(application.run(window, lambda: 1 / 0))
"""


def test_an_exception_in_a_slot_reaches_the_user_and_the_window_lives(tmp_path):
    done = run_python(tmp_path, "-c", _FAULTY_SLOT, QT_QPA_PLATFORM="offscreen")
    assert done.returncode == 0
    assert "ZeroDivisionError" in done.stdout
    assert done.stdout.strip().endswith("True")


def test_a_repeated_error_is_shown_once_and_as_plain_text(window):
    prompts = Prompts(window, window.settings)
    for _ in range(3):
        prompts.error("no road <b>x</b>")
    (box,) = window.findChildren(QMessageBox)
    assert (box.text(), box.textFormat()) == ("No road <b>x</b>.", Qt.TextFormat.PlainText)
    box.close()
