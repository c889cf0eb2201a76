"""The shortest order and directions for the roads of a sortie, by backtracking."""

from core.compiling import routine
from core.search.kernels.legs import fly
from core.search.kernels.tours import insert, remove
from core.search.kernels.workspace import LANDING, NOWHERE, Workspace


@routine
def order_sortie(w: Workspace, sortie: int, steps: int) -> None:
    """Least flight from the first road to the last, of the orders that a battery could last.

    After `steps` branches, the best order so far stands.
    """
    tasks, size, least, spare = w.link_tasks, 0, 0.0, w.limit
    item = w.items[sortie].next
    while item != sortie + LANDING:
        it = w.items[item]
        tasks[size].task, tasks[size].is_used, tasks[size].best_choice = item, 0, 2 * size + it.reversed
        least += it.leg - it.service if size else 0.0
        spare -= it.service
        size += 1
        item = it.next

    # A choice is twice an index into `tasks`, plus one if reversed.
    depth, tasks[0].choice, tasks[0].transit = 0, NOWHERE, 0.0
    while depth >= 0 and steps > 0:
        level = tasks[depth]
        level.choice += 1
        if level.choice == 2 * size:
            depth -= 1
            if depth >= 0:
                tasks[tasks[depth].choice >> 1].is_used = 0
            continue
        chosen = tasks[level.choice >> 1]
        if chosen.is_used:
            continue
        steps -= 1
        ends = w.tasks[chosen.task].ends
        transit = level.transit + (fly(w, tasks[depth - 1].exit, ends[level.choice & 1]) if depth else 0.0)
        if transit >= least - 1e-9 or transit > spare:
            continue
        if depth == size - 1:
            least = transit
            for i in range(size):
                tasks[i].best_choice = tasks[i].choice
        else:
            chosen.is_used, level.exit = 1, ends[1 - (level.choice & 1)]
            depth += 1
            tasks[depth].choice, tasks[depth].transit = NOWHERE, transit

    for i in range(size):
        choice = tasks[i].best_choice
        remove(w, tasks[choice >> 1].task)
        insert(w, tasks[choice >> 1].task, w.items[sortie + LANDING].prev, choice & 1)
