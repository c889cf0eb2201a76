"""Fills each vehicle's lane, from time 0 to the last crew's finish.

Lays the times of a crew's run along its course: where the truck and each drone were, and when.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from core.travel.track import Track
from core.validation import TOLERANCE_S, range_limit_m
from sim.replay.conditions import Conditions
from sim.replay.engine import CrewRun, TruckAction
from sim.replay.paths import PlanPaths
from sim.replay.timeline import Activity, Coverage, CrewTimeline, Flight, Span

_INSTANT_S = 1e-6


class CrewTrace(NamedTuple):
    """The truck's `spans` have a drive per road, and `driven` has each passage of a road from end to end."""

    course: PlanPaths
    truck: int
    finish_s: float
    track: Track
    spans: list[Span]
    driven: list[Coverage]
    flights: list[Flight]


def trace(run: CrewRun) -> CrewTrace:
    stops, route = run.course.plan.trucks[run.truck].stops, run.course.routes[run.truck]
    whole = route.retimed(run.reach_s)
    tracks, here = [Track(whole.times[:1], whole.xy[:1], whole.metres[:1])], 0
    spans: list[Span] = []
    driven: list[Coverage] = []
    for action in run.actions:
        if action.activity is not Activity.DRIVE:
            node = stops[action.stop].node
            spans.append(Span(action.activity, action.start_s, action.end_s, node=node, sortie=action.sortie))
            continue
        track, joint_times = _drive(run, whole, route.joints[here : action.stop + 1], action)
        tracks.append(track)
        for road, (start_s, end_s) in zip(route.roads[here : action.stop], pairwise(joint_times), strict=True):
            driven.append(Coverage(road or "", start_s, end_s))
            drive = Span(Activity.DRIVE, start_s, end_s, road)
            spans += _cut_by_hold_up(run.course.conditions, drive) if run.held_on_the_road else [drive]
        here = action.stop
    track = Track.joined(tracks)
    flights = [_flight(run, sortie, track) for sortie in run.outcomes]
    return CrewTrace(run.course, run.truck, run.finish_s, track, spans, driven, flights)


def _drive(run: CrewRun, whole: Track, joints: np.ndarray, drive: TruckAction) -> tuple[Track, list[float]]:
    """The track of one drive, and the time at each stop on it."""
    conditions, rows = run.course.conditions, slice(joints[0], joints[-1] + 1)
    times = drive.start_s + (whole.times[rows] - whole.times[joints[0]])
    track, joint_times = Track(times, whole.xy[rows], whole.metres[rows]), times[joints - joints[0]]
    if run.held_on_the_road and drive.start_s < conditions.hold_up_at_s < times[-1]:
        track = track.paused(conditions.hold_up_at_s, conditions.hold_up_s)
        track = Track(np.minimum(track.times, drive.end_s), track.xy, track.metres)  # rounding must not turn time back
        joint_times[joint_times > conditions.hold_up_at_s] += conditions.hold_up_s
        joint_times = np.where(joint_times == joint_times[-1], drive.end_s, np.minimum(joint_times, drive.end_s))
    return track, joint_times.tolist()


def _cut_by_hold_up(conditions: Conditions, drive: Span) -> list[Span]:
    blocked_s = conditions.hold_up_at_s
    if not drive.start_s <= blocked_s < drive.end_s:
        return [drive]
    free_s = min(blocked_s + conditions.hold_up_s, drive.end_s)
    held = Span(Activity.HELD, blocked_s, free_s, drive.road)
    return [drive._replace(end_s=blocked_s), held, drive._replace(start_s=free_s)]


def _flight(run: CrewRun, index: int, truck_track: Track) -> Flight:
    scenario, plan = run.course.scenario, run.course.plan
    sortie, outcome, path = plan.sorties[index], run.outcomes[index], run.course.flights[index].track
    ran_out, end_s = outcome.landing_s is None, outcome.end_s
    spans: list[Span] = []
    patrolled: list[str] = []
    missed: list[str] = []
    for span in _intended_spans(run, index):
        is_done = span.end_s <= end_s or not ran_out
        if span.road is not None:
            (patrolled if is_done else missed).append(span.road)
        if span.start_s < min(span.end_s, end_s) or (span.road is not None and is_done):
            spans.append(span._replace(start_s=min(span.start_s, end_s), end_s=min(span.end_s, end_s)))
    track = Track(outcome.takeoff_s + run.course.flights[index].climb_s + path.times, path.xy, path.metres)
    if track.times[0] > outcome.takeoff_s:
        track = Track.joined([Track(np.array([outcome.takeoff_s]), path.xy[:1], path.metres[:1]), track])
    track, margin_s = track.until(end_s), outcome.endurance_s - outcome.needed_s
    times, offsets = _offsets_from_truck(track, truck_track)
    range_m = None if sortie.launch_stop is None else scenario.fleet.max_range_m
    return Flight(
        sortie=index,
        truck=sortie.truck,
        drone=sortie.drone,
        launch_node=sortie.launch_node(scenario, plan),
        recovery_node=sortie.recovery_node(plan),
        takeoff_s=outcome.takeoff_s,
        end_s=end_s,
        endurance_s=outcome.endurance_s,
        reserve_s=scenario.fleet.reserve_s,
        margin_s=margin_s if ran_out else max(margin_s, 0.0),
        ran_out=ran_out,
        patrolled=tuple(patrolled),
        missed=tuple(missed),
        spans=tuple(spans),
        track=track,
        furthest_m=float(np.hypot(*offsets.T).max()),
        link_lost_s=None if range_m is None else _link_lost_s(times, offsets, range_m),
    )


