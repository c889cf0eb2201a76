"""A crew's movements, cut short where the next plan takes over.

How much of its plan a crew is bound to at some instant, and where that leaves its truck and its drones.
"""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.model.fleet import Crew
from core.model.past import Reached
from core.model.plan import Handling, Plan
from core.model.scenario import Scenario, TurnBan
from core.validation import TOLERANCE_S
from sim.replay.paths import PlanPaths
from sim.replay.timeline import Activity, Flight, Span
from sim.replay.traces import CrewTrace

INSTANT_S = 1e-6


class ReleasePoint(NamedTuple):
    """A flight reaches `node`, which is this joint of its path, at `at_s`, and can go anywhere from there."""

    flight: Flight
    joint: int
    node: str
    at_s: float


class Commitment(NamedTuple):
    """The truck is free at `free_s`. `bans` are what is left of the turn bans that it is in the middle of."""

    reached: Reached
    free_s: float
    came_by: str | None
    bans: tuple[TurnBan, ...]
    aloft: list[ReleasePoint]
    stowed_s: dict[int, float]  # by drone: when its last recovery ended


def handlings_in_order(course: PlanPaths, truck: int) -> list[tuple[int, Handling]]:
    """Each with its stop."""
    return [(stop, handling) for stop, handlings in sorted(course.work[truck].items()) for handling in handlings]


def handling_of(span: Span) -> Handling | None:
    is_handling = span.activity in (Activity.LAUNCH, Activity.RECOVER)
    return Handling(span.sortie or 0, span.activity is Activity.LAUNCH) if is_handling else None


def commit(
    day: CrewTrace,
    at_s: float,
    closed: Collection[str],
    lost: Collection[int],
    *,
    lands_all: bool = False,
    works_on: bool = False,
) -> Commitment:
    """The truck finishes the road, U-turn, launch or recovery in hand, and takes in each drone that is descending.

    It goes further only where a scenario could not state its heading. `lost` holds drones.
    A crew that `works_on` keeps to the plan at its stop while its truck is held up there.
    """
    course, truck = day.course, day.truck
    stops, order = course.plan.trucks[truck].stops, handlings_in_order(course, truck)
    spans = {handling: span for span in day.spans if (handling := handling_of(span))}
    entered = bisect_left(day.driven, at_s, key=lambda drive: drive.start_s)
    limit = next((i for i in range(entered, len(stops) - 1) if stops[i + 1].road in closed), len(stops) - 1)
    begun, begun_by_s = 0, at_s - INSTANT_S
    for count, (stop, handling) in enumerate(order, 1):
        if (span := spans.get(handling)) and stop <= limit:
            is_landing = not handling.is_launch and course.plan.sorties[handling.sortie].drone not in lost
            descent_s = course.flights[handling.sortie].descent_s * is_landing
            if (is_landing and lands_all) or span.start_s - descent_s < begun_by_s:
                begun = count
    stop = max(min(entered + _is_turning(day, entered, at_s), limit), order[begun - 1][0] if begun else 0)
    while stop < limit and not _can_start_at(course, truck, stop):
        stop += 1
    begun = max(begun, sum(at < stop for at, _ in order))
    if works_on:
        begun = _through_hold_up(day, at_s, Reached(stop=stop, handlings=begun), lost)
    done = {handling: spans[handling] for _, handling in order[:begun] if handling in spans}
    arrival_s = day.driven[stop - 1].end_s if stop else course.scenario.crews[truck].start_s
    return Commitment(
        reached=Reached(stop=stop, handlings=begun),
        free_s=max([at_s, arrival_s, *(span.end_s for span in done.values())]),
        came_by=_arrivals(course.scenario, course.plan, truck)[stop],
        bans=tuple(_bans_under_way(course, truck, stop)),
        aloft=[
            _free(course, flight, at_s)
            for flight in day.flights
            if has_left(course.plan, flight, done) and (flight.sortie, False) not in done
        ],
        stowed_s={course.plan.sorties[h.sortie].drone: span.end_s for h, span in done.items() if not h.is_launch},
    )


