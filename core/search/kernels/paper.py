"""The paper's random start (Algorithm 2) and its one repair operator, which inserts at random."""

from core.compiling import kernel, routine
from core.search.kernels.legs import drive, fly
from core.search.kernels.meetings import apply_meeting
from core.search.kernels.moves.destroy import destroy
from core.search.kernels.randomness import pick
from core.search.kernels.repair import add_loose, chain_of
from core.search.kernels.steps import accept
from core.search.kernels.timing import evaluate
from core.search.kernels.tours import insert, is_task, open_sortie, rank_items, roll_back
from core.search.kernels.workspace import LANDING, NEVER, TRUCK, Workspace

_DRAWS = 50
_SITE_DRAWS = 300
_BACKTRACKING_STEPS = 20_000


@routine
def _draw_sites(w: Workspace, sortie: int) -> bool:
    """Any pair of sites between which both the flight and the truck's drive fit the limit."""
    entry, exit, inner = chain_of(w, sortie)
    launches = recoveries = 0
    for site in range(w.site_count):
        w.launch_sites[launches], w.recovery_sites[recoveries] = site, site
        launches += w.sites[site].can_stop and fly(w, entry, site) + inner <= w.limit
        recoveries += w.sites[site].can_stop and fly(w, exit, site) + inner <= w.limit
    for _ in range(_SITE_DRAWS if launches and recoveries else 0):
        launch, recovery = w.launch_sites[pick(w, launches)], w.recovery_sites[pick(w, recoveries)]
        if max(fly(w, entry, launch) + inner + fly(w, exit, recovery), drive(w, launch, recovery)) <= w.limit:
            w.meeting.launch_site, w.meeting.recovery_site = launch, recovery
            return True
    return False


@routine
def _repair_at_random(w: Workspace) -> bool:
    """True if the result is valid."""
    for i in range(w.loose_count):
        item, meeting = w.loose[i], w.meeting
        rank_items(w)
        gap = pick(w, w.gap_count)
        if is_task(item):
            insert(w, item, w.gaps[gap].item, pick(w, 2))
            continue
        if w.keeps_sites:
            meeting.launch_site, meeting.recovery_site = w.items[item].exit, w.items[item + LANDING].entry
        elif not _draw_sites(w, item):
            return False
        meeting.launch_gap, meeting.recovery_gap = gap, gap + pick(w, w.gap_count - gap)
        apply_meeting(w, item)
    return evaluate(w, NEVER) < NEVER and w.excess == 0


@kernel
def move_at_random(w: Workspace, operator: int) -> bool:
    """Make a random valid neighbour the current solution. False, and no change, if no draw gave one."""
    for _ in range(_DRAWS):
        if destroy(w, operator, False, _BACKTRACKING_STEPS) and _repair_at_random(w):
            accept(w, w.makespan)
            return True
        roll_back(w)
    return False


@kernel
def add_task_at_random(w: Workspace, task: int) -> bool:
    """The truck takes every task that it can; any other gets a sortie of its own."""
    w.keeps_sites = False
    for _ in range(_DRAWS):
        if w.tasks[task].seconds[TRUCK, 0] < NEVER:
            add_loose(w, task)
        else:
            add_loose(w, open_sortie(w))
            insert(w, task, w.loose[0], pick(w, 2))
        if _repair_at_random(w):
            accept(w, w.makespan)
            return True
        roll_back(w)
    return False
