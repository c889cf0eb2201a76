"""How much of its plan a crew is bound to at some instant, and its trace cut short where the next plan begins."""

import math
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.model.fleet import Aloft, Crew
from core.model.past import Reached
from core.model.plan import Handling, Plan
from core.model.scenario import Scenario, TurnBan
from core.travel.track import Track
from core.validation import TOLERANCE_S
from sim.replanning.tracks import holds_aside, hop_in, way_back
from sim.replay.paths import PlanPaths
from sim.replay.timeline import Activity, Charging, Flight, Span
from sim.replay.traces import CrewTrace

INSTANT_S = 1e-6


class ReleasePoint(NamedTuple):
    """The first point from which a flight may go anywhere: `node`, which is this `joint` of its path, at `at_s`.

    `z` is its altitude there. To get there from a hold or a pause, it leaves its track at `turned_s`.
    """

    flight: Flight
    joint: int
    node: str
    at_s: float
    z: float | None
    turned_s: float | None = None


class Commitment(NamedTuple):
    """What a crew must finish before a new plan takes over, and where that leaves its truck and its drones."""

    reached: Reached
    free_s: float  # The truck is free from this time.
    came_by: str | None
    bans: tuple[TurnBan, ...]  # These are the remains of the turn bans that the truck is in the middle of.
    aloft: list[ReleasePoint]
    stowed_s: dict[int, float]  # By drone, this is when its last recovery ended.


def handlings_in_order(paths: PlanPaths, truck: int) -> list[tuple[int, Handling]]:
    """Return a crew's launches and recoveries in order, each with its stop."""
    return [(stop, handling) for stop, handlings in sorted(paths.work[truck].items()) for handling in handlings]


def handling_of(span: Span) -> Handling | None:
    is_handling = span.activity in (Activity.LAUNCH, Activity.RECOVER)
    return Handling(span.sortie or 0, span.activity is Activity.LAUNCH) if is_handling else None


def commit(
    trace: CrewTrace,
    at_s: float,
    closed: Collection[str],
    lost: Collection[int],
    *,
    lands_all: bool = False,
    works_on: bool = False,
) -> Commitment:
    """Return what a crew is bound to at `at_s`. `closed` holds roads, and `lost` holds drones.

    The truck finishes the road, U-turn, launch or recovery in hand, and recovers each drone that is descending. It goes
    further only where a scenario could not state its heading. A crew that `works_on` keeps to the plan at its stop
    while its truck is held up there.
    """
    paths = trace.course
    truck = trace.truck
    stops = paths.plan.trucks[truck].stops
    order = handlings_in_order(paths, truck)
    spans = {handling: span for span in trace.spans if (handling := handling_of(span))}
    entered = bisect_left(trace.driven, at_s, key=lambda drive: drive.start_s)
    limit = next((i for i in range(entered, len(stops) - 1) if stops[i + 1].road in closed), len(stops) - 1)
    begun = 0
    for count, (stop, handling) in enumerate(order, 1):
        if (span := spans.get(handling)) and stop <= limit:
            is_landing = not handling.is_launch and paths.plan.sorties[handling.sortie].drone not in lost
            descent_s = paths.flights[handling.sortie].descent_s * is_landing
            if (is_landing and lands_all) or span.start_s - descent_s < at_s - INSTANT_S:
                begun = count
    stop = max(min(entered + _is_turning(trace, entered, at_s), limit), order[begun - 1][0] if begun else 0)
    while stop < limit and not _can_start_at(paths, truck, stop):
        stop += 1
    begun = max(begun, sum(at < stop for at, _ in order))
    if works_on:
        begun = _through_hold_up(trace, at_s, Reached(stop=stop, handlings=begun), lost)
    done = {handling: spans[handling] for _, handling in order[:begun] if handling in spans}
    arrival_s = trace.driven[stop - 1].end_s if stop else paths.scenario.crews[truck].start_s
    return Commitment(
        reached=Reached(stop=stop, handlings=begun),
        free_s=max([at_s, arrival_s, *(span.end_s for span in done.values())]),
        came_by=_arrival_roads(paths.scenario, paths.plan, truck)[stop],
        bans=tuple(_bans_under_way(paths, truck, stop)),
        aloft=[
            _release_point(paths, flight, at_s, partial(_air_free_s, trace, done, flight))
            for flight in trace.flights
            if _has_taken_off(paths.plan, flight, done) and (flight.sortie, False) not in done
        ],
        stowed_s={paths.plan.sorties[h.sortie].drone: span.end_s for h, span in done.items() if not h.is_launch},
    )


