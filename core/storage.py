"""Reading and writing files so that a fault names its cause and loses nothing."""

import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from core.errors import InputError
from core.limits import MAX_FILE_BYTES, refuse_beyond

StrPath = str | os.PathLike[str]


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
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                raise InputError(f"the field {name!r} is given twice in one object")
            seen.add(name)
    return fields


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` only once it is written in full."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{uuid.uuid4().hex[:12]}{target.suffix}"
    try:
        if target.is_char_device() or target.is_fifo():
            yield target  # a device must be written to, never replaced
            return
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_bytes(path: StrPath, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def check_writable(path: StrPath, inputs: Iterable[StrPath] = ()) -> None:
    """Refuse a hopeless output path, or one of the work's own `inputs`, before long work is spent on it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not target.parent.is_dir():
        raise InputError(f"{path}: cannot be written: the folder {target.parent} does not exist")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: permission denied")
    if target.exists() and any(Path(other).exists() and target.samefile(other) for other in inputs):
        raise InputError(f"{path}: this would overwrite one of the input files; choose another name")
