"""The past and the rest of a patrol, replayed as one day."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace as replace_fields
from heapq import merge
from typing import NamedTuple

import numpy as np
from msgspec.structs import asdict, replace

from core.errors import InputError
from core.model.fleet import Truck
from core.model.numbering import past_numbers
from core.model.past import Stage, Withdrawal
from core.model.plan import Handling, Plan, Route, Sortie, Stop
from core.model.scenario import Scenario, with_same_geometry
from core.travel.air.flight_model import FlightPath
from core.travel.track import Track
from sim.replanning.residual import at_pace, slowness_of
from sim.replanning.state import call_off_sorties, cut_movements, handling_of, lose_drone
from sim.replay.conditions import AS_PLANNED, Conditions
from sim.replay.coverage import count_patrols
from sim.replay.paths import PlanPaths
from sim.replay.simulation import assemble, play, simulate
from sim.replay.timeline import Activity, Coverage, CrewTimeline, Event, EventKind, Flight, Span, Timeline
from sim.replay.traces import CrewTrace, furthest_m

_Part = list[CrewTrace]  # what each crew did under one plan


class _Piece(NamedTuple):
    """What one plan made of a flight. Its stops count from `first_stop` of the day's route."""

    flight: Flight
    sortie: Sortie
    first_stop: int


def replay_day(scenario: Scenario, plan: Plan, conditions: Conditions = AS_PLANNED) -> Timeline:
    """`conditions` befall the rest alone. Where an edit has cut the past off from the rest, it is the rest alone."""
    rest = simulate(scenario, plan, conditions)
    if scenario.past:
        with suppress(InputError):
            return _joined(rest, [*_past_parts(scenario), play(rest.course)])
    return rest


def work_in_hand(day: Timeline, truck: int) -> list[Span]:
    """The launches and recoveries that follow the last re-plan, but come before the plan for the rest takes over."""
    if day.rest is None:
        return []
    since_s, sorties = day.rest.scenario.past[-1].until_s, day.rest.plan.sorties

    def is_in_hand(index: int, is_launch: bool) -> bool:
        return index >= len(sorties) or (is_launch and sorties[index].launch_stop is None)

    spans = (span for span in day.crews[truck].truck_spans if span.end_s >= since_s)
    return [span for span in spans if (handling := handling_of(span)) and is_in_hand(*handling)]


def _past_parts(scenario: Scenario) -> list[_Part]:
    parts, later, network = list[_Part](), scenario, with_same_geometry(scenario, kept_sorties=(), past=())
    patrolled_later = set(scenario.task_by_road)
    withdrawn_later: list[Withdrawal] = []
    for stage in reversed(scenario.past):
        network = at_pace(network, slowness_of(stage))
        tasks = tuple(t for t in stage.done if t.road not in patrolled_later and t.road in scenario.road_by_id)
        then = with_same_geometry(network, fleet=stage.fleet, trucks=stage.trucks, wind=stage.wind, tasks=tasks)
        if len(then.crews) != len(later.crews):
            raise InputError("the past had other trucks")
        days = play(PlanPaths(then, stage.plan, Conditions(**asdict(stage.what_if))))
        parts.append([cut_movements(*each) for each in zip(days, stage.reached, later.crews, strict=True)])
        for each in withdrawn_later:  # a crew that was held up may have had sorties still to fly at its stop
            parts[-1][each.truck] = call_off_sorties(parts[-1][each.truck], each.drone, each.at_s)
        withdrawn_later += [each for each in stage.withdrawn if each.truck < len(days)]
        later, patrolled_later = then, patrolled_later | {task.road for task in tasks}
    return parts[::-1]


def _joined(rest: Timeline, parts: list[_Part]) -> Timeline:
    stages, trucks = rest.scenario.past, range(len(rest.crews))
    numbers = _day_indices(parts)
    pieces, first_stops = dict[int, list[_Piece]](), [0] * len(trucks)
    for part, number in zip(parts, numbers, strict=True):
        for day in part:
            for flight in day.flights:
                piece = _Piece(flight, day.course.plan.sorties[flight.sortie], first_stops[day.truck])
                pieces.setdefault(number[flight.sortie], []).append(piece)
            first_stops[day.truck] += len(day.driven)
    days = [_crew_day([part[truck] for part in parts], numbers, pieces) for truck in trucks]
    for each in (each for stage in stages for each in stage.withdrawn if each.is_lost and each.truck in trucks):
        days[each.truck] = lose_drone(days[each.truck], each.drone, each.at_s)
    course = _day_course(rest, parts, days, pieces, _day_numbers(rest, numbers))
    days = [day._replace(course=course) for day in days]
    whole = assemble(days, *_coverage(rest, parts, numbers, days))
    first, *others = (_with_withdrawals(crew, truck, stages) for truck, crew in enumerate(whole.crews))
    events = tuple(merge(whole.events, _replans(stages, first.truck_track), key=lambda event: event.time_s))
    return replace_fields(whole, **first._asdict(), other_crews=tuple(others), events=events, rest=rest)


