"""A replay and a stress test as lines of text, for the command line."""

from collections.abc import Iterator
from functools import partial

from core.text.clock import TimeFormat
from core.text.streets import by_street, street_label
from core.text.units import format_distance, format_duration
from sim.analysis.assessment import ReplayFailure, flights_in_the_dark, replay_findings
from sim.analysis.separation import conflicts
from sim.analysis.stress import COVERED_SHARE, StressResult
from sim.replay.simulation import roads_to_patrol
from sim.replay.timeline import FAILURES, WARNINGS, Timeline
from sim.text import narration
from sim.text.daylight import describe_start
from sim.text.findings import describe_finding, describe_finish_times, describe_mishaps, join_clauses, reserve_advice


def replay_report(timeline: Timeline) -> Iterator[str]:
    finish_s = timeline.finish_s
    outcome = "but the replay fails" if timeline.failed else narration.difference(finish_s, timeline.plan.makespan_s)
    when = TimeFormat.of(timeline.scenario)
    if start := describe_start(timeline.scenario):
        yield start
    yield f"Finish time: {when(finish_s)} ({finish_s:.2f} s), {outcome}"
    if timeline.conditions.is_what_if:
        yield f"What if: {timeline.conditions.describe(timeline.scenario, when)}"
    figures = dict(narration.totals(timeline))
    if tightest := timeline.tightest:
        number = timeline.number_of(tightest.sortie)
        figures.setdefault("Tightest margin", f"{format_duration(tightest.margin_s)}, sortie {number}")
    yield from (f"{label}: {figure}" for label, figure in figures.items())
    for section in (_crew_table, _sortie_table, _troubles):
        if lines := list(section(timeline)):
            yield from ("", *lines)


def summary_line(timeline: Timeline) -> str:
    """Return the verdict on a replay in one sentence."""
    match list(replay_findings(timeline, conflicts(timeline))):
        case [ReplayFailure(event)]:
            return f"The replay fails at {TimeFormat.of(timeline.scenario)(event.time_s)} ({event.time_s:.2f} s)."
        case [_, *_] as findings:
            return f"Warning: {join_clauses(findings)}{', but every drone is recovered' if timeline.flights else ''}."
    return "Every drone is recovered." if timeline.flights else "No drone flies."


def stress_report(timeline: Timeline, result: StressResult) -> Iterator[str]:
    scenario = timeline.scenario
    options = result.options
    basis = ", on top of the what-if" if timeline.conditions.is_what_if else ""
    yield f"Stress test{basis}: driving takes {options.traffic_percent:g}% longer on average, seed {options.seed}"
    yield describe_mishaps(result)
    when = TimeFormat.of(timeline.scenario)
    yield describe_finish_times(result, when)
    for truck, crew in enumerate(scenario.crews if timeline.other_crews else ()):
        finish = when(result.finish_by(COVERED_SHARE, truck))
        yield f"{crew.name} finishes by {finish} in {COVERED_SHARE:.0%} of the runs."
    if not timeline.plan.sorties:
        return
    rows = [("Risk of running out", "Risk of losing the link")]
    rows += zip(map(narration.percent, result.risks), map(narration.percent, result.link_risks), strict=True)
    for owner, (battery, link) in zip(_owner_columns(timeline), rows, strict=True):
        yield f"{owner}  {battery}" if scenario.fleet.max_range_m is None else f"{owner}  {battery:21}{link}"
    yield reserve_advice(result, scenario.fleet)


def _crew_table(timeline: Timeline) -> Iterator[str]:
    if not timeline.other_crews:
        return
    when = TimeFormat.of(timeline.scenario)
    cells = partial(_cells, timeline)
    yield f"{'Truck':>6}{cells('Start', 'Finish', 'Planned', 'Drives', 'Roads', 'Sorties')}  Name"
    for truck, (crew, day) in enumerate(zip(timeline.scenario.crews, timeline.crews, strict=True)):
        times = map(when, (crew.start_s, day.finish_s, timeline.plan.trucks[truck].stops[-1].depart_s))
        work = (str(sum(each.truck == truck for each in done)) for done in (timeline.coverage, timeline.flights))
        yield f"{truck + 1:>6}{cells(*times, format_distance(day.truck_metres), *work)}  {crew.name}"


def _sortie_table(timeline: Timeline) -> Iterator[str]:
    if not timeline.plan.sorties:
        return
    when = TimeFormat.of(timeline.scenario)
    cells = partial(_cells, timeline)
    rows = [("Take-off", "Landing", "Planned", "Hover", "Furthest", "Margin")]
    for index, sortie in enumerate(timeline.plan.sorties):
        planned = when(sortie.landing_s)
        if (flight := timeline.flight_of(index)) is None:
            rows.append(("-", "-", planned, "-", "-", "cancelled"))
            continue
        takeoff = "aloft" if sortie.launch_stop is None else when(flight.takeoff_s)
        landing = "-" if flight.ran_out else when(flight.end_s)
        margin = f"{narration.describe_margin(flight, reserve_apart=False)} ({flight.margin_s:.2f} s)"
        rows.append((takeoff, landing, planned, format_duration(flight.hover_s), f"{flight.furthest_m:,.0f} m", margin))
    for owner, (*times, furthest, margin) in zip(_owner_columns(timeline), rows, strict=True):
        yield f"{owner}{cells(*times, *([] if timeline.scenario.fleet.max_range_m is None else [furthest]))}  {margin}"


def _owner_columns(timeline: Timeline) -> Iterator[str]:
    """Yield a heading, and then each sortie's number and vehicle."""
    sorties = enumerate(timeline.plan.sorties)
    numbers = ((timeline.number_of(index), sortie.truck + 1, sortie.drone + 1) for index, sortie in sorties)
    for sortie, truck, drone in (("Sortie", "Truck", "Drone"), *numbers):
        yield f"{sortie:>6}{truck:>7}{drone:>7}" if timeline.other_crews else f"{sortie:>6}{drone:>7}"


def _cells(timeline: Timeline, *cells: str) -> str:
    width = 14 if timeline.scenario.start_time else 10  # A time of day may have "+1d" after it.
    return "".join(f"{cell:>{width}}" for cell in cells)


def _troubles(timeline: Timeline) -> Iterator[str]:
    scenario = timeline.scenario
    told = [(event.time_s, event.text) for event in timeline.events if event.kind in (*WARNINGS, *FAILURES)]
    told += [(conflict.time_s, f"{conflict.text}. {conflict.advice}") for conflict in conflicts(timeline)]
    when = TimeFormat.of(timeline.scenario)
    yield from (f"{when(time_s)} {text}." for time_s, text in sorted(told, key=lambda line: line[0]))
    yield from (describe_finding(finding, when).sentences for finding in flights_in_the_dark(timeline))
    wanted = roads_to_patrol(scenario, timeline.plan) if timeline.failed else set()
    streets = by_street(scenario, (road for road in timeline.unpatrolled if road in wanted))
    if missed := [street_label(scenario, street) for street in streets]:
        yield f"Not patrolled: {', '.join(missed)}."
