"""Choosing where and when a sortie leaves a truck and meets it again. All of it needs `describe_gaps` first.

The places where a truck might halt between two sites.
"""

from core.jit import inline, jitable
from core.search.kernels.evaluation.radio_range import seconds_too_far
from core.search.kernels.insertion.gaps import gap_at, price_of_finish
from core.search.kernels.state.items import first_in, is_handling, last_in, launch_of, recovery_of, tail_of
from core.search.kernels.state.legs import drive, fly, site_before
from core.search.kernels.state.problem import NEVER, NOWHERE
from core.search.kernels.state.randomness import uniform
from core.search.kernels.state.workspace import Workspace
from core.search.kernels.tours.edits import insert
from core.search.kernels.tours.sorties import set_site

_STOPS_TRIED = 5
_PATH_SITES_TRIED = 24
_GAPS_TRIED = 40
_HALTS_TRIED = 6

# The site where a sortie's first road begins, the site where its last one ends, and its other seconds aloft.
Chain = tuple[int, int, float]


@inline
def best_heading(w: Workspace, stop: int, origin: int, target: int) -> int:
    """Of the stops at one junction, the one that lies best between two sites."""
    best, site = stop, w.sites[stop].next_heading
    while site != stop:
        if drive(w, origin, site) + drive(w, site, target) < drive(w, origin, best) + drive(w, best, target):
            best = site
        site = w.sites[site].next_heading
    return best


@jitable
def list_stops(w: Workspace, origin: int, target: int, near: int, row: int) -> int:
    """List in a row of `w.repair.sites` the stops nearest to `near`, and those on the way from `origin` to `target`."""
    found = w.repair.sites
    for count in range(_STOPS_TRIED):
        stop = w.sites[near].near_stops[count]
        found[row, count] = best_heading(w, stop, origin, target) if w.has_headings else stop
    count, site = _STOPS_TRIED, target
    while site != origin and count < _PATH_SITES_TRIED:
        found[row, count] = site
        count += w.sites[site].can_stop
        site = site_before(w, origin, site)
    found[row, count] = origin
    return count + w.sites[origin].can_stop


@jitable
def chain_of(w: Workspace, sortie: int) -> Chain:
    first, landing = w.items[first_in(w, sortie)], w.items[tail_of(sortie)]
    transit = first.leg - first.service + landing.leg - landing.service
    return first.entry, w.items[last_in(w, sortie)].exit, w.tours[sortie].seconds - transit


@inline
def may_fly_from(w: Workspace, crew: int, only_crew: int) -> bool:
    return w.crews[crew].drones > 0 and not w.routes[crew].is_off_duty and (only_crew == NOWHERE or only_crew == crew)


@jitable
def _consider(w: Workspace, chain: Chain, crew: int, out: int, launch: int, back: int, recovery: int) -> None:
    """Price a launch in gap `out` with a recovery in gap `back`, and keep it as the meeting if it is the best yet."""
    first, last, fleet, weights = gap_at(w, crew, out), gap_at(w, crew, back), w.fleet, w.weights
    flight = fly(w, launch, chain[0]) + chain[2] + fly(w, chain[1], recovery)
    to_launch = drive(w, first.origin, launch) + fleet.launch_s
    from_recovery = fleet.recovery_s + drive(w, recovery, last.target)
    takeoff = first.done + to_launch
    if out == back:
        between = drive(w, launch, recovery)
        detour = to_launch + between + from_recovery - first.travel
        landing = takeoff + max(flight, between)
        finish = excess = 0.0
    else:
        first_detour = to_launch + drive(w, launch, first.target) - first.travel
        to_recovery = drive(w, last.origin, recovery)
        between = first_detour - to_launch + last.busy - first.busy + to_recovery
        detour = first_detour + to_recovery + from_recovery - last.travel
        landing = max(takeoff + max(flight, between), last.done + to_recovery)
        finish = first.done + first.travel + first_detour + first.onward
        excess = max(0.0, first_detour - first.room)
    finish, best = max(finish, landing + from_recovery + last.onward), w.repair.meeting
    effort = weights.flight * flight + weights.drive * detour
    if max(finish + w.routes[crew].others_s - w.repair.target_makespan, 0.0) + effort >= best.price:  # most places
        return
    excess += max(0.0, landing + from_recovery - last.done - last.travel - last.room)
    if fleet.truck_waits:  # only halts are considered, and a halt's own time is no fault
        excess = 0.0
    excess += max(0.0, flight - fleet.limit_s, between - fleet.longest_drive_s)
    price = price_of_finish(w, crew, finish) + effort + weights.excess * excess
    if price < best.price and fleet.range_m < NEVER:
        price += weights.excess * (seconds_too_far(w, launch, chain[0]) + seconds_too_far(w, chain[1], recovery))
    if price < best.price:
        best.launch_gap, best.launch_site, best.recovery_gap, best.recovery_site = out, launch, back, recovery
        best.crew, best.price = crew, price


