"""Which patrols count for their tasks."""

from collections.abc import Iterable, Iterator

from core.model.scenario import Scenario
from core.validation import deadline_s, may_patrol
from sim.replay.timeline import Activity, Coverage
from sim.replay.traces import CrewTrace

_Patrols = tuple[Coverage, ...]


def count_patrols(scenario: Scenario, traces: Iterable[CrewTrace]) -> tuple[_Patrols, _Patrols]:
    """Return each task's first patrol by a vehicle that may do it: first those in time, then those overdue."""
    tasks = scenario.task_by_road
    first: dict[str, Coverage] = {}
    patrols = (entry.of_truck(trace.truck) for trace in traces for entry in _passages(trace) if entry.road in tasks)
    for patrol in sorted(patrols, key=lambda patrol: patrol.end_s):
        if may_patrol(tasks[patrol.road], patrol.truck, is_flown=not patrol.vehicle.is_truck):
            first.setdefault(patrol.road, patrol)
    late = {road: patrol for road, patrol in first.items() if patrol.end_s > deadline_s(tasks[road])}
    return tuple(patrol for road, patrol in first.items() if road not in late), tuple(late.values())


def _passages(trace: CrewTrace) -> Iterator[Coverage]:
    stops = trace.course.plan.trucks[trace.truck].stops[1:]
    fleet = trace.course.scenario.fleet
    yield from (
        drive for drive, stop in zip(trace.driven, stops, strict=False) if stop.patrolled_road(fleet) is not None
    )
    for flight in trace.flights:
        flown = [span for span in flight.spans if span.activity is Activity.PATROL]
        for road, span in zip(flight.patrolled, flown, strict=False):  # the last span may be cut short
            yield Coverage(road, span.start_s, span.end_s, flight.drone, flight.sortie)
