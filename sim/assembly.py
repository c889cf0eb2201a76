"""Runs the model, and lays its times along the course to make a timeline."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from core.model.plan import Plan
from core.model.scenario import Scenario
from sim.conditions import AS_PLANNED, Conditions
from sim.course import Course
from sim.engine import Run, Step
from sim.events import list_events
from sim.timeline import Activity, Coverage, Flight, Span, Timeline
from sim.track import Track


def simulate(scenario: Scenario, plan: Plan, conditions: Conditions = AS_PLANNED) -> Timeline:
    """Replay a plan, valid or not. InputError if it names roads, nodes or drones that the scenario lacks."""
    course = Course(scenario, plan, conditions)
    run = Run(course)
    flights = {sortie: _flight(course, run, sortie) for sortie in sorted(run.outcomes)}
    track, spans, passes = _truck(course, run)
    coverage = _coverage(scenario, passes, flights)
    patrols = {entry.road: entry for entry in coverage if entry.drone is None}
    truck_spans = tuple(_as_patrol(span, patrols.get(span.road or "")) for span in spans)
    drone_spans = tuple(tuple(_drone_spans(course, run, flights, drone)) for drone in range(scenario.fleet.drones))
    return Timeline(
        scenario=scenario,
        plan=plan,
        conditions=conditions,
        course=course,
        finish_s=run.finish_s,
        truck_track=track,
        truck_spans=truck_spans,
        drone_spans=drone_spans,
        flights=tuple(flights.values()),
        coverage=coverage,
        events=list_events(course, track, truck_spans, drone_spans, flights, patrols),
    )


def _truck(course: Course, run: Run) -> tuple[Track, list[Span], list[Coverage]]:
    """Its track, its spans with a drive per road, and each passage of a road from end to end."""
    stops, whole = course.plan.stops, course.route.track
    tracks, here = [Track(whole.times[:1], whole.xy[:1], whole.metres[:1])], 0
    spans: list[Span] = []
    passes: list[Coverage] = []
    for step in run.steps:
        if step.activity is not Activity.DRIVE:
            spans.append(Span(step.activity, step.start_s, step.end_s, node=stops[step.stop].node, sortie=step.sortie))
            continue
        track, roads = _drive(course, run, here, step)
        tracks.append(track)
        passes += roads
        for passage in roads:
            spans += _road_spans(course.conditions, passage) if run.held_on_the_road else [_driving(passage)]
        here = step.stop
    spans.append(Span(Activity.DONE, run.finish_s, run.finish_s, node=stops[-1].node))
    return Track.joined(tracks).until(run.finish_s), spans, passes


def _drive(course: Course, run: Run, start: int, step: Step) -> tuple[Track, list[Coverage]]:
    route, conditions = course.route, course.conditions
    joints = route.joints[start : step.stop + 1]
    rows = slice(joints[0], joints[-1] + 1)
    times = step.start_s + (route.track.times[rows] - route.track.times[joints[0]])
    track, joint_times = Track(times, route.track.xy[rows], route.track.metres[rows]), times[joints - joints[0]]
    if run.held_on_the_road and step.start_s < conditions.hold_up_at_s < times[-1]:
        track = track.paused(conditions.hold_up_at_s, conditions.hold_up_s)
        track = Track(np.minimum(track.times, step.end_s), track.xy, track.metres)  # rounding must not turn time back
        joint_times[joint_times > conditions.hold_up_at_s] += conditions.hold_up_s
        joint_times = np.where(joint_times == joint_times[-1], step.end_s, np.minimum(joint_times, step.end_s))
    roads = zip(route.roads[start : step.stop], pairwise(joint_times.tolist()), strict=True)
    return track, [Coverage(road or "", start_s, end_s) for road, (start_s, end_s) in roads]


def _driving(passage: Coverage) -> Span:
    return Span(Activity.DRIVE, passage.start_s, passage.end_s, passage.road)


def _road_spans(conditions: Conditions, passage: Coverage) -> list[Span]:
    whole, blocked_s = _driving(passage), conditions.hold_up_at_s
    if not passage.start_s <= blocked_s < passage.end_s:
        return [whole]
    free_s = min(blocked_s + conditions.hold_up_s, passage.end_s)
    held = Span(Activity.HELD, blocked_s, free_s, passage.road)
    return [whole._replace(end_s=blocked_s), held, whole._replace(start_s=free_s)]


def _as_patrol(span: Span, patrol: Coverage | None) -> Span:
    if patrol and span.activity is Activity.DRIVE and patrol.start_s <= span.start_s <= span.end_s <= patrol.end_s:
        return span._replace(activity=Activity.PATROL)
    return span


def _flight(course: Course, run: Run, index: int) -> Flight:
    sortie, outcome, path = course.plan.sorties[index], run.outcomes[index], course.flights[index]
    meeting, end_s = course.plan.stops[sortie.recovery_stop].node, outcome.end_s
    joint_times = (outcome.takeoff_s + path.joint_times).tolist()
    spans: list[Span] = []
    patrolled: list[str] = []
    missed: list[str] = []
    for road, (start_s, stop_s) in zip(path.roads, pairwise(joint_times), strict=True):
        is_whole = stop_s <= end_s
        if road is not None:
            (patrolled if is_whole else missed).append(road)
        if start_s < min(stop_s, end_s) or (road is not None and is_whole):
            activity = Activity.TRANSIT if road is None else Activity.PATROL
            spans.append(Span(activity, start_s, min(stop_s, end_s), road, sortie=index))
    if joint_times[-1] < end_s:
        spans.append(Span(Activity.HOVER, joint_times[-1], end_s, node=meeting, sortie=index))
    margin_s, ran_out = outcome.endurance_s - outcome.needed_s, outcome.landing_s is None
    return Flight(
        sortie=index,
        drone=sortie.drone,
        launch_node=course.plan.stops[sortie.launch_stop].node,
        recovery_node=meeting,
        takeoff_s=outcome.takeoff_s,
        end_s=end_s,
        endurance_s=outcome.endurance_s,
        reserve_s=course.scenario.fleet.reserve_s,
        margin_s=margin_s if ran_out else max(margin_s, 0.0),
        ran_out=ran_out,
        patrolled=tuple(patrolled),
        missed=tuple(missed),
        spans=tuple(spans),
        track=Track(outcome.takeoff_s + path.track.times, path.track.xy, path.track.metres).until(end_s),
    )


def _coverage(scenario: Scenario, passes: list[Coverage], flights: dict[int, Flight]) -> tuple[Coverage, ...]:
    tasks = scenario.task_by_road
    patrols = [entry for entry in passes if entry.road in tasks and not tasks[entry.road].drone_only]
    for flight in flights.values():
        flown = [span for span in flight.spans if span.activity is Activity.PATROL]
        for road, span in zip(flight.patrolled, flown, strict=False):  # the last one may be cut short
            if road in tasks:
                patrols.append(Coverage(road, span.start_s, span.end_s, flight.drone, flight.sortie))
    first: dict[str, Coverage] = {}
    for entry in sorted(patrols, key=lambda entry: entry.end_s):
        first.setdefault(entry.road, entry)
    return tuple(first.values())


def _drone_spans(course: Course, run: Run, flights: dict[int, Flight], drone: int) -> Iterator[Span]:
    """While a drone is aboard, a span names a sortie only if the drone still holds that sortie's battery."""
    handled = [
        Span(step.activity, step.start_s, step.end_s, node=course.plan.stops[step.stop].node, sortie=step.sortie)
        for step in run.steps
        if step.activity in (Activity.LAUNCH, Activity.RECOVER) and flights[step.sortie or 0].drone == drone
    ]
    free_s, spent = 0.0, None
    for span in handled:
        flight = flights[span.sortie or 0]
        if span.activity is Activity.RECOVER:
            yield span
            free_s, spent = span.end_s, span.sortie
            continue
        fresh_s = free_s if spent is None else min(free_s + course.scenario.fleet.swap_s, span.start_s)
        if fresh_s > free_s:
            yield Span(Activity.SWAP, free_s, fresh_s, sortie=spent)
        if span.start_s > fresh_s:
            yield Span(Activity.ABOARD, fresh_s, span.start_s)
        yield span
        yield from flight.spans
        if flight.ran_out:
            yield Span(Activity.DOWN, flight.end_s, run.finish_s, sortie=flight.sortie)
            return
    yield Span(Activity.ABOARD, free_s, run.finish_s, sortie=spent)
