"""Simulates each crew, and puts their traces together as a timeline."""

from collections.abc import Sequence

from core.model.plan import Plan
from core.model.scenario import Scenario
from sim.replay.conditions import AS_PLANNED, Conditions
from sim.replay.coverage import count_patrols
from sim.replay.engine import CrewRun
from sim.replay.events import list_events
from sim.replay.paths import PlanPaths
from sim.replay.timeline import Coverage, Timeline
from sim.replay.traces import CrewTrace, crew_timeline, trace_crew


def simulate(scenario: Scenario, plan: Plan, conditions: Conditions = AS_PLANNED) -> Timeline:
    """Replay a plan, valid or not. Raise InputError if it names roads, nodes or drones that the scenario lacks."""
    traces = play(PlanPaths(scenario, plan, conditions))
    coverage, late = count_patrols(scenario, traces)
    if not all(scenario.is_required(scenario.task_by_road[patrol.road]) for patrol in late):
        wanted = roads_to_patrol(scenario, plan)
        late = tuple(patrol for patrol in late if patrol.road in wanted)
    return assemble(traces, coverage, late)


def assemble(traces: Sequence[CrewTrace], coverage: tuple[Coverage, ...], late: Sequence[Coverage]) -> Timeline:
    course = traces[0].course
    finish_s = max(trace.finish_s for trace in traces)
    flights = dict(sorted((flight.sortie, flight) for trace in traces for flight in trace.flights))
    crews = tuple(crew_timeline(trace, coverage, finish_s) for trace in traces)
    charges = tuple(sorted((each for trace in traces for each in trace.charges), key=lambda each: each.start_s))
    return Timeline(
        scenario=course.scenario,
        plan=course.plan,
        conditions=course.conditions,
        course=course,
        finish_s=finish_s,
        **crews[0]._asdict(),
        other_crews=crews[1:],
        flights=tuple(flights.values()),
        coverage=coverage,
        events=list_events(course, crews, flights, coverage, late, charges),
        charges=charges,
    )


def planned_coverage(scenario: Scenario, plan: Plan) -> tuple[Coverage, ...]:
    """Return the planned day's `Timeline.coverage`, without building the rest of the timeline."""
    return count_patrols(scenario, play(PlanPaths(scenario, plan, AS_PLANNED)))[0]


def roads_to_patrol(scenario: Scenario, plan: Plan) -> set[str]:
    """Return the roads of the required tasks, and of the optional ones that the plan takes on."""
    coverage = planned_coverage(scenario, plan)
    return {task.road for task in scenario.tasks if scenario.is_required(task)} | {entry.road for entry in coverage}


def play(course: PlanPaths) -> list[CrewTrace]:
    return [trace_crew(CrewRun(course, truck)) for truck in range(len(course.routes))]
