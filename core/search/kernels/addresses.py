"""Records that are reached by their address.

As an argument, the table of legs would add seven words to every call. And each time that Python passes a record, numpy
spells out all its fields, which for the workspace takes as long as hundreds of moves.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from numba import from_dtype
from numba.extending import intrinsic

from core.search.kernels.problem import Leg
from core.search.kernels.records import Record, dtype_of
from core.search.kernels.workspace import Workspace

_Record = TypeVar("_Record", bound=Record)


def _reader(record: type[_Record]) -> Callable[[int], _Record]:
    record_type = from_dtype(dtype_of(record))

    def as_record(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(record_type))

    def record_at(_typing: Any, address: Any) -> Any:
        return record_type(address), as_record

    return intrinsic(record_at)


leg_at, workspace_at = _reader(Leg), _reader(Workspace)
