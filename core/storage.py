"""Reading and writing files, so that a failure names its cause and loses no data."""

import csv
import io
import json
import os
import re
import shutil
import signal
import stat
import threading
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from core.errors import CancelledError, InputError
from core.limits import MAX_FILE_BYTES, refuse_beyond

StrPath = str | os.PathLike[str]

_SCRATCH = re.compile(r"(?P<name>.+)\.[0-9a-f]{8}\.(?:unfinished|superseded)")
_MOST_NAME_BYTES = 200  # with a scratch file's ending, this still fits the usual limit of 255
_STOP_SIGNALS = [number for number in signal.Signals if number.name in ("SIGINT", "SIGTERM", "SIGHUP")]


@contextmanager
def naming(path: StrPath) -> Iterator[None]:
    """Put the file's name in front of any input error, or system error, raised inside."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{path}:"):
            raise
        raise InputError(f"{path}: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error


def exists(path: StrPath) -> bool:
    """Return whether the path exists. Unlike `Path.exists`, a name too long or a locked folder gives False."""
    with suppress(OSError):
        return Path(path).exists()
    return False


def read_bytes(path: StrPath) -> bytes:
    with naming(path):
        refuse_beyond(Path(path).stat().st_size, MAX_FILE_BYTES, "bytes")
        data = Path(path).read_bytes()
        if not data.strip():
            raise InputError("the file is empty")
        return data


def parse_json(data: bytes) -> Any:
    """Parse UTF-8, UTF-16 or UTF-32 JSON, with or without a byte-order mark."""
    try:
        text = data.decode(json.detect_encoding(data))
        parsed = json.loads(text, object_pairs_hook=_without_repeats)
        if "\\ud" in text or "\\uD" in text:
            json.dumps(parsed, ensure_ascii=False).encode()  # half a surrogate pair could never be saved again
        return parsed
    except UnicodeError as error:
        raise InputError("not JSON text in UTF-8 or UTF-16; if it is JSON, save it as UTF-8") from error
    except json.JSONDecodeError as error:
        cut_short = error.pos >= len(error.doc.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file is cut short" if cut_short else error.msg
        raise InputError(f"not valid JSON at line {error.lineno}, column {error.colno}: {cause}") from error
    except RecursionError as error:
        raise InputError("the JSON is nested too deeply") from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError("the JSON holds a number with too many digits") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name = Counter(name for name, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the field {name!r} is given twice in one object")
    return fields


@contextmanager
def _writing(path: StrPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only once it is written in full."""
    with _writing(path):
        if Path(path).is_char_device() or Path(path).is_fifo():
            yield Path(path)  # a device must be written to, never replaced
            return
        target = Path(os.path.realpath(path))
        scratch = _scratch_for(target)
        with _holding_signals():
            try:
                yield scratch
                _make_ready(scratch, target)
                scratch.replace(target)
            finally:
                _discard([scratch])
            _clear_scratch(target.parent, lambda name: name == _shortened(target.name))


def write_bytes(path: StrPath, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def replace_set(folder: Path, contents: Mapping[str, bytes], is_member: Callable[[str], bool]) -> None:
    """Replace the folder's files whose names `is_member` accepts with `contents`, and leave the other files alone.

    An error or a request to stop leaves the whole old set or the whole new one. A process that is killed outright
    may leave part of one set, but never files of both, since every old file is put aside before a new one is named.
    """
    with _writing(folder):
        old = {file: _scratch_for(file, "superseded") for file in folder.iterdir() if is_member(file.name)}
    new = {folder / name: _scratch_for(folder / name) for name in contents}
    for file in new:
        check_writable(file)
    for file in old:
        with _writing(file):
            if file.is_dir():
                raise InputError(f"{file}: this part of an earlier plan cannot be removed: it is a folder")
    with _holding_signals() as caught:
        try:
            for file, scratch in new.items():
                with _writing(file):
                    scratch.write_bytes(contents[file.name])
                    _make_ready(scratch, file)
                if caught:
                    raise CancelledError
            _rename_all([*old.items(), *((scratch, file) for file, scratch in new.items())])
        finally:
            _discard(new.values())
        _clear_scratch(folder, is_member)


def _rename_all(moves: list[tuple[Path, Path]]) -> None:
    """Make each move in turn. If one fails, undo those before it, the last first."""
    done = []
    try:
        for source, destination in moves:
            with _writing(source if _SCRATCH.fullmatch(destination.name) else destination):
                source.replace(destination)
            done.append((source, destination))
    except BaseException:
        with suppress(OSError):  # to go on after a second failure could bring old files back among new ones
            for source, destination in reversed(done):
                destination.replace(source)
        raise


def _scratch_for(target: Path, state: str = "unfinished") -> Path:
    """Return a scratch path. It is not hidden, so leftovers get noticed, and no program mistakes it for the file."""
    return target.parent / f"{_shortened(target.name)}.{uuid.uuid4().hex[:8]}.{state}"


def _shortened(name: str) -> str:
    return os.fsencode(name)[:_MOST_NAME_BYTES].decode(errors="ignore")


def _make_ready(scratch: Path, target: Path) -> None:
    with scratch.open("rb+") as written:
        os.fsync(written.fileno())
    if target.is_file():
        shutil.copymode(target, scratch)


def _clear_scratch(folder: Path, is_wanted: Callable[[str], bool]) -> None:
    """Remove the scratch files of the names that `is_wanted` accepts, whichever process left them."""
    with suppress(OSError):
        matches = {file: _SCRATCH.fullmatch(file.name) for file in folder.iterdir()}
        _discard(file for file, match in matches.items() if match and is_wanted(match["name"]))


def _discard(files: Iterable[Path]) -> None:
    for file in files:
        with suppress(OSError):
            file.unlink()


@contextmanager
def _holding_signals() -> Iterator[list[int]]:
    """Hold back requests to stop the process until the block ends, and yield a list that collects them."""
    caught: list[int] = []
    previous = {}
    if threading.current_thread() is threading.main_thread():  # only that one may handle signals
        for number in _STOP_SIGNALS:
            if signal.getsignal(number) not in (None, signal.SIG_IGN):
                previous[number] = signal.signal(number, lambda arrived, _: caught.append(arrived))
    try:
        yield caught
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
        for arrived in caught:
            signal.raise_signal(arrived)


def check_writable(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse a hopeless output path, or one of the work's own `inputs`, before long work is spent on it."""
    target = Path(path)
    with _writing(path):
        try:
            mode = target.stat().st_mode
        except (FileNotFoundError, NotADirectoryError):
            mode = None
        if mode is not None and stat.S_ISDIR(mode):
            raise InputError(f"{path}: cannot be written: it is a folder")
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot be written: the folder {target.parent} does not exist")
        needed = [] if mode is None else [target]
        if mode is None or stat.S_ISREG(mode):  # the scratch file is made beside it
            needed.append(Path(os.path.realpath(target)).parent)
        if not all(os.access(each, os.W_OK) for each in needed):
            raise InputError(f"{path}: cannot be written: permission denied")
        if mode is not None and any(exists(other) and target.samefile(other) for other in inputs):
            raise InputError(f"{path}: this would overwrite one of the input files; choose another name")


def csv_bytes(rows: Iterable[Iterable[object]]) -> bytes:
    """Return CSV in UTF-8 with a byte-order mark, which Excel needs. A spreadsheet never runs a cell as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([_inert(cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _inert(cell: object) -> object:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