def _through_hold_up(trace: CrewTrace, at_s: float, reached: Reached, lost: Collection[int]) -> int:
    """Return how many launches and recoveries go ahead as planned, for a truck that is held up at its stop.

    It cannot drive, but its crew can work. So the sorties that end at this stop are flown as planned, for as long as
    each lands safely, and no drone that is bound for another stop has to wait too long to be recovered.
    """
    paths = trace.course
    standing = reached.handlings
    if paths.conditions.hold_up_at_s > at_s or paths.conditions.battery_percent < 100:
        return standing
    order = handlings_in_order(paths, trace.truck)
    flights = {flight.sortie: flight for flight in trace.flights}
    ends_s = {handling: span.end_s for span in trace.spans if (handling := handling_of(span))}
    done = {handling for _, handling in order[:standing]}
    aloft = {
        index for index in flights if _has_taken_off(paths.plan, flights[index], done) and (index, False) not in done
    }
    aloft = {index for index in aloft if flights[index].drone not in lost}
    launched = set[int]()
    for count, (stop, handling) in enumerate(order[standing:], standing + 1):
        if stop != reached.stop or ends_s.get(handling, math.inf) >= paths.conditions.hold_up_ends_s(trace.truck):
            break
        flight = flights[handling.sortie]
        if flight.drone in lost or flight.ran_out or flight.used_reserve or flight.link_lost_s is not None:
            break
        launched = launched | {flight.sortie} if handling.is_launch else launched - {flight.sortie}
        aloft.discard(flight.sortie)
        all_recovered_s = ends_s[handling] + len(aloft) * paths.scenario.fleet.recovery_s
        deadlines_s = (flights[i].takeoff_s + flights[i].endurance_s - flights[i].reserve_s for i in aloft)
        if not launched and min(deadlines_s, default=math.inf) >= all_recovered_s:
            standing = count
    return standing


def _has_taken_off(plan: Plan, flight: Flight, done: Collection[Handling]) -> bool:
    return plan.sorties[flight.sortie].launch_stop is None or (flight.sortie, True) in done


def _is_turning(trace: CrewTrace, stop: int, at_s: float) -> bool:
    arrival_s = trace.driven[stop - 1].end_s if stop else 0
    turns = (span for span in trace.spans if span.activity is Activity.U_TURN)
    return any(arrival_s - INSTANT_S <= span.start_s < at_s for span in turns)


def _air_free_s(trace: CrewTrace, done: Collection[Handling], own: Flight, node: str) -> float:
    """Return when the other drones that the crew is bound to launch or recover have left the air above a node."""
    column, xy = trace.course.flight_model.column, trace.course.scenario.geometry.xy
    others = [flight for flight in trace.flights if flight is not own]
    uses = [(f.launch_node, f.takeoff_s + column.leaving_s) for f in others if (f.sortie, True) in done]
    uses += [(f.recovery_node, f.end_s) for f in others if (f.sortie, False) in done]
    return max((time_s for at, time_s in uses if math.dist(xy(at), xy(node)) < column.radius_m), default=0.0)


def _release_point(paths: PlanPaths, flight: Flight, at_s: float, air_free_s: Callable[[str], float]) -> ReleasePoint:
    """Return where a drone is free once it has finished its climb, the road in hand, or its present transit.

    A plan can start a drone only above a node. So one that holds to one side of its stop comes in, once the air there
    is free. One that is paused turns back to its last node, unless the pause is over sooner than that would be.
    """
    path = paths.flights[flight.sortie]
    nodes = [flight.launch_node]
    for patrol in paths.plan.sorties[flight.sortie].patrols:
        road = paths.scenario.road_by_id[patrol.road]
        nodes += [road.end, road.start] if patrol.reverse else [road.start, road.end]
    nodes.append(flight.recovery_node)
    times = _joint_times(paths, flight)
    free_s = max(at_s, float(times[min(int(times.searchsorted(at_s)), len(times) - 1)]))
    joint = int(times.searchsorted(free_s + INSTANT_S, side="right")) - 1

    def leaving_at(turned_s: float) -> ReleasePoint:
        joint, way = _way_to_joint(paths, flight, turned_s)
        arrival_s = turned_s + float(way.times[-1])
        return ReleasePoint(flight, joint, nodes[joint], arrival_s, way.altitude(math.inf), turned_s)

    if pauses := [(max(p.start_s, at_s), p.end_s) for p in flight.pauses if p.end_s > at_s and p.start_s < free_s]:
        back = leaving_at(pauses[0][0])
        if flight.end_s < free_s or back.at_s - pauses[0][0] < sum(end_s - start_s for start_s, end_s in pauses):
            return back
    if joint == len(nodes) - 1 and holds_aside(path):
        descents_s = (span.start_s for span in flight.spans if span.activity is Activity.DESCENT)
        return leaving_at(max(free_s, min(air_free_s(nodes[joint]), next(descents_s, math.inf))))
    if joint < len(nodes) - 1 and air_free_s(nodes[joint]) > free_s:  # It flies on, out of the other drone's way.
        return _release_point(paths, flight, float(times[joint + 1]), air_free_s)
    z = None if path.track.z is None else float(path.track.z[path.joints[joint]])
    return ReleasePoint(flight, joint, nodes[joint], free_s, z)


