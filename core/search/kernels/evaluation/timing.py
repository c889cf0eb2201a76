"""The earliest timetable of one crew: who waits for whom, and whether the batteries last."""

from core.jit import inline, jitable
from core.search.kernels.state.items import head_of, is_job, is_launched, launch_of, tail_of
from core.search.kernels.state.problem import NEVER, NOWHERE
from core.search.kernels.state.workspace import FIRST_SORTIE, LAUNCH, RECOVERY, Workspace

_HOLDING_PASSES = 5


@inline
def _begin(w: Workspace, crew: int) -> int:
    """Queue the drones that are aboard, and return how many they are. The others took off before the tour began."""
    timing, it = w.timing, w.crews[crew]
    timing.number += 1
    timing.finish = NEVER
    for sortie in range(it.first_aloft, it.first_aloft + it.aloft_count):
        takeoff = w.times[launch_of(sortie)]
        takeoff.done = takeoff.busy = w.aloft[sortie - FIRST_SORTIE].at_s
        takeoff.timed_in, takeoff.driven = timing.number, 0.0
    for drone in range(it.drones - it.aloft_count):
        timing.takeoffs[drone] = it.first_takeoffs[drone]
    start = w.times[head_of(crew)]
    start.done = start.busy = it.start_s
    return it.drones - it.aloft_count


@inline
def _enqueue(w: Workspace, front: int, back: int, takeoff_s: float) -> None:
    """Drones go out in the order in which they are ready. Only a grounded one can be overtaken."""
    queue = w.timing.takeoffs
    while back > front and queue[back - 1] > takeoff_s:
        queue[back] = queue[back - 1]
        back -= 1
    queue[back] = takeoff_s


@jitable
def _delay_in_traffic(w: Workspace, launch: int, driven: float, recovery: int) -> float:
    """How late the truck may be when it has `driven` so long. `recovery` is the last that it made, or NOWHERE.

    Time that it was to spend waiting for other drones makes up for delay, unless they too took off late.
    """
    since, traffic, delay, waited = w.times[launch].driven, w.fleet.traffic, 0.0, 0.0
    while recovery != w.times[launch].last_recovery:
        times, later = w.times[recovery], max(w.times[launch_of(w.items[recovery].owner)].driven - since, 0.0)
        delay = max(delay, traffic * (later + driven - times.driven) - waited)
        waited, recovery = waited + times.waited, times.last_recovery
    return max(delay, traffic * (driven - since) - waited)


@jitable
def time_once(w: Workspace, crew: int, give_up_at: float, holding: bool) -> float:
    """Fill in `w.times` and `w.timing`. The finish is NEVER if the order is impossible or ends after `give_up_at`.

    Returns the part of the excess that is hovering, which a later launch may cure, and notes that launch time.
    """
    timing, fleet = w.timing, w.fleet
    launches, queued = 0, _begin(w, crew)
    now = busy = w.crews[crew].start_s
    wait_allowed = give_up_at - now - w.tours[crew].seconds
    excess = hovering = battery_use = handling = 0.0
    item, tail, last_recovery = head_of(crew), tail_of(crew), NOWHERE
    while item != tail:
        item = w.items[item].next
        it, times = w.items[item], w.times[item]
        now += it.leg
        busy += it.leg
        if not is_job(item):
            handling += it.service
            times.driven, times.last_recovery = busy - handling, last_recovery
            if it.role == LAUNCH:
                if launches == queued:
                    return 0.0
                if not holding:
                    times.hold = 0.0
                now = max(now, timing.takeoffs[launches], times.hold)
                launches, times.timed_in = launches + 1, timing.number
            elif it.role == RECOVERY:
                sortie, takeoff = w.tours[it.owner], w.times[launch_of(it.owner)]
                if takeoff.timed_in != timing.number:
                    return 0.0
                landing, least = now - fleet.recovery_s, busy - fleet.recovery_s - takeoff.busy
                if fleet.traffic and is_launched(w, it.owner):  # delay may use up the reserve; the rest is time aloft
                    delay = _delay_in_traffic(w, launch_of(it.owner), times.driven, last_recovery)
                    landing += max(delay - fleet.reserve_s, 0.0)
                    least += max(fleet.traffic * (times.driven - takeoff.driven) - fleet.reserve_s, 0.0)
                landing, least = max(landing, takeoff.done + sortie.seconds), max(least, sortie.seconds)
                times.waited, last_recovery = max(takeoff.done + sortie.seconds + fleet.recovery_s - now, 0.0), item
                now += times.waited
                next_takeoff = now + fleet.swap_s + fleet.launch_s
                if not is_launched(w, it.owner):
                    least, next_takeoff = (
                        landing - takeoff.done,
                        max(next_takeoff, w.aloft[it.owner - FIRST_SORTIE].next_takeoff_s),
                    )
                _enqueue(w, launches, queued, next_takeoff)
                queued += 1
                battery_use += least * (1 + least / fleet.limit_s)
                if least > sortie.limit_s:
                    excess += least - sortie.limit_s
                elif landing - takeoff.done > sortie.limit_s:
                    hovering += landing - takeoff.done - sortie.limit_s
                    takeoff.hold = landing - sortie.limit_s + 1e-6
            if now - busy + w.weights.excess * excess > wait_allowed:
                return 0.0
        times.done, times.busy = now, busy
    if queued - launches == w.crews[crew].drones:
        timing.finish, timing.excess, timing.battery_use = now, excess + hovering, battery_use
    return hovering


@inline
def time_crew(w: Workspace, crew: int, give_up_at: float) -> bool:
    """Set the finish, excess and battery use of a truck's tour. False if it is impossible, or ends too late."""
    truck, timing = w.tours[crew], w.timing
    truck.finish, truck.excess, truck.battery_use = w.crews[crew].start_s + truck.seconds, 0.0, 0.0
    if truck.finish <= give_up_at and (w.fleet.drones or w.has_orders):
        # A crew that traffic has made late launches at once, so a plan that allows for traffic cannot count on a hold.
        for attempt in range(1 if w.fleet.traffic else _HOLDING_PASSES):
            if not time_once(w, crew, give_up_at, attempt > 0):
                break
        truck.finish, truck.excess, truck.battery_use = timing.finish, timing.excess, timing.battery_use
    return truck.finish <= give_up_at
