"""A timeline's states, sorties and totals in plain words, for the window, the command and the exports alike."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from itertools import takewhile

from core.model.fleet import Fleet
from core.text.places import place_name, road_name
from core.text.streets import describe_pass
from core.text.units import format_distance, format_duration, pluralise
from core.validation.coverage import shift_yield
from sim.analysis.passes import patrols_of
from sim.analysis.stress import COVERED_SHARE, StressResult
from sim.replay.events import vehicle_name
from sim.replay.timeline import Activity, EventKind, Flight, Span, Timeline, Vehicle


def difference(actual_s: float, planned_s: float) -> str:
    seconds = actual_s - planned_s
    return (
        "as planned" if abs(seconds) < 0.5 else f"{format_duration(abs(seconds))} {'late' if seconds > 0 else 'early'}"
    )


def percent(share: float) -> str:
    """Never rounds a risk to nothing, or to certainty."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def describe_margin(flight: Flight, *, reserve_apart: bool = True) -> str:
    link = ", loses its link" if flight.link_lost_s is not None else ""
    if flight.is_lost:
        return "lost"
    if flight.ran_out:
        return f"runs out, {format_duration(max(-flight.margin_s, 1))} short{link}"
    if reserve_apart and flight.reserve_s and not flight.used_reserve:
        return (
            f"{format_duration(spare_s(flight))} to spare, besides the "
            f"{format_duration(flight.reserve_s)} reserve{link}"
        )
    return f"{format_duration(flight.margin_s)} left{', into the reserve' if flight.used_reserve else ''}{link}"


def spare_s(flight: Flight) -> float:
    """The flight time left on landing, beyond the reserve. It is negative if the reserve is used."""
    return flight.margin_s - flight.reserve_s


def describe_spare(flight: Flight) -> str:
    """For a narrow column."""
    return (
        "runs out"
        if flight.ran_out
        else "in reserve"
        if flight.used_reserve
        else format_duration(max(spare_s(flight), 0))
    )


def describe_activity(timeline: Timeline, span: Span, drone: int | None) -> str:
    """What a truck (`drone` None) or a drone is doing: "Patrolling Mill St"."""
    scenario, flight = timeline.scenario, timeline.flight_of(span.sortie)
    road = road_name(scenario, span.road) if span.road is not None else ""
    place = place_name(scenario, span.node) if span.node is not None else ""
    handled = vehicle_name(flight.drone) if flight else ""
    if span.activity is Activity.TRANSIT and flight:
        return f"Flying to {_destination(timeline, flight, span)}"
    if span.activity is Activity.WAIT and flight:
        return f"Waiting {'to launch' if flight.takeoff_s >= span.end_s else 'for'} {handled}"
    return {
        Activity.STANDBY: f"Yet to start from {place}",
        Activity.DRIVE: f"Driving on {road}",
        Activity.U_TURN: f"Making a U-turn at {place}",
        Activity.PATROL: f"Patrolling {road}",
        Activity.WAIT: f"Waiting at {place}",
        Activity.HELD: f"Held up on {road}" if road else f"Held up at {place}",
        Activity.LAUNCH: f"Launching {handled}" if drone is None else "Being launched",
        Activity.RECOVER: f"Recovering {handled}" if drone is None else "Being stowed",
        Activity.DONE: f"Finished at {place}",
        Activity.ABOARD: "Aboard",
        Activity.ALOFT: f"In the air, bound for {place}",
        Activity.CLIMB: f"Climbing at {place}",
        Activity.HOVER: f"Hovering at {place}",
        Activity.DESCENT: f"Descending at {place}",
        Activity.GROUNDED: "Out of service",
        Activity.SWAP: "Swapping its battery",
        Activity.DOWN: "Lost" if flight and flight.is_lost else "Down: out of battery",
    }[span.activity]


def current_activity(timeline: Timeline, vehicle: Vehicle, span: Span) -> tuple[str, float, float]:
    """The words, start and end of the whole pass or drive along a street that the span is part of."""
    scenario, middle_s = timeline.scenario, (span.start_s + span.end_s) / 2
    if span.activity in (Activity.PATROL, Activity.TRANSIT):
        for whole in patrols_of(timeline).between(vehicle, middle_s, middle_s):
            return f"Patrolling {describe_pass(scenario, whole.stretch)}", whole.start_s, whole.end_s
    words, first, last = describe_activity(timeline, span, vehicle.drone), span, span
    if span.activity is Activity.DRIVE:

        def is_alike(other: Span) -> bool:
            return other.activity is Activity.DRIVE and describe_activity(timeline, other, None) == words

        lane = timeline.lanes[vehicle]
        row = lane.index(span, bisect_left(lane, span.start_s, key=lambda each: each.start_s))
        *_, first = takewhile(is_alike, lane[row::-1])
        *_, last = takewhile(is_alike, lane[row:])
    return words, first.start_s, last.end_s


