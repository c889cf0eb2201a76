"""Small moves of launches and recoveries. Each returns False if it found nothing to try."""

from core.compiling import inline, routine
from core.search.kernels.legs import drive, fly
from core.search.kernels.meetings import list_sites
from core.search.kernels.randomness import pick, pick_low, uniform
from core.search.kernels.tours import (
    is_handling,
    move_run,
    set_site,
    swap_handlings,
)
from core.search.kernels.workspace import (
    END,
    LAUNCH,
    NEAR_STOPS,
    NEVER,
    NOWHERE,
    RECOVERY,
    START,
    Workspace,
)

_ITEMS_LOOKED_AT = 16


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
def _set_sites(w: Workspace, first: int, last: int, site: int) -> None:
    while first != last:
        set_site(w, first, site)
        first = w.items[first].next
    set_site(w, last, site)


@routine
def settle(w: Workspace, first: int, last: int) -> None:
    """Give a run of launches and recoveries the site that best suits truck and drones, weighed at random."""
    origin, target = w.items[w.items[first].prev].exit, w.items[w.items[last].next].entry
    count = list_sites(w, origin, target, _road_end(w, first if pick(w, 2) else last), w.launch_sites)
    share, least, best = uniform(w), NEVER, w.items[first].entry
    w.launch_sites[count] = best
    for i in range(count + 1):
        site, item = w.launch_sites[i], first
        flown = fly(w, _road_end(w, item), site)
        while item != last:
            item = w.items[item].next
            flown += fly(w, _road_end(w, item), site)
        price = drive(w, origin, site) + drive(w, site, target) + share * flown
        if price < least:
            least, best = price, site
    if best != w.items[first].entry or best != w.items[last].entry:
        _set_sites(w, first, last, best)


@routine
def settle_disturbed(w: Workspace) -> None:
    """Re-site the launches and recoveries next to whatever the edit has changed."""
    settled = NOWHERE
    for i in range(min(w.journal_size, _ITEMS_LOOKED_AT)):
        item = w.journal_items[i]
        if item > END and not is_handling(item):
            was, now = w.journal[i], w.items[item]
            if was.next == now.next and was.prev == now.prev:
                continue
            item += LAUNCH
        if is_handling(item) and w.items[item].tour == START:
            first, last = _group(w, item)
            if first != settled:
                settle(w, first, last)
                settled = first


@routine
def _draw_site(w: Workspace, first: int, last: int) -> None:
    luck = pick(w, 8)
    if luck < 2:
        settle(w, first, last)
        return
    origin, target = w.items[w.items[first].prev].exit, w.items[w.items[last].next].entry
    if luck < 4:
        site = w.sites[w.items[first].entry].near_stops[pick(w, NEAR_STOPS)]
    elif luck == 4:
        site = origin if pick(w, 2) else target
    else:
        count = list_sites(w, origin, target, _road_end(w, first if pick(w, 2) else last), w.launch_sites)
        site = w.launch_sites[pick(w, count)]
    if w.sites[site].can_stop:
        _set_sites(w, first, last, site)


@routine
def move_meeting(w: Workspace) -> bool:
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
        move_run(w, first, last, w.gaps[rank].item, 0)
        if pick(w, 4) == 0:
            return True
    _draw_site(w, first, last)
    return True


@routine
def swap_meetings(w: Workspace) -> bool:
    """Two sorties trade their launches, their recoveries, or both."""
    if w.sortie_count < 2:
        return False
    index = pick(w, w.sortie_count - 1)
    sortie, other = w.sorties[index], w.sorties[min(index + 1 + pick_low(w, 2 * w.drones), w.sortie_count - 1)]
    luck = pick(w, 3)
    if luck != 0:
        swap_handlings(w, sortie + LAUNCH, other + LAUNCH)
    if luck != 1:
        swap_handlings(w, sortie + RECOVERY, other + RECOVERY)
    return True
