"""Repair whose cost does not grow with the tours: a job goes beside a neighbour, or where the ruin has left a gap."""

from core.compiling import inline, routine
from core.search.kernels.gaps import describe_gaps, finish_through, price_of_finish
from core.search.kernels.items import head_of, is_truck
from core.search.kernels.legs import best_passage
from core.search.kernels.problem import BY_AIR, DRONE, NEVER, NOWHERE
from core.search.kernels.randomness import pick, uniform
from core.search.kernels.tours import can_serve, insert_best_way
from core.search.kernels.workspace import POOL, TAIL, Workspace

_NEIGHBOURS = 8
_BLINK = 50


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


@routine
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


@routine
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
