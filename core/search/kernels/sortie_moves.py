"""Small moves of launches and recoveries. Each returns False if it found nothing to try."""

from core.compiling import inline, routine
from core.search.kernels.chance import pick, pick_low, uniform
from core.search.kernels.meetings import list_sites
from core.search.kernels.tours import (
    close_sortie,
    drive,
    fly,
    insert,
    is_handling,
    move_run,
    open_sortie,
    set_site,
    sortie_of,
    swap_handlings,
)
from core.search.kernels.workspace import (
    END,
    LANDING,
    LAUNCH,
    NEAR_STOPS,
    NEVER,
    NOWHERE,
    RECOVERY,
    START,
    Legs,
    Workspace,
)


@inline
def _any_handling(w: Workspace) -> int:
    return w.sorties[pick(w, w.sortie_count)] + LAUNCH + pick(w, 2)


@inline
def _road_end(w: Workspace, handling: int) -> int:
    """The site that the drone flies to from this launch, or from which it comes to this recovery."""
    terminal = w.items[handling - LAUNCH]
    return w.items[terminal.next].entry if handling & 3 == LAUNCH else w.items[terminal.prev].exit


@routine
def _group(w: Workspace, handling: int) -> tuple[int, int]:
    """The first and last of the launches and recoveries that share this halt of the truck."""
    first = last = handling
    site = w.items[handling].entry
    while is_handling(w.items[first].prev) and w.items[w.items[first].prev].entry == site:
        first = w.items[first].prev
    while is_handling(w.items[last].next) and w.items[w.items[last].next].entry == site:
        last = w.items[last].next
    return first, last


@routine
def _set_sites(w: Workspace, legs: Legs, first: int, last: int, site: int) -> None:
    while first != last:
        set_site(w, legs, first, site)
        first = w.items[first].next
    set_site(w, legs, last, site)


@routine
def settle(w: Workspace, legs: Legs, first: int, last: int) -> None:
    """Give a run of launches and recoveries the site that best suits truck and drones, weighed at random."""
    origin, target = w.items[w.items[first].prev].exit, w.items[w.items[last].next].entry
    count = list_sites(w, legs, origin, target, _road_end(w, first if pick(w, 2) else last), w.launch_sites)
    share, least, best = uniform(w) * w.tune[3], NEVER, w.items[first].entry
    w.launch_sites[count] = best
    for i in range(count + 1):
        site, item = w.launch_sites[i], first
        flown = fly(legs, _road_end(w, item), site)
        while item != last:
            item = w.items[item].next
            flown += fly(legs, _road_end(w, item), site)
        price = drive(legs, origin, site) + drive(legs, site, target) + share * flown
        if price < least:
            least, best = price, site
    if best != w.items[first].entry or best != w.items[last].entry:
        _set_sites(w, legs, first, last, best)


@routine
def settle_disturbed(w: Workspace, legs: Legs) -> None:
    """Re-site the launches and recoveries next to whatever the edit has changed."""
    settled = NOWHERE
    for i in range(min(w.journal_size, 16)):
        item = w.journal_items[i]
        if item > END and not is_handling(item):
            was, now = w.journal[i], w.items[item]
            if was.next == now.next and was.prev == now.prev:
                continue
            item += LAUNCH
        if is_handling(item) and w.items[item].tour == START:
            first, last = _group(w, item)
            if first != settled:
                settle(w, legs, first, last)
                settled = first


@routine
def _draw_site(w: Workspace, legs: Legs, first: int, last: int) -> None:
    luck = pick(w, 8)
    if luck < 2:
        settle(w, legs, first, last)
        return
    origin, target = w.items[w.items[first].prev].exit, w.items[w.items[last].next].entry
    if luck < 4:
        site = w.sites[w.items[first].entry].near_stops[pick(w, NEAR_STOPS)]
    elif luck == 4:
        site = origin if pick(w, 2) else target
    else:
        count = list_sites(w, legs, origin, target, _road_end(w, first if pick(w, 2) else last), w.launch_sites)
        site = w.launch_sites[pick(w, count)]
    if w.sites[site].can_stop:
        _set_sites(w, legs, first, last, site)


