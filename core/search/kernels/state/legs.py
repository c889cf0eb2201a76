"""Travel times between sites, read from the table of legs.

That table and the workspace are both reached by their address. As an argument, the table would add seven words to
every call. And each time that Python passes a record, numpy spells out all its fields, which for the workspace takes as
long as hundreds of moves.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import from_dtype, types
from numba.extending import intrinsic

from core.jit import inline, jitable
from core.search.kernels.state.problem import DRONE, TRUCK, Entry, ShapePoint, SiteLeg
from core.search.kernels.state.records import Record, dtype_of
from core.search.kernels.state.workspace import Workspace
from core.travel.road_tracks import DEVIATION_STEPS

_Record = TypeVar("_Record", bound=Record)
_LEG_BYTES, _POINT_BYTES, _ENTRY_BYTES = (dtype_of(record).itemsize for record in (SiteLeg, ShapePoint, Entry))


def _reader(record: type[_Record]) -> Callable[[int], _Record]:
    """Return a compiled function that reads the memory at an address as a record of this class."""
    record_type = from_dtype(dtype_of(record))

    def as_record(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(record_type))

    def record_at(_typing: Any, address: Any) -> Any:
        return record_type(address), as_record

    return intrinsic(record_at)


def _pointer(element: Any) -> Callable[[int], Any]:
    """Return a compiled function that turns an address into a pointer to numbers of this numba type."""

    def as_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    def pointer_to(_typing: Any, address: Any) -> Any:
        return types.CPointer(element)(address), as_pointer

    return intrinsic(pointer_to)


leg_at, workspace_at = _reader(SiteLeg), _reader(Workspace)
_point_at, _entry_at = _reader(ShapePoint), _reader(Entry)
floats_at, _integers, _bytes = map(_pointer, (types.float64, types.int64, types.uint8))


@inline
def point_at(w: Workspace, index: int) -> ShapePoint:
    return _point_at(w.sight.points_address + index * _POINT_BYTES)


@inline
def last_edge(w: Workspace, origin: int, pose: int) -> Entry:
    """Return the edge by which the fastest drive from a site arrives at a pose."""
    rank = _bytes(w.sight.ranks_address)[origin * w.sight.pose_count + pose]
    return _entry_at(w.sight.entries_address + (_integers(w.sight.first_entries_address)[pose] + rank) * _ENTRY_BYTES)


@inline
def _leg(w: Workspace, origin: int, target: int) -> SiteLeg:
    return leg_at(w.legs_address + (origin * w.site_count + target) * _LEG_BYTES)


@inline
def travel(w: Workspace, vehicle: int, origin: int, target: int) -> float:
    return _leg(w, origin, target).seconds[vehicle] * 1.0  # The product is in double precision.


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
def sortie_seconds(w: Workspace, path_s: float, takes_off: bool) -> float:
    """Return the least time aloft of a sortie whose path takes `path_s`. One that starts in the air has no take-off."""
    return path_s + (w.fleet.takeoff_overhead_s if takes_off else 0.0) + w.fleet.landing_overhead_s


@inline
def seconds_via(w: Workspace, job: int, mode: int, vehicle: int, origin: int, target: int) -> float:
    """Return the seconds from one site to another for a vehicle that does a job in between."""
    chosen = w.jobs[job].modes[mode, vehicle]
    return travel(w, vehicle, origin, chosen.entry) + chosen.seconds + travel(w, vehicle, chosen.exit, target)


@jitable
def _best_of_further_modes(
    w: Workspace, job: int, origin: int, target: int, least: float, best: int
) -> tuple[float, int]:
    for mode in range(2, w.jobs[job].mode_count[TRUCK]):
        seconds = seconds_via(w, job, mode, TRUCK, origin, target)
        if seconds < least:
            least, best = seconds, mode
    return least, best


@inline
def best_mode_via(w: Workspace, job: int, vehicle: int, origin: int, target: int) -> tuple[float, int]:
    """Return the least `seconds_via` of all the job's modes, and the mode that gives it."""
    least, best = seconds_via(w, job, 0, vehicle, origin, target), 0
    count = w.jobs[job].mode_count[vehicle]
    if count > 1:
        seconds = seconds_via(w, job, 1, vehicle, origin, target)
        best, least = (1 if seconds < least else 0), min(seconds, least)
    if count > 2:
        return _best_of_further_modes(w, job, origin, target, least, best)
    return least, best
