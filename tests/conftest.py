import gc
import os
import sys

import pytest
from hypothesis import settings

from core.search.compilation import ensure_compiled
from main import main

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
# Without cached bytecode, each worker and each child process would compile the whole project for itself.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
settings.register_profile("repeatable", deadline=None, derandomize=True, database=None)
settings.load_profile("repeatable")


def pytest_sessionstart(session):
    """Compile the kernels before the workers start, or each worker would compile them for itself."""
    if session.config.pluginmanager.has_plugin("dsession"):
        ensure_compiled()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Keep the garbage collector from looking through the libraries and the collected tests again and again."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.set_threshold(50_000)
        gc.enable()


@pytest.fixture
def cli(capsys):
    """Run a command; return its exit status, standard output and standard error."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as usage_exit:
            status = usage_exit.code
        return status, *capsys.readouterr()

    return run
