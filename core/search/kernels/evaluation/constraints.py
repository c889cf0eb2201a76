"""The rules that a trial solution may break at a price. Each gives the seconds by which a timed crew breaks it."""

from core.jit import inline, jitable
from core.search.kernels.evaluation.radio_range import range_excess
from core.search.kernels.state.items import first_in, head_of, is_job, is_launched, launch_of, tail_of
from core.search.kernels.state.problem import NEVER, NOWHERE
from core.search.kernels.state.workspace import LAUNCH, RECOVERY, Workspace

_LEAST_MOVE_S = 1.0  # a road of no length is still a move


@inline
def has_soft_rules(w: Workspace) -> bool:
    return bool(w.has_orders or w.fleet.truck_waits or w.fleet.range_m < NEVER)


@inline
def overtime(w: Workspace, finish: float) -> float:
    return max(finish - w.shift_s, 0.0)


@jitable
def _driving_under_drones(w: Workspace, crew: int) -> float:
    seconds, aloft, item = 0.0, w.crews[crew].aloft_count, head_of(crew)
    while item != tail_of(crew):
        origin, item = w.items[item].exit, w.items[item].next
        it = w.items[item]
        if aloft and is_job(item):
            seconds += it.leg + _LEAST_MOVE_S
        elif aloft and it.entry != origin:
            seconds += it.leg - it.service + _LEAST_MOVE_S
        aloft += (it.role == LAUNCH) - (it.role == RECOVERY)
    return seconds


@inline
def lateness(w: Workspace, job: int, crew: int, done: float) -> float:
    """NEVER if the job is another crew's."""
    it = w.jobs[job]
    return max(done - it.due_s, 0.0) if it.crew == NOWHERE or it.crew == crew else NEVER


@jitable
def _broken_orders(w: Workspace, crew: int) -> float:
    late, item = 0.0, first_in(w, crew)
    while item != tail_of(crew):
        it = w.items[item]
        if is_job(item):
            late += lateness(w, item, crew, w.times[item].done)
        elif it.role == RECOVERY:
            now = w.times[launch_of(it.owner)].done + (w.fleet.climb_s if is_launched(w, it.owner) else 0.0)
            job = first_in(w, it.owner)
            while is_job(job):
                now += w.items[job].leg
                late += lateness(w, job, crew, now)
                job = w.items[job].next
        item = it.next
    return late


@jitable
def soft_excess(w: Workspace, crew: int, most: float) -> float:
    """Of the rules that need a walk along the tour. It may stop adding once it is beyond `most`."""
    excess = 0.0
    if w.has_orders:
        excess += _broken_orders(w, crew)
    if w.fleet.truck_waits:
        excess += _driving_under_drones(w, crew)
    if w.fleet.range_m < NEVER:
        excess += range_excess(w, crew, most - excess)
    return excess
