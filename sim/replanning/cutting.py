"""A crew's movements, cut short where the next plan takes over."""

from dataclasses import replace

from core.errors import InputError
from core.model.fleet import Crew
from core.model.past import Reached
from core.model.validation import TOLERANCE_S
from sim.movements import Movements
from sim.replanning.commitment import INSTANT_S, handling_of, handlings_in_order, has_left
from sim.timeline import Activity, Flight, Span


def cut_movements(day: Movements, reached: Reached, then: Crew) -> Movements:
    """`then` is the crew as the next plan finds it. InputError if these movements do not lead there.

    A flight that neither lands nor is taken over stays whole; its drone is lost on the way.
    """
    course, plan = day.course, day.course.plan
    stops, driven = plan.trucks[day.truck].stops, day.driven[: reached.stop]
    done = {handling for _, handling in handlings_in_order(course, day.truck)[: reached.handlings]}
    done &= set(map(handling_of, day.spans))
    arrival_s = driven[-1].end_s if driven else 0.0
    if reached.stop >= len(stops) or stops[reached.stop].node != then.start or arrival_s > then.start_s + TOLERANCE_S:
        raise InputError(f"{then.name} no longer starts where the past leaves it")
    taken_over_s = {state.drone: state.at_s for state in then.aloft}
    flights = [
        flight_until(flight, taken_over_s[flight.drone])
        if flight.drone in taken_over_s and (flight.sortie, False) not in done
        else flight
        for flight in day.flights
        if has_left(plan, flight, done)
    ]
    flown, spans = {flight.sortie for flight in flights}, list[Span]()
    for span in day.spans:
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
        is_held = course.conditions.hold_up_ends_s(day.truck) > idle_s >= course.conditions.hold_up_at_s
        spans.append(Span(Activity.HELD if is_held else Activity.WAIT, idle_s, then.start_s, node=then.start))
    track = day.track.until(arrival_s).until(then.start_s)
    return day._replace(finish_s=then.start_s, track=track, spans=spans, driven=driven, flights=flights)


def flight_until(flight: Flight, end_s: float) -> Flight:
    """As far as it had come by then, and still in the air."""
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
        track=flight.track.until(end_s),
        link_lost_s=flight.link_lost_s if flight.link_lost_s is not None and flight.link_lost_s < end_s else None,
    )


def lose_drone(day: Movements, drone: int, at_s: float) -> Movements:
    """Its last flight ends there and then, if it had not landed."""
    last = max((flight for flight in day.flights if flight.drone == drone), key=lambda f: f.takeoff_s, default=None)
    if last is None or (last.end_s <= at_s and not last.ran_out and _is_recovered(day, last)):
        return day
    lost = replace(flight_until(last, at_s), ran_out=True, is_lost=True)
    return day._replace(
        flights=[lost if flight is last else flight for flight in day.flights],
        spans=[
            span._replace(activity=Activity.WAIT, sortie=None) if handling_of(span) == (last.sortie, False) else span
            for span in day.spans
        ],
    )


def call_off_sorties(day: Movements, drone: int, at_s: float) -> Movements:
    """Without this drone's whole sorties whose launch had not begun by then."""
    begun_s = at_s + day.course.scenario.fleet.launch_s
    off = {f.sortie for f in day.flights if f.drone == drone and f.takeoff_s > begun_s and _is_recovered(day, f)}
    off = {index for index in off if day.course.plan.sorties[index].launch_stop is not None}
    return day._replace(
        flights=[flight for flight in day.flights if flight.sortie not in off],
        spans=[
            span._replace(activity=Activity.WAIT, sortie=None) if span.sortie in off else span for span in day.spans
        ],
    )


def _is_recovered(day: Movements, flight: Flight) -> bool:
    return any(handling_of(span) == (flight.sortie, False) for span in day.spans)
