"""However a mission export ends, the folder never holds missions of two plans, nor a hidden file."""

import errno
import itertools
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from core.errors import InputError
from core.storage import write_bytes
from sim.export.missions.mavlink import write_qgc
from tests.sim.export import plans

# Replaces files in a copy of a folder, and signals itself just before a step that writes, renames or removes one.
# It forks once for each step, and prints the exit status of each child that was stopped.
STOPPED_EXPORT = """
import gc, os, shutil, signal, sys
from pathlib import Path
from core.storage import replace_set, write_bytes

original, number, kind = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job inherits "ignore".
gc.freeze()  # Or each child would look through every library as it exits.
for place in range(1, 100):
    folder, steps = shutil.copytree(original, original.with_name(str(place))), [place]
    if os.fork() == 0:
        break
    if (status := os.waitstatus_to_exitcode(os.wait()[1])) == 0:
        sys.exit()
    print(status, flush=True)

def stopping(act):
    def step(*arguments):
        steps[0] -= 1
        if steps[0] == 0:
            os.kill(os.getpid(), number)
        return act(*arguments)
    return step

Path.write_bytes, Path.replace, Path.unlink = map(stopping, (Path.write_bytes, Path.replace, Path.unlink))
if kind == "set":
    names = ["sortie-001-drone-1.plan", "sortie-002-drone-2.plan"]
    replace_set(folder, dict.fromkeys(names, b"new"), lambda name: name.startswith("sortie") and name.endswith(".plan"))
else:
    write_bytes(folder / "route.gpx", b"new")
"""
OLD = {"sortie-001-drone-1.plan": b"old", "sortie-002-drone-1.plan": b"old"}
NEW = {"sortie-001-drone-1.plan": b"new", "sortie-002-drone-2.plan": b"new"}
OWN = {"notes.txt": b"mine", "survey.plan": b"mine", "survey.plan.unfinished": b"mine"}
with_signals = pytest.mark.skipif(sys.platform == "win32", reason="Windows ends a process without a signal")


def held(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def fill(folder, files):
    folder.mkdir(exist_ok=True)
    for name, data in files.items():
        (folder / name).write_bytes(data)


def stopped_at_each_step(tmp_path, name, kind="set"):
    number = signal.Signals[name]
    fill(tmp_path / "original", OLD | OWN)
    command = [sys.executable, "-c", STOPPED_EXPORT, tmp_path / "original", str(number.value), kind]
    statuses = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, check=True).stdout.split()
    assert len(statuses) >= 3
    assert set(map(int, statuses)) == {-number}
    return [tmp_path / str(step) for step in range(1, len(statuses) + 1)]


@with_signals
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT"])
def test_a_request_to_stop_leaves_one_whole_set_and_nothing_else(tmp_path, name):
    outcomes = [held(folder) for folder in stopped_at_each_step(tmp_path, name)]
    assert all(outcome in (OLD | OWN, NEW | OWN) for outcome in outcomes)
    assert (outcomes[0], outcomes[-1]) == (OLD | OWN, NEW | OWN)


@with_signals
def test_a_kill_mixes_nothing_and_hides_nothing_and_the_next_export_clears_up(tmp_path):
    write_qgc(plans.context(), tmp_path / "clean")
    for folder in stopped_at_each_step(tmp_path, "SIGKILL"):
        files = held(folder)
        missions = {name: data for name, data in files.items() if name in OLD | NEW}
        assert len(set(missions.values())) <= 1
        assert missions in (OLD, NEW) or any(name.endswith(".unfinished") for name in files.keys() - OWN.keys())
        assert not any(name.startswith(".") for name in files)
        write_qgc(plans.context(), folder)
        assert held(folder) == held(tmp_path / "clean") | OWN


@with_signals
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL"])
def test_a_single_file_leaves_no_hidden_scratch_and_none_once_it_is_written_again(tmp_path, name):
    for folder in stopped_at_each_step(tmp_path, name, "file"):
        assert not any(file.startswith(".") for file in held(folder))
        if name == "SIGKILL":
            write_bytes(folder / "route.gpx", b"new")
        assert held(folder) == OLD | OWN | {"route.gpx": b"new"}


@pytest.mark.parametrize("failing", range(5))
def test_a_mission_that_another_program_holds_leaves_the_old_set_whole(tmp_path, monkeypatch, failing):
    fill(tmp_path, OLD | OWN)
    rename, calls = Path.replace, itertools.count()

    def refuse_one(source, destination):
        if next(calls) == failing:
            raise PermissionError(errno.EACCES, "Permission denied")
        return rename(source, destination)

    monkeypatch.setattr(Path, "replace", refuse_one)
    with pytest.raises(InputError, match=r"drone-\d.plan: cannot be written: Permission denied"):
        write_qgc(plans.context(), tmp_path)
    assert held(tmp_path) == OLD | OWN


def test_hidden_scratch_of_an_earlier_release_goes_and_another_crews_warning_stays(tmp_path):
    kept = {".notes.plan": b"mine", "sortie-002-truck-2-drone-2.plan.0123abcd.unfinished": b""}
    fill(tmp_path, kept | {".0123456789ab.plan": b""})
    write_qgc(plans.context(plans.CREWS, plans.CREWS_PLAN, truck=0), tmp_path)
    assert held(tmp_path).keys() == {*kept, "sortie-001-truck-1-drone-1.plan"}