@routine
def move_meeting(w: Workspace, legs: Legs) -> bool:
    """Move a launch or recovery, alone or with others at its halt, along the truck's tour or to another site."""
    if not w.sortie_count:
        return False
    first = last = _any_handling(w)
    luck = pick(w, 4)
    if luck == 1 and is_handling(w.items[last].next):
        last = w.items[last].next
    elif luck > 1:
        first, last = _group(w, first)
    if pick(w, 2):
        step = 1 + pick_low(w, 5)
        rank = w.marks[last].rank + step if pick(w, 2) else w.marks[first].rank - 1 - step
        if not 0 <= rank < w.gap_count:
            return False
        move_run(w, legs, first, last, w.gaps[rank].item, 0)
        if pick(w, 4) == 0:
            return True
    _draw_site(w, legs, first, last)
    return True


@routine
def swap_meetings(w: Workspace, legs: Legs) -> bool:
    """Two sorties trade their launches, their recoveries, or both."""
    if w.sortie_count < 2:
        return False
    index = pick(w, w.sortie_count - 1)
    sortie, other = w.sorties[index], w.sorties[min(index + 1 + pick_low(w, 2 * w.drones), w.sortie_count - 1)]
    luck = pick(w, 3)
    if luck != 0:
        swap_handlings(w, legs, sortie + LAUNCH, other + LAUNCH)
    if luck != 1:
        swap_handlings(w, legs, sortie + RECOVERY, other + RECOVERY)
    return True


@routine
def _merge(w: Workspace, legs: Legs, sortie: int) -> bool:
    """Fly on into a sortie that is launched soon after this one's recovery."""
    item, skip = sortie + RECOVERY, pick_low(w, w.drones)
    while skip >= 0:
        item = w.items[item].next
        if item == END:
            return False
        skip -= is_handling(item) and item & 3 == LAUNCH
    other = sortie_of(item)
    move_run(w, legs, w.items[other].next, w.items[other + LANDING].prev, w.items[sortie + LANDING].prev, 0)
    swap_handlings(w, legs, sortie + RECOVERY, other + RECOVERY)
    close_sortie(w, legs, other)
    return True


@routine
def _split(w: Workspace, legs: Legs, sortie: int) -> bool:
    """Break a sortie with a battery change, where the truck has come about as far as the drone."""
    size = w.items[sortie].tour_tasks
    if size < 2:
        return False
    cut, flown = sortie, 0.0
    for _ in range(1 + pick(w, size - 1)):
        cut = w.items[cut].next
        flown += w.items[cut].leg
    anchor, to_drive = sortie + LAUNCH, flown * (0.75 + uniform(w) / 2)
    while w.items[anchor].next != sortie + RECOVERY and to_drive > w.items[w.items[anchor].next].leg / 2:
        anchor = w.items[anchor].next
        to_drive -= w.items[anchor].leg
    second = open_sortie(w)
    move_run(w, legs, w.items[cut].next, w.items[sortie + LANDING].prev, second, 0)
    insert(w, legs, second + LAUNCH, anchor, 0)
    insert(w, legs, second + RECOVERY, anchor, 0)
    swap_handlings(w, legs, sortie + RECOVERY, second + RECOVERY)
    settle(w, legs, sortie + RECOVERY, second + LAUNCH)
    return True


@routine
def regroup(w: Workspace, legs: Legs) -> bool:
    """Merge two sorties, split one, or both, which moves a battery change."""
    if not w.sortie_count or w.max_roads < 2:
        return False
    sortie, luck = w.sorties[pick(w, w.sortie_count)], pick(w, 4)
    if luck != 0 and not _merge(w, legs, sortie):
        return False
    return luck == 1 or _split(w, legs, sortie)
