"""Turns a crew's simulated day into tracks and spans: where the truck and each drone were, and what they did."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.timetable import Timetable
from core.travel.air.flight_path import FlightPath
from core.travel.air.ground import LONGEST_HIDDEN_S
from core.travel.radio import furthest_m, link_lost_s
from core.travel.track import Track
from core.validation import TOLERANCE_S
from sim.replay.conditions import Conditions
from sim.replay.engine import CrewRun
from sim.replay.paths import PlanPaths
from sim.replay.pauses import with_pauses
from sim.replay.timeline import Activity, Charging, Coverage, CrewTimeline, Flight, Span, span_at


class CrewTrace(NamedTuple):
    """What one crew did under one plan."""

    course: PlanPaths
    truck: int
    finish_s: float
    track: Track
    spans: list[Span]  # the truck's, with a drive for each road
    driven: list[Coverage]  # each passage of a road from end to end
    flights: list[Flight]
    charges: tuple[Charging, ...] = ()


def trace_crew(run: CrewRun) -> CrewTrace:
    """Return the trace of a run's first day."""
    stops = run.course.plan.trucks[run.truck].stops
    arrivals_s = run.arrivals_s(np.arange(1, len(stops)))[0].tolist()
    spans: list[Span] = []
    driven: list[Coverage] = []
    for activity, start_s, end_s, stop, sortie in run.actions:
        if activity is not Activity.DRIVE:
            spans.append(Span(activity, start_s, end_s, node=stops[stop].node, sortie=sortie))
            continue
        for times in pairwise([start_s, *arrivals_s[len(driven) : stop]]):
            road = stops[len(driven) + 1].road or ""
            driven.append(Coverage(road, *times))
            drive = Span(Activity.DRIVE, *times, road)
            spans += [drive] if run.held_drive[0] < 0 else _cut_by_hold_up(run.course.conditions, drive)
    track = run.truck_track()
    flights = [_flight(run, index, track) for index, outcome in run.outcomes.items() if outcome.takeoff_s[0] < math.inf]
    return CrewTrace(run.course, run.truck, run.finish_s.item(0), track, spans, driven, flights, tuple(_charges(run)))


def _charges(run: CrewRun) -> Iterator[Charging]:
    conditions, fleet = run.course.conditions, run.course.scenario.fleet
    lack_s = fleet.max_flight_s - conditions.endurance_s(fleet, 0, run.truck) if conditions.weak_drone is None else 0
    for battery, *values in run.packs.spells:
        start_s, end_s, from_s, to_s = (each.item(0) for each in values)
        if start_s < math.inf:
            yield Charging(run.truck, battery, start_s, end_s, max(from_s - lack_s, 0.0), max(to_s - lack_s, 0.0))


def _cut_by_hold_up(conditions: Conditions, drive: Span) -> list[Span]:
    blocked_s = conditions.hold_up_at_s
    if not drive.start_s <= blocked_s < drive.end_s:
        return [drive]
    free_s = min(blocked_s + conditions.hold_up_s, drive.end_s)
    held = Span(Activity.HELD, blocked_s, free_s, drive.road)
    return [drive._replace(end_s=blocked_s), held, drive._replace(start_s=free_s)]


def _flight(run: CrewRun, index: int, truck_track: Track) -> Flight:
    course = run.course
    sortie = course.plan.sorties[index]
    outcome = run.outcomes[index]
    takeoff_s, end_s = outcome.takeoff_s.item(0), outcome.end_s.item(0)
    needed_s = outcome.needed_s.item(0)
    ran_out = outcome.ran_out.item(0)
    spans: list[Span] = []
    patrolled: list[str] = []
    missed: list[str] = []
    flown_s, paused_s = outcome.pauses.on(0)
    path = with_pauses(course.flights[index], flown_s, paused_s)
    for span in _intended_spans(course, index, path, takeoff_s, takeoff_s + needed_s if ran_out else end_s):
        is_done = span.end_s <= end_s or not ran_out
        if span.road is not None:
            (patrolled if is_done else missed).append(span.road)
        if span.start_s < min(span.end_s, end_s) or (span.road is not None and is_done):
            spans.append(span._replace(start_s=min(span.start_s, end_s), end_s=min(span.end_s, end_s)))
    track = path.flown(takeoff_s, end_s, takeoff_s + needed_s if ran_out else end_s)
    endurance_s = outcome.endurance_s.item(0)
    margin_s = endurance_s - needed_s
    range_m = None if sortie.launch_stop is None else course.scenario.fleet.max_range_m
    furthest = furthest_m(track, truck_track)
    return Flight(
        sortie=index,
        truck=sortie.truck,
        drone=sortie.drone,
        launch_node=sortie.launch_node(course.scenario, course.plan),
        recovery_node=sortie.recovery_node(course.plan),
        takeoff_s=takeoff_s,
        end_s=end_s,
        endurance_s=endurance_s,
        reserve_s=course.scenario.fleet.reserve_s,
        margin_s=margin_s if ran_out else max(margin_s, 0.0),
        ran_out=ran_out,
        patrolled=tuple(patrolled),
        missed=tuple(missed),
        spans=tuple(spans),
        track=track,
        furthest_m=furthest,
        link_lost_s=None if range_m is None or furthest <= range_m else link_lost_s(track, truck_track, range_m),
        out_of_sight=() if sortie.launch_stop is None else _out_of_sight(course, track, truck_track),
        battery=course.pack_of(index),
        pause_m=course.pause_m(index),
        pauses=tuple(_pause_spans(spans, takeoff_s + flown_s + paused_s.cumsum(), paused_s)),
    )


