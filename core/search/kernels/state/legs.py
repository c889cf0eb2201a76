"""Travel times between sites.

Records that are reached by their address.

As an argument, the table of legs would add seven words to every call. And each time that Python passes a record, numpy
spells out all its fields, which for the workspace takes as long as hundreds of moves.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import from_dtype
from numba.extending import intrinsic

from core.jit import inline, jitable
from core.search.kernels.state.problem import DRONE, TRUCK, Leg
from core.search.kernels.state.records import Record, dtype_of
from core.search.kernels.state.workspace import Workspace
from core.travel.road_tracks import DEVIATION_STEPS

_Record = TypeVar("_Record", bound=Record)
_LEG_BYTES = dtype_of(Leg).itemsize


def _reader(record: type[_Record]) -> Callable[[int], _Record]:
    record_type = from_dtype(dtype_of(record))

    def as_record(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(record_type))

    def record_at(_typing: Any, address: Any) -> Any:
        return record_type(address), as_record

    return intrinsic(record_at)


leg_at, workspace_at = _reader(Leg), _reader(Workspace)


@inline
def _leg(w: Workspace, origin: int, target: int) -> Leg:
    return leg_at(w.legs_address + (origin * w.site_count + target) * _LEG_BYTES)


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
def deviation_m(w: Workspace, vehicle: int, origin: int, target: int) -> float:
    return _leg(w, origin, target).deviation[vehicle] * (w.fleet.range_m / DEVIATION_STEPS)


@inline
def passage(w: Workspace, job: int, way: int, vehicle: int, origin: int, target: int) -> float:
    """The seconds from one site to another by way of a job."""
    it = w.jobs[job].ways[way, vehicle]
    return travel(w, vehicle, origin, it.entry) + it.seconds + travel(w, vehicle, it.exit, target)


@jitable
def _best_of_further_ways(
    w: Workspace, job: int, origin: int, target: int, least: float, best: int
) -> tuple[float, int]:
    for way in range(2, w.jobs[job].way_count[TRUCK]):
        seconds = passage(w, job, way, TRUCK, origin, target)
        if seconds < least:
            least, best = seconds, way
    return least, best


@inline
def best_passage(w: Workspace, job: int, vehicle: int, origin: int, target: int) -> tuple[float, int]:
    """The least of those, and its way."""
    least, best, count = passage(w, job, 0, vehicle, origin, target), 0, w.jobs[job].way_count[vehicle]
    if count > 1:
        seconds = passage(w, job, 1, vehicle, origin, target)
        best, least = (1 if seconds < least else 0), min(seconds, least)
    if count > 2:
        return _best_of_further_ways(w, job, origin, target, least, best)
    return least, best
