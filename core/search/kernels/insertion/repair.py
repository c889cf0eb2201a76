"""Greedy repair, which inserts each removed job or sortie where it costs least.

`repair` looks at every gap. `repair_locally` looks only beside a job's neighbours and where the ruin has left a gap, so
its work does not grow with the tours.
"""

from core.jit import inline, jitable
from core.search.kernels.evaluation.constraints import lateness
from core.search.kernels.evaluation.objective import penalty_for_opening
from core.search.kernels.evaluation.radio_range import seconds_too_far
from core.search.kernels.insertion.gaps import cost_of_finish, describe_gaps, finish_through
from core.search.kernels.insertion.rendezvous import apply_insertion, chain_of, find_gaps, find_insertion, may_fly_from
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
from core.search.kernels.state.legs import best_mode_via, drive, sortie_seconds
from core.search.kernels.state.problem import BY_AIR, DRONE, NEVER, NO_ROUTE_S, NOWHERE, TRUCK
from core.search.kernels.state.randomness import pick, uniform
from core.search.kernels.state.workspace import TAIL, UNASSIGNED, Workspace
from core.search.kernels.tours.edits import can_serve, insert, insert_best_mode, remove
from core.search.kernels.tours.sorties import open_sortie

_BLINK_ONE_IN = 50  # One place in this many is overlooked, so that the same ruin can be repaired differently.
_FEW_SORTIES = 8
_NEIGHBOURS = 8


@inline
def add_removed(w: Workspace, item: int) -> None:
    w.repair.removed[w.repair.removed_count] = item
    w.repair.removed_count += 1


@inline
def take_out(w: Workspace, job: int) -> None:
    """Remove a job from its tour, and list it for repair."""
    remove(w, job)
    add_removed(w, job)


@jitable
def _cheapest_on_truck(w: Workspace, job: int, crew: int) -> tuple[float, int]:
    least, anchor = NEVER, NOWHERE
    route = w.routes[crew]
    effort = w.weights.drive + 1e-6
    target = w.repair.target_makespan - route.others_s
    for rank in range(route.gap_count):
        gap = w.gaps[route.items[rank]]
        seconds, mode = best_mode_via(w, job, TRUCK, gap.origin, gap.target)
        detour, finish = seconds - gap.travel, gap.done + seconds + gap.onward
        if max(finish - target, 0.0) + effort * detour >= least:  # This cheap bound rules out most gaps.
            continue
        cost = cost_of_finish(w, crew, finish) + effort * detour + w.weights.violation * max(0.0, detour - gap.slack)
        if cost < least and w.has_orders:
            onward = drive(w, w.jobs[job].modes[mode, TRUCK].exit, gap.target)
            cost += w.weights.violation * lateness(w, job, crew, gap.done + seconds - onward)
        if cost < least and seconds < NO_ROUTE_S and (anchor == NOWHERE or pick(w, _BLINK_ONE_IN)):
            least, anchor = cost, route.items[rank]
    return least, anchor


@jitable
def _truck_site_at(w: Workspace, sortie: int, seconds: float) -> int:
    """Return roughly where the truck is at `seconds` after the sortie's take-off."""
    item = launch_of(sortie)
    time = w.times[item].done + seconds
    while item != recovery_of(sortie) and w.times[item].done < time:
        item = w.items[item].next
    return w.items[item].entry


@jitable
def _cheapest_in_sortie(w: Workspace, job: int, sortie: int) -> tuple[float, int]:
    tour_data = w.tours[sortie]
    item = head_of(sortie)
    detour, anchor, flown = NEVER, item, 0.0
    so_far = w.fleet.takeoff_overhead_s
    while item != tail_of(sortie):
        here = w.items[item]
        following = w.items[here.next]
        added = best_mode_via(w, job, DRONE, here.exit, following.entry)[0] - following.leg + following.service
        if added < detour and pick(w, _BLINK_ONE_IN):
            detour, anchor, flown = added, item, so_far
        item = here.next
        so_far += following.leg
    violation = max(0.0, detour - max(0.0, tour_data.limit_s - tour_data.seconds))
    mode = w.jobs[job].modes[0, DRONE]
    if w.fleet.range_m < NEVER and is_launched(w, sortie):
        stop = _truck_site_at(w, sortie, flown)
        violation += max(seconds_too_far(w, stop, mode.entry), seconds_too_far(w, stop, mode.exit))
    cost = cost_of_finish(w, tour_data.crew, finish_through(w, sortie) + detour) + penalty_for_opening(w, sortie)
    return cost + (w.weights.flight + 1e-6) * detour + w.weights.violation * violation, anchor


@jitable
def _cheapest_in_flight(w: Workspace, job: int) -> tuple[float, int]:
    """Return the cost and anchor of the best place in a sortie. Of many, only those near the job are tried."""
    stamp = w.timing.number
    mode = w.jobs[job].modes[0, DRONE]
    for i in range(w.near_count):
        neighbour = w.items[w.sites[mode.exit if i & 1 else mode.entry].near_jobs[BY_AIR, i]]
        if is_sortie(neighbour.tour):
            w.tours[neighbour.tour].near_in = stamp
    least, anchor = NEVER, NOWHERE
    for crew in range(w.crew_count):
        route = w.routes[crew]
        for i in range(route.sortie_count if may_fly_from(w, crew, w.jobs[job].crew) else 0):
            tour = w.tours[route.sorties[i]]
            is_tried = route.sortie_count * w.crew_count <= _FEW_SORTIES or tour.job_count == 0 or tour.near_in == stamp
            if is_tried and tour.job_count < w.fleet.max_roads:
                cost, place = _cheapest_in_sortie(w, job, route.sorties[i])
                if cost < least:
                    least, anchor = cost, place
    return least, anchor