def _pause_spans(spans: list[Span], ends_s: np.ndarray, seconds: np.ndarray) -> Iterator[Span]:
    """Yield the pauses as far as the flight lasts. Each lies within one of the flight's spans, rounding included."""
    for start_s, end_s in zip((ends_s - seconds).tolist(), ends_s.tolist(), strict=True):
        if spans and start_s < spans[-1].end_s and end_s - start_s > TOLERANCE_S:
            leg = span_at(tuple(spans), (start_s + end_s) / 2)
            yield Span(Activity.PAUSE, max(start_s, leg.start_s), min(end_s, leg.end_s), sortie=leg.sortie)


def _out_of_sight(course: PlanPaths, flight: Track, truck: Track) -> tuple[tuple[float, float], ...]:
    """Return when the ground hides a drone for too long. On the planned day, the validator has looked already."""
    if not (course.flight_model.needs_sight and course.conditions.is_what_if):
        return ()
    periods = course.flight_model.ground.hidden_periods(flight, truck).tolist()
    return tuple((start_s, end_s) for start_s, end_s in periods if end_s - start_s > LONGEST_HIDDEN_S)


def _intended_spans(
    course: PlanPaths, index: int, path: FlightPath, takeoff_s: float, landing_s: float
) -> Iterator[Span]:
    """Yield the whole sortie, as it would go if the battery lasted."""
    sortie = course.plan.sorties[index]
    joint_times = (takeoff_s + path.climb_s + path.joint_times).tolist()
    launch, recovery = sortie.launch_node(course.scenario, course.plan), sortie.recovery_node(course.plan)
    yield Span(Activity.CLIMB, takeoff_s, joint_times[0], node=launch, sortie=index)
    for road, (start_s, end_s) in zip(path.roads, pairwise(joint_times), strict=True):
        yield Span(Activity.TRANSIT if road is None else Activity.PATROL, start_s, end_s, road, sortie=index)
    descends_s = max(landing_s - path.descent_s, joint_times[-1])
    yield Span(Activity.HOVER, joint_times[-1], descends_s, node=recovery, sortie=index)
    yield Span(Activity.DESCENT, descends_s, landing_s, node=recovery, sortie=index)


def crew_timeline(trace: CrewTrace, coverage: Sequence[Coverage], finish_s: float) -> CrewTimeline:
    """Return the lanes of a crew's vehicles, from time 0 to `finish_s`, when the last crew finishes."""
    patrols = {entry.road: entry for entry in coverage if entry.vehicle == (trace.truck, None)}
    done = Span(Activity.DONE, trace.finish_s, finish_s, node=trace.course.plan.trucks[trace.truck].stops[-1].node)
    timetable = Timetable(trace.course.scenario.fleet, trace.course.scenario.crews[trace.truck])
    return CrewTimeline(
        trace.track.until(finish_s),
        (*(_as_patrol(span, patrols.get(span.road or "")) for span in trace.spans), done),
        tuple(tuple(_drone_spans(trace, timetable, drone, finish_s)) for drone in timetable.drones),
    )


def _as_patrol(span: Span, patrol: Coverage | None) -> Span:
    if patrol and span.activity is Activity.DRIVE and patrol.start_s <= span.start_s <= span.end_s <= patrol.end_s:
        return span._replace(activity=Activity.PATROL)
    return span


def _drone_spans(trace: CrewTrace, timetable: Timetable, drone: int, finish_s: float) -> Iterator[Span]:
    """Yield a drone's lane. While it is aboard, a span names a sortie only if it still holds that sortie's battery."""
    launches = {span.sortie: span for span in trace.spans if span.activity is Activity.LAUNCH}
    recoveries = {span.sortie: span for span in trace.spans if span.activity is Activity.RECOVER}
    stowed_s = 0.0
    last_sortie = None
    for flight in (flight for flight in trace.flights if flight.drone == drone):
        if launch := launches.get(flight.sortie):
            keeps_pack = flight.sortie in trace.course.keeping_pack
            ready_s = stowed_s if keeps_pack else min(timetable.ready_s(drone), launch.start_s)
            if ready_s > stowed_s:
                yield Span(Activity.SWAP, stowed_s, ready_s, sortie=last_sortie)
            if launch.start_s > ready_s:
                yield Span(Activity.ABOARD, ready_s, launch.start_s, sortie=last_sortie if keeps_pack else None)
            yield launch
        elif flight.takeoff_s:
            yield Span(Activity.ALOFT, 0.0, flight.takeoff_s, node=flight.launch_node, sortie=flight.sortie)
        yield from flight.lane
        if flight.ran_out:
            yield Span(Activity.DOWN, flight.end_s, finish_s, sortie=flight.sortie)
            return
        yield recoveries[flight.sortie]
        stowed_s = recoveries[flight.sortie].end_s
        last_sortie = flight.sortie
        timetable.stow(drone, stowed_s)
    is_grounded = timetable.grounded_until_s[drone] == math.inf
    yield Span(Activity.GROUNDED if is_grounded else Activity.ABOARD, stowed_s, finish_s, sortie=last_sortie)
