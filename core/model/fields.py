"""What a record declares about its fields, and the checks and conversions that follow from that.

A field's unit, range and file version are stated once, in a `Spec` on its annotation. The range check, the version in
which a file is saved, the digest and the window's forms all read it there.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from decimal import Decimal
from functools import cache, partial
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

import numpy as np
from msgspec import Struct
from msgspec.structs import fields, force_setattr

from core.errors import InputError

Point = tuple[float, float]

_HUGE = 1e9  # metres or seconds; keeps sums exact to well under the rules' tolerance
_Conversion = Callable[[Any], Any]
_Range = tuple[str, float, float, bool]
_NUMBERS = frozenset({int, float})


class Spec(NamedTuple):
    """A field's declaration. `low` and `high` apply to numbers, and `since` is the file version that added the field.

    A field that does not affect plans can change without making a saved plan outdated.
    """

    unit: str = ""
    low: float = 0
    high: float = _HUGE
    since: int = 1
    affects_plans: bool = True


def speed(*, since: int = 1) -> Spec:
    return Spec("km/h", 0.001, 100_000, since)


class Field(NamedTuple):
    """A field of a record. `key` is its name in a file, and `record` is the type of the records that it holds."""

    key: str
    hint: Any
    default: Any
    spec: Spec
    is_declared: bool
    record: type[Struct] | None


@cache
def fields_of(kind: type[Struct]) -> dict[str, Field]:
    found = {}
    for field in fields(kind):
        hint, *specs = get_args(field.type) if get_origin(field.type) is Annotated else (field.type,)
        record = next((part for part in (hint, *get_args(hint)) if isinstance(part, type(Struct))), None)
        found[field.name] = Field(field.encode_name, hint, field.default, (*specs, Spec())[0], bool(specs), record)
    return found


def check_fields(record: Struct, owner: str) -> None:
    """Give each field the plain type that a file would give it, and check each number that has a `Spec`.

    A program may pass a list or a numpy number. After this, equal records compare, hash, save and digest alike.
    """
    conversions, ranges = _checks(type(record))
    for name, plain_types, convert in conversions:
        if type(value := getattr(record, name)) not in plain_types:
            try:
                force_setattr(record, name, convert(value))
            except _UnfitError as error:
                raise InputError(f"{owner}: {name} {error}") from None
    for name, low, high, is_whole in ranges:
        if (value := getattr(record, name)) is None:
            continue
        if is_whole:
            force_setattr(record, name, whole_number(owner, name, value, low, high))
        else:
            check_range(owner, name, value, low, high)


def check_range(owner: str, name: str, value: float, low: float = 0, high: float = _HUGE) -> None:
    if not low <= value <= high:  # also catches NaN
        raise InputError(f"{owner}: {name} is {value}, but must be a number from {low:,.10g} to {high:,.10g}")


def whole_number(owner: str, name: str, value: float, low: float = 0, high: float = _HUGE) -> int:
    """Check the value, and return it as a plain int, which `range` and the files need in place of 2.0."""
    check_range(owner, name, value, low, high)
    if value % 1 != 0:
        raise InputError(f"{owner}: {name} is {value}, but must be a whole number")
    return int(value)


def check_points(owner: str, points: Sequence[Point]) -> None:
    for x, y in points:
        if not (abs(x) <= _HUGE and abs(y) <= _HUGE):
            raise InputError(f"{owner}: ({x}, {y}) is not a usable position")


def check_unique(what: str, ids: Sequence[Hashable]) -> None:
    if len(set(ids)) < len(ids):
        raise InputError(f"the {what} {Counter(ids).most_common(1)[0][0]!r} is used more than once")


def _scalar(value: Any) -> Any:
    """Convert one of numpy's numbers, flags or strings to Python's own."""
    return value.item() if isinstance(value, np.generic) else value


class _UnfitError(Exception):
    def __init__(self, wanted: str, value: Any) -> None:
        super().__init__(f"needs {wanted}, not {value!r:.60}")


@cache
def _checks(kind: type[Struct]) -> tuple[list[tuple[str, frozenset[type], _Conversion]], list[_Range]]:
    """Return each field's conversion, and each declared number's range and whether it is whole."""
    conversions, ranges = [], []
    for name, field in fields_of(kind).items():
        plain_types, convert = (frozenset({str}), _label) if field.default == "" else _conversion(field.hint)
        conversions.append((name, plain_types, convert))
        if field.is_declared and convert is _number:
            ranges.append((name, field.spec.low, field.spec.high, field.hint in (int, int | None)))
    return conversions, ranges


def _conversion(hint: Any) -> tuple[frozenset[type], _Conversion]:
    """Return the types that are accepted as they are, and the function that converts any other."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (UnionType, Union):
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
