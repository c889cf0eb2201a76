"""Choosing where and when a sortie leaves the truck and meets it again. All of it needs a fresh `survey`."""

from typing import Any

from core.compiling import inline, routine
from core.search.kernels.legs import drive, fly, site_before
from core.search.kernels.randomness import uniform
from core.search.kernels.tours import insert, set_site
from core.search.kernels.workspace import LAUNCH, NEVER, RECOVERY, Workspace

_STOPS_TRIED = 5
_PATH_SITES_TRIED = 24
_GAPS_TRIED = 40

# The site where a sortie's first road begins, the site where its last one ends, and the seconds between them.
Chain = tuple[int, int, float]


@routine
def _consider(w: Workspace, chain: Chain, out: int, launch: int, back: int, recovery: int) -> None:
    """Price a launch in gap `out` with a recovery in gap `back`, and keep it in `w.meeting` if it is the best yet."""
    first, last = w.gaps[out], w.gaps[back]
    flight = fly(w, launch, chain[0]) + chain[2] + fly(w, recovery, chain[1])
    to_launch = drive(w, first.origin, launch) + w.launch_s
    from_recovery = w.recovery_s + drive(w, recovery, last.target)
    takeoff = first.done + to_launch
    if out == back:
        between = drive(w, launch, recovery)
        detour = to_launch + between + from_recovery - first.travel
        landing = takeoff + max(flight, between)
        finish, excess = w.target_makespan, 0.0
    else:
        first_detour = to_launch + drive(w, launch, first.target) - first.travel
        to_recovery = drive(w, last.origin, recovery)
        between = first_detour - to_launch + last.busy - first.busy + to_recovery
        detour = first_detour + to_recovery + from_recovery - last.travel
        landing = max(takeoff + max(flight, between), last.done + to_recovery)
        finish = max(w.target_makespan, first.done + first.travel + first_detour + first.onward)
        excess = max(0.0, first_detour - first.room)
    finish = max(finish, landing + from_recovery + last.onward)
    excess += max(0.0, max(flight, between) - w.limit)
    excess += max(0.0, landing + from_recovery - last.done - last.travel - last.room)
    price = finish - w.target_makespan + w.flight_weight * flight + w.drive_weight * detour + w.excess_weight * excess
    best = w.meeting
    if price < best.price:
        best.launch_gap, best.launch_site, best.recovery_gap, best.recovery_site = out, launch, back, recovery
        best.price = price


@routine
def list_sites(w: Workspace, origin: int, target: int, near: int, found: Any) -> int:
    """List in `found` the stops nearest to site `near`, and those on the truck's way from `origin` to `target`."""
    for count in range(_STOPS_TRIED):
        found[count] = w.sites[near].near_stops[count]
    count, site = _STOPS_TRIED, target
    while site != origin and count < _PATH_SITES_TRIED:
        found[count] = site
        count += w.sites[site].can_stop
        site = site_before(w, origin, site)
    found[count] = origin
    return count + w.sites[origin].can_stop


@routine
def _nearest_free_gap(w: Workspace, site: int) -> int:
    """A gap with a drone aboard that passes near the site, with some noise; the last gap always has one."""
    stop = w.sites[site].near_stops[0]
    best, least = w.gap_count - 1, NEVER
    for rank in range(w.gap_count):
        gap = w.gaps[rank]
        if gap.aloft < w.drones:
            detour = drive(w, gap.origin, stop) + drive(w, stop, gap.target) - gap.travel
            apart = min(detour + fly(w, site, stop), fly(w, site, gap.origin), fly(w, site, gap.target))
            apart = (apart + 1e-3) * (0.3 + uniform(w))
            if apart < least:
                best, least = rank, apart
    return best


@inline
def _can_span(w: Workspace, gap: int, out: int, back: int) -> bool:
    if not 0 <= gap < w.gap_count or w.gaps[gap].aloft >= w.drones:
        return False
    return back <= out + 1 or w.gaps[back].busy - w.gaps[out + 1].busy <= w.limit


@routine
def _improve_recovery(w: Workspace, chain: Chain) -> None:
    out, launch = w.meeting.launch_gap, w.meeting.launch_site
    back = out
    while back < out + _GAPS_TRIED and _can_span(w, back, out, back):
        gap = w.gaps[back]
        for i in range(list_sites(w, gap.origin, gap.target, chain[1], w.recovery_sites)):
            _consider(w, chain, out, launch, back, w.recovery_sites[i])
        back += 1


@routine
def _improve_launch(w: Workspace, chain: Chain) -> None:
    back, recovery = w.meeting.recovery_gap, w.meeting.recovery_site
    out = back
    while out > back - _GAPS_TRIED and _can_span(w, out, out, back):
        gap = w.gaps[out]
        for i in range(list_sites(w, gap.origin, gap.target, chain[0], w.launch_sites)):
            _consider(w, chain, out, w.launch_sites[i], back, recovery)
        out -= 1


@routine
def find_meeting(w: Workspace, chain: Chain) -> float:
    """Leave a cheap launch and recovery for the chain in `w.meeting`, and return its price."""
    w.meeting.price = NEVER * NEVER
    from_launch = uniform(w) < 0.5
    gap = _nearest_free_gap(w, chain[0] if from_launch else chain[1])
    _consider(w, chain, gap, w.sites[chain[0]].near_stops[0], gap, w.sites[chain[1]].near_stops[0])
    for turn in range(3):
        if (turn == 1) == from_launch:
            _improve_launch(w, chain)
        else:
            _improve_recovery(w, chain)
    return w.meeting.price


@routine
def find_gaps(w: Workspace, chain: Chain, launch: int, recovery: int) -> float:
    """Like `find_meeting`, for sites that are already chosen."""
    w.meeting.price = NEVER * NEVER
    for out in range(w.gap_count):
        back = out
        while back < out + _GAPS_TRIED and _can_span(w, back, out, back):
            _consider(w, chain, out, launch, back, recovery)
            back += 1
    return w.meeting.price


@routine
def apply_meeting(w: Workspace, sortie: int) -> None:
    meeting = w.meeting
    set_site(w, sortie + LAUNCH, meeting.launch_site)
    set_site(w, sortie + RECOVERY, meeting.recovery_site)
    insert(w, sortie + RECOVERY, w.gaps[meeting.recovery_gap].item, 0)
    insert(w, sortie + LAUNCH, w.gaps[meeting.launch_gap].item, 0)
