"""The window's saves and exports say why a path cannot be written."""

import errno
import os

import pytest

from tests.sim.export.plans import PLACED
from tests.sim.harbour import PLAN


@pytest.fixture(params=["too long", "cannot be entered"])
def bad_path(request, tmp_path, monkeypatch):
    if request.param == "too long":
        return tmp_path / ("x" * 300)
    look = os.stat

    def barred(path, **options):
        if str(path).startswith(f"{tmp_path / 'shut'}{os.sep}"):
            raise PermissionError(errno.EACCES, "Permission denied")
        return look(path, **options)

    (tmp_path / "shut" / "out").mkdir(parents=True)
    monkeypatch.setattr(os, "stat", barred)
    return tmp_path / "shut" / "out"


@pytest.mark.parametrize("entry", ["Save as", "Save plan as", "Timeline (CSV)", "DJI missions"])
def test_a_path_that_cannot_be_written_is_named(user, bad_path, entry):
    user.window.document.load(PLACED, PLAN)
    user.paths.append(bad_path)
    user.choose(entry)
    if entry == "DJI missions":
        user.press("Export", user.dialog())
    user.wait_for_jobs()
    (error,) = user.take_errors()
    assert error.startswith(str(bad_path))
    assert "cannot be" in error or "a folder is needed" in error
