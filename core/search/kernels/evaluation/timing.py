"""The earliest timetable of one crew: who waits for whom, and whether the batteries last.

One pass along the truck's tour computes `done`, the time at which the truck has finished with each item:

    a job          done = previous + leg
    a launch       done = max(previous + leg, the earliest take-off of a drone aboard, hold)
    a recovery     done = max(previous + leg, its launch's done + the sortie's seconds + recovery_s)

Here `previous` is the `done` of the item before, and `leg` is the drive to the item plus its service. A recovered drone
can take off again at done + swap_s + launch_s. `busy` is the same clock without the waits.

A sortie is aloft for at least its own seconds, and at least as long as its truck is busy between the launch and the
recovery. If that exceeds its limit, no timetable can help. If only the truck's waits take it over the limit, a later
take-off may help: the pass notes that time as the launch's `hold`, and is repeated.
"""

from core.jit import inline, jitable
from core.search.kernels.state.items import head_of, is_job, is_launched, launch_of, tail_of
from core.search.kernels.state.problem import NEVER, NOWHERE
from core.search.kernels.state.workspace import FIRST_SORTIE, LAUNCH, RECOVERY, Workspace

_HOLDING_PASSES = 5


@inline
def _begin_pass(w: Workspace, crew: int) -> int:
    """Queue the drones that are aboard, and return their number. The others took off before the tour began."""
    crew_data = w.crews[crew]
    w.timing.number += 1
    w.timing.finish = NEVER
    for sortie in range(crew_data.first_aloft, crew_data.first_aloft + crew_data.aloft_count):
        takeoff = w.times[launch_of(sortie)]
        takeoff.done = takeoff.busy = w.aloft[sortie - FIRST_SORTIE].at_s
        takeoff.timed_in = w.timing.number
        takeoff.driven = 0.0
    for drone in range(crew_data.drones - crew_data.aloft_count):
        w.timing.takeoffs[drone] = crew_data.first_takeoffs[drone]
    w.times[head_of(crew)].done = w.times[head_of(crew)].busy = crew_data.start_s
    return crew_data.drones - crew_data.aloft_count


@jitable
def _delay_in_traffic(w: Workspace, launch: int, driven: float, recovery: int) -> float:
    """Return how much later than at `launch` traffic may make the truck, by the time that it has `driven` so long.

    `recovery` is the last that it made, or NOWHERE. Time that it was to spend waiting for other drones makes up for
    delay, unless they too took off late.
    """
    since = w.times[launch].driven
    delay = waited = 0.0
    while recovery != w.times[launch].last_recovery:
        times = w.times[recovery]
        later = max(w.times[launch_of(w.items[recovery].owner)].driven - since, 0.0)
        delay = max(delay, w.fleet.traffic * (later + driven - times.driven) - waited)
        waited += times.waited
        recovery = times.last_recovery
    return max(delay, w.fleet.traffic * (driven - since) - waited)


@inline
def _time_landing(w: Workspace, recovery: int, now: float, busy: float) -> tuple[float, float]:
    """Note how long the truck waits for a drone. Return when it lands, and its least time aloft in any timetable."""
    sortie = w.items[recovery].owner
    times, takeoff = w.times[recovery], w.times[launch_of(sortie)]
    truck_ready = now - w.fleet.recovery_s
    truck_busy_s = busy - w.fleet.recovery_s - takeoff.busy
    if w.fleet.traffic and is_launched(w, sortie):  # Delay may use up the reserve; the rest counts as time aloft.
        delay = _delay_in_traffic(w, launch_of(sortie), times.driven, times.last_recovery)
        truck_ready += max(delay - w.fleet.reserve_s, 0.0)
        truck_busy_s += max(w.fleet.traffic * (times.driven - takeoff.driven) - w.fleet.reserve_s, 0.0)
    drone_ready = takeoff.done + w.tours[sortie].seconds
    times.waited = max(drone_ready + w.fleet.recovery_s - now, 0.0)
    landing = max(truck_ready, drone_ready)
    return landing, max(truck_busy_s, w.tours[sortie].seconds) if is_launched(w, sortie) else landing - takeoff.done


