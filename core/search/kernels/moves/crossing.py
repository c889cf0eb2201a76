"""Moves in which two tours trade long stretches: two sorties, a sortie and its truck, or two crews."""

from core.jit import inline, jitable
from core.search.kernels.moves.neighbours import any_crew, any_item_of, any_sortie, truck_item_near
from core.search.kernels.moves.relocation import anchor_near, place_run
from core.search.kernels.moves.reordering import link_to_break
from core.search.kernels.state.items import (
    first_in,
    head_of,
    is_job,
    is_launched,
    is_sortie,
    item_of,
    last_in,
    launch_of,
    recovery_of,
)
from core.search.kernels.state.legs import drive
from core.search.kernels.state.problem import DRIVEN_BEFORE, DRIVEN_NEXT, TRUCK
from core.search.kernels.state.randomness import pick, pick_low
from core.search.kernels.state.workspace import LAUNCH, RECOVERY, Workspace
from core.search.kernels.tours.edits import can_serve, move_run, turned
from core.search.kernels.tours.sorties import lies_within, reverse_sortie, swap_handlings

_SHORT_STRETCH = 30

# A stretch is a crew, the rank of the item before it, and the rank of its last item. It may be empty.
Stretch = tuple[int, int, int]


@jitable
def swap_tails(w: Workspace) -> bool:
    """Two sorties trade all that follows a cut, with or without their recoveries."""
    job = pick(w, w.job_count)
    sortie = w.items[job].tour
    if not is_sortie(sortie):
        return False
    cut, other_cut = job if pick(w, 4) else w.items[job].prev, anchor_near(w, job)
    other = w.items[other_cut].tour
    if not is_sortie(other) or other == sortie:
        return False
    first, last = w.items[cut].next, last_in(w, sortie)
    other_first, other_last = w.items[other_cut].next, last_in(w, other)
    if pick(w, 4) == 0:  # The tail of one trades with the head of the other, and both are reversed.
        if is_job(other_cut):
            move_run(w, first_in(w, other), other_cut, cut, 1)
        if is_job(first):
            move_run(w, first, last, head_of(other), 1)
        return True
    if is_job(other_first):
        move_run(w, other_first, other_last, cut, 0)
    if is_job(first):
        move_run(w, first, last, other_cut, 0)
    draw = pick(w, 4)
    role = LAUNCH if draw == 1 and is_launched(w, min(sortie, other)) else RECOVERY
    if draw and w.tours[sortie].crew == w.tours[other].crew:
        swap_handlings(w, item_of(sortie, role), item_of(other, role))
    return True


@jitable
def trade_with_truck(w: Workspace) -> bool:
    """A sortie and its truck trade the roads that each does while they are apart, as far as each can."""
    sortie = any_sortie(w)
    if not is_launched(w, sortie):
        return False
    first_flown = first_in(w, sortie)
    count = w.tours[sortie].job_count
    anchor = head_of(sortie)
    item = w.items[launch_of(sortie)].next
    while item != recovery_of(sortie):
        following = w.items[item].next
        if is_job(item) and can_serve(w, item, sortie):
            move_run(w, item, item, anchor, 0)
            anchor = item
        item = following
    anchor = launch_of(sortie)
    item = first_flown
    for _ in range(count):
        following = w.items[item].next
        if can_serve(w, item, w.tours[sortie].crew):
            place_run(w, item, item, anchor)
            anchor = item
        item = following
    return True


@jitable
def _transfer_stretch(w: Workspace, stretch: Stretch, anchor: int, reverse: int) -> None:
    """Move a stretch to another crew. A sortie that reaches beyond it stays with its own truck."""
    crew, low, high = stretch
    route = w.routes[crew]
    if low == high:
        return
    move_run(w, route.items[low + 1], route.items[high], anchor, reverse)
    left_behind = route.items[low]
    for rank in range(low + 1, high + 1 if route.sortie_count else 0):
        item = route.items[rank]
        if is_job(item):
            continue
        sortie = w.items[item].owner
        if not lies_within(w, sortie, low, high):
            move_run(w, item, item, left_behind, 0)
            left_behind = item
        elif reverse and item == recovery_of(sortie):
            swap_handlings(w, launch_of(sortie), item)
            reverse_sortie(w, sortie)


@jitable
def _links_with(w: Workspace, host: Stretch, guest: Stretch, reverse: int) -> float:
    """Return the seconds of the links that would join the `guest` stretch into the place of the `host`."""
    crew, low, high = host
    origin, target = w.items[w.routes[crew].items[low]].exit, w.items[w.routes[crew].items[high + 1]].entry
    crew, low, high = guest
    if low == high:
        return drive(w, origin, target)
    first, last = w.routes[crew].items[low + 1], w.routes[crew].items[high]
    if reverse:
        return drive(w, origin, turned(w, last, TRUCK)[0]) + drive(w, turned(w, first, TRUCK)[1], target)
    return drive(w, origin, w.items[first].entry) + drive(w, w.items[last].exit, target)


@inline
def _stretch_from(w: Workspace, crew: int, cut: int, forward: int, length: int) -> Stretch:
    last = w.routes[crew].gap_count - 1
    return (crew, cut, min(cut + length, last)) if forward else (crew, max(cut - length, 0), cut)


@jitable
def _draw_stretches(w: Workspace) -> tuple[Stretch, Stretch]:
    """Draw two stretches that begin or end close together. Each is short, or runs to an end of its tour."""
    item = link_to_break(w, TRUCK)
    forward = pick(w, 2)
    crew = w.items[item].tour
    here = w.items[item]
    site, measure = (here.exit, DRIVEN_NEXT) if forward else (w.items[here.next].entry, DRIVEN_BEFORE)
    other = truck_item_near(w, site, measure, any_crew(w)) if pick(w, 8) else any_item_of(w, any_crew(w))
    other_crew = w.items[other].tour
    other_forward = pick(w, 2)
    other_cut = max(w.items[other].rank - other_forward, 0)
    length = other_length = 2 * w.job_count + w.routes[crew].gap_count
    if pick(w, 2):
        length, other_length = pick_low(w, _SHORT_STRETCH), 1 + pick_low(w, _SHORT_STRETCH)
    return (
        _stretch_from(w, crew, here.rank, forward, length),
        _stretch_from(w, other_crew, other_cut, other_forward, other_length),
    )


@jitable
def cross_exchange(w: Workspace) -> bool:
    """Two crews trade stretches of their tours, with the sorties that lie within them."""
    one, other = _draw_stretches(w)
    if one[0] == other[0]:
        return False
    kept = _links_with(w, one, one, 0) + _links_with(w, other, other, 0)
    in_one, in_one_turned = _links_with(w, one, other, 0), _links_with(w, one, other, 1)
    in_other, in_other_turned = _links_with(w, other, one, 0), _links_with(w, other, one, 1)
    added = min(in_one, in_one_turned) + min(in_other, in_other_turned) - kept
    imbalance = abs(w.tours[one[0]].finish - w.tours[other[0]].finish)
    if added > w.allowance * w.crew_count + imbalance + (kept / 2 if w.fleet.drones else 0.0):
        return False
    anchor, other_anchor = w.routes[one[0]].items[one[1]], w.routes[other[0]].items[other[1]]
    _transfer_stretch(w, one, other_anchor, 1 if in_other_turned < in_other else 0)
    _transfer_stretch(w, other, anchor, 1 if in_one_turned < in_one else 0)
    return True