def _through_hold_up(day: CrewTrace, at_s: float, reached: Reached, lost: Collection[int]) -> int:
    """How many launches and recoveries stand, for a truck that is held up at its stop.

    It cannot drive, but its crew can work. So the sorties that end at this stop are flown as planned, for as long as
    each lands safely, and no drone that is bound for another stop has to wait too long to be taken in.
    """
    course, standing = day.course, reached.handlings
    if course.conditions.hold_up_at_s > at_s or course.conditions.battery_percent < 100:
        return standing
    order, flights = handlings_in_order(course, day.truck), {flight.sortie: flight for flight in day.flights}
    ends_s = {handling: span.end_s for span in day.spans if (handling := handling_of(span))}
    done = {handling for _, handling in order[:standing]}
    aloft = {index for index in flights if has_left(course.plan, flights[index], done) and (index, False) not in done}
    aloft = {index for index in aloft if flights[index].drone not in lost}
    launched = set[int]()
    for count, (stop, handling) in enumerate(order[standing:], standing + 1):
        if stop != reached.stop or ends_s.get(handling, math.inf) >= course.conditions.hold_up_ends_s(day.truck):
            break
        flight = flights[handling.sortie]
        if flight.drone in lost or flight.ran_out or flight.used_reserve or flight.link_lost_s is not None:
            break
        launched = launched | {flight.sortie} if handling.is_launch else launched - {flight.sortie}
        aloft.discard(flight.sortie)
        all_in_s = ends_s[handling] + len(aloft) * course.scenario.fleet.recovery_s
        if not launched and all(
            flights[i].takeoff_s + flights[i].endurance_s - flights[i].reserve_s >= all_in_s for i in aloft
        ):
            standing = count
    return standing


def has_left(plan: Plan, flight: Flight, done: Collection[Handling]) -> bool:
    return plan.sorties[flight.sortie].launch_stop is None or (flight.sortie, True) in done


def _is_turning(day: CrewTrace, stop: int, at_s: float) -> bool:
    arrival_s = day.driven[stop - 1].end_s if stop else 0
    turns = (span for span in day.spans if span.activity is Activity.U_TURN)
    return any(arrival_s - INSTANT_S <= span.start_s < at_s for span in turns)


def _free(course: PlanPaths, flight: Flight, at_s: float) -> ReleasePoint:
    """A drone finishes its climb, the road in hand, or its way to the next road or to its truck."""
    sortie = course.plan.sorties[flight.sortie]
    times = flight.takeoff_s + course.flights[flight.sortie].climb_s + course.flights[flight.sortie].joint_times
    at_s = max(at_s, float(times[min(times.searchsorted(at_s), len(times) - 1)]))
    joint = int(times.searchsorted(at_s + INSTANT_S, side="right")) - 1
    nodes = [flight.launch_node]
    for patrol in sortie.patrols:
        road = course.scenario.road_by_id[patrol.road]
        nodes += [road.end, road.start] if patrol.reverse else [road.start, road.end]
    return ReleasePoint(flight, joint, [*nodes, flight.recovery_node][joint], at_s)


def _arrivals(scenario: Scenario, plan: Plan, truck: int) -> tuple[str | None, ...]:
    """By stop, the road that led to it."""
    return scenario.crews[truck].came_by, *(stop.road for stop in plan.trucks[truck].stops[1:])


def _bans_under_way(course: PlanPaths, truck: int, stop: int) -> Iterator[TurnBan]:
    stops, arrivals = course.plan.trucks[truck].stops, _arrivals(course.scenario, course.plan, truck)
    for ban in course.scenario.turn_bans:
        for driven in range(2, min(len(ban.roads), stop + 2)):
            first = stop + 1 - driven
            if stops[first].node == ban.node and arrivals[first : stop + 1] == ban.roads[:driven]:
                yield TurnBan(node=stops[stop].node, roads=ban.roads[driven - 1 :])


def _can_start_at(course: PlanPaths, truck: int, stop: int) -> bool:
    """`came_by` gives no heading after a loop driven backwards or a road that is one spot.

    What is left of a ban binds every truck that comes that way, so it must not forbid a turn that the plan takes.
    """
    scenario, plan, here = course.scenario, course.plan, course.plan.trucks[truck].stops[stop]
    hides_heading = stop and (here.reverse or not np.ptp(scenario.geometry.shape(here.road or ""), axis=0).any())
    if hides_heading and (scenario.fleet.u_turn_s or any(node.barrier for node in scenario.nodes)):
        return False
    for ban in _bans_under_way(course, truck, stop):
        for other, route in enumerate(plan.trucks):
            arrivals = _arrivals(scenario, plan, other)
            visits = (i for i, each in enumerate(route.stops) if each.node == ban.node)
            if any(arrivals[i : i + len(ban.roads)] == ban.roads for i in visits):
                return False
    return True


