"""Repair whose cost does not grow with the tours: a job goes beside a neighbour, or where the ruin has left a gap.

Greedy repair: each loose job or sortie goes where it costs least.
"""

from core.jit import inline, jitable
from core.search.kernels.evaluation.constraints import lateness
from core.search.kernels.evaluation.objective import price_of_opening
from core.search.kernels.evaluation.radio_range import seconds_too_far
from core.search.kernels.insertion.gaps import describe_gaps, finish_through, price_of_finish
from core.search.kernels.insertion.rendezvous import apply_meeting, chain_of, find_gaps, find_meeting, may_fly_from
from core.search.kernels.state.items import (
    head_of,
    is_job,
    is_launched,
    is_sortie,
    is_truck,
    launch_of,
    recovery_of,
    tail_of,
)
from core.search.kernels.state.legs import best_passage, drive
from core.search.kernels.state.problem import BY_AIR, DRONE, NEVER, NO_ROUTE_S, NOWHERE, TRUCK
from core.search.kernels.state.randomness import pick, uniform
from core.search.kernels.state.workspace import POOL, TAIL, Workspace
from core.search.kernels.tours.edits import can_serve, insert, insert_best_way
from core.search.kernels.tours.sorties import open_sortie

_BLINK = 50  # one place in this many is overlooked, so that the same ruin can be mended in different ways
_FEW_SORTIES = 8
_NEIGHBOURS = 8


@inline
def add_loose(w: Workspace, item: int) -> None:
    w.repair.loose[w.repair.loose_count] = item
    w.repair.loose_count += 1


@jitable
def _cheapest_on_truck(w: Workspace, job: int, crew: int) -> tuple[float, int]:
    least, anchor, route, weights = NEVER, NOWHERE, w.routes[crew], w.weights
    effort, target = weights.drive + 1e-6, w.repair.target_makespan - route.others_s
    for rank in range(route.gap_count):
        gap = w.gaps[route.items[rank]]
        seconds, way = best_passage(w, job, TRUCK, gap.origin, gap.target)
        detour, finish = seconds - gap.travel, gap.done + seconds + gap.onward
        if max(finish - target, 0.0) + effort * detour >= least:  # most gaps, so before the full price
            continue
        price = price_of_finish(w, crew, finish) + effort * detour + weights.excess * max(0.0, detour - gap.room)
        if price < least and w.has_orders:
            onward = drive(w, w.jobs[job].ways[way, TRUCK].exit, gap.target)
            price += weights.excess * lateness(w, job, crew, gap.done + seconds - onward)
        if price < least and seconds < NO_ROUTE_S and (anchor == NOWHERE or pick(w, _BLINK)):
            least, anchor = price, route.items[rank]
    return least, anchor


@jitable
def _truck_site_at(w: Workspace, sortie: int, seconds: float) -> int:
    """About where the truck is, so long after the take-off."""
    item = launch_of(sortie)
    time = w.times[item].done + seconds
    while item != recovery_of(sortie) and w.times[item].done < time:
        item = w.items[item].next
    return w.items[item].entry


@jitable
def _cheapest_in_sortie(w: Workspace, job: int, sortie: int) -> tuple[float, int]:
    it, head, tail = w.tours[sortie], head_of(sortie), tail_of(sortie)
    detour, anchor, item, flown, so_far = NEVER, head, head, 0.0, w.fleet.climb_s
    while item != tail:
        here = w.items[item]
        following = w.items[here.next]
        added = best_passage(w, job, DRONE, here.exit, following.entry)[0] - following.leg + following.service
        if added < detour and pick(w, _BLINK):
            detour, anchor, flown = added, item, so_far
        item, so_far = here.next, so_far + following.leg
    excess, way = max(0.0, detour - max(0.0, it.limit_s - it.seconds)), w.jobs[job].ways[0, DRONE]
    if w.fleet.range_m < NEVER and is_launched(w, sortie):
        stop = _truck_site_at(w, sortie, flown)
        excess += max(seconds_too_far(w, stop, way.entry), seconds_too_far(w, stop, way.exit))
    price = price_of_finish(w, it.crew, finish_through(w, sortie) + detour) + price_of_opening(w, sortie)
    return price + (w.weights.flight + 1e-6) * detour + w.weights.excess * excess, anchor


@jitable
def _cheapest_in_flight(w: Workspace, job: int) -> tuple[float, int]:
    """Of many sorties, only those that fly a neighbour of the job are tried."""
    stamp, way = w.timing.number, w.jobs[job].ways[0, DRONE]
    for i in range(w.near_count):
        tour = w.items[w.sites[way.exit if i & 1 else way.entry].near_jobs[BY_AIR, i]].tour
        if is_sortie(tour):
            w.tours[tour].near_in = stamp
    least, anchor = NEVER, NOWHERE
    for crew in range(w.crew_count):
        route = w.routes[crew]
        for i in range(route.sortie_count if may_fly_from(w, crew, w.jobs[job].crew) else 0):
            it = w.tours[route.sorties[i]]
            is_tried = route.sortie_count * w.crew_count <= _FEW_SORTIES or it.job_count == 0 or it.near_in == stamp
            if is_tried and it.job_count < w.fleet.max_roads:
                price, place = _cheapest_in_sortie(w, job, route.sorties[i])
                if price < least:
                    least, anchor = price, place
    return least, anchor


