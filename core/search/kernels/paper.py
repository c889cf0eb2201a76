"""The paper's random start (Algorithm 2) and its one repair operator, which inserts at random. It has one crew."""

from core.jit import jitable, kernel
from core.search.kernels.evaluation.objective import accept, evaluate
from core.search.kernels.insertion.rendezvous import apply_meeting, chain_of
from core.search.kernels.insertion.repair import add_loose
from core.search.kernels.moves.destroy import destroy
from core.search.kernels.state.items import head_of, is_job, tail_of
from core.search.kernels.state.legs import drive, fly, workspace_at
from core.search.kernels.state.problem import NEVER, TRUCK
from core.search.kernels.state.randomness import pick
from core.search.kernels.state.workspace import Workspace
from core.search.kernels.tours.edits import insert, rank_truck, remove, roll_back
from core.search.kernels.tours.sorties import open_sortie

_CREW = 0
_DRAWS = 50
_SITE_DRAWS = 300
_BACKTRACKING_STEPS = 20_000


@jitable
def _draw_sites(w: Workspace, sortie: int) -> bool:
    """Any pair of sites between which both the flight and the truck's drive fit the limit."""
    (entry, exit, inner), sites, limit = chain_of(w, sortie), w.repair.sites, w.fleet.limit_s
    launches = recoveries = 0
    for site in range(w.site_count):
        sites[0, launches], sites[1, recoveries] = site, site
        launches += w.sites[site].can_stop and fly(w, site, entry) + inner <= limit
        recoveries += w.sites[site].can_stop and fly(w, exit, site) + inner <= limit
    for _ in range(_SITE_DRAWS if launches and recoveries else 0):
        launch, recovery = sites[0, pick(w, launches)], sites[1, pick(w, recoveries)]
        if max(fly(w, launch, entry) + inner + fly(w, exit, recovery), drive(w, launch, recovery)) <= limit:
            w.repair.meeting.launch_site, w.repair.meeting.recovery_site = launch, recovery
            return True
    return False


@jitable
def _repair_at_random(w: Workspace) -> bool:
    """If the result is valid, it becomes the current solution."""
    route, meeting = w.routes[_CREW], w.repair.meeting
    for i in range(w.repair.loose_count):
        item = w.repair.loose[i]
        rank_truck(w, _CREW)
        gap, sortie = pick(w, route.gap_count), w.items[item].owner
        if is_job(item):
            insert(w, item, route.items[gap], pick(w, w.jobs[item].way_count[TRUCK]))
            continue
        if w.repair.keeps_sites:
            meeting.launch_site, meeting.recovery_site = w.items[item].exit, w.items[tail_of(sortie)].entry
        elif not _draw_sites(w, sortie):
            return False
        meeting.crew, meeting.launch_gap, meeting.recovery_gap = _CREW, gap, gap + pick(w, route.gap_count - gap)
        apply_meeting(w, sortie)
    if evaluate(w, NEVER) == NEVER or w.trial.excess:
        return False
    accept(w)
    return True


@kernel
def move_at_random(workspace: int, operator: int) -> bool:
    """Make a random valid neighbour the current solution. False, and no change, if no draw gave one."""
    w = workspace_at(workspace)
    for _ in range(_DRAWS):
        if destroy(w, operator, False, _BACKTRACKING_STEPS) and _repair_at_random(w):
            return True
        roll_back(w)
    return False


@kernel
def add_job_at_random(workspace: int, job: int) -> bool:
    """The truck takes every job that it can; any other gets a sortie of its own."""
    w = workspace_at(workspace)
    w.repair.keeps_sites = False
    for _ in range(_DRAWS):
        remove(w, job)
        if w.jobs[job].way_count[TRUCK]:
            add_loose(w, job)
        else:
            add_loose(w, head_of(open_sortie(w, _CREW)))
            insert(w, job, w.repair.loose[0], pick(w, 2))
        if _repair_at_random(w):
            return True
        roll_back(w)
    return False
