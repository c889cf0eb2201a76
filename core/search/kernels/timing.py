"""The times and cost of the solution in the workspace."""

from core.compiling import inline, routine
from core.search.kernels.tours import is_handling, rank_items, sortie_of
from core.search.kernels.workspace import END, FIRST_SORTIE, LAUNCH, NEVER, RECOVERY, START, Workspace

_HOLDING_PASSES = 5


@routine
def _time_tour(w: Workspace, give_up_at: float, holding: bool) -> float:
    """Set makespan, excess and strain; the makespan is NEVER if the order is impossible or ends after `give_up_at`.

    Returns the part of the excess that is hovering, which a later launch may cure, and notes that launch time.
    """
    w.timing += 1
    w.makespan = NEVER
    now = busy = excess = hovering = strain = 0.0
    launches = recoveries = 0
    wait_allowed = give_up_at - w.items[START].tour_seconds
    item = START
    while item != END:
        item = w.items[item].next
        now += w.items[item].leg
        busy += w.items[item].leg
        mark = w.marks[item]
        if item >= FIRST_SORTIE:
            if item & 3 == LAUNCH:
                if launches - recoveries >= w.drones:
                    return 0.0
                if launches >= w.drones:
                    now = max(now, w.ready[launches - w.drones])  # drones go out in the order they came back
                if not holding:
                    mark.hold = 0.0
                now = max(now, mark.hold)
                launches += 1
                mark.timed_in = w.timing
            else:
                launch, flight = w.marks[item - 1], w.items[sortie_of(item)].tour_seconds
                if launch.timed_in != w.timing:
                    return 0.0
                now = max(now, launch.done + flight + w.recovery_s)
                w.ready[recoveries] = now + w.swap_s + w.launch_s
                recoveries += 1
                aloft, least = now - w.recovery_s - launch.done, max(flight, busy - launch.busy - w.recovery_s)
                strain += w.sortie_weight + w.strain_weight * least * (1 + least / w.limit)
                if least > w.limit:
                    excess += least - w.limit
                elif aloft > w.limit:
                    hovering += aloft - w.limit
                    launch.hold = now - w.recovery_s - w.limit + 1e-6
            if now - busy + w.excess_weight * excess > wait_allowed:
                return 0.0
        mark.done, mark.busy = now, busy
    w.makespan, w.excess, w.strain = now, excess + hovering, strain
    return hovering


@routine
def evaluate(w: Workspace, bound: float) -> float:
    """The cost of the solution, or NEVER as soon as it is sure to exceed `bound`."""
    driven = w.items[START].tour_seconds
    effort = w.flight_weight * w.totals.flown + w.drive_weight * driven
    if w.totals.overfull or max(driven, w.totals.flown / max(w.drones, 1)) + effort > bound:
        return NEVER
    if not w.drones:
        w.makespan, w.excess, w.strain = driven, 0.0, 0.0
    else:
        for attempt in range(_HOLDING_PASSES):
            if not _time_tour(w, bound - effort, attempt > 0):
                break
    if w.makespan > w.ceiling:
        return NEVER
    return w.makespan + effort + w.excess_weight * w.excess + w.strain


@inline
def sortie_slack(w: Workspace, sortie: int) -> float:
    """After `survey`: how much longer the sortie could fly without passing the target makespan."""
    finish = w.marks[sortie + LAUNCH].done + w.items[sortie].tour_seconds + w.recovery_s
    return w.target_makespan - finish - w.marks[sortie + RECOVERY].remaining


@routine
def survey(w: Workspace, target_makespan: float) -> bool:
    """Describe each gap of the truck's tour, so that an insertion can be priced in constant time.

    Delay is free up to `target_makespan`. False if the order of launches and recoveries is impossible.
    """
    _time_tour(w, NEVER * 2, False)
    if w.makespan >= NEVER:
        return False
    rank_items(w)
    w.target_makespan = max(w.makespan, target_makespan)
    w.marks[END].remaining = 0.0
    aloft = 0
    for rank in range(w.gap_count - 1, -1, -1):
        gap = w.gaps[rank]
        here, mark = w.items[gap.item], w.marks[gap.item]
        following = w.items[here.next]
        gap.origin, gap.target, gap.done, gap.busy = here.exit, following.entry, mark.done, mark.busy
        gap.travel, gap.onward = following.leg - following.service, following.service + w.marks[here.next].remaining
        gap.aloft, gap.room = aloft, NEVER
        mark.remaining = gap.travel + gap.onward
        if is_handling(gap.item) and gap.item & 3 == LAUNCH:
            aloft -= 1
            recovery = w.marks[gap.item + 1]
            flight = w.items[sortie_of(gap.item)].tour_seconds
            mark.remaining = max(mark.remaining, flight + w.recovery_s + recovery.remaining)
            room = max(0.0, w.limit - (recovery.busy - w.recovery_s - mark.busy))
            for spanned in range(rank, recovery.rank):
                w.gaps[spanned].room = min(w.gaps[spanned].room, room)
        elif is_handling(gap.item):
            aloft += 1
    return True
