"""Chooses where and when a sortie leaves a truck and meets it again. Call `describe_gaps` first."""

from core.jit import inline, jitable
from core.search.kernels.evaluation.radio_range import seconds_too_far
from core.search.kernels.insertion.gaps import cost_of_finish, gap_at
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
_WAITING_GAPS_TRIED = 6

# A chain is a sortie's roads: the site where they begin, the site where they end, and their seconds with the overheads.
Chain = tuple[int, int, float]


@inline
def best_heading(w: Workspace, stop: int, origin: int, target: int) -> int:
    """Return the stop, at the same junction as `stop`, through which the drive between two sites is fastest."""
    best = stop
    site = w.sites[stop].next_heading
    while site != stop:
        if drive(w, origin, site) + drive(w, site, target) < drive(w, origin, best) + drive(w, best, target):
            best = site
        site = w.sites[site].next_heading
    return best


@jitable
def list_stops(w: Workspace, origin: int, target: int, near: int, row: int) -> int:
    """List the stops nearest to `near`, and those on the drive, in a row of `w.repair.sites`. Return their number."""
    found = w.repair.sites
    for count in range(_STOPS_TRIED):
        stop = w.sites[near].near_stops[count]
        found[row, count] = best_heading(w, stop, origin, target) if w.has_headings else stop
    count = _STOPS_TRIED
    site = target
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
    """Estimate the cost of a launch in gap `out` with a recovery in gap `back`, and keep it if it is the best yet."""
    first, last = gap_at(w, crew, out), gap_at(w, crew, back)
    entry, exit, inner_s = chain
    flight = fly(w, launch, entry) + inner_s + fly(w, exit, recovery)
    to_launch = drive(w, first.origin, launch) + w.fleet.launch_s
    from_recovery = w.fleet.recovery_s + drive(w, recovery, last.target)
    takeoff = first.done + to_launch
    if out == back:
        between = drive(w, launch, recovery)
        detour = to_launch + between + from_recovery - first.travel
        landing = takeoff + max(flight, between)
        finish = violation = 0.0
    else:
        first_detour = to_launch + drive(w, launch, first.target) - first.travel
        to_recovery = drive(w, last.origin, recovery)
        between = first_detour - to_launch + last.busy - first.busy + to_recovery
        detour = first_detour + to_recovery + from_recovery - last.travel
        landing = max(takeoff + max(flight, between), last.done + to_recovery)
        finish = first.done + first.travel + first_detour + first.onward
        violation = max(0.0, first_detour - first.slack)
    finish = max(finish, landing + from_recovery + last.onward)
    best = w.repair.insertion
    effort = w.weights.flight * flight + w.weights.drive * detour
    if max(finish + w.routes[crew].others_s - w.repair.target_makespan, 0.0) + effort >= best.cost:
        return
    violation += max(0.0, landing + from_recovery - last.done - last.travel - last.slack)
    if w.fleet.truck_waits:  # The truck stands still in every candidate, so the time of the stop is no violation.
        violation = 0.0
    violation += max(0.0, flight - w.fleet.limit_s, between - w.fleet.longest_drive_s)
    cost = cost_of_finish(w, crew, finish) + effort + w.weights.violation * violation
    if cost < best.cost and w.fleet.range_m < NEVER:
        cost += w.weights.violation * (seconds_too_far(w, launch, entry) + seconds_too_far(w, exit, recovery))
    if cost < best.cost:
        best.launch_gap, best.launch_site, best.recovery_gap, best.recovery_site = out, launch, back, recovery
        best.crew, best.cost = crew, cost


@jitable
def _nearest_free_gap(w: Workspace, site: int, only_crew: int) -> tuple[int, int]:
    """Return the crew and rank of a gap that has a drone aboard and passes near the site, with some noise."""
    stop = w.sites[site].near_stops[0]
    best_crew, best_rank, least = NOWHERE, 0, NEVER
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
    """Return whether a sortie from gap `out` to gap `back` can reach as far as `gap`, which is one of the two."""
    if not 0 <= gap < w.routes[crew].gap_count or gap_at(w, crew, gap).aloft >= w.crews[crew].drones:
        return False
    return back <= out + 1 or gap_at(w, crew, back).busy - gap_at(w, crew, out + 1).busy <= w.fleet.limit_s