def _day_indices(parts: list[_Part]) -> list[dict[int, int]]:
    """By part, each sortie's index in the day. The last plan's keep theirs, and the others follow."""
    last = parts[-1][0].course.plan
    numbers, over = [{index: index for index in range(len(last.sorties))}], list[int]()
    onward = _taken_over(parts[-1])
    for part in reversed(parts[:-1]):
        number = {}
        for flight in sorted((f for day in part for f in day.flights), key=lambda f: f.takeoff_s, reverse=True):
            if flight.vehicle not in onward:
                over.append(-len(over) - 1)
            number[flight.sortie] = onward.pop(flight.vehicle) if flight.vehicle in onward else over[-1]
        if onward:
            raise InputError("a drone is in the air that the past did not launch")
        numbers.append(number)
        onward = {vehicle: number[index] for vehicle, index in _taken_over(part).items()}
    sorties = len(last.sorties) + len(over)
    return [{index: new % sorties for index, new in number.items()} for number in reversed(numbers)]


def _day_numbers(rest: Timeline, indices: list[dict[int, int]]) -> tuple[int, ...]:
    """By index in the day, the number that each sortie has on the crews' papers."""
    by_index: dict[int, int] = {}
    for day_index, numbers in zip(indices, [*past_numbers(rest.scenario), rest.course.numbers], strict=True):
        by_index |= {in_day: numbers[in_plan] for in_plan, in_day in day_index.items()}
    return tuple(by_index[index] for index in sorted(by_index))


def _taken_over(part: _Part) -> dict[tuple[int, int | None], int]:
    sorties = enumerate(part[0].course.plan.sorties)
    return {(sortie.truck, sortie.drone): index for index, sortie in sorties if sortie.launch_stop is None}


def _crew_day(days: list[CrewTrace], numbers: list[dict[int, int]], pieces: dict[int, list[_Piece]]) -> CrewTrace:
    spans, tracks, since_s = list[Span](), [], 0.0
    for day, number in zip(days, numbers, strict=True):
        for span in day.spans:
            if day is days[0] or span.activity is not Activity.STANDBY or not _has_set_out(spans):
                start_s = max(span.start_s, since_s)
                sortie = None if span.sortie is None else number[span.sortie]
                spans.append(span._replace(start_s=start_s, end_s=max(span.end_s, start_s), sortie=sortie))
        tracks.append(day.track)
        since_s = day.finish_s
    track, truck = _end_to_end(tracks), days[0].truck
    flights = [_flight(index, each, track) for index, each in pieces.items() if each[0].flight.truck == truck]
    driven = [drive for day in days for drive in day.driven]
    return days[-1]._replace(
        track=track, spans=spans, driven=driven, flights=sorted(flights, key=lambda f: f.takeoff_s)
    )


def _has_set_out(spans: list[Span]) -> bool:
    return any(span.activity is not Activity.STANDBY for span in spans)


def _end_to_end(tracks: Sequence[Track]) -> Track:
    metres = np.cumsum([0, *(track.metres[-1] for track in tracks[:-1])])
    whole = Track.joined([Track(t.times, t.xy, t.metres + before) for t, before in zip(tracks, metres, strict=True)])
    return Track(np.maximum.accumulate(whole.times), whole.xy, whole.metres)


def _flight(index: int, pieces: list[_Piece], truck: Track) -> Flight:
    flights = [piece.flight for piece in pieces]
    first, last, track = flights[0], flights[-1], _end_to_end([flight.track for flight in flights])
    return replace_fields(
        last,
        sortie=index,
        launch_node=first.launch_node,
        takeoff_s=first.takeoff_s,
        endurance_s=last.takeoff_s - first.takeoff_s + last.endurance_s,
        patrolled=tuple(road for flight in flights for road in flight.patrolled),
        spans=tuple(span._replace(sortie=index) for flight in flights for span in flight.spans),
        track=track,
        furthest_m=furthest_m(track, truck),
        link_lost_s=first.link_lost_s,
    )


def _day_course(
    rest: Timeline, parts: list[_Part], days: list[CrewTrace], pieces: dict[int, list[_Piece]], numbers: tuple[int, ...]
) -> PlanPaths:
    """Its plan has the past as it went, and the rest as it is planned."""
    flights = {flight.sortie: flight for day in days for flight in day.flights}
    routes = tuple(_route([part[truck] for part in parts]) for truck in range(len(days)))
    sorties = []
    for index in range(max([len(rest.plan.sorties), *(index + 1 for index in pieces)])):
        if index in pieces:
            sorties.append(_sortie(pieces[index], flights[index], is_over=index >= len(rest.plan.sorties)))
        else:  # the what-if cancels it
            sortie = rest.plan.sorties[index]
            passed = len(routes[sortie.truck].stops) - len(rest.plan.trucks[sortie.truck].stops)
            launch_stop, recovery_stop = (sortie.launch_stop or 0) + passed, sortie.recovery_stop + passed
            sorties.append(replace(sortie, launch_stop=launch_stop, recovery_stop=recovery_stop))
    plan = replace(rest.plan, trucks=routes, sorties=(*sorties,), sortie_numbers=numbers)
    course = PlanPaths(_day_scenario(rest, parts), plan, rest.conditions)
    for index, flight in flights.items():
        if flight.is_lost or (len(pieces[index]) > 1 and not flight.ran_out):
            course.flights[index] = _path_flown(flight, course.flights[index])
        if flight.is_lost:
            course.work[flight.truck][sorties[index].recovery_stop].remove(Handling(index, False))
    course.work = [{stop: each for stop, each in work.items() if each} for work in course.work]
    return course


