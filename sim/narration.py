"""A timeline's states, sorties and totals in plain words, for the window, the command and the exports alike."""

from collections.abc import Callable

from core.model.fleet import Fleet
from core.wording import clock, count, distance, place_name, road_name
from sim.events import vehicle_name
from sim.stress import COVERED_SHARE, StressResult
from sim.timeline import Activity, Flight, Span, Timeline


def difference(actual_s: float, planned_s: float) -> str:
    seconds = actual_s - planned_s
    return "as planned" if abs(seconds) < 0.5 else f"{clock(abs(seconds))} {'late' if seconds > 0 else 'early'}"


def percent(share: float) -> str:
    """Never rounds a risk to nothing, or to certainty."""
    return "<1%" if 0 < share < 0.01 else ">99%" if 0.99 < share < 1 else f"{share:.0%}"


def margin_words(flight: Flight) -> str:
    if flight.ran_out:
        return f"runs out, {clock(max(-flight.margin_s, 1))} short"
    return f"{clock(flight.margin_s)} left" + (", into the reserve" if flight.used_reserve else "")


def activity_words(timeline: Timeline, span: Span, drone: int | None) -> str:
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
        Activity.DOWN: "Down: out of battery",
    }[span.activity]


def _destination(timeline: Timeline, flight: Flight, transit: Span) -> str:
    roads = (*flight.patrolled, *flight.missed)
    done = sum(span.activity is Activity.PATROL for span in flight.spans[: flight.spans.index(transit)])
    if done < len(roads):
        return road_name(timeline.scenario, roads[done])
    return f"land at {place_name(timeline.scenario, flight.recovery_node)}"


def totals(timeline: Timeline) -> list[tuple[str, str]]:
    """A label and a figure for each of coverage, distances, waiting and the tightest margin."""
    flights, tightest = timeline.flights, timeline.tightest
    rows = [
        ("Patrolled", f"{len(timeline.coverage):,} of {count(len(timeline.scenario.tasks), 'road')}"),
        ("Truck drives", distance(timeline.truck_metres)),
        ("Truck waits", clock(timeline.truck_wait_s)),
    ]
    if tightest:
        rows += [
            ("Drones fly", f"{distance(sum(f.metres for f in flights))} in {count(len(flights), 'sortie')}"),
            ("Drones hover", clock(sum(flight.hover_s for flight in flights))),
            ("Tightest margin", f"{clock(tightest.margin_s)}, sortie {tightest.sortie + 1}"),
        ]
    return rows


def stress_verdict(result: StressResult) -> str:
    runs, failures = count(len(result.failed), "run"), sum(result.failed)
    if not failures:
        return f"No drone runs out in {runs}."
    return f"A drone runs out in {failures:,} of {runs} ({percent(result.failed_share)})."


def stress_spread(result: StressResult, when: Callable[[float], str] = clock) -> str:
    half, most, every = (when(result.finish_by(share)) for share in (0.5, COVERED_SHARE, 1))
    return f"Half finish by {half}, {COVERED_SHARE:.0%} by {most}, and all by {every}."


def reserve_advice(result: StressResult, fleet: Fleet) -> str:
    covers = f"the delays in {COVERED_SHARE:.0%} of the runs"
    if result.reserve_s >= fleet.max_flight_s:
        return f"No reserve covers {covers}: it would take {clock(result.reserve_s)}, the whole battery or more."
    if result.reserve_s <= fleet.reserve_s:
        return f"The present reserve of {clock(fleet.reserve_s)} covers {covers}."
    return f"A reserve of {clock(result.reserve_s)} would cover {covers}; it is now {clock(fleet.reserve_s)}."