@jitable
def _improve_recovery(w: Workspace, chain: Chain) -> None:
    crew, out, launch = w.repair.insertion.crew, w.repair.insertion.launch_gap, w.repair.insertion.launch_site
    back = out
    while back < out + _GAPS_TRIED and _can_span(w, crew, back, out, back):
        gap = gap_at(w, crew, back)
        for i in range(list_stops(w, gap.origin, gap.target, chain[1], 1)):
            _consider(w, chain, crew, out, launch, back, w.repair.sites[1, i])
        back += 1


@jitable
def _improve_launch(w: Workspace, chain: Chain) -> None:
    crew, back, recovery = w.repair.insertion.crew, w.repair.insertion.recovery_gap, w.repair.insertion.recovery_site
    out = back
    while out > back - _GAPS_TRIED and _can_span(w, crew, out, out, back):
        gap = gap_at(w, crew, out)
        for i in range(list_stops(w, gap.origin, gap.target, chain[0], 0)):
            _consider(w, chain, crew, out, w.repair.sites[0, i], back, recovery)
        out -= 1


@jitable
def _try_waiting_stops(w: Workspace, chain: Chain, crew: int, near: int) -> None:
    """For a truck that waits for its drones, consider a new stop, or a share of one that it already makes."""
    route = w.routes[crew]
    for out in range(max(near - _WAITING_GAPS_TRIED, 0), min(near + _WAITING_GAPS_TRIED, route.gap_count)):
        gap = gap_at(w, crew, out)
        back = out + 1
        for i in range(0 if gap.aloft else list_stops(w, gap.origin, gap.target, chain[0], 0)):
            _consider(w, chain, crew, out, w.repair.sites[0, i], out, w.repair.sites[0, i])
        while _can_span(w, crew, out, out, out) and _can_span(w, crew, back, out, back):
            if not is_handling(w, route.items[back]) or w.items[route.items[back]].entry != gap.target:
                break
            _consider(w, chain, crew, out, gap.target, back, gap.target)
            back += 1


@jitable
def find_insertion(w: Workspace, chain: Chain, only_crew: int) -> float:
    """Put a cheap launch and recovery for the chain in `w.repair.insertion`. Return its cost, or NEVER if none."""
    w.repair.insertion.cost = NEVER
    from_launch = uniform(w) < 0.5
    crew, gap = _nearest_free_gap(w, chain[0] if from_launch else chain[1], only_crew)
    if crew == NOWHERE:
        return NEVER
    if w.fleet.truck_waits:
        _try_waiting_stops(w, chain, crew, gap)
        return w.repair.insertion.cost
    _consider(w, chain, crew, gap, w.sites[chain[0]].near_stops[0], gap, w.sites[chain[1]].near_stops[0])
    for turn in range(3 if w.repair.insertion.cost < NEVER else 0):
        if (turn == 1) == from_launch:
            _improve_launch(w, chain)
        else:
            _improve_recovery(w, chain)
    return w.repair.insertion.cost


@jitable
def find_gaps(w: Workspace, chain: Chain, launch: int, recovery: int, only_crew: int) -> float:
    """Do as `find_insertion` does, for sites that are already chosen."""
    w.repair.insertion.cost = NEVER
    for crew in range(w.crew_count):
        for out in range(w.routes[crew].gap_count if may_fly_from(w, crew, only_crew) else 0):
            back = out
            while back < out + _GAPS_TRIED and _can_span(w, crew, back, out, back):
                _consider(w, chain, crew, out, launch, back, recovery)
                back += 1
    return w.repair.insertion.cost


@jitable
def apply_insertion(w: Workspace, sortie: int) -> None:
    insertion = w.repair.insertion
    set_site(w, launch_of(sortie), insertion.launch_site)
    set_site(w, recovery_of(sortie), insertion.recovery_site)
    insert(w, recovery_of(sortie), w.routes[insertion.crew].items[insertion.recovery_gap], 0)
    insert(w, launch_of(sortie), w.routes[insertion.crew].items[insertion.launch_gap], 0)
