"""The journal, which lets an edit be undone and tells which tours it has touched."""

from core.compiling import inline, routine
from core.search.kernels.items import is_truck
from core.search.kernels.problem import NOWHERE
from core.search.kernels.workspace import Item, Totals, Tour, Workspace


# Field by field, because numba assigns a whole record byte by byte.
@inline
def _copy_item(source: Item, target: Item) -> None:
    target.prev, target.next, target.tour, target.entry = source.prev, source.next, source.tour, source.entry
    target.exit, target.way, target.service, target.leg = source.exit, source.way, source.service, source.leg


@inline
def _copy_tour(source: Tour, target: Tour) -> None:
    target.crew, target.job_count, target.seconds = source.crew, source.job_count, source.seconds
    target.finish, target.excess, target.battery_use = source.finish, source.excess, source.battery_use
    target.pace = source.pace


@inline
def _copy_totals(source: Totals, target: Totals) -> None:
    target.seconds[0], target.seconds[1] = source.seconds[0], source.seconds[1]
    target.overfull, target.missed, target.lost_value = source.overfull, source.missed, source.lost_value


@inline
def save_item(w: Workspace, item: int) -> None:
    journal = w.journal
    if w.items[item].saved_in != journal.edit:
        w.items[item].saved_in = journal.edit
        _copy_item(w.items[item], journal.items[journal.item_count])
        journal.item_numbers[journal.item_count] = item
        journal.item_count += 1


@routine
def _save_tour(w: Workspace, tour: int) -> None:
    journal = w.journal
    w.tours[tour].saved_in = journal.edit
    _copy_tour(w.tours[tour], journal.tours[journal.tour_count])
    journal.tour_numbers[journal.tour_count] = tour
    journal.tour_count += 1


@inline
def is_touched(w: Workspace, tour: int) -> bool:
    return w.tours[tour].saved_in == w.journal.edit


@inline
def touch(w: Workspace, tour: int) -> None:
    """Call before changing a tour. Its crew will need timing again."""
    if not is_touched(w, tour):
        _save_tour(w, tour)
    crew = w.tours[tour].crew
    if crew != NOWHERE:
        w.routes[crew].has_gaps = False
        if not is_touched(w, crew):
            _save_tour(w, crew)


@inline
def _end_edit(w: Workspace, ranks_are_stale: int) -> None:
    journal = w.journal
    for i in range(journal.tour_count):
        tour = journal.tour_numbers[i]
        if ranks_are_stale:
            w.tours[tour].is_ranked, w.needs_ranking = False, True
        if is_truck(tour):
            w.routes[tour].has_gaps = False
    journal.edit += 1
    journal.item_count = journal.tour_count = journal.has_ranked = w.repair.loose_count = 0


@routine
def commit(w: Workspace) -> None:
    _copy_totals(w.totals, w.journal.totals)
    journal, is_relinked = w.journal, w.journal.has_ranked
    for i in range(journal.item_count):  # many a move puts everything back where it was
        is_relinked |= journal.items[i].next != w.items[journal.item_numbers[i]].next
    _end_edit(w, is_relinked)


@inline
def roll_back(w: Workspace) -> None:
    journal = w.journal
    for i in range(journal.item_count):
        _copy_item(journal.items[i], w.items[journal.item_numbers[i]])
    for i in range(journal.tour_count):
        _copy_tour(journal.tours[i], w.tours[journal.tour_numbers[i]])
    _copy_totals(journal.totals, w.totals)
    _end_edit(w, journal.has_ranked)
