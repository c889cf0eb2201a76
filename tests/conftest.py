import os

import pytest
from hypothesis import settings

from core.search.compilation import ensure_compiled
from main import main

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("repeatable", deadline=None, derandomize=True, database=None)
settings.load_profile("repeatable")


def pytest_sessionstart(session):
    """Compile the kernels before the workers start, or each worker would compile them for itself."""
    if session.config.pluginmanager.has_plugin("dsession"):
        ensure_compiled()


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