def _intended_spans(run: CrewRun, index: int) -> Iterator[Span]:
    """The whole sortie, as it would go if the battery lasted."""
    course, outcome = run.course, run.outcomes[index]
    sortie, path = course.plan.sorties[index], course.flights[index]
    launch, meeting = sortie.launch_node(course.scenario, course.plan), sortie.recovery_node(course.plan)
    joint_times = (outcome.takeoff_s + path.climb_s + path.joint_times).tolist()
    yield Span(Activity.CLIMB, outcome.takeoff_s, joint_times[0], node=launch, sortie=index)
    for road, (start_s, end_s) in zip(path.roads, pairwise(joint_times), strict=True):
        yield Span(Activity.TRANSIT if road is None else Activity.PATROL, start_s, end_s, road, sortie=index)
    landing_s = outcome.takeoff_s + outcome.needed_s if outcome.landing_s is None else outcome.landing_s
    descent_s = max(landing_s - path.descent_s, joint_times[-1])
    yield Span(Activity.HOVER, joint_times[-1], descent_s, node=meeting, sortie=index)
    yield Span(Activity.DESCENT, descent_s, landing_s, node=meeting, sortie=index)


def furthest_m(flight: Track, truck: Track) -> float:
    return float(np.hypot(*_offsets_from_truck(flight, truck)[1].T).max())


def _offsets_from_truck(flight: Track, truck: Track) -> tuple[np.ndarray, np.ndarray]:
    """Times at which either vehicle changes course, and the drone's place relative to the truck at each.

    A road of no length is crossed in no time, so each time is taken from both sides, and the ends from within.
    """
    start_s, end_s = flight.times[0], flight.times[-1]
    turns = np.append(flight.times, truck.times[slice(*truck.times.searchsorted([start_s, end_s]))])
    times = np.unique(np.add.outer(turns, (-_INSTANT_S, _INSTANT_S)).clip(start_s + TOLERANCE_S, end_s - TOLERANCE_S))
    east, north = (
        np.interp(times, flight.times, flight.xy[:, axis]) - np.interp(times, truck.times, truck.xy[:, axis])
        for axis in (0, 1)
    )
    return times, np.column_stack([east, north])


def _link_lost_s(times: np.ndarray, offsets: np.ndarray, range_m: float) -> float | None:
    """When the drone crossed the range, on its way to the first point that is beyond the rules' tolerance."""
    apart_m = np.hypot(*offsets.T)
    beyond = np.flatnonzero(apart_m > range_limit_m(range_m))
    if not beyond.size:
        return None
    within = np.flatnonzero(apart_m[: beyond[0]] <= range_m)
    if not within.size:
        return float(times[0])
    last = within[-1]
    start, step = offsets[last], offsets[last + 1] - offsets[last]
    share = np.roots([step @ step, 2 * start @ step, start @ start - range_m**2]).real.max()
    return float(times[last] + share * (times[last + 1] - times[last]))


def crew_timeline(day: CrewTrace, coverage: Sequence[Coverage], finish_s: float) -> CrewTimeline:
    course, truck = day.course, day.truck
    patrols = {entry.road: entry for entry in coverage if entry.vehicle == (truck, None)}
    done = Span(Activity.DONE, day.finish_s, finish_s, node=course.plan.trucks[truck].stops[-1].node)
    return CrewTimeline(
        day.track.until(finish_s),
        (*(_as_patrol(span, patrols.get(span.road or "")) for span in day.spans), done),
        tuple(tuple(_drone_spans(day, drone, finish_s)) for drone in range(course.scenario.crews[truck].drones)),
    )


def _as_patrol(span: Span, patrol: Coverage | None) -> Span:
    if patrol and span.activity is Activity.DRIVE and patrol.start_s <= span.start_s <= span.end_s <= patrol.end_s:
        return span._replace(activity=Activity.PATROL)
    return span


def _drone_spans(day: CrewTrace, drone: int, finish_s: float) -> Iterator[Span]:
    """While a drone is aboard, a span names a sortie only if the drone still holds that sortie's battery."""
    launches = {span.sortie: span for span in day.spans if span.activity is Activity.LAUNCH}
    recoveries = {span.sortie: span for span in day.spans if span.activity is Activity.RECOVER}
    swap_s, grounded_until_s = day.course.scenario.fleet.swap_s, day.course.grounded_until_s(day.truck, drone)
    free_s, fresh_s, spent = 0.0, grounded_until_s, None
    for flight in (flight for flight in day.flights if flight.drone == drone):
        if launch := launches.get(flight.sortie):
            fresh_s = min(fresh_s, launch.start_s)
            if fresh_s > free_s:
                yield Span(Activity.SWAP, free_s, fresh_s, sortie=spent)
            if launch.start_s > fresh_s:
                yield Span(Activity.ABOARD, fresh_s, launch.start_s)
            yield launch
        elif flight.takeoff_s:
            yield Span(Activity.ALOFT, 0.0, flight.takeoff_s, node=flight.launch_node, sortie=flight.sortie)
        yield from flight.spans
        if flight.ran_out:
            yield Span(Activity.DOWN, flight.end_s, finish_s, sortie=flight.sortie)
            return
        yield recoveries[flight.sortie]
        free_s, spent = recoveries[flight.sortie].end_s, flight.sortie
        fresh_s = max(free_s + swap_s, grounded_until_s)
    yield Span(Activity.GROUNDED if grounded_until_s == math.inf else Activity.ABOARD, free_s, finish_s, sortie=spent)
