"""A larger destroy operator: strings of tasks around one place, from whichever tours pass it."""

from core.compiling import routine
from core.search.kernels.randomness import pick, uniform
from core.search.kernels.repair import add_loose
from core.search.kernels.tours import close_emptied_sorties, is_task, is_terminal, remove, sortie_of
from core.search.kernels.workspace import NOWHERE, Workspace

_MOST_REMOVED = 15
_SHORT_SORTIE = 2
_SORTIE_CHANCE = 0.3  # that a short sortie goes too, so that it does not pin the truck to its old route


@routine
def _remove_string(w: Workspace, task: int, length: int) -> None:
    item = task
    for _ in range(pick(w, length)):
        if not is_terminal(w.items[item].prev):
            item = w.items[item].prev
    while length and not is_terminal(item):
        following = w.items[item].next
        if is_task(item):
            remove(w, item)
            add_loose(w, item)
            length -= 1
        elif uniform(w) < _SORTIE_CHANCE and w.passed_count < len(w.passed):
            w.passed[w.passed_count] = sortie_of(item)
            w.passed_count += 1
        item = following


@routine
def ruin(w: Workspace) -> bool:
    wanted = min(2 + pick(w, _MOST_REMOVED - 1), w.task_count)
    w.passed_count = 0
    longest = 1 + pick(w, wanted)
    near = w.sites[w.items[pick(w, w.task_count)].entry].near_tasks[pick(w, 2) if w.drones else 0]
    for i in range(w.near_count):
        if w.loose_count < wanted and w.items[near[i]].tour != NOWHERE:
            _remove_string(w, near[i], 1 + pick(w, min(longest, wanted - w.loose_count)))
    for i in range(w.passed_count):
        sortie = w.passed[i]
        while 0 < w.items[sortie].tour_tasks <= _SHORT_SORTIE:
            add_loose(w, w.items[sortie].next)
            remove(w, w.items[sortie].next)
    # Now and then an emptied sortie keeps its launch and recovery, and may be filled again.
    if w.passed_count or pick(w, 2):
        close_emptied_sorties(w)
    for i in range(1, w.loose_count):
        j = pick(w, i + 1)
        w.loose[i], w.loose[j] = w.loose[j], w.loose[i]
    return True