@inline
def _queue_drone(w: Workspace, sortie: int, recovered: float, front: int, back: int) -> None:
    """Queue a recovered drone by the time of its earliest take-off. Only a grounded drone can be overtaken."""
    takeoff = recovered + w.fleet.swap_s + w.fleet.launch_s
    if not is_launched(w, sortie):
        takeoff = max(takeoff, w.aloft[sortie - FIRST_SORTIE].next_takeoff_s)
    while back > front and w.timing.takeoffs[back - 1] > takeoff:
        w.timing.takeoffs[back] = w.timing.takeoffs[back - 1]
        back -= 1
    w.timing.takeoffs[back] = takeoff


@jitable
def time_once(w: Workspace, crew: int, give_up_at: float, holding: bool) -> float:
    """Make one pass, which fills in `w.times` and `w.timing`. Return the seconds of violation that holds may cure.

    The finish is NEVER if the order of launches and recoveries is impossible, or if it ends after `give_up_at`.
    """
    front, back = 0, _begin_pass(w, crew)  # The drones aboard are w.timing.takeoffs[front:back].
    now = busy = w.crews[crew].start_s
    wait_allowed = give_up_at - now - w.tours[crew].seconds
    incurable_s = curable_s = battery_use = handling_s = 0.0
    last_recovery = NOWHERE
    item = head_of(crew)
    while item != tail_of(crew):
        item = w.items[item].next
        here = w.items[item]
        times = w.times[item]
        now += here.leg
        busy += here.leg
        if not is_job(item):
            handling_s += here.service
            times.driven = busy - handling_s
            times.last_recovery = last_recovery
            if here.role == LAUNCH:
                if front == back:  # No drone is aboard.
                    return 0.0
                if not holding:
                    times.hold = 0.0
                now = max(now, w.timing.takeoffs[front], times.hold)
                times.timed_in = w.timing.number
                front += 1
            elif here.role == RECOVERY:
                takeoff = w.times[launch_of(here.owner)]
                if takeoff.timed_in != w.timing.number:  # This truck has not launched the sortie.
                    return 0.0
                landing, least_aloft_s = _time_landing(w, item, now, busy)
                now += times.waited
                _queue_drone(w, here.owner, now, front, back)
                back += 1
                last_recovery = item
                battery_use += least_aloft_s * (1 + least_aloft_s / w.fleet.limit_s)
                limit_s = w.tours[here.owner].limit_s
                if least_aloft_s > limit_s:
                    incurable_s += least_aloft_s - limit_s
                elif landing - takeoff.done > limit_s:
                    curable_s += landing - takeoff.done - limit_s
                    takeoff.hold = landing - limit_s + 1e-6
            if now - busy + w.weights.violation * incurable_s > wait_allowed:
                return 0.0
        times.done, times.busy = now, busy
    if back - front == w.crews[crew].drones:  # Every drone is back.
        w.timing.finish, w.timing.violation, w.timing.battery_use = now, incurable_s + curable_s, battery_use
    return curable_s


@inline
def time_crew(w: Workspace, crew: int, give_up_at: float) -> bool:
    """Set the finish, violation and battery use of a truck's tour. Return False if it is impossible or too late."""
    truck = w.tours[crew]
    truck.finish = w.crews[crew].start_s + truck.seconds
    truck.violation = truck.battery_use = 0.0
    if truck.finish <= give_up_at and (w.fleet.drones or w.has_orders):
        # A crew that traffic has made late launches at once, so a plan that allows for traffic cannot count on a hold.
        for attempt in range(1 if w.fleet.traffic else _HOLDING_PASSES):
            if not time_once(w, crew, give_up_at, attempt > 0):
                break
        truck.finish, truck.violation, truck.battery_use = w.timing.finish, w.timing.violation, w.timing.battery_use
    return truck.finish <= give_up_at
