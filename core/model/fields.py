"""Turns what a program passes for a field, such as a list or a numpy number, into what a file would give.

The checks that values make on their own fields.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from functools import cache, partial
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, get_args, get_origin

import numpy as np
from msgspec import Struct
from msgspec.structs import fields, force_setattr

from core.errors import InputError

Point = tuple[float, float]

_HUGE = 1e9  # metres or seconds; keeps sums exact to well under the rules' tolerance
_Conversion = Callable[[Any], Any]
_NUMBERS = frozenset({int, float})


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


def make_plain(record: Struct, owner: str) -> None:
    """Equal records then compare, hash, save and digest alike."""
    for name, plain_types, convert in _conversions(type(record)):
        if type(value := getattr(record, name)) not in plain_types:
            try:
                force_setattr(record, name, convert(value))
            except _UnfitError as error:
                raise InputError(f"{owner}: {name} {error}") from None


def _scalar(value: Any) -> Any:
    """numpy's numbers, flags and strings as Python's own."""
    return value.item() if isinstance(value, np.generic) else value


class _UnfitError(Exception):
    def __init__(self, wanted: str, value: Any) -> None:
        super().__init__(f"needs {wanted}, not {value!r:.60}")


@cache
def _conversions(kind: type[Struct]) -> list[tuple[str, frozenset[type], _Conversion]]:
    return [
        (field.name, frozenset({str}), _label) if field.default == "" else (field.name, *_conversion(field.type))
        for field in fields(kind)
    ]


def _conversion(hint: Any) -> tuple[frozenset[type], _Conversion]:
    """The types that are taken as they are, and what converts the others."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin is UnionType:
        plain_types, convert = _conversion(parts[0])
        return plain_types | {NoneType}, convert
    if origin is Literal:
        return frozenset(), partial(_choice, parts)
    if hint == tuple[Point, ...]:
        return frozenset(), _points
    if hint == tuple[tuple[Point, ...], ...]:
        return frozenset(), _outlines
    if origin is tuple:
        return frozenset(() if parts[0] is str else {tuple}), lambda values: tuple(map(_scalar, _items(values)))
    if hint in _NUMBERS:
        return _NUMBERS, _number
    # An id that is a number stays one, since the program may look it up; only a file needs text.
    return frozenset({hint}), {bool: _flag, str: _scalar}.get(hint, partial(_record, hint))


def _number(value: Any) -> float:
    if not isinstance(value, Real | Decimal | np.bool_):
        raise _UnfitError("a number", value)
    return int(value) if isinstance(value, Integral) else float(value)


def _flag(value: Any) -> bool:
    if not (value is None or (isinstance(value, Real | np.bool_) and value in (0, 1))):
        raise _UnfitError("True or False", value)
    return bool(value)


def _label(value: Any) -> str:
    return "" if value is None or value != value else str(value)  # NaN is a table's empty cell


def _choice(choices: tuple[str, ...], value: Any) -> str:
    if value not in choices:
        raise _UnfitError(" or ".join(map(repr, choices)), value)
    return choices[choices.index(value)]


def _record(kind: type, value: Any) -> Any:
    if not isinstance(value, kind):
        raise _UnfitError(f"a {kind.__name__}", value)
    return value


def _items(values: Any) -> tuple[Any, ...]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise _UnfitError("a list", values)
    return tuple(values)


def _points(points: Any) -> tuple[Point, ...]:
    if type(points) is tuple:  # the usual case, of which a city has millions
        for point in points:
            is_pair = type(point) is tuple and len(point) == 2
            if not (is_pair and type(point[0]) in _NUMBERS and type(point[1]) in _NUMBERS):
                break
        else:
            return points
    return tuple(map(_point, _items(points)))


def _point(point: Any) -> Point:
    if not isinstance(point, Iterable) or len(pair := tuple(point)) != 2:
        raise _UnfitError("pairs of x and y", point)
    return _number(pair[0]), _number(pair[1])


def _outlines(outlines: Any) -> tuple[tuple[Point, ...], ...]:
    plain = tuple(map(_points, _items(outlines)))
    is_same = type(outlines) is tuple and all(new is old for new, old in zip(plain, outlines, strict=True))
    return outlines if is_same else plain  # drawings are cached by identity