@jitable
def place_job(w: Workspace, job: int, may_launch: bool, most: float) -> None:
    """After `describe_gaps`: put the job on a truck, in a sortie or, if `may_launch`, in a new sortie.

    It goes to the pool if every place costs more than `most`.
    """
    it, least, anchor = w.jobs[job], most, head_of(POOL)
    for crew in range(w.crew_count if it.way_count[TRUCK] else 0):
        if not w.routes[crew].is_off_duty and (it.crew == NOWHERE or it.crew == crew):
            price, place = _cheapest_on_truck(w, job, crew)
            if price < least:
                least, anchor = price, place
    if it.way_count[DRONE]:
        price, place = _cheapest_in_flight(w, job)
        if price < least:
            least, anchor = price, place
        if anchor == head_of(POOL) or (may_launch and least > w.weights.flight * it.ways[0, DRONE].seconds):
            first = pick(w, 2)
            for number in (first, 1 - first):
                way = it.ways[number, DRONE]
                chain = way.entry, way.exit, way.seconds + w.fleet.climb_s + w.fleet.descent_s
                if find_meeting(w, chain, it.crew) < least:
                    sortie = open_sortie(w, w.repair.meeting.crew)
                    insert(w, job, head_of(sortie), number)
                    apply_meeting(w, sortie)
                    return
    insert_best_way(w, job, anchor)


@jitable
def repair(w: Workspace) -> bool:
    """Place everything that is loose, in order."""
    may_launch = pick(w, 2) == 1
    # Half the time, delay is free until the makespan is nearly what it was, and the least effort decides.
    target = w.current.makespan * (1 - 0.02 * uniform(w)) if pick(w, 2) else 0.0
    for i in range(w.repair.loose_count):
        item = w.repair.loose[i]
        if not describe_gaps(w, target):
            return False
        if is_job(item):
            job = w.jobs[item]
            place_job(w, item, may_launch, NEVER if job.is_required else w.weights.lost_value * job.value)
            continue
        sortie = w.items[item].owner
        if w.repair.keeps_sites:
            find_gaps(w, chain_of(w, sortie), w.items[item].exit, w.items[tail_of(sortie)].entry, NOWHERE)
        else:
            find_meeting(w, chain_of(w, sortie), NOWHERE)
        if w.repair.meeting.price >= NEVER:
            return False
        apply_meeting(w, sortie)
    return True


@inline
def _price_after(w: Workspace, job: int, anchor: int, least: float) -> float:
    """The gaps were described before the first insertion, so all that a truck has taken since counts as delay."""
    here = w.items[anchor]
    if here.tour == NOWHERE or here.tour == POOL or here.role == TAIL or not can_serve(w, job, here.tour):
        return NEVER
    tour, following = w.tours[here.tour], w.items[here.next]
    if tour.crew == NOWHERE:
        return NEVER
    detour = best_passage(w, job, tour.kind, here.exit, following.entry)[0] - following.leg + following.service
    price = (w.weights.flight if tour.kind == DRONE else w.weights.drive) * detour + 1e-6 * detour
    if price >= least:
        return NEVER
    if tour.kind == DRONE:
        finish, room = finish_through(w, here.tour), tour.limit_s - tour.seconds
    else:
        gap, taken = w.gaps[anchor], tour.seconds - w.routes[here.tour].seconds
        finish, room = gap.done + gap.travel + gap.onward + taken, gap.room - taken
    return price + price_of_finish(w, tour.crew, finish + detour) + w.weights.excess * max(detour - max(room, 0.0), 0.0)


@jitable
def _cheapest_anchor(w: Workspace, job: int) -> int:
    it, journal = w.jobs[job], w.journal
    least, chosen = NEVER if it.is_required else w.weights.lost_value * it.value, head_of(POOL)
    for i in range(journal.item_count + 2 * min(_NEIGHBOURS, w.near_count)):
        if i < journal.item_count:
            anchor = journal.item_numbers[i]
        else:
            draw = i - journal.item_count
            anchor = w.sites[it.ways[draw >> 1 & 1, DRONE].entry].near_jobs[BY_AIR, draw >> 2]
            if draw & 1 and w.items[anchor].tour != NOWHERE:
                anchor = w.items[anchor].prev
            if w.items[anchor].saved_in == journal.edit:
                continue
        price = _price_after(w, job, anchor, least)
        if price < least and pick(w, _BLINK):
            least, chosen = price, anchor
    return chosen


@jitable
def repair_locally(w: Workspace) -> bool:
    """Only jobs may be loose."""
    if not describe_gaps(w, w.current.makespan + w.allowance * uniform(w)):
        return False
    for i in range(w.repair.loose_count):
        job = w.repair.loose[i]
        anchor = _cheapest_anchor(w, job)
        if is_truck(w.items[anchor].tour):
            old, new = w.gaps[anchor], w.gaps[job]
            new.done, new.travel, new.onward, new.room = old.done, old.travel, old.onward, old.room
        insert_best_way(w, job, anchor)
    w.repair.loose_count = 0
    return True
