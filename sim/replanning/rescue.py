"""The last moment at which a new plan can save a drone that a what-if brings down."""

import math
from threading import Event
from typing import NamedTuple

import numpy as np

from core.errors import CancelledError
from sim.replanning.rest import LEEWAY_S, Situation, last_replan_s
from sim.timeline import Flight, Vehicle

_FIRST_TRIES = 12


class Rescue(NamedTuple):
    """`at_s` is a whole second, or None if it is too late for `drone` already."""

    drone: Vehicle
    at_s: float | None


def last_rescue(situation: Situation, stop: Event | None = None) -> Rescue | None:
    """For the first drone to run out, if any does. Saved means that no drone is lost, and this one has some leeway."""
    downed = [flight for day in situation.days for flight in day.flights if flight.ran_out]
    if not downed:
        return None
    flight, scenario = min(downed, key=lambda each: each.end_s), situation.course.scenario

    def saves(at_s: float) -> bool:
        if stop is not None and stop.is_set():
            raise CancelledError
        return _is_saved(situation, flight, at_s)

    earliest_s = math.ceil(last_replan_s(scenario))
    aboard_s = max(math.floor(flight.takeoff_s - scenario.fleet.launch_s), earliest_s)
    too_late_s = max(math.ceil(flight.end_s), earliest_s + 1)
    # Later is not always worse: a truck may be between junctions at one moment, and free at the next.
    tries = np.linspace(too_late_s, aboard_s, _FIRST_TRIES + 1).round()[1:].tolist()
    for at_s in dict.fromkeys([*tries, earliest_s]):
        if saves(at_s):
            while too_late_s - at_s > 1:
                middle_s = (at_s + too_late_s) // 2
                at_s, too_late_s = (middle_s, too_late_s) if saves(middle_s) else (at_s, middle_s)
            return Rescue(flight.vehicle, float(at_s))
        too_late_s = at_s
    return Rescue(flight.vehicle, None)


def _is_saved(situation: Situation, flight: Flight, at_s: float) -> bool:
    rest, known = situation.rest_at(at_s), len(situation.course.scenario.past)
    if any(each.is_lost for stage in rest.scenario.past[known:] for each in stage.withdrawn):
        return False
    crew = rest.scenario.crews[flight.truck]
    is_aloft = any(state.drone == flight.drone for state in crew.aloft)
    if is_aloft and rest.conditions.hold_up_ends_s(flight.truck) > crew.start_s:
        return flight.end_s <= rest.conditions.hold_up_at_s
    return flight.vehicle not in rest.spare_s or (rest.spare_s[flight.vehicle] or 0) >= LEEWAY_S
