"""Numbering the items of a tour in order. A move may rely on the ranks of the solution that it began from."""

from core.compiling import inline, routine
from core.search.kernels.items import head_of, tail_of
from core.search.kernels.journal import is_touched
from core.search.kernels.workspace import LAUNCH, Workspace


@routine
def rank_truck(w: Workspace, crew: int) -> None:
    """Also list its items, and its sorties in order of take-off."""
    route, item, rank, sorties = w.routes[crew], head_of(crew), 0, w.crews[crew].aloft_count
    for i in range(sorties):
        route.sorties[i] = w.crews[crew].first_aloft + i
    while item != tail_of(crew):
        it = w.items[item]
        it.rank, route.items[rank] = rank, item
        if it.role == LAUNCH:
            route.sorties[sorties] = it.owner
            sorties += 1
        item, rank = it.next, rank + 1
    w.items[item].rank, route.items[rank] = rank, item
    route.gap_count, route.sortie_count, w.tours[crew].is_ranked = rank, sorties, True
    w.journal.has_ranked |= is_touched(w, crew)


@inline
def rank_trucks(w: Workspace) -> None:
    """Before a move."""
    if w.needs_ranking:
        for crew in range(w.crew_count):
            if not w.tours[crew].is_ranked:
                rank_truck(w, crew)
        w.needs_ranking = False


@routine
def rank_sortie(w: Workspace, sortie: int) -> None:
    """Before a move that needs it."""
    if not w.tours[sortie].is_ranked:
        item = head_of(sortie)
        for rank in range(w.tours[sortie].job_count + 2):
            w.items[item].rank, item = rank, w.items[item].next
        w.tours[sortie].is_ranked = True