def _day_scenario(rest: Timeline, parts: list[_Part]) -> Scenario:
    now, first = rest.scenario, parts[0][0].course.scenario
    if any(crew.drones < then.drones for crew, then in zip(now.crews, first.crews, strict=True)):
        raise InputError("the past had more drones")
    trucks = (
        replace(
            truck,
            start=then.start,
            start_s=then.start_s,
            came_by=then.came_by,
            aloft=then.aloft,
            grounded=then.grounded,
        )
        for truck, then in zip(now.trucks or (Truck(),), first.crews, strict=True)
    )
    tasks = tuple(task for part in parts for task in part[0].course.scenario.tasks)
    return with_same_geometry(now, trucks=tuple(trucks), tasks=tasks, past=())


def _route(days: list[CrewTrace]) -> Route:
    stops = list[Stop]()
    for day in days:
        first, *onward = day.course.plan.trucks[day.truck].stops[: len(day.driven) + 1]
        stops = [*stops[:-1], replace(stops[-1], depart_s=first.depart_s) if stops else first, *onward]
    return Route(stops=tuple(stops))


def _sortie(pieces: list[_Piece], flight: Flight, *, is_over: bool) -> Sortie:
    first, last = pieces[0], pieces[-1]
    launch_stop = None if first.sortie.launch_stop is None else first.sortie.launch_stop + first.first_stop
    flown = (patrol for piece in pieces[:-1] for patrol in piece.sortie.patrols[: len(piece.flight.patrolled)])
    return replace(
        last.sortie,
        launch_stop=launch_stop,
        recovery_stop=(launch_stop or 0) if flight.is_lost else last.sortie.recovery_stop + last.first_stop,
        takeoff_s=flight.takeoff_s if is_over or len(pieces) > 1 else last.sortie.takeoff_s,
        landing_s=flight.end_s if is_over else last.sortie.landing_s,
        patrols=(*flown, *last.sortie.patrols),
    )


def _path_flown(flight: Flight, planned: FlightPath) -> FlightPath:
    legs = [span for span in flight.spans if span.activity in (Activity.TRANSIT, Activity.PATROL)]
    track = flight.track
    bends = track.times.searchsorted([leg.start_s for leg in legs[1:]], side="right") - 1
    joints = np.concatenate([[0], bends, [len(track.times) - 1]]).astype(int)
    roads = tuple(leg.road for leg in legs) or (None,)
    from_takeoff = Track(track.times - track.times[0], track.xy, track.metres)
    return FlightPath(roads, from_takeoff, joints, planned.climb_s, planned.descent_s)


def _coverage(
    rest: Timeline, parts: list[_Part], numbers: list[dict[int, int]], days: list[CrewTrace]
) -> tuple[tuple[Coverage, ...], list[Coverage]]:
    """Each part counts for its own tasks, since a road that was driven before it became one is not patrolled."""
    flown = {flight.sortie: set(flight.patrolled) for day in days for flight in day.flights}
    overdue = {event.road for event in rest.events if event.kind is EventKind.OVERDUE}
    in_time, late = list(rest.coverage), [p for p in count_patrols(rest.scenario, parts[-1])[1] if p.road in overdue]
    for part, number in zip(parts[:-1], numbers, strict=False):
        for found, patrols in zip((in_time, late), count_patrols(part[0].course.scenario, part), strict=True):
            for patrol in patrols:
                if patrol.sortie is None:
                    found.append(patrol)
                elif patrol.road in flown[number[patrol.sortie]]:
                    found.append(patrol._replace(sortie=number[patrol.sortie]))
    return tuple(sorted(in_time, key=lambda patrol: patrol.end_s)), late


def _with_withdrawals(crew: CrewTimeline, truck: int, stages: Sequence[Stage]) -> CrewTimeline:
    lanes = list(crew.drone_spans)
    for each in (each for stage in stages for each in stage.withdrawn if each.truck == truck):
        if each.drone < len(lanes) and (last := lanes[each.drone][-1]).activity is Activity.ABOARD:
            at_s = min(max(each.at_s, last.start_s), last.end_s)
            out = last._replace(activity=Activity.GROUNDED, start_s=at_s)
            lanes[each.drone] = (*lanes[each.drone][:-1], last._replace(end_s=at_s), out)
    return crew._replace(drone_spans=tuple(lanes))


def _replans(stages: Sequence[Stage], truck: Track) -> Iterator[Event]:
    for time_s in dict.fromkeys(stage.until_s for stage in stages):
        reasons = "; ".join(stage.reason for stage in stages if stage.until_s == time_s and stage.reason)
        yield Event(time_s, EventKind.REPLAN, f"New plan: {reasons}" if reasons else "New plan", truck.position(time_s))
