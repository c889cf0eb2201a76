"""Edits of the tours. Each keeps the running totals right, and is journalled so that `roll_back` can undo it."""

from typing import Any

from core.compiling import inline, routine
from core.search.kernels.legs import travel
from core.search.kernels.workspace import (
    DRONE,
    END,
    FIRST_SORTIE,
    LANDING,
    LAUNCH,
    NEVER,
    NOWHERE,
    RECOVERY,
    START,
    TRUCK,
    Workspace,
)


@inline
def is_task(item: int) -> bool:
    return item < START


@inline
def is_handling(item: int) -> bool:
    """Whether the item is a launch or a recovery."""
    return item >= FIRST_SORTIE and item & 3 >= LAUNCH


@inline
def is_terminal(item: int) -> bool:
    """Whether the item is the first or last of a tour."""
    return item >= START and item & 3 <= LANDING


@inline
def sortie_of(item: int) -> int:
    return item & ~3


@inline
def vehicle_of(tour: int) -> int:
    return TRUCK if tour == START else DRONE


@inline
def _copy(source: Any, target: Any) -> None:
    """Field by field, because numba assigns a whole record byte by byte."""
    target.prev, target.next, target.tour, target.entry = source.prev, source.next, source.tour, source.entry
    target.exit, target.reversed, target.service, target.leg = source.exit, source.reversed, source.service, source.leg
    target.tour_tasks, target.tour_seconds = source.tour_tasks, source.tour_seconds


@inline
def _save(w: Workspace, item: int) -> None:
    if w.marks[item].saved_in != w.edit:
        w.marks[item].saved_in = w.edit
        _copy(w.items[item], w.journal[w.journal_size])
        w.journal_items[w.journal_size] = item
        w.journal_size += 1


@inline
def keep(w: Workspace) -> None:
    """End the edit, and begin the next."""
    w.edit += 1
    w.journal_size = w.loose_count = 0
    w.saved_totals.flown, w.saved_totals.overfull = w.totals.flown, w.totals.overfull


@inline
def roll_back(w: Workspace) -> None:
    for i in range(w.journal_size):
        _copy(w.journal[i], w.items[w.journal_items[i]])
    w.totals.flown, w.totals.overfull = w.saved_totals.flown, w.saved_totals.overfull
    keep(w)


@inline
def _add_seconds(w: Workspace, tour: int, seconds: float) -> None:
    _save(w, tour)
    w.items[tour].tour_seconds += seconds
    if tour != START:
        w.totals.flown += seconds


@inline
def _count_task(w: Workspace, tour: int, change: int) -> None:
    head = w.items[tour]
    if tour != START:
        w.totals.overfull += (head.tour_tasks + change > w.max_roads) - (head.tour_tasks > w.max_roads)
    head.tour_tasks += change


@routine
def join(w: Workspace, first: int, second: int) -> None:
    """Make `second` follow `first`, within one tour."""
    _save(w, first)
    _save(w, second)
    before, after = w.items[first], w.items[second]
    before.next, after.prev = second, first
    leg = travel(w, vehicle_of(after.tour), before.exit, after.entry) + after.service
    _add_seconds(w, after.tour, leg - after.leg)
    after.leg = leg


@routine
def remove(w: Workspace, item: int) -> None:
    _save(w, item)
    it = w.items[item]
    join(w, it.prev, it.next)
    _add_seconds(w, it.tour, -it.leg)
    if is_task(item):
        _count_task(w, it.tour, -1)
    it.tour, it.leg = NOWHERE, 0.0


@routine
def insert(w: Workspace, item: int, anchor: int, reverse: int) -> None:
    """Put an item after `anchor`. A task faces the way that `reverse` says, unless it is one-way."""
    _save(w, item)
    it, following = w.items[item], w.items[anchor].next
    it.tour = w.items[anchor].tour
    if is_task(item):
        task, vehicle = w.tasks[item], vehicle_of(it.tour)
        it.reversed = reverse if task.seconds[vehicle, 1] < NEVER else 0
        it.entry, it.exit = task.ends[it.reversed], task.ends[1 - it.reversed]
        it.service = task.seconds[vehicle, it.reversed]
    join(w, anchor, item)
    join(w, item, following)
    if is_task(item):
        _count_task(w, it.tour, 1)


@inline
def passage(w: Workspace, task: int, reverse: int, vehicle: int, origin: int, target: int) -> float:
    """The seconds from one site to another by way of a task."""
    it = w.tasks[task]
    return (
        it.seconds[vehicle, reverse]
        + travel(w, vehicle, origin, it.ends[reverse])
        + travel(w, vehicle, it.ends[1 - reverse], target)
    )


