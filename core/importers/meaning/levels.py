"""The levels at which roads pass over each other."""

from collections import Counter
from typing import NamedTuple

from core.importers.meaning.records import listed, parse_number


class EndLevels(NamedTuple):
    """Each line's two ends, with the ground at 0 if they are codes and not measured heights."""

    levels: list[tuple[float, float]]
    are_codes: bool


def parse_level(text: str) -> float | None:
    """A number, or a letter that stands for its place in the alphabet."""
    text = listed(text)[0]
    return ord(text.upper()) - ord("A") + 1 if len(text) == 1 and text.isalpha() else parse_number(text, "point")


def from_ground(starts: list[float | None], ends: list[float | None]) -> EndLevels:
    """Each city has its own code for the ground, such as 0, 1 or 13: it is the one that most ends have."""
    counts = Counter(level for level in (*starts, *ends) if level is not None)
    usual, uses = counts.most_common(1)[0] if counts else (0.0, 0)
    are_codes = 0 in counts or 2 * uses >= counts.total()
    are_codes = are_codes and all(level % 1 == 0 for level in counts)
    is_blank_ground = counts.total() < len(starts)
    ground = usual if are_codes and 0 not in counts and not is_blank_ground else 0
    first, last = ([0 if level is None else level - ground for level in side] for side in (starts, ends))
    return EndLevels(list(zip(first, last, strict=True)), are_codes)
