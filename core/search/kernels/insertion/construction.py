"""The heuristic start: jobs are taken from the pool one by one, and no step may add to the excess."""

from core.jit import jitable, kernel
from core.search.kernels.evaluation.objective import accept, evaluate
from core.search.kernels.insertion.gaps import describe_gaps, gap_at
from core.search.kernels.insertion.rendezvous import apply_meeting, chain_of, find_gaps, may_fly_from
from core.search.kernels.insertion.repair import place_job
from core.search.kernels.state.items import head_of, last_in, tail_of
from core.search.kernels.state.legs import best_passage, workspace_at
from core.search.kernels.state.problem import DRONE, NEVER, NO_ROUTE_S, NOWHERE, TRUCK
from core.search.kernels.state.workspace import POOL, Workspace
from core.search.kernels.tours.edits import can_serve, insert, insert_best_way, remove, roll_back
from core.search.kernels.tours.sorties import lift_sortie, open_sortie


@jitable
def _accept_if_served(w: Workspace, job: int) -> bool:
    is_served = w.items[job].tour != POOL and evaluate(w, NEVER) < NEVER
    if is_served and w.trial.excess <= w.current.excess and w.trial.missed <= w.current.missed:
        accept(w)
        return True
    roll_back(w)
    return False


@jitable
def _drive_between_rounds(w: Workspace, job: int) -> bool:
    """Where no drone is aloft, no battery or link can suffer."""
    it, least, anchor = w.jobs[job], NEVER, NOWHERE
    for crew in range(w.crew_count if it.way_count[TRUCK] and describe_gaps(w, 0.0) else 0):
        for rank in range(
            w.routes[crew].gap_count if can_serve(w, job, crew) and not w.routes[crew].is_off_duty else 0
        ):
            gap = gap_at(w, crew, rank)
            detour = NEVER if gap.aloft else best_passage(w, job, TRUCK, gap.origin, gap.target)[0] - gap.travel
            if detour < least:
                least, anchor = detour, w.routes[crew].items[rank]
    if least >= NO_ROUTE_S:
        return False
    remove(w, job)
    insert_best_way(w, job, anchor)
    return _accept_if_served(w, job)


@jitable
def _drive_last(w: Workspace, job: int, crew: int) -> bool:
    """At a tour's end no drone is aloft, so nothing else can suffer."""
    if not w.jobs[job].way_count[TRUCK] or w.routes[crew].is_off_duty:
        return False
    remove(w, job)
    insert_best_way(w, job, last_in(w, crew))
    return _accept_if_served(w, job)


@jitable
def _fly_sure_way(w: Workspace, job: int, crew: int, at_end: bool) -> bool:
    it = w.jobs[job]
    if not (it.way_count[DRONE] and may_fly_from(w, crew, it.crew) and describe_gaps(w, 0.0)):
        return False
    sortie, meeting = open_sortie(w, crew), w.repair.meeting
    remove(w, job)
    insert(w, job, head_of(sortie), it.sure_way)
    if at_end or find_gaps(w, chain_of(w, sortie), it.sure_launch, it.sure_recovery, crew) >= NEVER:
        meeting.crew, meeting.launch_site, meeting.recovery_site = crew, it.sure_launch, it.sure_recovery
        meeting.launch_gap = meeting.recovery_gap = w.routes[crew].gap_count - 1
    apply_meeting(w, sortie)
    return _accept_if_served(w, job)


@kernel
def add_job(workspace: int, job: int) -> None:
    """Serve a job from the pool where it costs least, or failing that in a plain way. If none works, it stays."""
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
        if _drive_last(w, job, crew) or _fly_sure_way(w, job, crew, False) or _fly_sure_way(w, job, crew, True):
            return


@kernel
def reseat_sortie(workspace: int, sortie: int) -> None:
    """Move a sortie's launch and recovery, with their sites, to their best places in the tour, if that is no worse."""
    w = workspace_at(workspace)
    launch, recovery = w.items[head_of(sortie)].exit, w.items[tail_of(sortie)].entry
    lift_sortie(w, sortie)
    if describe_gaps(w, 0.0) and find_gaps(w, chain_of(w, sortie), launch, recovery, w.tours[sortie].crew) < NEVER:
        apply_meeting(w, sortie)
        if evaluate(w, w.current.cost) < NEVER:
            accept(w)
            return
    roll_back(w)
