"""Travel times between sites."""

import numpy as np

from core.compiling import inline, routine
from core.network.tracks import SWERVE_STEPS
from core.search.kernels.addresses import leg_at
from core.search.kernels.problem import DRONE, TRUCK, Leg
from core.search.kernels.records import dtype_of
from core.search.kernels.workspace import Workspace

_LEG_BYTES = dtype_of(Leg).itemsize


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
def swerve_m(w: Workspace, vehicle: int, origin: int, target: int) -> float:
    return _leg(w, origin, target).swerve[vehicle] * (w.fleet.range_m / SWERVE_STEPS)


@inline
def passage(w: Workspace, job: int, way: int, vehicle: int, origin: int, target: int) -> float:
    """The seconds from one site to another by way of a job."""
    it = w.jobs[job].ways[way, vehicle]
    return travel(w, vehicle, origin, it.entry) + it.seconds + travel(w, vehicle, it.exit, target)


@routine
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
