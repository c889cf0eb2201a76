"""How items and tours are numbered, and what each number stands for."""

from core.jit import inline
from core.limits import MAX_JOBS
from core.search.kernels.state.workspace import (
    FIRST_SORTIE,
    HEAD,
    ITEMS_PER_TOUR,
    LAUNCH,
    RECOVERY,
    TAIL,
    UNASSIGNED,
    Workspace,
)


@inline
def item_of(tour: int, role: int) -> int:
    return MAX_JOBS + ITEMS_PER_TOUR * tour + role


@inline
def head_of(tour: int) -> int:
    return item_of(tour, HEAD)


@inline
def tail_of(tour: int) -> int:
    return item_of(tour, TAIL)


@inline
def launch_of(sortie: int) -> int:
    return item_of(sortie, LAUNCH)


@inline
def recovery_of(sortie: int) -> int:
    return item_of(sortie, RECOVERY)


@inline
def first_in(w: Workspace, tour: int) -> int:
    return w.items[head_of(tour)].next


@inline
def last_in(w: Workspace, tour: int) -> int:
    return w.items[tail_of(tour)].prev


@inline
def sites_around(w: Workspace, first: int, last: int) -> tuple[int, int]:
    """Return the site from which a vehicle comes to a run of items, and the site to which it goes afterwards."""
    return w.items[w.items[first].prev].exit, w.items[w.items[last].next].entry


@inline
def is_job(item: int) -> bool:
    return item < MAX_JOBS


@inline
def is_handling(w: Workspace, item: int) -> bool:
    """Return whether the item is a launch or a recovery."""
    return LAUNCH <= w.items[item].role <= RECOVERY


@inline
def is_terminal(w: Workspace, item: int) -> bool:
    return w.items[item].role <= TAIL


@inline
def terminal_of(w: Workspace, handling: int) -> int:
    """Return the item in the sortie's own tour that matches a launch or a recovery: its head or its tail."""
    here = w.items[handling]
    return item_of(here.owner, HEAD if here.role == LAUNCH else TAIL)


@inline
def is_truck(tour: int) -> bool:
    return 0 <= tour < UNASSIGNED


@inline
def is_sortie(tour: int) -> bool:
    return tour >= FIRST_SORTIE


@inline
def is_launched(w: Workspace, tour: int) -> bool:
    """Return whether a tour is a sortie with a launch. One that starts in the air has none, and stays when empty."""
    return tour >= w.first_launched
