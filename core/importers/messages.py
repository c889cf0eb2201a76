"""Errors and notes that refer to import options, so that the command and the dialog can each word them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from enum import Enum, auto
from typing import NamedTuple, Self

from core.errors import InputError


class Phrasing(Enum):
    MENTION = auto()  # "check --crs"
    ADVICE = auto()  # "give --axes yx"
    SUBJECT = auto()  # "--axes xy keeps the file's order"


class Setting(NamedTuple):
    """An option that a message refers to, perhaps with a value. `key` is an option's name or "column:ROLE"."""

    key: str
    value: str = ""
    phrasing: Phrasing = Phrasing.MENTION

    def __str__(self) -> str:
        verb = "give " if self.phrasing is Phrasing.ADVICE else ""
        space = " " if self.value and ":" not in self.key else ""
        return f"{verb}{flag_of(self.key)}{space}{self.value}"


class FileName(NamedTuple):
    """The file that a message is about."""

    name: str

    def __str__(self) -> str:
        return f"{self.name}: "


Part = str | Setting | FileName


class Message(str):
    """Text that keeps the settings and the file that it names as typed `parts`. As a string, it names flags.

    An f-string would lose the parts, so build a longer message by passing this one, or its error, to `Message`.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *pieces: Part | Exception) -> Self:
        parts: list[Part] = []
        for piece in pieces:
            for item in piece.args if isinstance(piece, Exception) else (piece,):
                parts += item.parts if isinstance(item, Message) else (item,)
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(parts)
        return message


@contextmanager
def located(place: str, name: str = "") -> Iterator[None]:
    """Put a place in the file, such as "feature 3", and its name if it has one, in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(Message(f"{place} ({name[:80]}): " if name else f"{place}: ", error)) from error


def advice(key: str, value: str = "") -> Setting:
    """Return a setting that the user is told to make."""
    return Setting(key, value, Phrasing.ADVICE)


def flag_of(key: str) -> str:
    kind, _, name = key.partition(":")
    return f"--{kind} {name}=" if ":" in key else f"--{key.replace('_', '-')}"


def listing(items: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(item if len(item) <= 60 else f"{item[:60]}…" for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def printable(line: str) -> str:
    """Return the line without control characters, so that nothing in a file can steer the terminal."""
    return "".join(c if c.isprintable() else " " for c in line)
