"""Finds the fastest order and directions for the roads of a sortie, by backtracking."""

from core.jit import jitable
from core.search.kernels.insertion.rendezvous import chain_of
from core.search.kernels.state.items import first_in, last_in
from core.search.kernels.state.legs import fly, sortie_seconds
from core.search.kernels.state.problem import DRONE, NOWHERE
from core.search.kernels.state.workspace import Workspace
from core.search.kernels.tours.edits import insert, remove


@jitable
def order_sortie(w: Workspace, sortie: int, steps: int) -> None:
    """Reorder a sortie for the least flight from its first road to its last, among orders that a battery lasts.

    After `steps` branches, the best order so far stands.
    """
    branches = w.repair.branches
    size = w.tours[sortie].job_count
    item = first_in(w, sortie)
    unavoidable = sortie_seconds(w, 0.0, True)
    for i in range(size):
        branches[i].job, branches[i].is_used, branches[i].best_choice = item, 0, 2 * i + w.items[item].mode
        unavoidable += min(w.jobs[item].modes[0, DRONE].seconds, w.jobs[item].modes[1, DRONE].seconds)
        item = w.items[item].next
    least = min(chain_of(w, sortie)[2] - 1e-9, w.fleet.limit_s) - unavoidable

    # A choice is twice an index into `branches`, plus the mode. Seconds count only beyond the unavoidable.
    depth = 0
    branches[0].choice, branches[0].seconds = NOWHERE, 0.0
    while depth >= 0 and steps > 0:
        level = branches[depth]
        level.choice += 1
        if level.choice == 2 * size:
            depth -= 1
            if depth >= 0:
                branches[branches[depth].choice >> 1].is_used = 0
            continue
        chosen = branches[level.choice >> 1]
        if chosen.is_used:
            continue
        steps -= 1
        modes = w.jobs[chosen.job].modes
        mode, opposite = modes[level.choice & 1, DRONE], modes[1 - (level.choice & 1), DRONE]
        seconds = level.seconds + max(mode.seconds - opposite.seconds, 0.0)
        seconds += fly(w, branches[depth - 1].exit, mode.entry) if depth else 0.0
        if seconds >= least:
            continue
        if depth == size - 1:
            least = seconds - 1e-9
            for i in range(size):
                branches[i].best_choice = branches[i].choice
        else:
            chosen.is_used = 1
            level.exit = mode.exit
            depth += 1
            branches[depth].choice, branches[depth].seconds = NOWHERE, seconds

    for i in range(size):
        choice = branches[i].best_choice
        remove(w, branches[choice >> 1].job)
        insert(w, branches[choice >> 1].job, last_in(w, sortie), choice & 1)