@jitable
def place_job(w: Workspace, job: int, may_launch: bool, most: float) -> None:
    """Put a job on a truck, in a sortie or, if `may_launch`, in a new sortie. Call `describe_gaps` first.

    The job is left unassigned if every place costs more than `most`.
    """
    job_data = w.jobs[job]
    least, anchor = most, head_of(UNASSIGNED)
    for crew in range(w.crew_count if job_data.mode_count[TRUCK] else 0):
        if not w.routes[crew].is_off_duty and (job_data.crew == NOWHERE or job_data.crew == crew):
            cost, place = _cheapest_on_truck(w, job, crew)
            if cost < least:
                least, anchor = cost, place
    if job_data.mode_count[DRONE]:
        cost, place = _cheapest_in_flight(w, job)
        if cost < least:
            least, anchor = cost, place
        launch_may_pay = may_launch and least > w.weights.flight * job_data.modes[0, DRONE].seconds
        if anchor == head_of(UNASSIGNED) or launch_may_pay:
            first = pick(w, 2)
            for number in (first, 1 - first):
                mode = job_data.modes[number, DRONE]
                chain = mode.entry, mode.exit, sortie_seconds(w, mode.seconds, True)
                if find_insertion(w, chain, job_data.crew) < least:
                    sortie = open_sortie(w, w.repair.insertion.crew)
                    insert(w, job, head_of(sortie), number)
                    apply_insertion(w, sortie)
                    return
    insert_best_mode(w, job, anchor)


@jitable
def repair(w: Workspace) -> bool:
    """Insert everything that was removed, in order. Return False if that is impossible."""
    may_launch = pick(w, 2) == 1
    # Half the time, delay is free until the makespan is nearly what it was, and the least effort decides.
    target = w.current.makespan * (1 - 0.02 * uniform(w)) if pick(w, 2) else 0.0
    for i in range(w.repair.removed_count):
        item = w.repair.removed[i]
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
            find_insertion(w, chain_of(w, sortie), NOWHERE)
        if w.repair.insertion.cost >= NEVER:
            return False
        apply_insertion(w, sortie)
    return True


@inline
def _cost_after(w: Workspace, job: int, anchor: int, least: float) -> float:
    """Estimate the cost of putting a job after `anchor`, or return NEVER if it cannot beat `least`.

    The gaps were described before the first insertion, so all that a truck has taken since counts as delay.
    """
    here = w.items[anchor]
    if here.tour == NOWHERE or here.tour == UNASSIGNED or here.role == TAIL or not can_serve(w, job, here.tour):
        return NEVER
    tour = w.tours[here.tour]
    following = w.items[here.next]
    if tour.crew == NOWHERE:
        return NEVER
    detour = best_mode_via(w, job, tour.kind, here.exit, following.entry)[0] - following.leg + following.service
    cost = (w.weights.flight if tour.kind == DRONE else w.weights.drive) * detour + 1e-6 * detour
    if cost >= least:
        return NEVER
    if tour.kind == DRONE:
        finish, slack = finish_through(w, here.tour), tour.limit_s - tour.seconds
    else:
        gap = w.gaps[anchor]
        taken = tour.seconds - w.routes[here.tour].seconds
        finish, slack = gap.done + gap.travel + gap.onward + taken, gap.slack - taken
    violation = max(detour - max(slack, 0.0), 0.0)
    return cost + cost_of_finish(w, tour.crew, finish + detour) + w.weights.violation * violation


@jitable
def _cheapest_anchor(w: Workspace, job: int) -> int:
    job_data = w.jobs[job]
    least, chosen = NEVER if job_data.is_required else w.weights.lost_value * job_data.value, head_of(UNASSIGNED)
    for i in range(w.journal.item_count + 2 * min(_NEIGHBOURS, w.near_count)):
        if i < w.journal.item_count:
            anchor = w.journal.item_numbers[i]
        else:
            draw = i - w.journal.item_count
            anchor = w.sites[job_data.modes[draw >> 1 & 1, DRONE].entry].near_jobs[BY_AIR, draw >> 2]
            if draw & 1 and w.items[anchor].tour != NOWHERE:
                anchor = w.items[anchor].prev
            if w.items[anchor].saved_in == w.journal.edit:
                continue
        cost = _cost_after(w, job, anchor, least)
        if cost < least and pick(w, _BLINK_ONE_IN):
            least, chosen = cost, anchor
    return chosen


@jitable
def repair_locally(w: Workspace) -> bool:
    """Insert each removed job near its neighbours. No sortie may be among the removed items."""
    if not describe_gaps(w, w.current.makespan + w.allowance * uniform(w)):
        return False
    for i in range(w.repair.removed_count):
        job = w.repair.removed[i]
        anchor = _cheapest_anchor(w, job)
        if is_truck(w.items[anchor].tour):
            old, new = w.gaps[anchor], w.gaps[job]
            new.done, new.travel, new.onward, new.slack = old.done, old.travel, old.onward, old.slack
        insert_best_mode(w, job, anchor)
    w.repair.removed_count = 0
    return True
