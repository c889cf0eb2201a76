"""Two tours that pass the same two places trade what they do in between. Where roads adjoin, that is often free."""

from core.jit import inline, jitable
from core.search.kernels.moves.neighbours import near_job
from core.search.kernels.moves.relocation import place_run
from core.search.kernels.state.items import is_job
from core.search.kernels.state.legs import fly
from core.search.kernels.state.problem import BY_AIR, NEVER, NOWHERE
from core.search.kernels.state.randomness import pick, uniform
from core.search.kernels.state.workspace import UNASSIGNED, Workspace
from core.search.kernels.tours.edits import can_serve, move_run

_LONGEST = 24
_LINKS_COMPARED = 4


@inline
def _ends(w: Workspace, link: int, forward: int) -> tuple[int, int]:
    """Return a link's two sites, in the order in which a walk meets them. A link is named by the item before it."""
    before, after = w.items[link].exit, w.items[w.items[link].next].entry
    return (before, after) if forward else (after, before)


@inline
def _crossing_s(w: Workspace, link: int, forward: int, other: int, other_forward: int) -> float:
    """Return the seconds of flight that it adds to cross two links over."""
    (near, far), (other_near, other_far) = _ends(w, link, forward), _ends(w, other, other_forward)
    return fly(w, near, other_far) + fly(w, other_near, far) - fly(w, near, far) - fly(w, other_near, other_far)


@inline
def _step(w: Workspace, link: int, forward: int, bound_for: int) -> tuple[int, float]:
    """Return the next link and the seconds to it, or NOWHERE if the item between cannot go to tour `bound_for`."""
    item = w.items[link].next if forward else link
    if not (is_job(item) and can_serve(w, item, bound_for)):
        return NOWHERE, 0.0
    return (item if forward else w.items[item].prev), w.items[item].leg


@jitable
def _long_link(w: Workspace) -> int:
    chosen, longest = NOWHERE, -1.0
    for _ in range(1 + pick(w, _LINKS_COMPARED)):
        job = pick(w, w.job_count)
        link = job if pick(w, 2) else w.items[job].prev
        near, far = _ends(w, link, 1)
        if w.items[job].tour != UNASSIGNED and fly(w, near, far) > longest:
            chosen, longest = link, fly(w, near, far)
    return chosen


@jitable
def _second_crossing(w: Workspace, start: int, forward: int, other_start: int, other_forward: int) -> tuple[int, int]:
    """Return the two links, further on, at which the tours could best cross back, having done about equal work."""
    tour, other_tour = w.items[start].tour, w.items[other_start].tour
    least, best, other_best = NEVER, start, other_start
    link, seconds = start, 0.0
    longest = 2 + pick(w, _LONGEST)
    evenness = uniform(w)
    for _ in range(longest):
        other, other_seconds = other_start, 0.0
        for _ in range(longest):
            cost = evenness * abs(seconds - other_seconds)
            if cost - 2 * w.allowance < least and (link != start or other != other_start):
                cost += _crossing_s(w, link, forward, other, other_forward)
                if cost < least and pick(w, 8):
                    least, best, other_best = cost, link, other
            other, leg = _step(w, other, other_forward, tour)
            other_seconds += leg
            if other == NOWHERE:
                break
        link, leg = _step(w, link, forward, other_tour)
        seconds += leg
        if link == NOWHERE:
            break
    return best, other_best


@jitable
def splice(w: Workspace) -> bool:
    start = _long_link(w)
    forward, other_forward = pick(w, 2), pick(w, 2)
    if start == NOWHERE:
        return False
    job = near_job(w, _ends(w, start, forward)[0], BY_AIR)
    tour, other_tour = w.items[start].tour, w.items[job].tour
    if other_tour == tour or other_tour == UNASSIGNED:
        return False
    other_start = w.items[job].prev if other_forward else job
    if _crossing_s(w, start, forward, other_start, other_forward) * w.weights.flight > 2 * w.allowance:
        return False
    end, other_end = _second_crossing(w, start, forward, other_start, other_forward)
    anchor, last = (start, end) if forward else (end, start)
    other_anchor, other_last = (other_start, other_end) if other_forward else (other_end, other_start)
    first, other_first = w.items[anchor].next, w.items[other_anchor].next
    if other_anchor != other_last:
        move_run(w, other_first, other_last, anchor, 0)
    if anchor != last:
        place_run(w, first, last, other_anchor)
    if other_anchor != other_last:
        place_run(w, other_first, other_last, anchor)
    return True
