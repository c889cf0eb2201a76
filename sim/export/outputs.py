"""Where an export may be written."""

from pathlib import Path

from core.errors import InputError
from core.storage import StrPath


def make_folder(path: StrPath) -> Path:
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError as error:
        raise InputError(f"{path}: this is a file, and a folder is needed") from error
    except OSError as error:
        raise InputError(f"{path}: the folder cannot be made: {error.strerror or error}") from error
    return folder
