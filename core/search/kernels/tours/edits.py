"""Numbering the items of a tour in order. A move may rely on the ranks of the solution that it began from.

Edits of the tours. Each keeps the running totals right, and is journalled so that `roll_back` can undo it.

The journal, which lets an edit be undone and tells which tours it has touched.
"""

from core.jit import inline, jitable
from core.search.kernels.state.items import head_of, is_job, is_truck, tail_of
from core.search.kernels.state.legs import best_passage, travel
from core.search.kernels.state.problem import DRONE, NOWHERE
from core.search.kernels.state.workspace import LAUNCH, POOL, UNSERVED, Item, Totals, Tour, Workspace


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


@jitable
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


@jitable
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


@inline
def can_serve(w: Workspace, job: int, tour: int) -> bool:
    return tour == POOL or w.jobs[job].way_count[w.tours[tour].kind] > 0


@inline
def add_seconds(w: Workspace, tour: int, seconds: float) -> None:
    """After `touch`."""
    w.tours[tour].seconds += seconds
    w.totals.seconds[w.tours[tour].kind] += seconds


@inline
def _count_job(w: Workspace, job: int, tour: int, change: int) -> None:
    it, totals = w.tours[tour], w.totals
    if it.kind == DRONE:
        totals.overfull += max(it.job_count + change - w.fleet.max_roads, 0) - max(it.job_count - w.fleet.max_roads, 0)
    elif it.kind == UNSERVED:
        totals.missed += change * w.jobs[job].is_required
        totals.lost_value += change * w.jobs[job].value
    it.job_count += change


@inline
def _set_way(w: Workspace, job: int, kind: int, way: int) -> None:
    it, chosen = w.items[job], w.jobs[job].ways[way, DRONE if kind == UNSERVED else kind]
    it.way, it.entry, it.exit, it.service = chosen.number, chosen.entry, chosen.exit, chosen.seconds


@inline
def _link(w: Workspace, first: int, second: int, kind: int) -> float:
    """Of two items that are saved already. Returns the leg to the second."""
    before, after = w.items[first], w.items[second]
    before.next, after.prev = second, first
    after.leg = 0.0 if kind == UNSERVED else travel(w, kind, before.exit, after.entry) + after.service
    return after.leg


@jitable
def _pass_to_crew(w: Workspace, handling: int, crew: int) -> None:
    """A sortie belongs to the truck that last took its launch or recovery. Timing refuses it if they disagree."""
    sortie = w.items[handling].owner
    if w.tours[sortie].crew != crew:
        touch(w, sortie)
        w.tours[sortie].crew = crew


@jitable
def join(w: Workspace, first: int, second: int) -> None:
    """Make `second` follow `first`, within one tour."""
    tour, old_leg = w.items[second].tour, w.items[second].leg
    save_item(w, first)
    save_item(w, second)
    touch(w, tour)
    add_seconds(w, tour, _link(w, first, second, w.tours[tour].kind) - old_leg)


@jitable
def remove(w: Workspace, item: int) -> None:
    save_item(w, item)
    it = w.items[item]
    join(w, it.prev, it.next)
    add_seconds(w, it.tour, -it.leg)
    if is_job(item):
        _count_job(w, item, it.tour, -1)
    it.tour, it.leg = NOWHERE, 0.0


@jitable
def insert(w: Workspace, item: int, anchor: int, way: int) -> None:
    """Put an item after `anchor`. Only a job has a way."""
    save_item(w, item)
    save_item(w, anchor)
    tour, following = w.items[anchor].tour, w.items[anchor].next
    kind, w.items[item].tour = w.tours[tour].kind, tour
    touch(w, tour)
    if is_job(item):
        _set_way(w, item, kind, way)
        _count_job(w, item, tour, 1)
    else:
        _pass_to_crew(w, item, tour)
    add_seconds(w, tour, _link(w, anchor, item, kind))
    join(w, item, following)


@jitable
def insert_best_way(w: Workspace, job: int, anchor: int) -> None:
    before, way = w.items[anchor], 0
    if before.tour != POOL:
        way = best_passage(w, job, w.tours[before.tour].kind, before.exit, w.items[before.next].entry)[1]
    insert(w, job, anchor, way)


@jitable
def move_run(w: Workspace, first: int, last: int, anchor: int, reverse: int) -> None:
    """Move the items from `first` to `last` to follow `anchor`, which is not one of them."""
    source, target = w.items[first].tour, w.items[anchor].tour
    kind = w.tours[target].kind
    changes_way = reverse or kind != w.tours[source].kind
    join(w, w.items[first].prev, w.items[last].next)
    save_item(w, anchor)
    touch(w, target)
    following, item, final = w.items[anchor].next, last if reverse else first, first if reverse else last
    removed = added = 0.0
    while anchor != final:
        save_item(w, item)
        it = w.items[item]
        upcoming = it.prev if reverse else it.next
        if is_job(item) and changes_way:
            _set_way(w, item, kind, (it.way & 1) ^ reverse)
        if source != target:
            it.tour = target
            if is_job(item):
                _count_job(w, item, source, -1)
                _count_job(w, item, target, 1)
            else:
                _pass_to_crew(w, item, target)
        removed += it.leg
        added += _link(w, anchor, item, kind)
        anchor, item = item, upcoming
    add_seconds(w, source, -removed)
    add_seconds(w, target, added)
    join(w, final, following)


@inline
def turned(w: Workspace, item: int, vehicle: int) -> tuple[int, int, float]:
    """The entry, exit and service that an item would have in a run that is turned round."""
    it = w.items[item]
    if not is_job(item):
        return it.entry, it.exit, it.service
    way = w.jobs[item].ways[(it.way & 1) ^ 1, vehicle]
    return way.entry, way.exit, way.seconds


@inline
def seconds_forwards(w: Workspace, first: int, last: int, vehicle: int) -> float:
    """From the item before a run to the item after it."""
    seconds, item = travel(w, vehicle, w.items[last].exit, w.items[w.items[last].next].entry), w.items[first].prev
    while item != last:
        item = w.items[item].next
        seconds += w.items[item].leg
    return seconds


@jitable
def seconds_backwards(w: Workspace, first: int, last: int, vehicle: int) -> float:
    """The same, were the run turned round."""
    seconds, item, stop = 0.0, last, w.items[first].prev
    origin = w.items[stop].exit
    while item != stop:
        entry, exit, service = turned(w, item, vehicle)
        seconds += travel(w, vehicle, origin, entry) + service
        origin, item = exit, w.items[item].prev
    return seconds + travel(w, vehicle, origin, w.items[w.items[last].next].entry)


@jitable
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


@jitable
def rank_sortie(w: Workspace, sortie: int) -> None:
    """Before a move that needs it."""
    if not w.tours[sortie].is_ranked:
        item = head_of(sortie)
        for rank in range(w.tours[sortie].job_count + 2):
            w.items[item].rank, item = rank, w.items[item].next
        w.tours[sortie].is_ranked = True