def _joint_times(paths: PlanPaths, flight: Flight) -> np.ndarray:
    """Return when a flight passes each joint of its path, with its pauses."""
    path = paths.flights[flight.sortie]
    times = flight.takeoff_s + path.climb_s + path.joint_times
    for pause in flight.pauses:
        times[times > pause.start_s + INSTANT_S] += pause.seconds
    return times


def _way_to_joint(paths: PlanPaths, flight: Flight, turned_s: float) -> tuple[int, Track]:
    """Return the joint to which a drone flies that leaves its hold or its pause at this time, and its way there."""
    path = paths.flights[flight.sortie]
    joint = max(int(_joint_times(paths, flight).searchsorted(turned_s + INSTANT_S, side="right")) - 1, 0)
    if joint == len(path.joints) - 1 and holds_aside(path):
        return joint, hop_in(path)
    return joint, way_back(path, joint, flight.track.distance(turned_s), paths.flight_model.autopilot)


def _arrival_roads(scenario: Scenario, plan: Plan, truck: int) -> tuple[str | None, ...]:
    """Return, for each stop, the road that led to it."""
    return scenario.crews[truck].came_by, *(stop.road for stop in plan.trucks[truck].stops[1:])


def _bans_under_way(paths: PlanPaths, truck: int, stop: int) -> Iterator[TurnBan]:
    stops = paths.plan.trucks[truck].stops
    arrivals = _arrival_roads(paths.scenario, paths.plan, truck)
    for ban in paths.scenario.turn_bans:
        for driven in range(2, min(len(ban.roads), stop + 2)):
            first = stop + 1 - driven
            if stops[first].node == ban.node and arrivals[first : stop + 1] == ban.roads[:driven]:
                yield TurnBan(node=stops[stop].node, roads=ban.roads[driven - 1 :])


def _can_start_at(paths: PlanPaths, truck: int, stop: int) -> bool:
    """Return whether a scenario can state all that binds a truck at this stop.

    `came_by` gives no heading after a loop driven backwards or a road of no length. What is left of a turn ban binds
    every truck that comes that way, so it must not forbid a turn that the plan takes.
    """
    scenario, plan = paths.scenario, paths.plan
    here = plan.trucks[truck].stops[stop]
    hides_heading = stop and (here.reverse or not np.ptp(scenario.geometry.shape(here.road or ""), axis=0).any())
    if hides_heading and (scenario.fleet.u_turn_s or any(node.barrier for node in scenario.nodes)):
        return False
    for ban in _bans_under_way(paths, truck, stop):
        for other, route in enumerate(plan.trucks):
            arrivals = _arrival_roads(scenario, plan, other)
            visits = (i for i, each in enumerate(route.stops) if each.node == ban.node)
            if any(arrivals[i : i + len(ban.roads)] == ban.roads for i in visits):
                return False
    return True


