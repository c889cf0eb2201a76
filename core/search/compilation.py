"""Compiles the kernels once. Child processes do it, because the compiler would hold up a window for seconds."""

import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path

from core.errors import ArcPatrolError
from core.jit import cache_folder
from core.search.control import Control
from core.search.options import Progress

_PARTS = ("annealing", "rest")  # These are compiled side by side.
_TYPICAL_S = 30.0
_POLL_S = 0.05
_one_at_a_time = threading.Lock()


def _missing_parts() -> list[str]:
    return [part for part in _PARTS if not (cache_folder() / f"{part}.done").exists()]


def is_compiled() -> bool:
    return not _missing_parts()


def ensure_compiled(on_progress: Callable[[Progress], None] | None = None, stop: threading.Event | None = None) -> None:
    control = Control(on_progress, stop)
    began = time.monotonic()

    def wait() -> None:
        control.give_up_if_stopped()
        elapsed = (time.monotonic() - began) / _TYPICAL_S
        control.report(Progress(phase="compiling", fraction=elapsed / (1 + elapsed**4) ** 0.25))  # It stays below 1.
        time.sleep(_POLL_S)

    while not is_compiled():
        if not _one_at_a_time.acquire(blocking=False):
            wait()
            continue
        try:
            _compile_in_children(wait)
        finally:
            _one_at_a_time.release()


def _compile_in_children(wait: Callable[[], None]) -> None:
    with tempfile.TemporaryFile() as log:
        children = [
            subprocess.Popen(
                [sys.executable, "-m", "core.search.precompile", part, str(cache_folder() / f"{part}.done")],
                cwd=Path(__file__).parents[2],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
            for part in _missing_parts()
        ]
        try:
            while any(child.poll() is None for child in children):
                wait()
        finally:
            for child in children:
                child.kill()
                child.wait()
        if not is_compiled():
            wait()  # Ctrl-C ends the children too, and is no fault.
            log.seek(0)
            last_line = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise ArcPatrolError(f"the search could not be compiled: {last_line or 'the compiler was stopped'}")