def cut_movements(day: CrewTrace, reached: Reached, then: Crew) -> CrewTrace:
    """`then` is the crew as the next plan finds it. InputError if these movements do not lead there.

    A flight that neither lands nor is taken over stays whole; its drone is lost on the way.
    """
    course, plan = day.course, day.course.plan
    stops, driven = plan.trucks[day.truck].stops, day.driven[: reached.stop]
    done = {handling for _, handling in handlings_in_order(course, day.truck)[: reached.handlings]}
    done &= set(map(handling_of, day.spans))
    arrival_s = driven[-1].end_s if driven else 0.0
    if reached.stop >= len(stops) or stops[reached.stop].node != then.start or arrival_s > then.start_s + TOLERANCE_S:
        raise InputError(f"{then.name} no longer starts where the past leaves it")
    taken_over_s = {state.drone: state.at_s for state in then.aloft}
    flights = [
        flight_until(flight, taken_over_s[flight.drone])
        if flight.drone in taken_over_s and (flight.sortie, False) not in done
        else flight
        for flight in day.flights
        if has_left(plan, flight, done)
    ]
    flown, spans = {flight.sortie for flight in flights}, list[Span]()
    for span in day.spans:
        if handling := handling_of(span):
            is_done = handling in done
        elif span.road is not None or span.activity is Activity.U_TURN:
            is_done = bool(driven) and span.end_s <= arrival_s + INSTANT_S
        else:
            is_done = span.start_s < then.start_s
        if not is_done:
            break
        sortie = span.sortie if span.sortie in flown else None
        spans.append(span._replace(end_s=min(span.end_s, then.start_s), sortie=sortie))
    if (idle_s := spans[-1].end_s if spans else 0.0) < then.start_s - INSTANT_S:
        is_held = course.conditions.hold_up_ends_s(day.truck) > idle_s >= course.conditions.hold_up_at_s
        spans.append(Span(Activity.HELD if is_held else Activity.WAIT, idle_s, then.start_s, node=then.start))
    track = day.track.until(arrival_s).until(then.start_s)
    return day._replace(finish_s=then.start_s, track=track, spans=spans, driven=driven, flights=flights)


def flight_until(flight: Flight, end_s: float) -> Flight:
    """As far as it had come by then, and still in the air."""
    end_s = min(max(end_s, flight.takeoff_s), flight.end_s)
    patrols = [span for span in flight.spans if span.activity is Activity.PATROL]
    whole = min(sum(span.end_s <= end_s + INSTANT_S for span in patrols), len(flight.patrolled))
    done = {id(span) for span in patrols[:whole]}
    return replace(
        flight,
        end_s=end_s,
        margin_s=flight.flight_left_s(end_s),
        ran_out=False,
        patrolled=flight.patrolled[:whole],
        missed=(*flight.patrolled[whole:], *flight.missed),
        spans=tuple(
            span._replace(start_s=min(span.start_s, end_s), end_s=min(span.end_s, end_s))
            for span in flight.spans
            if span.start_s < end_s - INSTANT_S or id(span) in done
        ),
        track=flight.track.until(end_s),
        link_lost_s=flight.link_lost_s if flight.link_lost_s is not None and flight.link_lost_s < end_s else None,
    )


def lose_drone(day: CrewTrace, drone: int, at_s: float) -> CrewTrace:
    """Its last flight ends there and then, if it had not landed."""
    last = max((flight for flight in day.flights if flight.drone == drone), key=lambda f: f.takeoff_s, default=None)
    if last is None or (last.end_s <= at_s and not last.ran_out and _is_recovered(day, last)):
        return day
    lost = replace(flight_until(last, at_s), ran_out=True, is_lost=True)
    return day._replace(
        flights=[lost if flight is last else flight for flight in day.flights],
        spans=[
            span._replace(activity=Activity.WAIT, sortie=None) if handling_of(span) == (last.sortie, False) else span
            for span in day.spans
        ],
    )


def call_off_sorties(day: CrewTrace, drone: int, at_s: float) -> CrewTrace:
    """Without this drone's whole sorties whose launch had not begun by then."""
    begun_s = at_s + day.course.scenario.fleet.launch_s
    off = {f.sortie for f in day.flights if f.drone == drone and f.takeoff_s > begun_s and _is_recovered(day, f)}
    off = {index for index in off if day.course.plan.sorties[index].launch_stop is not None}
    return day._replace(
        flights=[flight for flight in day.flights if flight.sortie not in off],
        spans=[
            span._replace(activity=Activity.WAIT, sortie=None) if span.sortie in off else span for span in day.spans
        ],
    )


def _is_recovered(day: CrewTrace, flight: Flight) -> bool:
    return any(handling_of(span) == (flight.sortie, False) for span in day.spans)
