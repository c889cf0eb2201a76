"""Describes each gap of the trucks' tours, so that the cost of an insertion can be estimated in constant time."""

from core.jit import inline, jitable
from core.search.kernels.evaluation.constraints import overtime
from core.search.kernels.evaluation.timing import time_once
from core.search.kernels.state.items import is_launched, launch_of, recovery_of, tail_of
from core.search.kernels.state.problem import NEVER
from core.search.kernels.state.workspace import LAUNCH, RECOVERY, Gap, Workspace
from core.search.kernels.tours.edits import rank_truck


@inline
def gap_at(w: Workspace, crew: int, rank: int) -> Gap:
    return w.gaps[w.routes[crew].items[rank]]


@inline
def cost_of_finish(w: Workspace, crew: int, finish: float) -> float:
    """Return the added cost if a chain of the crew's work ends at `finish`."""
    was = w.routes[crew].finish + w.routes[crew].others_s
    finish = max(finish + w.routes[crew].others_s, was)
    cost = max(finish - w.repair.target_makespan, 0.0) + w.weights.finishes * (finish - was)
    return cost + w.weights.violation * (overtime(w, finish) - overtime(w, was))


@inline
def finish_through(w: Workspace, sortie: int) -> float:
    """Return the end of the longest chain of work that includes the sortie's flight."""
    landing = w.times[launch_of(sortie)].done + w.tours[sortie].seconds
    return landing + w.fleet.recovery_s + w.gaps[recovery_of(sortie)].remaining


@jitable
def _limit_slack(w: Workspace, crew: int, sortie: int) -> None:
    launch, recovery = launch_of(sortie), recovery_of(sortie)
    limit_s = w.fleet.longest_drive_s if is_launched(w, sortie) else w.tours[sortie].limit_s
    slack = max(0.0, limit_s - (w.times[recovery].busy - w.fleet.recovery_s - w.times[launch].busy))
    for rank in range(w.items[launch].rank if is_launched(w, sortie) else 0, w.items[recovery].rank):
        gap = gap_at(w, crew, rank)
        gap.slack = 0.0 if w.fleet.truck_waits else min(gap.slack, slack)


@jitable
def _describe(w: Workspace, crew: int) -> bool:
    time_once(w, crew, NEVER * 2, False)
    if w.timing.finish >= NEVER:
        return False
    rank_truck(w, crew)
    route = w.routes[crew]
    aloft = 0
    following = tail_of(crew)
    w.gaps[following].remaining = 0.0
    for rank in range(route.gap_count - 1, -1, -1):
        item = route.items[rank]
        here = w.items[item]
        after = w.items[following]
        gap = w.gaps[item]
        gap.origin, gap.target, gap.done, gap.busy = here.exit, after.entry, w.times[item].done, w.times[item].busy
        gap.travel, gap.onward = after.leg - after.service, after.service + w.gaps[following].remaining
        gap.aloft, gap.slack, gap.remaining = aloft, NEVER, gap.travel + gap.onward
        if here.role == LAUNCH:
            gap.remaining = max(gap.remaining, finish_through(w, here.owner) - gap.done)
        aloft += (here.role == RECOVERY) - (here.role == LAUNCH)
        following = item
    for i in range(route.sortie_count):
        _limit_slack(w, crew, route.sorties[i])
    route.has_gaps, route.finish, route.seconds = True, w.timing.finish, w.tours[crew].seconds
    return True


@jitable
def describe_gaps(w: Workspace, target_makespan: float) -> bool:
    """Describe the gaps of every crew. Return False if an order of launches and recoveries is impossible.

    Insertions will count delay as free up to `target_makespan`.
    """
    finishes = 0.0
    for crew in range(w.crew_count):
        if not (w.routes[crew].has_gaps or _describe(w, crew)):
            return False
        target_makespan = max(target_makespan, w.routes[crew].finish)
        finishes += w.routes[crew].finish
    for crew in range(w.crew_count if w.is_series else 0):
        target_makespan = max(target_makespan, finishes)
        w.routes[crew].others_s = finishes - w.routes[crew].finish
    w.repair.target_makespan = target_makespan
    return True
