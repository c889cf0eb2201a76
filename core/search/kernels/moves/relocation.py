"""Small moves of tasks, within a tour or between tours. Each returns False if it found nothing to try."""

from core.compiling import inline, routine
from core.search.kernels.legs import drive, fly, travel
from core.search.kernels.randomness import pick, pick_low
from core.search.kernels.tours import (
    insert_best_way,
    is_task,
    join,
    move_run,
    remove,
    reverse_sortie,
    swap_handlings,
    vehicle_of,
)
from core.search.kernels.workspace import (
    DRONE,
    LANDING,
    LAUNCH,
    NEVER,
    NOWHERE,
    RECOVERY,
    START,
    TRUCK,
    Workspace,
)

_LINKS_COMPARED = 6


@inline
def near_task(w: Workspace, site: int, vehicle: int) -> int:
    return w.sites[site].near_tasks[vehicle, pick_low(w, w.near_count)]


@inline
def _any_truck_item(w: Workspace) -> int:
    """Any but END."""
    return w.gaps[pick(w, w.gap_count)].item


@routine
def _link_to_break(w: Workspace) -> int:
    """A truck item. Without drones, one that a long empty drive follows is likelier, since only those can shrink."""
    chosen, longest = START, -1.0
    for _ in range(1 if w.drones else 1 + pick(w, _LINKS_COMPARED)):
        item = _any_truck_item(w)
        following = w.items[w.items[item].next]
        if following.leg - following.service > longest:
            chosen, longest = item, following.leg - following.service
    return chosen


@routine
def _anchor_near(w: Workspace, task: int) -> int:
    """An item to insert after: mostly beside a neighbour, sometimes anywhere on the truck or at a sortie's end."""
    luck = pick(w, 16)
    if luck == 0:
        return _any_truck_item(w)
    if luck == 1 and w.sortie_count:
        sortie = w.sorties[pick(w, w.sortie_count)]
        return sortie if pick(w, 2) else w.items[sortie + LANDING].prev
    other = near_task(w, w.tasks[task].ends[pick(w, 2)], DRONE if w.drones else TRUCK)
    return other if luck & 1 else w.items[other].prev


@inline
def _can_serve(w: Workspace, task: int, tour: int) -> bool:
    return w.tasks[task].seconds[vehicle_of(tour), 0] < NEVER


@routine
def _grow_run(w: Workspace, task: int, extra: int, tour: int, avoid: int) -> tuple[int, int]:
    """A run of up to `extra` more tasks on one side of `task`, which `tour` can serve."""
    first = last = task
    forward = pick(w, 2)
    for _ in range(extra):
        item = w.items[last].next if forward else w.items[first].prev
        if not is_task(item) or item == avoid or not _can_serve(w, item, tour):
            break
        first, last = (first, item) if forward else (item, last)
    return first, last


@routine
def _place_run(w: Workspace, first: int, last: int, anchor: int) -> None:
    """Move a run of tasks to follow `anchor`, facing the shorter way."""
    if first == last:
        remove(w, first)
        insert_best_way(w, first, anchor)
        return
    before = w.items[anchor]
    following = before.next if before.next != first else w.items[last].next
    origin, target, vehicle = before.exit, w.items[following].entry, vehicle_of(before.tour)
    entry, exit = w.items[first].entry, w.items[last].exit
    forward = travel(w, vehicle, origin, entry) + travel(w, vehicle, exit, target)
    backward = travel(w, vehicle, origin, exit) + travel(w, vehicle, entry, target)
    move_run(w, first, last, anchor, 1 if backward < forward else 0)


@routine
def relocate(w: Workspace) -> bool:
    task = pick(w, w.task_count)
    anchor = _anchor_near(w, task)
    tour = w.items[anchor].tour
    if anchor == task or not _can_serve(w, task, tour):
        return False
    first, last = _grow_run(w, task, pick_low(w, 6), tour, anchor)
    _place_run(w, first, last, anchor)
    return True


@routine
def exchange(w: Workspace) -> bool:
    """Two short runs of tasks trade places."""
    task = pick(w, w.task_count)
    other = near_task(w, w.tasks[task].ends[pick(w, 2)], DRONE if w.drones else TRUCK)
    if pick(w, 2):  # then the task lands beside its neighbour, not in its place
        other = w.items[other].next if pick(w, 2) else w.items[other].prev
    if not is_task(other) or other == task:
        return False
    tour, other_tour = w.items[task].tour, w.items[other].tour
    if not (_can_serve(w, task, other_tour) and _can_serve(w, other, tour)):
        return False
    longest = 1 if tour == other_tour else 5
    first, last = _grow_run(w, task, pick_low(w, longest), other_tour, NOWHERE)
    other_first, other_last = _grow_run(w, other, pick_low(w, longest), tour, NOWHERE)
    anchor, other_anchor = w.items[first].prev, w.items[other_first].prev
    if anchor == other_last or other_anchor == last:
        return False
    move_run(w, other_first, other_last, anchor, 0)
    _place_run(w, first, last, other_anchor)
    _place_run(w, other_first, other_last, anchor)
    return True


