"""The paper's random start (Algorithm 2) and its repair operator, which inserts at random. The paper has one crew."""

from core.jit import jitable, kernel
from core.search.kernels.evaluation.objective import accept, evaluate
from core.search.kernels.insertion.rendezvous import apply_insertion, chain_of
from core.search.kernels.insertion.repair import add_removed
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
    """Draw a launch and a recovery site such that both flight and drive fit the limit. Return False if that fails."""
    entry, exit, inner = chain_of(w, sortie)
    sites = w.repair.sites
    limit = w.fleet.limit_s
    launches = recoveries = 0
    for site in range(w.site_count):
        sites[0, launches], sites[1, recoveries] = site, site
        launches += w.sites[site].can_stop and fly(w, site, entry) + inner <= limit
        recoveries += w.sites[site].can_stop and fly(w, exit, site) + inner <= limit
    for _ in range(_SITE_DRAWS if launches and recoveries else 0):
        launch, recovery = sites[0, pick(w, launches)], sites[1, pick(w, recoveries)]
        if max(fly(w, launch, entry) + inner + fly(w, exit, recovery), drive(w, launch, recovery)) <= limit:
            w.repair.insertion.launch_site, w.repair.insertion.recovery_site = launch, recovery
            return True
    return False


@jitable
def _repair_at_random(w: Workspace) -> bool:
    """Insert all that was removed at random. If the result is feasible, accept it and return True."""
    route = w.routes[_CREW]
    insertion = w.repair.insertion
    for i in range(w.repair.removed_count):
        item = w.repair.removed[i]
        rank_truck(w, _CREW)
        gap = pick(w, route.gap_count)
        sortie = w.items[item].owner
        if is_job(item):
            if not w.jobs[item].mode_count[TRUCK]:  # It was unassigned, and only a drone can do it.
                return False
            insert(w, item, route.items[gap], pick(w, w.jobs[item].mode_count[TRUCK]))
            continue
        if w.repair.keeps_sites:
            insertion.launch_site, insertion.recovery_site = w.items[item].exit, w.items[tail_of(sortie)].entry
        elif not _draw_sites(w, sortie):
            return False
        insertion.crew, insertion.launch_gap, insertion.recovery_gap = _CREW, gap, gap + pick(w, route.gap_count - gap)
        apply_insertion(w, sortie)
    if evaluate(w, NEVER) == NEVER or w.trial.violation:
        return False
    accept(w)
    return True


@kernel
def destroy_at_random(workspace: int, operator: int) -> bool:
    """Apply a destroy operator as the paper does, to jobs that are drawn from the whole map."""
    return destroy(workspace_at(workspace), operator, False, _BACKTRACKING_STEPS)


@kernel
def move_at_random(workspace: int, operator: int) -> bool:
    """Make a random feasible neighbour the current solution. If no draw gives one, change nothing and return False."""
    w = workspace_at(workspace)
    for _ in range(_DRAWS):
        if destroy_at_random(workspace, operator) and _repair_at_random(w):
            return True
        roll_back(w)
    return False


@kernel
def add_job_at_random(workspace: int, job: int) -> bool:
    """Give a job to the truck if it can drive it, or else a sortie of its own. Return whether that succeeded."""
    w = workspace_at(workspace)
    w.repair.keeps_sites = False
    for _ in range(_DRAWS):
        remove(w, job)
        if w.jobs[job].mode_count[TRUCK]:
            add_removed(w, job)
        else:
            add_removed(w, head_of(open_sortie(w, _CREW)))
            insert(w, job, w.repair.removed[0], pick(w, 2))
        if _repair_at_random(w):
            return True
        roll_back(w)
    return False
