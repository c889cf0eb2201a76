"""Shifts launches and recoveries along a truck's tour or to other sites, as a move or to follow up another move."""

from core.jit import inline, jitable
from core.search.kernels.insertion.rendezvous import best_heading, list_stops
from core.search.kernels.moves.neighbours import any_crew, any_sortie
from core.search.kernels.state.items import (
    is_handling,
    is_job,
    is_launched,
    is_truck,
    item_of,
    launch_of,
    recovery_of,
    sites_around,
    terminal_of,
)
from core.search.kernels.state.legs import best_mode_via, drive, fly
from core.search.kernels.state.problem import NEAR_STOPS, NOWHERE, TRUCK
from core.search.kernels.state.randomness import pick, pick_low, uniform
from core.search.kernels.state.workspace import HEAD, LAUNCH, RECOVERY, Workspace
from core.search.kernels.tours.edits import insert, move_run, remove
from core.search.kernels.tours.sorties import set_site, swap_handlings

_ITEMS_LOOKED_AT = 16


@inline
def _road_end(w: Workspace, handling: int) -> int:
    """Return the site to which the drone flies from this launch, or from which it comes to this recovery."""
    terminal = w.items[terminal_of(w, handling)]
    return w.items[terminal.next].entry if terminal.role == HEAD else w.items[terminal.prev].exit


@inline
def _transit_s(w: Workspace, is_launch: bool, road_end: int, site: int) -> float:
    return fly(w, site if is_launch else road_end, road_end if is_launch else site)


@inline
def _is_handling_at(w: Workspace, item: int, junction: int) -> bool:
    return is_handling(w, item) and w.sites[w.items[item].entry].junction == junction


@jitable
def handlings_at_stop(w: Workspace, handling: int) -> tuple[int, int]:
    """Return the first and last of the consecutive launches and recoveries at the same junction as this one."""
    first = last = handling
    junction = w.sites[w.items[handling].entry].junction
    while _is_handling_at(w, w.items[first].prev, junction):
        first = w.items[first].prev
    while _is_handling_at(w, w.items[last].next, junction):
        last = w.items[last].next
    return first, last


@jitable
def set_sites(w: Workspace, first: int, last: int, site: int) -> None:
    item, end = first, w.items[last].next
    while item != end:
        if w.items[item].entry != site:
            set_site(w, item, site)
        item = w.items[item].next


@jitable
def choose_site(w: Workspace, first: int, last: int) -> None:
    """Give a run of launches and recoveries the site that best suits truck and drones, weighed at random."""
    origin, target = sites_around(w, first, last)
    count = list_stops(w, origin, target, _road_end(w, first if pick(w, 2) else last), 0)
    sites, costs = w.repair.sites, w.repair.costs
    share = uniform(w)
    sites[0, count] = w.items[first].entry
    for i in range(count + 1):
        costs[i] = drive(w, origin, sites[0, i]) + drive(w, sites[0, i], target)
    item, end = first, w.items[last].next
    while item != end:
        is_launch = w.items[item].role == LAUNCH
        road_end = _road_end(w, item)
        for i in range(count + 1):
            costs[i] += share * _transit_s(w, is_launch, road_end, sites[0, i])
        item = w.items[item].next
    best = 0
    for i in range(1, count + 1):
        best = i if costs[i] < costs[best] else best
    set_sites(w, first, last, sites[0, best])


@jitable
def resite_disturbed(w: Workspace) -> None:
    """Choose sites again for the stops next to whatever the edit has changed."""
    chosen = NOWHERE
    for i in range(min(w.journal.item_count, _ITEMS_LOOKED_AT)):
        item = w.journal.item_numbers[i]
        if is_job(item):
            continue
        if not is_handling(w, item):
            was, now = w.journal.items[i], w.items[item]
            if not is_launched(w, now.owner) or (was.next == now.next and was.prev == now.prev):
                continue
            item = launch_of(now.owner) if now.role == HEAD else recovery_of(now.owner)
        if is_truck(w.items[item].tour):
            first, last = handlings_at_stop(w, item)
            if first != chosen:
                choose_site(w, first, last)
                chosen = first


@jitable
def _draw_site(w: Workspace, first: int, last: int) -> None:
    draw = pick(w, 8)
    if draw < 2:
        choose_site(w, first, last)
        return
    origin, target = sites_around(w, first, last)
    if draw < 4:
        site = w.sites[w.items[first].entry].near_stops[pick(w, NEAR_STOPS)]
        for _ in range(pick(w, 8) if w.has_headings else 0):
            site = w.sites[site].next_heading
    elif draw == 4:
        site = origin if pick(w, 2) else target
    else:
        site = w.repair.sites[0, pick(w, list_stops(w, origin, target, _road_end(w, first if pick(w, 2) else last), 0))]
    if w.sites[site].can_stop:
        set_sites(w, first, last, site)


@jitable
def move_handling(w: Workspace) -> bool:
    """Move a launch or recovery, alone or with others at its stop, along the truck's tour or to another site."""
    sortie = any_sortie(w)
    if sortie == NOWHERE:
        return False
    first = last = item_of(sortie, LAUNCH if pick(w, 2) and is_launched(w, sortie) else RECOVERY)
    route = w.routes[w.tours[sortie].crew]
    draw = pick(w, 4)
    if draw == 1 and is_handling(w, w.items[last].next):
        last = w.items[last].next
    elif draw > 1:
        first, last = handlings_at_stop(w, first)
    if pick(w, 2):
        step = 1 + pick_low(w, 5)
        rank = w.items[last].rank + step if pick(w, 2) else w.items[first].rank - 1 - step
        if not 0 <= rank < route.gap_count:
            return False
        move_run(w, first, last, route.items[rank], 0)
        if pick(w, 4) == 0:
            return True
    _draw_site(w, first, last)
    return True


@jitable
def trade_handlings(w: Workspace) -> bool:
    """Two sorties of a crew trade their launches, their recoveries, or both."""
    crew = any_crew(w)
    route = w.routes[crew]
    if route.sortie_count < 2:
        return False
    index = pick(w, route.sortie_count - 1)
    draw = pick(w, 3)
    other_index = min(index + 1 + pick_low(w, 2 * w.crews[crew].drones), route.sortie_count - 1)
    sortie, other = route.sorties[index], route.sorties[other_index]
    if draw != 0 and is_launched(w, sortie):
        swap_handlings(w, launch_of(sortie), launch_of(other))
    if draw != 1:
        swap_handlings(w, recovery_of(sortie), recovery_of(other))
    return True


@jitable
def reorient_disturbed(w: Workspace) -> None:
    """Give the best heading to each stop and driven job that the edit has changed."""
    for i in range(w.journal.item_count):
        item = w.journal.item_numbers[i]
        here = w.items[item]
        if not is_truck(here.tour):
            continue
        if is_handling(w, item):
            first, last = handlings_at_stop(w, item)
            origin, target = sites_around(w, first, last)
            set_sites(w, first, last, best_heading(w, here.entry, origin, target))
        elif is_job(item) and w.jobs[item].mode_count[TRUCK] > 1:
            mode = best_mode_via(w, item, TRUCK, w.items[here.prev].exit, w.items[here.next].entry)[1]
            if w.jobs[item].modes[mode, TRUCK].number != here.mode:
                remove(w, item)
                insert(w, item, here.prev, mode)