@routine
def reverse_flown(w: Workspace) -> bool:
    """2-opt within a sortie."""
    first = pick(w, w.task_count)
    sortie = w.items[first].tour
    if sortie == START:
        return False
    last = first
    for _ in range(pick(w, w.items[sortie].tour_tasks)):
        if is_task(w.items[last].next):
            last = w.items[last].next
    before, after = w.items[w.items[first].prev], w.items[w.items[last].next]
    entry, exit = w.items[first].entry, w.items[last].exit
    change = fly(w, before.exit, exit) + fly(w, entry, after.entry)
    change -= fly(w, before.exit, entry) + fly(w, exit, after.entry)
    if change * w.flight_weight > w.allowance:
        return False
    move_run(w, first, last, w.items[first].prev, 1)
    return True


@routine
def truck_item_near(w: Workspace, site: int) -> int:
    task = near_task(w, site, TRUCK)
    tour = w.items[task].tour
    if w.drones and pick(w, 4) == 0:
        return _any_truck_item(w)
    return task if tour == START else tour + LAUNCH + pick(w, 2)


@routine
def reverse_driven(w: Workspace) -> bool:
    """2-opt on the truck's tour. A sortie that lies wholly inside the stretch is flown backwards."""
    item, side = _link_to_break(w), pick(w, 2)
    if side:
        item = w.items[item].next
    other = truck_item_near(w, w.items[item].entry if side else w.items[item].exit)
    low, high = min(w.marks[item].rank, w.marks[other].rank) - side, max(w.marks[item].rank, w.marks[other].rank) - side
    if low < 0 or low == high:
        return False
    anchor, first, last = w.gaps[low].item, w.gaps[low + 1].item, w.gaps[high].item
    origin, target = w.items[anchor].exit, w.items[w.items[last].next].entry
    entry, exit = w.items[first].entry, w.items[last].exit
    kept = drive(w, origin, entry) + drive(w, exit, target)
    if drive(w, origin, exit) + drive(w, entry, target) - kept > w.allowance + (kept / 2 if w.drones else 0):
        return False
    move_run(w, first, last, anchor, 1)
    for i in range(w.sortie_count):
        sortie = w.sorties[i]
        if low < w.marks[sortie + LAUNCH].rank and w.marks[sortie + RECOVERY].rank <= high:
            swap_handlings(w, sortie + LAUNCH, sortie + RECOVERY)
            reverse_sortie(w, sortie)
    return True


@routine
def swap_stretches(w: Workspace) -> bool:
    """Two adjoining stretches of the truck's tour trade places. Nothing turns round, which suits one-way streets."""
    item = _link_to_break(w)
    a = w.marks[item].rank
    b = w.marks[truck_item_near(w, w.items[item].exit)].rank - 1
    c = w.marks[truck_item_near(w, w.items[w.items[item].next].entry)].rank
    if pick(w, 3) == 0:
        c = b + 1 + pick_low(w, 6)
    low, high = min(a, b, c), max(a, b, c)
    middle = a + b + c - low - high
    if not 0 <= low < middle < high < w.gap_count:
        return False
    for before, after in ((low, middle), (high, low), (middle, high)):
        join(w, w.gaps[before].item, w.gaps[after + 1].item)
    return True


@routine
def swap_tails(w: Workspace) -> bool:
    """Two sorties trade all that follows a cut, with or without their recoveries."""
    task = pick(w, w.task_count)
    sortie = w.items[task].tour
    if sortie == START:
        return False
    cut = task if pick(w, 4) else w.items[task].prev
    other_cut = _anchor_near(w, task)
    other = w.items[other_cut].tour
    if other == START or other == sortie:
        return False
    first, last = w.items[cut].next, w.items[sortie + LANDING].prev
    other_first, other_last = w.items[other_cut].next, w.items[other + LANDING].prev
    if pick(w, 4) == 0:  # the tail of one trades with the head of the other, both turned round
        if other_cut != other:
            move_run(w, w.items[other].next, other_cut, cut, 1)
        if is_task(first):
            move_run(w, first, last, other, 1)
        return True
    if is_task(other_first):
        move_run(w, other_first, other_last, cut, 0)
    if is_task(first):
        move_run(w, first, last, other_cut, 0)
    luck = pick(w, 4)
    if luck:
        end = LAUNCH if luck == 1 else RECOVERY
        swap_handlings(w, sortie + end, other + end)
    return True


@routine
def trade_with_truck(w: Workspace) -> bool:
    """A sortie and the truck trade the roads that each does while they are apart, as far as each can."""
    if not w.sortie_count:
        return False
    sortie = w.sorties[pick(w, w.sortie_count)]
    first_flown, count = w.items[sortie].next, w.items[sortie].tour_tasks
    anchor, item = sortie, w.items[sortie + LAUNCH].next
    while item != sortie + RECOVERY:
        following = w.items[item].next
        if is_task(item) and _can_serve(w, item, sortie):
            move_run(w, item, item, anchor, 0)
            anchor = item
        item = following
    anchor, item = sortie + LAUNCH, first_flown
    for _ in range(count):
        following = w.items[item].next
        if _can_serve(w, item, START):
            _place_run(w, item, item, anchor)
            anchor = item
        item = following
    return True
