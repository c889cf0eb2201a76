"""Travel times between sites.

The table is reached by its address in the workspace. As an argument it would add seven words to every call.
"""

from typing import Any

import numpy as np
from numba import from_dtype
from numba.extending import intrinsic

from core.compiling import inline
from core.network.tracks import SWERVE_STEPS
from core.search.kernels.problem import DRONE, TRUCK, Leg
from core.search.kernels.records import dtype_of
from core.search.kernels.workspace import Workspace

_LEG_TYPE, _LEG_BYTES = from_dtype(dtype_of(Leg)), dtype_of(Leg).itemsize


@intrinsic
def _leg_at(_typing: Any, address: Any) -> Any:
    def as_record(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(_LEG_TYPE))

    return _LEG_TYPE(address), as_record


@inline
def _leg(w: Workspace, origin: int, target: int) -> Leg:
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
    return np.int64(_leg(w, origin, target).before)  # type: ignore[return-value]


@inline
def swerve_m(w: Workspace, vehicle: int, origin: int, target: int) -> float:
    return _leg(w, origin, target).swerve[vehicle] * (w.fleet.range_m / SWERVE_STEPS)


@inline
def passage(w: Workspace, job: int, way: int, vehicle: int, origin: int, target: int) -> float:
    """The seconds from one site to another by way of a job."""
    it = w.jobs[job].ways[way, vehicle]
    return travel(w, vehicle, origin, it.entry) + it.seconds + travel(w, vehicle, it.exit, target)


@inline
def best_passage(w: Workspace, job: int, vehicle: int, origin: int, target: int) -> tuple[float, int]:
    """The least of those, and its way."""
    least, best = passage(w, job, 0, vehicle, origin, target), 0
    for way in range(1, w.jobs[job].way_count[vehicle]):
        seconds = passage(w, job, way, vehicle, origin, target)
        best, least = (way if seconds < least else best), min(seconds, least)
    return least, best
