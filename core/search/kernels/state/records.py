"""Records for compiled code, declared as classes so that their fields have names and types that mypy checks.

No instance of such a class is ever made. A value is a numpy record of the class's `dtype_of`.
"""

from typing import Annotated, Any, Protocol, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

_Entry = TypeVar("_Entry")


class Record:
    pass


class Table(Protocol[_Entry]):
    """A field that is an array. Declare it as `Annotated[Table[entry type], shape]`."""

    def __getitem__(self, index: Any) -> _Entry: ...
    def __setitem__(self, index: Any, value: _Entry) -> None: ...
    def __len__(self) -> int: ...


# Large tables use these narrow types. Other fields have 64 bits, since numba compiles anew for each width.
Float32 = Annotated[float, np.float32]
UInt16 = Annotated[int, np.uint16]
UInt8 = Annotated[int, np.uint8]


def dtype_of(hint: Any) -> np.dtype:
    if get_origin(hint) is Annotated:
        base, detail = get_args(hint)
        return np.dtype((dtype_of(get_args(base)[0]), detail)) if get_origin(base) is Table else np.dtype(detail)
    if issubclass(hint, Record):
        fields = get_type_hints(hint, include_extras=True)
        return np.dtype([(name, dtype_of(field)) for name, field in fields.items()], align=True)
    return np.dtype(hint)