@routine
def insert_best_way(w: Workspace, task: int, anchor: int) -> None:
    before = w.items[anchor]
    vehicle, origin, target = vehicle_of(before.tour), before.exit, w.items[before.next].entry
    backward = passage(w, task, 1, vehicle, origin, target) < passage(w, task, 0, vehicle, origin, target)
    insert(w, task, anchor, 1 if backward else 0)


@routine
def set_site(w: Workspace, handling: int, site: int) -> None:
    """Move a launch or recovery, and with it the take-off or landing, to another site."""
    for item in (handling, handling - LAUNCH):
        _save(w, item)
        it = w.items[item]
        it.entry = it.exit = site
        if it.tour != NOWHERE:
            if it.prev != NOWHERE:
                join(w, it.prev, item)
            if it.next != NOWHERE:
                join(w, item, it.next)


@routine
def reset_tour(w: Workspace, tour: int, site: int) -> None:
    for item in range(tour, tour + 4):
        _save(w, item)
        it = w.items[item]
        it.prev = it.next = NOWHERE
        it.tour = tour if is_terminal(item) else NOWHERE
        it.entry = it.exit = site
        it.service = it.leg = it.tour_seconds = 0.0
        it.tour_tasks = it.reversed = 0
    w.items[tour].next, w.items[tour + LANDING].prev = tour + LANDING, tour
    w.items[tour + LAUNCH].service, w.items[tour + RECOVERY].service = w.launch_s, w.recovery_s


@routine
def open_sortie(w: Workspace) -> int:
    """An empty sortie, with no place yet in the truck's tour."""
    sortie = FIRST_SORTIE
    while w.items[sortie].tour == sortie:
        sortie += 4
    reset_tour(w, sortie, w.sites[w.depot].near_stops[0])  # the depot itself may be no place to stop
    return sortie


@routine
def lift_sortie(w: Workspace, sortie: int) -> None:
    """Take a sortie's launch and recovery out of the truck's tour."""
    for handling in range(sortie + LAUNCH, sortie + RECOVERY + 1):
        if w.items[handling].tour != NOWHERE:
            remove(w, handling)


@routine
def close_sortie(w: Workspace, sortie: int) -> None:
    """Discard a sortie that has no tasks left."""
    lift_sortie(w, sortie)
    _add_seconds(w, sortie, -w.items[sortie].tour_seconds)
    w.items[sortie].tour = NOWHERE


@routine
def close_emptied_sorties(w: Workspace) -> None:
    for i in range(w.journal_size):
        item = w.journal_items[i]
        if item >= FIRST_SORTIE and w.items[item].tour == item and w.items[item].tour_tasks == 0:
            close_sortie(w, item)


@routine
def move_run(w: Workspace, first: int, last: int, anchor: int, reverse: int) -> None:
    """Move the items from `first` to `last` to follow `anchor`, which is not one of them."""
    item = first
    while True:
        following, facing = w.items[item].next, w.items[item].reversed
        remove(w, item)
        insert(w, item, anchor, facing ^ reverse)
        if item == last:
            return
        if not reverse:
            anchor = item
        item = following


@routine
def reverse_sortie(w: Workspace, sortie: int) -> None:
    """Fly the roads in the opposite order and direction; the sites stay."""
    if w.items[sortie].tour_tasks:
        move_run(w, w.items[sortie].next, w.items[sortie + LANDING].prev, sortie, 1)


@routine
def swap_sites(w: Workspace, one: int, other: int) -> None:
    site = w.items[one].entry
    set_site(w, one, w.items[other].entry)
    set_site(w, other, site)


@routine
def swap_handlings(w: Workspace, one: int, other: int) -> None:
    """Two launches or recoveries trade their sites, and their places in the truck's tour."""
    swap_sites(w, one, other)
    if w.items[other].next == one:
        one, other = other, one
    after_one, after_other = w.items[one].prev, w.items[other].prev
    move_run(w, other, other, after_one, 0)
    if after_other != one:
        move_run(w, one, one, after_other, 0)


@routine
def rank_items(w: Workspace) -> None:
    """Number the truck's items, and list them and the sorties."""
    item, count, sorties = START, 0, 0
    while item != END:
        w.marks[item].rank, w.gaps[count].item = count, item
        if item >= FIRST_SORTIE and item & 3 == LAUNCH:
            w.sorties[sorties] = sortie_of(item)
            sorties += 1
        count += 1
        item = w.items[item].next
    w.marks[END].rank, w.gaps[count].item = count, END
    w.gap_count, w.sortie_count = count, sorties
    w.is_ranked = w.journal_size == 0