def cut_trace(trace: CrewTrace, reached: Reached, then: Crew) -> CrewTrace:
    """Return the trace up to where the next plan takes over. `then` is the crew as that plan finds it.

    A flight that neither lands nor is taken over stays whole, since its drone is lost on the way. Raise InputError if
    the trace does not lead to where the next plan starts.
    """
    paths = trace.course
    plan = trace.course.plan
    stops = plan.trucks[trace.truck].stops
    driven = trace.driven[: reached.stop]
    done = {handling for _, handling in handlings_in_order(paths, trace.truck)[: reached.handlings]}
    done &= set(map(handling_of, trace.spans))
    arrival_s = driven[-1].end_s if driven else 0.0
    if reached.stop >= len(stops) or stops[reached.stop].node != then.start or arrival_s > then.start_s + TOLERANCE_S:
        raise InputError(f"{then.name} no longer starts where the past leaves it")
    aloft = {state.drone: state for state in then.aloft}
    flights = [
        _until_taken_over(paths, flight, aloft[flight.drone])
        if flight.drone in aloft and (flight.sortie, False) not in done
        else flight
        for flight in trace.flights
        if _has_taken_off(plan, flight, done)
    ]
    flown = {flight.sortie for flight in flights}
    spans = list[Span]()
    for span in trace.spans:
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
        is_held = paths.conditions.hold_up_ends_s(trace.truck) > idle_s >= paths.conditions.hold_up_at_s
        spans.append(Span(Activity.HELD if is_held else Activity.WAIT, idle_s, then.start_s, node=then.start))
    track = trace.track.until(arrival_s).until(then.start_s)
    charges = tuple(charge.until(then.start_s) for charge in trace.charges if charge.start_s < then.start_s)
    for flight in flights:
        charges = charges if (flight.sortie, False) in done else _before_takeoff(charges, flight)
    return trace._replace(
        finish_s=then.start_s, track=track, spans=spans, driven=driven, flights=flights, charges=charges
    )


def _before_takeoff(charges: tuple[Charging, ...], flight: Flight) -> tuple[Charging, ...]:
    """Return the charges without those that this flight's pack would have had on its return."""
    return tuple(each for each in charges if each.battery != flight.battery or each.start_s < flight.takeoff_s)


def _until_taken_over(paths: PlanPaths, flight: Flight, state: Aloft) -> Flight:
    """Return the flight up to where the next plan finds its drone."""
    if state.turned_s is None:
        return _flight_until(flight, state.at_s)
    flown = _flight_until(flight, state.turned_s)
    _, way = _way_to_joint(paths, flight, state.turned_s)
    times = np.interp(way.times, way.times[[0, -1]], (flown.end_s, state.at_s))
    return replace(
        flown,
        end_s=state.at_s,
        margin_s=flight.endurance_s - (state.at_s - flight.takeoff_s),
        spans=(*flown.spans, Span(Activity.TRANSIT, flown.end_s, state.at_s, sortie=flight.sortie)),
        track=Track.joined([flown.track, replace(way, times=times, metres=flown.track.metres[-1] + way.metres)]),
    )


def _flight_until(flight: Flight, end_s: float) -> Flight:
    """Return the flight as far as it had come by `end_s`, still in the air."""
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
        pauses=tuple(span._replace(end_s=min(span.end_s, end_s)) for span in flight.pauses if span.start_s < end_s),
        track=flight.track.until(end_s),
        link_lost_s=flight.link_lost_s if flight.link_lost_s is not None and flight.link_lost_s < end_s else None,
        out_of_sight=tuple(
            (since_s, min(until_s, end_s)) for since_s, until_s in flight.out_of_sight if since_s < end_s
        ),
    )


def lose_drone(trace: CrewTrace, drone: int, at_s: float) -> CrewTrace:
    """Return the trace with this drone's last flight ending at `at_s`, unless it had landed by then."""
    last = max((flight for flight in trace.flights if flight.drone == drone), key=lambda f: f.takeoff_s, default=None)
    if last is None or (last.end_s <= at_s and not last.ran_out and _is_recovered(trace, last)):
        return trace
    lost = replace(_flight_until(last, at_s), ran_out=True, is_lost=True)
    flights = [lost if flight is last else flight for flight in trace.flights]
    spans = [_as_wait(span) if handling_of(span) == (last.sortie, False) else span for span in trace.spans]
    return trace._replace(flights=flights, spans=spans, charges=_before_takeoff(trace.charges, last))


def call_off_sorties(trace: CrewTrace, drone: int, at_s: float) -> CrewTrace:
    """Return the trace without those of this drone's sorties whose launch had not begun by `at_s`."""
    begun_s = at_s + trace.course.scenario.fleet.launch_s
    off = {f.sortie for f in trace.flights if f.drone == drone and f.takeoff_s > begun_s and _is_recovered(trace, f)}
    off = {index for index in off if trace.course.plan.sorties[index].launch_stop is not None}
    flights = [flight for flight in trace.flights if flight.sortie not in off]
    return trace._replace(
        flights=flights, spans=[_as_wait(span) if span.sortie in off else span for span in trace.spans]
    )


def _as_wait(span: Span) -> Span:
    return span._replace(activity=Activity.WAIT, sortie=None)


def _is_recovered(trace: CrewTrace, flight: Flight) -> bool:
    return any(handling_of(span) == (flight.sortie, False) for span in trace.spans)
