"""The range rule. The test is cautious: all of a flight must be in range of all that its truck drives meanwhile.

So it does not depend on the timetable, and a plan keeps its link however late the truck runs.
"""

import math

import numpy as np

from core.compiling import inline, routine
from core.network.outlines import DIRECTIONS, SAFE_SHARE
from core.search.kernels.items import head_of, is_job, is_launched, launch_of, recovery_of, tail_of
from core.search.kernels.journal import is_touched, touch
from core.search.kernels.legs import site_before, swerve_m
from core.search.kernels.problem import DRONE, NEVER, TRUCK, Outline
from core.search.kernels.workspace import RECOVERY, Workspace

_HALF_TURN = DIRECTIONS // 2
_ROUNDING_M = 0.005  # outlines are in single precision


@inline
def _clear(outline: Outline) -> None:
    for i in range(DIRECTIONS):
        outline.reach[i] = -NEVER


@routine
def _include(outline: Outline, shape: Outline, margin_m: float) -> None:
    margin = np.float32(margin_m)
    for i in range(DIRECTIONS):
        reach, widest = shape.reach[i] + margin, outline.reach[i]
        outline.reach[i] = reach if reach > widest else widest  # type: ignore[assignment]


@routine
def _outline_flight(w: Workspace, sortie: int) -> None:
    outline, item = w.drone_outline, head_of(sortie)
    _clear(outline)
    while item != tail_of(sortie):
        origin, item = w.items[item].exit, w.items[item].next
        if is_job(item):
            _include(outline, w.job_outlines[item], 0.0)
        swerve = swerve_m(w, DRONE, origin, w.items[item].entry)
        if swerve:
            _include(outline, w.site_outlines[origin], swerve)
            _include(outline, w.site_outlines[w.items[item].entry], swerve)
    _include(outline, w.site_outlines[w.items[head_of(sortie)].exit], 0.0)
    _include(outline, w.site_outlines[w.items[item].entry], 0.0)


@routine
def _outline_drive(w: Workspace, sortie: int) -> None:
    outline, item = w.truck_outline, launch_of(sortie)
    _clear(outline)
    _include(outline, w.site_outlines[w.items[item].exit], 0.0)
    while item != recovery_of(sortie):
        origin, item = w.items[item].exit, w.items[item].next
        if is_job(item):
            _include(outline, w.job_outlines[item], 0.0)
        site, onward = w.items[item].entry, 0.0
        while site != origin:
            swerve = swerve_m(w, TRUCK, origin, site)
            _include(outline, w.site_outlines[site], max(swerve, onward))
            site, onward = site_before(w, origin, site), swerve
        if onward:
            _include(outline, w.site_outlines[origin], onward)


@routine
def _seconds_beyond_range(w: Workspace, sortie: int) -> float:
    _outline_flight(w, sortie)
    _outline_drive(w, sortie)
    drone, truck, furthest = w.drone_outline.reach, w.truck_outline.reach, 0.0
    for i in range(_HALF_TURN):
        furthest = max(furthest, drone[i] + truck[i + _HALF_TURN], drone[i + _HALF_TURN] + truck[i])
    return max(furthest - SAFE_SHARE * w.fleet.range_m - _ROUNDING_M, 0.0) / w.fleet.speed_ms


@routine
def range_excess(w: Workspace, crew: int, most: float) -> float:
    """In seconds of flight. It measures only the sorties that the edit has affected, and may stop beyond `most`."""
    excess, changes, item = 0.0, 0, head_of(crew)
    while item != tail_of(crew) and excess <= most:
        item = w.items[item].next
        it = w.items[item]
        w.times[item].changes = changes
        changes += it.saved_in == w.journal.edit
        if it.role == RECOVERY and is_launched(w, it.owner):
            if is_touched(w, it.owner) or changes > w.times[launch_of(it.owner)].changes:
                touch(w, it.owner)
                w.tours[it.owner].excess = _seconds_beyond_range(w, it.owner)
            excess += w.tours[it.owner].excess
    return excess


@routine
def least_range_excess(w: Workspace, launch: int, recovery: int, one: int, other: int) -> float:
    """A quick floor under the excess of a sortie between two sites that passes two others."""
    furthest = 0.0
    for stop in (launch, recovery):
        for site in (one, other, launch):
            a, b = w.sites[stop], w.sites[site]
            furthest = max(furthest, (a.x - b.x) ** 2 + (a.y - b.y) ** 2)
    return max(math.sqrt(furthest) - w.fleet.range_m, 0.0) / w.fleet.speed_ms
