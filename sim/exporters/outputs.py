"""Where an export may be written."""

from collections.abc import Iterable
from pathlib import Path

from core.errors import InputError
from core.storage import StrPath, check_writable


def check_output(path: StrPath, inputs: Iterable[StrPath]) -> None:
    check_writable(path)
    if Path(path).exists() and any(Path(other).exists() and Path(other).samefile(path) for other in inputs):
        raise InputError(f"{path}: this is one of the input files; choose another name for the output")


def make_folder(path: StrPath) -> Path:
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise InputError(f"{path}: this is a file, and a folder is needed") from error
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made: {error.strerror or error}") from error
    return folder
