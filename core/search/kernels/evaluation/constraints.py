"""The rules that a trial solution may break at a cost. Each gives the seconds by which a timed crew breaks it."""

from core.jit import inline, jitable
from core.search.kernels.evaluation.radio_range import link_violation
from core.search.kernels.state.items import first_in, head_of, is_job, is_launched, launch_of, tail_of
from core.search.kernels.state.problem import NEVER, NOWHERE
from core.search.kernels.state.workspace import LAUNCH, RECOVERY, Workspace

_LEAST_MOVE_S = 1.0  # Driving a road of no length still counts as moving.


@inline
def _has_link_rules(w: Workspace) -> bool:
    return bool(w.fleet.range_m < NEVER or w.sight.posts_address)


@inline
def has_soft_rules(w: Workspace) -> bool:
    return bool(w.has_orders or w.fleet.truck_waits or _has_link_rules(w))


@inline
def overtime(w: Workspace, finish: float) -> float:
    return max(finish - w.shift_s, 0.0)


@jitable
def _driving_under_drones(w: Workspace, crew: int) -> float:
    seconds = 0.0
    aloft = w.crews[crew].aloft_count
    item = head_of(crew)
    while item != tail_of(crew):
        origin, item = w.items[item].exit, w.items[item].next
        here = w.items[item]
        if aloft and is_job(item):
            seconds += here.leg + _LEAST_MOVE_S
        elif aloft and here.entry != origin:
            seconds += here.leg - here.service + _LEAST_MOVE_S
        aloft += (here.role == LAUNCH) - (here.role == RECOVERY)
    return seconds


@inline
def lateness(w: Workspace, job: int, crew: int, done: float) -> float:
    """Return the seconds by which a job that is done at `done` is overdue, or NEVER if it is another crew's."""
    job_data = w.jobs[job]
    return max(done - job_data.due_s, 0.0) if job_data.crew == NOWHERE or job_data.crew == crew else NEVER


@jitable
def _total_lateness(w: Workspace, crew: int) -> float:
    late = 0.0
    item = first_in(w, crew)
    while item != tail_of(crew):
        here = w.items[item]
        if is_job(item):
            late += lateness(w, item, crew, w.times[item].done)
        elif here.role == RECOVERY:
            now = w.times[launch_of(here.owner)].done
            now += w.fleet.takeoff_overhead_s if is_launched(w, here.owner) else 0.0
            job = first_in(w, here.owner)
            while is_job(job):
                now += w.items[job].leg
                late += lateness(w, job, crew, now)
                job = w.items[job].next
        item = here.next
    return late


@jitable
def soft_violation(w: Workspace, crew: int, most: float) -> float:
    """Return the violation of the rules that need a walk along the tour. It may stop adding once beyond `most`."""
    violation = 0.0
    if w.has_orders:
        violation += _total_lateness(w, crew)
    if w.fleet.truck_waits:
        violation += _driving_under_drones(w, crew)
    if _has_link_rules(w):
        violation += link_violation(w, crew, most - violation)
    return violation
