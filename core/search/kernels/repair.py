"""Greedy repair: each loose task or sortie goes where it costs least."""

from core.compiling import inline, routine
from core.search.kernels.meetings import Chain, apply_meeting, find_gaps, find_meeting
from core.search.kernels.randomness import pick, uniform
from core.search.kernels.timing import sortie_slack, survey
from core.search.kernels.tours import insert, insert_best_way, is_task, open_sortie, passage
from core.search.kernels.workspace import DRONE, LANDING, NEVER, NOWHERE, TRUCK, Workspace

_BLINK = 50  # one place in this many is overlooked, so that the same ruin can be mended in different ways
_FEW_SORTIES = 8


@inline
def add_loose(w: Workspace, item: int) -> None:
    w.loose[w.loose_count] = item
    w.loose_count += 1


@inline
def _shortest_passage(w: Workspace, task: int, vehicle: int, origin: int, target: int) -> float:
    return min(passage(w, task, 0, vehicle, origin, target), passage(w, task, 1, vehicle, origin, target))


@routine
def _cheapest_on_truck(w: Workspace, task: int) -> tuple[float, int]:
    least, anchor = NEVER, NOWHERE
    if w.tasks[task].seconds[TRUCK, 0] < NEVER:
        for rank in range(w.gap_count):
            gap = w.gaps[rank]
            seconds = _shortest_passage(w, task, TRUCK, gap.origin, gap.target)
            detour, delay = seconds - gap.travel, max(0.0, gap.done + seconds + gap.onward - w.target_makespan)
            price = delay + (w.drive_weight + 1e-6) * detour + w.excess_weight * max(0.0, detour - gap.room)
            if price < least and (anchor == NOWHERE or pick(w, _BLINK)):
                least, anchor = price, gap.item
    return least, anchor


@routine
def _cheapest_in_sortie(w: Workspace, task: int, sortie: int) -> tuple[float, int]:
    detour, anchor, item = NEVER, sortie, sortie
    while item != sortie + LANDING:
        here = w.items[item]
        following = w.items[here.next]
        added = _shortest_passage(w, task, DRONE, here.exit, following.entry) - following.leg + following.service
        if added < detour and pick(w, _BLINK):
            detour, anchor = added, item
        item = here.next
    excess = max(0.0, detour - max(0.0, w.limit - w.items[sortie].tour_seconds))
    delay = max(0.0, detour - sortie_slack(w, sortie))
    return delay + (w.flight_weight + 1e-6) * detour + w.excess_weight * excess, anchor


@routine
def _cheapest_in_flight(w: Workspace, task: int) -> tuple[float, int]:
    """Of many sorties, only those that fly a neighbour of the task are tried."""
    for i in range(w.near_count):
        tour = w.items[w.sites[w.tasks[task].ends[i & 1]].near_tasks[DRONE, i]].tour
        if tour != NOWHERE:
            w.marks[tour].near_in = w.timing
    least, anchor = NEVER, NOWHERE
    for i in range(w.sortie_count):
        sortie = w.sorties[i]
        size = w.items[sortie].tour_tasks
        if size < w.max_roads and (w.sortie_count <= _FEW_SORTIES or size == 0 or w.marks[sortie].near_in == w.timing):
            price, place = _cheapest_in_sortie(w, task, sortie)
            if price < least:
                least, anchor = price, place
    return least, anchor


@routine
def place_task(w: Workspace, task: int, may_launch: bool) -> bool:
    """After `survey`: put the task on the truck, in a sortie or, if `may_launch`, in a new sortie."""
    price, anchor = _cheapest_on_truck(w, task)
    it = w.tasks[task]
    if w.drones and it.seconds[DRONE, 0] < NEVER:
        flown_price, flown_anchor = _cheapest_in_flight(w, task)
        if flown_price < price:
            price, anchor = flown_price, flown_anchor
        if anchor == NOWHERE or (may_launch and price > w.flight_weight * it.seconds[DRONE, 0]):
            first = pick(w, 2)
            for reverse in (first, 1 - first):
                if find_meeting(w, (it.ends[reverse], it.ends[1 - reverse], it.seconds[DRONE, 0])) < price:
                    sortie = open_sortie(w)
                    insert(w, task, sortie, reverse)
                    apply_meeting(w, sortie)
                    return True
    if anchor != NOWHERE:
        insert_best_way(w, task, anchor)
    return anchor != NOWHERE


@routine
def chain_of(w: Workspace, sortie: int) -> Chain:
    first, landing = w.items[w.items[sortie].next], w.items[sortie + LANDING]
    return (
        first.entry,
        w.items[landing.prev].exit,
        w.items[sortie].tour_seconds - first.leg + first.service - landing.leg,
    )


@routine
def repair(w: Workspace) -> bool:
    """Place everything in `w.loose`, in order."""
    may_launch = pick(w, 2) == 1
    # Half the time, delay is free until the makespan is nearly what it was, and the least effort decides.
    target = w.current_makespan * (1 - 0.02 * uniform(w)) if pick(w, 2) else 0.0
    for i in range(w.loose_count):
        item = w.loose[i]
        if not survey(w, target):
            return False
        if is_task(item):
            if not place_task(w, item, may_launch):
                return False
            continue
        if w.keeps_sites:
            find_gaps(w, chain_of(w, item), w.items[item].exit, w.items[item + LANDING].entry)
        else:
            find_meeting(w, chain_of(w, item))
        apply_meeting(w, item)
    return True
