"""Moves that change the number of sorties while the drones stay in the air. Each returns False if it does not apply."""

from core.compiling import routine
from core.search.kernels.moves.halts import settle
from core.search.kernels.moves.relocation import truck_item_near
from core.search.kernels.randomness import pick, pick_low, uniform
from core.search.kernels.repair import add_loose
from core.search.kernels.tours import (
    close_sortie,
    insert,
    is_handling,
    move_run,
    open_sortie,
    remove,
    sortie_of,
    swap_handlings,
)
from core.search.kernels.workspace import DRONE, END, LANDING, LAUNCH, NEVER, NOWHERE, RECOVERY, START, Workspace

_MOST_TASKS_DISSOLVED = 6


@routine
def _next_sortie(w: Workspace, sortie: int) -> int:
    """One that is launched soon after this one's recovery, or NOWHERE."""
    item, skip = sortie + RECOVERY, pick_low(w, w.drones)
    while skip >= 0:
        item = w.items[item].next
        if item == END:
            return NOWHERE
        skip -= is_handling(item) and item & 3 == LAUNCH
    return sortie_of(item)


@routine
def _change_battery(w: Workspace, sortie: int, added: int, anchor: int, shared_end: int) -> None:
    """Break a sortie's time aloft after `anchor`. The `added` sortie takes over its launch or its recovery."""
    insert(w, added + LAUNCH, anchor, 0)
    insert(w, added + RECOVERY, anchor, 0)
    swap_handlings(w, sortie + shared_end, added + shared_end)
    recovery = (sortie if shared_end == RECOVERY else added) + RECOVERY
    settle(w, recovery, w.items[recovery].next)


@routine
def _split(w: Workspace, sortie: int) -> bool:
    """Cut a sortie in two, where the truck has come about as far as the drone."""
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
    move_run(w, w.items[cut].next, w.items[sortie + LANDING].prev, second, 0)
    _change_battery(w, sortie, second, anchor, RECOVERY)
    return True


@routine
def regroup(w: Workspace) -> bool:
    """Merge two sorties, split one, or both, which moves a battery change."""
    if not w.sortie_count or w.max_roads < 2:
        return False
    sortie, luck = w.sorties[pick(w, w.sortie_count)], pick(w, 4)
    if luck != 0:
        other = _next_sortie(w, sortie)
        if other == NOWHERE:
            return False
        move_run(w, w.items[other].next, w.items[other + LANDING].prev, w.items[sortie + LANDING].prev, 0)
        swap_handlings(w, sortie + RECOVERY, other + RECOVERY)
        close_sortie(w, other)
    return luck == 1 or _split(w, sortie)


@routine
def squeeze_in(w: Workspace) -> bool:
    """Give a task a sortie of its own, in time taken from another sortie."""
    task = pick(w, w.task_count)
    if not w.sortie_count or w.tasks[task].seconds[DRONE, 0] >= NEVER:
        return False
    near = task if w.items[task].tour == START and pick(w, 2) else truck_item_near(w, w.items[task].entry)
    rank, host, hosts = w.marks[near].rank + pick(w, 5) - 2, NOWHERE, 0
    for i in range(w.sortie_count):
        sortie = w.sorties[i]
        if w.marks[sortie + LAUNCH].rank <= rank < w.marks[sortie + RECOVERY].rank:
            hosts += 1
            host = host if pick(w, hosts) else sortie
    if host == NOWHERE:
        return False
    anchor = w.gaps[rank].item if w.gaps[rank].item != task else w.items[task].prev
    added = open_sortie(w)
    move_run(w, task, task, added, pick(w, 2))
    _change_battery(w, host, added, anchor, LAUNCH + pick(w, 2))
    return True


@routine
def dissolve(w: Workspace) -> bool:
    """Loosen the tasks of a short sortie, and give its time aloft to the sortie before or after it."""
    if not w.sortie_count:
        return False
    first = w.sorties[pick(w, w.sortie_count)]
    second, shared_end = _next_sortie(w, first), LAUNCH + pick(w, 2)
    gone = second if shared_end == RECOVERY else first
    if second == NOWHERE or w.items[gone].tour_tasks > _MOST_TASKS_DISSOLVED:
        return False
    swap_handlings(w, first + shared_end, second + shared_end)
    while w.items[gone].tour_tasks:
        add_loose(w, w.items[gone].next)
        remove(w, w.items[gone].next)
    close_sortie(w, gone)
    return True
