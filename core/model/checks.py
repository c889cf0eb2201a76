"""The checks that values make on their own fields."""

from collections import Counter
from collections.abc import Hashable, Sequence

from msgspec import Struct
from msgspec.structs import force_setattr

from core.errors import InputError

Point = tuple[float, float]

_HUGE = 1e9  # metres or seconds; keeps sums exact to well under the rules' tolerance


def check_range(owner: str, name: str, value: float, low: float = 0, high: float = _HUGE) -> None:
    if not low <= value <= high:  # also catches NaN
        raise InputError(f"{owner}: {name} is {value}, but must be a number from {low:,.10g} to {high:,.10g}")


def check_speed(owner: str, name: str, value: float) -> None:
    check_range(owner, name, value, 0.001, 100_000)


def whole_number(owner: str, name: str, value: float, low: float = 0, high: float = _HUGE) -> int:
    """2.0 and numpy's integers become plain ints, which `range` and the files need."""
    check_range(owner, name, value, low, high)
    if value % 1 != 0:
        raise InputError(f"{owner}: {name} is {value}, but must be a whole number")
    return int(value)


def make_whole(record: Struct, owner: str, name: str, low: float = 0, high: float = _HUGE) -> None:
    """`whole_number` for a field of a frozen record. None stays None."""
    if (value := getattr(record, name)) is not None:
        force_setattr(record, name, whole_number(owner, name, value, low, high))


def check_points(owner: str, points: Sequence[Point]) -> None:
    for x, y in points:
        if not (abs(x) <= _HUGE and abs(y) <= _HUGE):
            raise InputError(f"{owner}: ({x}, {y}) is not a usable position")


def check_unique(what: str, ids: Sequence[Hashable]) -> None:
    if len(set(ids)) < len(ids):
        raise InputError(f"the {what} {Counter(ids).most_common(1)[0][0]!r} is used more than once")
