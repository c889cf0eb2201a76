"""A larger destroy operator: strings of jobs around one place, from whichever tours pass it, and from the pool."""

from core.compiling import routine
from core.search.kernels.items import first_in, is_job, is_terminal
from core.search.kernels.problem import BY_AIR, NOWHERE
from core.search.kernels.randomness import pick, uniform
from core.search.kernels.repair import add_loose
from core.search.kernels.sorties import close_emptied_sorties
from core.search.kernels.tours import remove
from core.search.kernels.workspace import POOL, Workspace

_MOST_REMOVED = 15
_SHORT_SORTIE = 2
_SORTIE_CHANCE = 0.3  # that a short sortie goes too, so that it does not pin the truck to its old route


@routine
def _remove_string(w: Workspace, job: int, length: int) -> None:
    item, repair = job, w.repair
    for _ in range(pick(w, length)):
        if not is_terminal(w, w.items[item].prev):
            item = w.items[item].prev
    while length and not is_terminal(w, item):
        following = w.items[item].next
        if is_job(item):
            remove(w, item)
            add_loose(w, item)
            length -= 1
        elif uniform(w) < _SORTIE_CHANCE and repair.passed_count < len(repair.passed):
            repair.passed[repair.passed_count] = w.items[item].owner
            repair.passed_count += 1
        item = following


@routine
def ruin(w: Workspace) -> bool:
    repair, wanted = w.repair, min(2 + pick(w, _MOST_REMOVED - 1), w.job_count)
    repair.passed_count, longest = 0, 1 + pick(w, wanted)
    site, sense = w.sites[w.items[pick(w, w.job_count)].entry], BY_AIR if w.fleet.drones and pick(w, 2) else pick(w, 2)
    for i in range(w.near_count):
        job = site.near_jobs[sense, i]
        if repair.loose_count < wanted and w.items[job].tour != NOWHERE:
            length = 1 if w.items[job].tour == POOL else 1 + pick(w, min(longest, wanted - repair.loose_count))
            _remove_string(w, job, length)
    for i in range(repair.passed_count):
        sortie = repair.passed[i]
        while 0 < w.tours[sortie].job_count <= _SHORT_SORTIE:
            add_loose(w, first_in(w, sortie))
            remove(w, first_in(w, sortie))
    # Now and then an emptied sortie keeps its launch and recovery, and may be filled again.
    if repair.passed_count or pick(w, 2):
        close_emptied_sorties(w)
    for i in range(1, repair.loose_count):
        j = pick(w, i + 1)
        repair.loose[i], repair.loose[j] = repair.loose[j], repair.loose[i]
    return True
