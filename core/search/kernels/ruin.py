"""A larger destroy operator: strings of tasks around one place, from whichever tours pass it."""

from core.compiling import routine
from core.search.kernels.chance import pick
from core.search.kernels.repair import add_loose
from core.search.kernels.tours import close_emptied_sorties, is_task, is_terminal, remove
from core.search.kernels.workspace import NOWHERE, Legs, Workspace


@routine
def _remove_string(w: Workspace, legs: Legs, task: int, length: int) -> None:
    item = task
    for _ in range(pick(w, length)):
        if not is_terminal(w.items[item].prev):
            item = w.items[item].prev
    while length and not is_terminal(item):
        following = w.items[item].next
        if is_task(item):
            remove(w, legs, item)
            add_loose(w, item)
            length -= 1
        item = following


@routine
def ruin(w: Workspace, legs: Legs) -> bool:
    wanted = min(2 + pick(w, int(w.tune[2])), w.task_count)
    longest = 1 + pick(w, wanted)
    near = w.sites[w.items[pick(w, w.task_count)].entry].near_tasks[pick(w, 2) if w.drones else 0]
    for i in range(w.near_count):
        if w.loose_count < wanted and w.items[near[i]].tour != NOWHERE:
            _remove_string(w, legs, near[i], 1 + pick(w, min(longest, wanted - w.loose_count)))
    if pick(w, 2):  # otherwise an emptied sortie keeps its launch and recovery, and may be filled again
        close_emptied_sorties(w, legs)
    for i in range(1, w.loose_count):
        j = pick(w, i + 1)
        w.loose[i], w.loose[j] = w.loose[j], w.loose[i]
    return True
