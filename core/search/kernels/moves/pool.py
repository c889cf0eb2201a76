"""Jobs leave the plan and come back, when a shift is too short for them all."""

from core.compiling import routine
from core.search.kernels.items import head_of
from core.search.kernels.randomness import pick
from core.search.kernels.repair import add_loose
from core.search.kernels.tours import move_run, remove
from core.search.kernels.workspace import POOL, Workspace


@routine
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