def _destination(timeline: Timeline, flight: Flight, transit: Span) -> str:
    roads = (*flight.patrolled, *flight.missed)
    done = sum(span.activity is Activity.PATROL for span in flight.spans[: flight.spans.index(transit)])
    if done < len(roads):
        return road_name(timeline.scenario, roads[done])
    return f"land at {place_name(timeline.scenario, flight.recovery_node)}"


def totals(timeline: Timeline, truck: int | None = None) -> list[tuple[str, str]]:
    """A label and a figure for each of coverage, distances, waiting and the tightest margin: one crew's, or all's."""
    scenario = timeline.scenario
    crews = timeline.crews if truck is None else [timeline.crews[truck]]
    flights = [flight for flight in timeline.flights if truck in (None, flight.truck)]
    done = [scenario.task_by_road[entry.road] for entry in timeline.coverage if truck in (None, entry.truck)]
    rows = [("Patrolled", f"{len(done):,} of {pluralise(len(scenario.tasks), 'road')}")]
    if shift := shift_yield(scenario, {task.road for task in done}):
        rows.append(("Value", shift.description))
    rows += [
        (
            "Trucks drive" if len(crews) > 1 else "Truck drives",
            format_distance(sum(crew.truck_metres for crew in crews)),
        ),
        ("Trucks wait" if len(crews) > 1 else "Truck waits", format_duration(sum(crew.truck_wait_s for crew in crews))),
    ]
    if flights:
        tightest = min(flights, key=lambda flight: flight.margin_s)
        rows += [
            ("Drones fly", f"{format_distance(sum(f.metres for f in flights))} in {pluralise(len(flights), 'sortie')}"),
            ("Drones hover", format_duration(sum(flight.hover_s for flight in flights))),
        ]
        if tightest.reserve_s and not tightest.used_reserve:
            rows.append(
                (
                    "Least spare time",
                    f"{format_duration(spare_s(tightest))}, sortie {timeline.number_of(tightest.sortie)}",
                )
            )
            rows.append(("Reserve, on top", format_duration(tightest.reserve_s)))
        else:
            rows.append(
                (
                    "Tightest margin",
                    f"{format_duration(tightest.margin_s)}, sortie {timeline.number_of(tightest.sortie)}",
                )
            )
    if flights and scenario.fleet.max_range_m is not None:
        furthest = max(flights, key=lambda flight: flight.furthest_m)
        number = timeline.number_of(furthest.sortie)
        rows.append(("Furthest from truck", f"{furthest.furthest_m:,.0f} m, sortie {number}"))
    return rows


def describe_warnings(timeline: Timeline) -> list[str]:
    """A clause for each kind of warning in the run: "the link is lost on 2 sorties"."""
    kinds = Counter(event.kind for event in timeline.warnings)
    clauses = (
        (EventKind.LINK_LOST, "the link is lost on {}", "sortie"),
        (EventKind.RESERVE, "the reserve is used on {}", "sortie"),
        (EventKind.OVERDUE, "the due time is missed on {}", "road"),
        (EventKind.OVERTIME, "the shift is overrun by {}", "truck"),
    )
    return [clause.format(pluralise(kinds[kind], noun)) for kind, clause, noun in clauses if kinds[kind]]


def stress_verdict(result: StressResult) -> str:
    runs, failures = pluralise(len(result.failed), "run"), sum(result.failed)
    sentences = [f"No drone runs out in {runs}."]
    if failures:
        sentences = [f"A drone runs out in {failures:,} of {runs} ({percent(result.failed_share)})."]
    for mishap, share in (
        ("A drone loses its link", result.link_lost_share),
        ("A road is overdue", result.overdue_share),
        ("A truck overruns the shift", result.overtime_share),
    ):
        if share:
            sentences.append(f"{mishap} in {percent(share)} of the runs.")
    return " ".join(sentences)


def stress_spread(result: StressResult, when: Callable[[float], str] = format_duration) -> str:
    half, most, every = (when(result.finish_by(share)) for share in (0.5, COVERED_SHARE, 1))
    return f"Half finish by {half}, {COVERED_SHARE:.0%} by {most}, and all by {every}."


def reserve_advice(result: StressResult, fleet: Fleet) -> str:
    covers = f"the delays in {COVERED_SHARE:.0%} of the runs"
    if result.reserve_s >= fleet.max_flight_s:
        return (
            f"No reserve covers {covers}: it would take {format_duration(result.reserve_s)}, the whole battery or more."
        )
    if result.reserve_s <= fleet.reserve_s:
        return f"The present reserve of {format_duration(fleet.reserve_s)} covers {covers}."
    return (
        f"A reserve of {format_duration(result.reserve_s)} would cover {covers}; "
        f"it is now {format_duration(fleet.reserve_s)}."
    )
