"""Fills each vehicle's lane, from time 0 to the last crew's finish."""

import math
from collections.abc import Iterator, Sequence

from sim.movements import Movements
from sim.timeline import Activity, Coverage, CrewTimeline, Span


def crew_timeline(day: Movements, coverage: Sequence[Coverage], finish_s: float) -> CrewTimeline:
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


def _drone_spans(day: Movements, drone: int, finish_s: float) -> Iterator[Span]:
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
