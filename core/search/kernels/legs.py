"""Travel times between sites.

The table is reached by its address in the workspace. As an argument it would add seven words to every call.
"""

from typing import Any

from numba import from_dtype
from numba.extending import intrinsic

from core.compiling import inline
from core.search.kernels.workspace import DRONE, LEG, TRUCK, Workspace

_LEG_TYPE, _LEG_BYTES = from_dtype(LEG), LEG.itemsize


@intrinsic
def _leg_at(_typing: Any, address: Any) -> Any:
    def as_record(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(_LEG_TYPE))

    return _LEG_TYPE(address), as_record


@inline
def _leg(w: Workspace, origin: int, target: int) -> Any:
    return _leg_at(w.legs_address + (origin * w.site_count + target) * _LEG_BYTES)


@inline
def travel(w: Workspace, vehicle: int, origin: int, target: int) -> float:
    return _leg(w, origin, target).seconds[vehicle] * 1.0  # in double precision from here on


@inline
def drive(w: Workspace, origin: int, target: int) -> float:
    return travel(w, TRUCK, origin, target)


@inline
def fly(w: Workspace, origin: int, target: int) -> float:
    return travel(w, DRONE, origin, target)


@inline
def site_before(w: Workspace, origin: int, target: int) -> int:
    return _leg(w, origin, target).before
