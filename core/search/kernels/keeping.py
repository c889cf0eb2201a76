"""Whether the sorties that are to be kept still stand as they were."""

from core.compiling import inline, routine
from core.search.kernels.items import first_in, head_of, is_job, is_launched, tail_of
from core.search.kernels.problem import NOWHERE, Kept
from core.search.kernels.workspace import Workspace

_MOVED_SHARE = 0.5  # of its price, for a sortie that flies the same roads between other stops


@inline
def _flies_as_kept(w: Workspace, sortie: int, kept: Kept) -> bool:
    if not is_launched(w, sortie) or w.tours[sortie].job_count != kept.job_count:
        return False
    item, expected = first_in(w, sortie), kept.first_job
    while item == expected and w.items[item].way == w.jobs[item].kept_way:
        item, expected = w.items[item].next, w.jobs[item].kept_next
    return not is_job(item) and (kept.crew == NOWHERE or kept.crew == w.tours[sortie].crew)


@inline
def _is_at(w: Workspace, terminal: int, junction: int) -> bool:
    return junction == NOWHERE or w.sites[w.items[terminal].entry].junction == junction


@routine
def count_changes(w: Workspace) -> tuple[int, float]:
    """How many ordered sorties are not flown as ordered, and the price of the changes to the others."""
    broken, price = 0, 0.0
    for i in range(w.kept_count):
        kept = w.kept[i]
        sortie, change = w.items[kept.first_job].tour, 1.0
        if _flies_as_kept(w, sortie, kept):
            is_in_place = _is_at(w, head_of(sortie), kept.launch) and _is_at(w, tail_of(sortie), kept.recovery)
            change = 0.0 if is_in_place else _MOVED_SHARE
        broken += kept.is_order and change > 0
        price += change * kept.price_s
    return broken, price


@inline
def price_of_opening(w: Workspace, sortie: int) -> float:
    """What it costs to add a job to a sortie: nothing, unless it is one to be kept and is still whole."""
    first = first_in(w, sortie)
    if not (w.kept_count and is_job(first)) or w.jobs[first].kept_in == NOWHERE:
        return 0.0
    kept = w.kept[w.jobs[first].kept_in]
    if w.tours[sortie].job_count != kept.job_count:
        return 0.0
    return 1e9 if kept.is_order else kept.price_s
