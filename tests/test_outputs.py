"""Every command says why it cannot write, and a standard output that is gone costs it nothing."""

import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from core.model.files import save_plan, save_scenario
from core.storage import write_bytes
from tests.sim.export.plans import PLACED
from tests.sim.harbour import PLAN

MAIN = Path(__file__).parents[1] / "main.py"
COMMANDS = [
    "generate -o {}",
    "import s.json -o {}",
    "solve s.json -o {}",
    "simulate s.json p.json --events {}",
    "replan s.json p.json --at 10 --rest {} -o new.json",
    "replan s.json p.json --at 10 --rest rest.json -o {}",
    "export s.json p.json --format gpx -o {}",
    "export s.json p.json --format dji -o {}",
    "study compare s.json --csv {}",
    "study paper -o {}",
]


@pytest.fixture(autouse=True)
def in_a_folder_with_a_plan(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_scenario(PLACED, "s.json")
    save_plan(PLAN, "p.json")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_name_that_is_too_long_is_refused(cli, command):
    status, _, error = cli(*command.format("x" * 300).split())
    assert status == 2
    assert error.startswith(f"arcpatrol: {'x' * 300}: ")
    assert "cannot be" in error


@pytest.mark.parametrize("command", COMMANDS)
def test_a_folder_that_cannot_be_entered_is_refused(cli, monkeypatch, command):
    def barring(act):
        def attempt(path, *arguments, **options):
            if Path("shut") in path.parents:
                raise PermissionError(errno.EACCES, "Permission denied", str(path))
            return act(path, *arguments, **options)

        return attempt

    Path("shut").mkdir()
    for name in ("stat", "mkdir", "open"):
        monkeypatch.setattr(Path, name, barring(getattr(Path, name)))
    status, _, error = cli(*command.format("shut/out").split())
    assert status == 2
    assert "cannot be" in error
    assert error.endswith("Permission denied\n")


def test_a_file_in_a_read_only_folder_is_refused_before_the_work(cli, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, _: not path.is_dir())
    assert cli("generate", "-o", "s.json") == (2, "", "arcpatrol: s.json: cannot be written: permission denied\n")


def test_the_longest_name_that_the_system_allows_can_be_written():
    write_bytes(name := "é" * 127, b"whole")
    assert Path(name).read_bytes() == b"whole"


def test_the_window_does_not_try_to_open_a_name_that_is_too_long(cli):
    assert "there is no such file" in cli("x" * 300)[2]


def test_any_other_fault_of_the_system_is_one_line(cli, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "Input/output error", "cache")

    monkeypatch.setattr("sim.commands.generate.run", fail)
    assert cli("generate", "-o", "town.json") == (2, "", "arcpatrol: cache: Input/output error\n")


@pytest.mark.parametrize("closed", ["stdout", "stderr"])
def test_a_command_may_ask_a_closed_stream_whether_it_is_a_terminal(cli, monkeypatch, closed):
    monkeypatch.setattr("sim.commands.generate.run", lambda _: int(getattr(sys, closed).isatty()))
    with monkeypatch.context() as patch:
        patch.setattr(sys, closed, None)
        assert cli("generate", "-o", "town.json")[0] == 0


def test_a_full_standard_output_is_named_and_the_command_runs_to_its_end(cli, monkeypatch):
    class Full(io.StringIO):
        def write(self, text):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("sim.commands.generate.run", lambda args: print("Table") or write_bytes(args.output, b"1"))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", Full())
        status, _, error = cli("generate", "-o", "town.json")
    assert (status, error) == (2, "arcpatrol: the standard output cannot be written: No space left on device\n")
    assert Path("town.json").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not report a broken pipe as such")
def test_a_reader_that_has_gone_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, MAIN, "simulate", "s.json", "p.json", "--events", "events.csv"]
    buffered = os.environ | {"PYTHONUNBUFFERED": ""}
    ended = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, env=buffered, check=False)
    os.close(writer)
    assert (ended.returncode, ended.stderr) == (141, b"")
    assert Path("events.csv").stat().st_size
