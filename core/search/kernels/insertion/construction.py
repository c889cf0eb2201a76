"""The heuristic start: unassigned jobs are inserted one by one, and no step may add to the violation."""

from core.jit import jitable, kernel
from core.search.kernels.evaluation.objective import accept, evaluate
from core.search.kernels.insertion.gaps import describe_gaps, gap_at
from core.search.kernels.insertion.rendezvous import apply_insertion, chain_of, find_gaps, may_fly_from
from core.search.kernels.insertion.repair import place_job
from core.search.kernels.state.items import head_of, last_in, tail_of
from core.search.kernels.state.legs import best_mode_via, workspace_at
from core.search.kernels.state.problem import DRONE, NEVER, NO_ROUTE_S, NOWHERE, TRUCK
from core.search.kernels.state.workspace import UNASSIGNED, Workspace
from core.search.kernels.tours.edits import insert, insert_best_mode, remove, roll_back
from core.search.kernels.tours.sorties import lift_sortie, open_sortie


@jitable
def _accept_if_served(w: Workspace, job: int) -> bool:
    is_served = w.items[job].tour != UNASSIGNED and evaluate(w, NEVER) < NEVER
    if is_served and w.trial.violation <= w.current.violation and w.trial.missed <= w.current.missed:
        accept(w)
        return True
    roll_back(w)
    return False


@jitable
def _drive_between_rounds(w: Workspace, job: int) -> bool:
    """Try a job in the cheapest gap where no drone is aloft, since no battery or radio link can suffer there."""
    least, anchor = NEVER, NOWHERE
    for crew in range(w.crew_count if w.jobs[job].mode_count[TRUCK] and describe_gaps(w, 0.0) else 0):
        for rank in range(0 if w.routes[crew].is_off_duty else w.routes[crew].gap_count):
            gap = gap_at(w, crew, rank)
            detour = NEVER if gap.aloft else best_mode_via(w, job, TRUCK, gap.origin, gap.target)[0] - gap.travel
            if detour < least:
                least, anchor = detour, w.routes[crew].items[rank]
    if least >= NO_ROUTE_S:
        return False
    remove(w, job)
    insert_best_mode(w, job, anchor)
    return _accept_if_served(w, job)


@jitable
def _drive_last(w: Workspace, job: int, crew: int) -> bool:
    """Try a job at the end of a truck's tour, where it delays no other work."""
    if not w.jobs[job].mode_count[TRUCK] or w.routes[crew].is_off_duty:
        return False
    remove(w, job)
    insert_best_mode(w, job, last_in(w, crew))
    return _accept_if_served(w, job)


@jitable
def _fly_sure_mode(w: Workspace, job: int, crew: int, at_end: bool) -> bool:
    """Try a job on the flight that is known to be possible, in the best gaps or at the end of the tour."""
    job_data = w.jobs[job]
    if not (job_data.mode_count[DRONE] and may_fly_from(w, crew, job_data.crew) and describe_gaps(w, 0.0)):
        return False
    sortie = open_sortie(w, crew)
    insertion = w.repair.insertion
    remove(w, job)
    insert(w, job, head_of(sortie), job_data.sure_mode)
    if at_end or find_gaps(w, chain_of(w, sortie), job_data.sure_launch, job_data.sure_recovery, crew) >= NEVER:
        insertion.crew = crew
        insertion.launch_site, insertion.recovery_site = job_data.sure_launch, job_data.sure_recovery
        insertion.launch_gap = insertion.recovery_gap = w.routes[crew].gap_count - 1
    apply_insertion(w, sortie)
    return _accept_if_served(w, job)


@kernel
def add_job(workspace: int, job: int) -> None:
    """Serve an unassigned job where it costs least, or else in a safe place. If none works, it stays unassigned."""
    w = workspace_at(workspace)
    if not describe_gaps(w, 0.0):
        return
    for may_launch in (True, False):
        remove(w, job)
        place_job(w, job, may_launch, NEVER)
        if _accept_if_served(w, job) or not describe_gaps(w, 0.0):
            return
    if not w.jobs[job].is_required or _drive_between_rounds(w, job):
        return
    for crew in range(w.crew_count):
        if _drive_last(w, job, crew) or _fly_sure_mode(w, job, crew, False) or _fly_sure_mode(w, job, crew, True):
            return


@kernel
def reseat_sortie(workspace: int, sortie: int) -> None:
    """Move a sortie's launch and recovery, with their sites, to their best places in the tour, if that is no worse."""
    w = workspace_at(workspace)
    launch, recovery = w.items[head_of(sortie)].exit, w.items[tail_of(sortie)].entry
    lift_sortie(w, sortie)
    if describe_gaps(w, 0.0) and find_gaps(w, chain_of(w, sortie), launch, recovery, w.tours[sortie].crew) < NEVER:
        apply_insertion(w, sortie)
        if evaluate(w, w.current.cost) < NEVER:
            accept(w)
            return
    roll_back(w)
