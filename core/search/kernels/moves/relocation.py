"""Jobs leave the plan and come back, when a shift is too short for them all.

Short runs of jobs move within a tour, or between any two: trucks, sorties and the pool.
"""

from core.jit import jitable
from core.search.kernels.insertion.repair import add_loose
from core.search.kernels.moves.neighbours import any_crew, any_item_of, any_sortie, job_beside
from core.search.kernels.state.items import head_of, is_job, last_in
from core.search.kernels.state.problem import NOWHERE
from core.search.kernels.state.randomness import pick, pick_low
from core.search.kernels.state.workspace import POOL, Workspace
from core.search.kernels.tours.edits import (
    can_serve,
    insert_best_way,
    move_run,
    remove,
    seconds_backwards,
    seconds_forwards,
)


@jitable
def anchor_near(w: Workspace, job: int) -> int:
    """An item to insert after: mostly beside a neighbour, sometimes anywhere on a truck or at a sortie's end."""
    draw = pick(w, 16)
    if draw == 0:
        return any_item_of(w, any_crew(w))
    sortie = any_sortie(w) if draw == 1 else NOWHERE
    if sortie != NOWHERE:
        return head_of(sortie) if pick(w, 2) else last_in(w, sortie)
    return job_beside(w, job, 0) if draw & 1 else w.items[job_beside(w, job, 1)].prev


@jitable
def _grow_run(w: Workspace, job: int, extra: int, tour: int, avoid: int) -> tuple[int, int]:
    """A run of up to `extra` more jobs on one side of `job`, which `tour` can serve."""
    first = last = job
    forward = pick(w, 2)
    for _ in range(0 if w.items[job].tour == POOL else extra):
        item = w.items[last].next if forward else w.items[first].prev
        if not is_job(item) or item == avoid or not can_serve(w, item, tour):
            break
        first, last = (first, item) if forward else (item, last)
    return first, last


@jitable
def place_run(w: Workspace, first: int, last: int, anchor: int) -> None:
    """Move a run of jobs to follow `anchor`, facing the faster way."""
    before = w.items[anchor]
    if first == last:
        remove(w, first)
        insert_best_way(w, first, anchor)
        return
    if before.next != first:
        move_run(w, first, last, anchor, 0)
    vehicle = w.tours[before.tour].kind
    if before.tour != POOL and seconds_backwards(w, first, last, vehicle) < seconds_forwards(w, first, last, vehicle):
        move_run(w, first, last, anchor, 1)


@jitable
def relocate(w: Workspace) -> bool:
    job = pick(w, w.job_count)
    anchor = anchor_near(w, job)
    tour = w.items[anchor].tour
    if anchor == job or not can_serve(w, job, tour) or (tour == POOL and w.items[job].tour == POOL):
        return False
    first, last = _grow_run(w, job, pick_low(w, 6), tour, anchor)
    place_run(w, first, last, anchor)
    return True


@jitable
def exchange(w: Workspace) -> bool:
    """Two short runs of jobs trade places."""
    job, after = pick(w, w.job_count), pick(w, 2)
    other = job_beside(w, job, after)
    if pick(w, 2):  # then the job lands beside its neighbour, not in its place
        other = w.items[other].prev if after else w.items[other].next
    if not is_job(other) or other == job:
        return False
    tour, other_tour = w.items[job].tour, w.items[other].tour
    if not (can_serve(w, job, other_tour) and can_serve(w, other, tour)) or tour == other_tour == POOL:
        return False
    longest = 1 if tour == other_tour else 5
    first, last = _grow_run(w, job, pick_low(w, longest), other_tour, NOWHERE)
    other_first, other_last = _grow_run(w, other, pick_low(w, longest), tour, NOWHERE)
    anchor, other_anchor = w.items[first].prev, w.items[other_first].prev
    if anchor == other_last or other_anchor == last:
        return False
    move_run(w, other_first, other_last, anchor, 0)
    place_run(w, first, last, other_anchor)
    place_run(w, other_first, other_last, anchor)
    return True


@jitable
def trade_with_pool(w: Workspace) -> bool:
    """Of two jobs anywhere on the map, a served one is dropped and an unserved one is offered a place."""
    one = pick(w, w.job_count)
    other = pick(w, w.job_count) if pick(w, 2) else one
    if other != one and (w.items[one].tour == POOL) == (w.items[other].tour == POOL):
        return False
    for job in (one, other):
        if w.items[job].tour == POOL:
            remove(w, job)
            add_loose(w, job)
        else:
            move_run(w, job, job, head_of(POOL), 0)
        if other == one:
            break
    return True
