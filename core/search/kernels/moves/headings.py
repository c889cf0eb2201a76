"""Where a truck's heading matters, an edit is followed by turning what it disturbed the best way."""

from core.compiling import routine
from core.search.kernels.items import is_handling, is_job, is_truck
from core.search.kernels.legs import best_passage
from core.search.kernels.moves.halts import halt_of, set_sites
from core.search.kernels.problem import TRUCK
from core.search.kernels.stops import best_heading
from core.search.kernels.tours import insert, remove
from core.search.kernels.workspace import Workspace


@routine
def reorient_disturbed(w: Workspace) -> None:
    for i in range(w.journal.item_count):
        item = w.journal.item_numbers[i]
        it = w.items[item]
        if not is_truck(it.tour):
            continue
        if is_handling(w, item):
            first, last = halt_of(w, item)
            origin, target = w.items[w.items[first].prev].exit, w.items[w.items[last].next].entry
            set_sites(w, first, last, best_heading(w, it.entry, origin, target))
        elif is_job(item) and w.jobs[item].way_count[TRUCK] > 1:
            way = best_passage(w, item, TRUCK, w.items[it.prev].exit, w.items[it.next].entry)[1]
            if w.jobs[item].ways[way, TRUCK].number != it.way:
                remove(w, item)
                insert(w, item, it.prev, way)