@jitable
def _nearest_free_gap(w: Workspace, site: int, only_crew: int) -> tuple[int, int]:
    """The crew and rank of a gap with a drone aboard that passes near the site, with some noise."""
    stop, best_crew, best_rank, least = w.sites[site].near_stops[0], NOWHERE, 0, NEVER
    for crew in range(w.crew_count):
        for rank in range(w.routes[crew].gap_count if may_fly_from(w, crew, only_crew) else 0):
            gap = gap_at(w, crew, rank)
            if gap.aloft < w.crews[crew].drones:
                detour = drive(w, gap.origin, stop) + drive(w, stop, gap.target) - gap.travel
                apart = min(detour + fly(w, site, stop), fly(w, site, gap.origin), fly(w, site, gap.target))
                apart = (apart + 1e-3) * (0.3 + uniform(w))
                if apart < least:
                    best_crew, best_rank, least = crew, rank, apart
    return best_crew, best_rank


@inline
def _can_span(w: Workspace, crew: int, gap: int, out: int, back: int) -> bool:
    """Whether a sortie from gap `out` to gap `back` can reach as far as `gap`, which is one of them."""
    if not 0 <= gap < w.routes[crew].gap_count or gap_at(w, crew, gap).aloft >= w.crews[crew].drones:
        return False
    return back <= out + 1 or gap_at(w, crew, back).busy - gap_at(w, crew, out + 1).busy <= w.fleet.limit_s


@jitable
def _improve_recovery(w: Workspace, chain: Chain) -> None:
    crew, out, launch = w.repair.meeting.crew, w.repair.meeting.launch_gap, w.repair.meeting.launch_site
    back = out
    while back < out + _GAPS_TRIED and _can_span(w, crew, back, out, back):
        gap = gap_at(w, crew, back)
        for i in range(list_stops(w, gap.origin, gap.target, chain[1], 1)):
            _consider(w, chain, crew, out, launch, back, w.repair.sites[1, i])
        back += 1


@jitable
def _improve_launch(w: Workspace, chain: Chain) -> None:
    crew, back, recovery = w.repair.meeting.crew, w.repair.meeting.recovery_gap, w.repair.meeting.recovery_site
    out = back
    while out > back - _GAPS_TRIED and _can_span(w, crew, out, out, back):
        gap = gap_at(w, crew, out)
        for i in range(list_stops(w, gap.origin, gap.target, chain[0], 0)):
            _consider(w, chain, crew, out, w.repair.sites[0, i], back, recovery)
        out -= 1


@jitable
def _try_halts(w: Workspace, chain: Chain, crew: int, near: int) -> None:
    """For a truck that waits for its drones: a new halt, or part of one that it makes already."""
    route = w.routes[crew]
    for out in range(max(near - _HALTS_TRIED, 0), min(near + _HALTS_TRIED, route.gap_count)):
        gap, back = gap_at(w, crew, out), out + 1
        for i in range(0 if gap.aloft else list_stops(w, gap.origin, gap.target, chain[0], 0)):
            _consider(w, chain, crew, out, w.repair.sites[0, i], out, w.repair.sites[0, i])
        while _can_span(w, crew, out, out, out) and _can_span(w, crew, back, out, back):
            if not is_handling(w, route.items[back]) or w.items[route.items[back]].entry != gap.target:
                break
            _consider(w, chain, crew, out, gap.target, back, gap.target)
            back += 1


@jitable
def find_meeting(w: Workspace, chain: Chain, only_crew: int) -> float:
    """Leave a cheap launch and recovery for the chain in `w.repair.meeting`, and return its price, or else NEVER."""
    w.repair.meeting.price = NEVER
    from_launch = uniform(w) < 0.5
    crew, gap = _nearest_free_gap(w, chain[0] if from_launch else chain[1], only_crew)
    if crew == NOWHERE:
        return NEVER
    if w.fleet.truck_waits:
        _try_halts(w, chain, crew, gap)
        return w.repair.meeting.price
    _consider(w, chain, crew, gap, w.sites[chain[0]].near_stops[0], gap, w.sites[chain[1]].near_stops[0])
    for turn in range(3 if w.repair.meeting.price < NEVER else 0):
        if (turn == 1) == from_launch:
            _improve_launch(w, chain)
        else:
            _improve_recovery(w, chain)
    return w.repair.meeting.price


@jitable
def find_gaps(w: Workspace, chain: Chain, launch: int, recovery: int, only_crew: int) -> float:
    """Like `find_meeting`, for sites that are already chosen."""
    w.repair.meeting.price = NEVER
    for crew in range(w.crew_count):
        for out in range(w.routes[crew].gap_count if may_fly_from(w, crew, only_crew) else 0):
            back = out
            while back < out + _GAPS_TRIED and _can_span(w, crew, back, out, back):
                _consider(w, chain, crew, out, launch, back, recovery)
                back += 1
    return w.repair.meeting.price


@jitable
def apply_meeting(w: Workspace, sortie: int) -> None:
    meeting = w.repair.meeting
    set_site(w, launch_of(sortie), meeting.launch_site)
    set_site(w, recovery_of(sortie), meeting.recovery_site)
    insert(w, recovery_of(sortie), w.routes[meeting.crew].items[meeting.recovery_gap], 0)
    insert(w, launch_of(sortie), w.routes[meeting.crew].items[meeting.launch_gap], 0)
