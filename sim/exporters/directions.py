"""The driver's sheet: a step wherever the driver must decide or act, and none where the road simply goes on."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count, groupby, pairwise, zip_longest
from typing import Literal, NamedTuple

from core.landmarks import street_of, streets_at
from core.model.plan import Stop
from core.model.scenario import Road, Scenario
from core.streets import Block, extent_words, passes
from core.wording import clock, is_the_depot, place_name, short_distance
from sim.events import vehicle_name
from sim.exporters.turning import Driver
from sim.replanning.day import replay_day, work_in_hand
from sim.timeline import Activity, Span, Timeline

_WORTH_A_LINE_S = 1
_MOST_PASSES = 2
_Clock = Callable[[float], str] | None


class Direction(NamedTuple):
    """A line of the sheet. `turn` is how a drive begins: "left", "bear right", "U-turn", "straight" and so on.

    Drives and stops have a `number`; the jobs at a stop have none. A drive that patrols only part of its way says
    which in `patrol`. `patrolled` has the roads that it patrols.
    """

    time_s: float
    kind: Literal["drive", "patrol", "stop", "launch", "recover", "wait", "aloft"]
    text: str
    turn: str = ""
    metres: float | None = None
    node: str | None = None
    drone: int | None = None
    number: int = 0
    patrol: str = ""
    patrolled: tuple[str, ...] = ()


@dataclass
class _Stretch:
    """Roads that the driver follows without a decision."""

    start_s: float
    turn: str
    blocks: list[Block] = field(default_factory=list)
    patrolled: list[Block] = field(default_factory=list)
    ring: frozenset[str] = frozenset()  # the roundabout that it begins on
    exits_passed: int = 0


def directions(timeline: Timeline, truck: int = 0, time_of_day: _Clock = None) -> list[Direction]:
    """On a sheet that goes by the `time_of_day`, a wait says when it ends, lest its length be read as such a time."""
    scenario, crew, day = timeline.scenario, timeline.scenario.crews[truck], timeline.crews[truck]

    def halt(time_s: float, verb: str, node: str) -> Direction:
        return Direction(time_s, "stop", f"{verb} at {place_name(scenario, node)}", node=node)

    lines = [*_in_hand(timeline, truck), halt(crew.start_s, "Start", crew.start), *_already_aloft(timeline, truck)]
    stops, has_left = iter(timeline.plan.trucks[truck].stops), False
    driver = Driver(scenario, next(stops).node, crew.came_by)
    for is_driving, group in groupby(day.truck_spans, key=_is_driving):
        spans = list(group)
        if is_driving:
            stretches = _stretches(scenario, driver, spans, stops)
            lines += [_describe(scenario, *pair) for pair in zip_longest(stretches, stretches[1:])]
            has_left = True
        elif work := [line for span in spans for line in _work(timeline, span, time_of_day)]:
            lines += [halt(spans[0].start_s, "Stop", driver.here), *work] if has_left else work
    lines.append(halt(day.finish_s, "Finish", crew.end))
    numbers = count(1)
    return [line._replace(number=next(numbers)) if line.kind in ("drive", "patrol", "stop") else line for line in lines]


def _is_driving(span: Span) -> bool:
    return span.road is not None or span.activity is Activity.U_TURN


def _in_hand(rest: Timeline, truck: int) -> Iterator[Direction]:
    """After a re-plan, the launches and recoveries that the crew still has to do before its new route begins."""
    if not rest.scenario.past:
        return
    day = replay_day(rest.scenario, rest.plan)
    since_s = rest.scenario.past[-1].until_s
    for flight in day.flights:
        if flight.truck == truck and flight.is_lost and flight.end_s > since_s:
            words = f"{vehicle_name(flight.drone)} cannot get back from sortie {day.number_of(flight.sortie)}"
            yield Direction(since_s, "aloft", f"{words}: its pilot must land it where it is", drone=flight.drone)
    for node, spans in groupby(work_in_hand(day, truck), key=lambda span: span.node or ""):
        work = [line for span in spans for line in _work(day, span)]
        words = f"Before the new route begins, stop at {place_name(rest.scenario, node)}"
        yield from (Direction(work[0].time_s, "stop", words, node=node), *work)


def _already_aloft(timeline: Timeline, truck: int) -> Iterator[Direction]:
    scenario = timeline.scenario
    for flight in timeline.flights:
        if flight.truck == truck and timeline.plan.sorties[flight.sortie].launch_stop is None:
            words = f"{vehicle_name(flight.drone)} is already in the air, on sortie {timeline.number_of(flight.sortie)}"
            yield Direction(scenario.crews[truck].start_s, "aloft", words, drone=flight.drone)


def _work(timeline: Timeline, span: Span, time_of_day: _Clock = None) -> Iterator[Direction]:
    flight = timeline.flight_of(span.sortie)
    if span.activity is Activity.WAIT and span.seconds >= _WORTH_A_LINE_S:
        words = f"Wait until {time_of_day(span.end_s)}" if time_of_day else f"Wait {clock(span.seconds)}"
        yield Direction(span.start_s, "wait", words)
    elif flight and span.activity is Activity.LAUNCH:
        words = f"Launch {vehicle_name(flight.drone)} on sortie {timeline.number_of(flight.sortie)}"
        yield Direction(span.end_s, "launch", words, drone=flight.drone)
    elif flight and span.activity is Activity.RECOVER:
        words = f"Recover {vehicle_name(flight.drone)} from sortie {timeline.number_of(flight.sortie)}"
        if any(other.vehicle == flight.vehicle and other.takeoff_s > flight.takeoff_s for other in timeline.flights):
            words += "; swap its battery"
        yield Direction(span.start_s, "recover", words, drone=flight.drone)


def _stretches(scenario: Scenario, driver: Driver, spans: list[Span], stops: Iterator[Stop]) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    last_ring: frozenset[str] = frozenset()
    for before, span in pairwise([spans[0], *spans]):
        if span.road is None:
            continue
        road, start = scenario.road_by_id[span.road], driver.here
        ring = driver.roundabout(road)
        exits = driver.exits_from(last_ring) if last_ring else 0
        turn, is_a_choice = driver.take(road, against_a_loop=next(stops).reverse)
        start_s = before.start_s if before.activity is Activity.U_TURN else span.start_s
        if ring and ring != last_ring:
            stretches.append(_Stretch(start_s, "roundabout", ring=ring))
        elif last_ring and ring:
            stretches[-1].exits_passed += exits
        elif not stretches or (exits != 1 if last_ring else is_a_choice):
            stretches.append(_Stretch(start_s, turn))
        stretches[-1].blocks.append(Block(road.id, start, driver.here))
        if span.activity is Activity.PATROL:
            stretches[-1].patrolled.append(stretches[-1].blocks[-1])
        last_ring = ring
    return stretches


def _describe(scenario: Scenario, stretch: _Stretch, onward: _Stretch | None) -> Direction:
    roads = [scenario.road_by_id[each.road] for each in stretch.blocks]
    beyond_the_ring = [road for road in roads if road.id not in stretch.ring]
    is_patrol = len(stretch.patrolled) == len(stretch.blocks)
    text = f"{'Patrol ' if is_patrol else ''}{_street_words(beyond_the_ring)}"
    if stretch.ring:
        text = f"{_ring_words(stretch, len(roads) - len(beyond_the_ring))}{f': {text}' if beyond_the_ring else ''}"
    if beyond_the_ring and (goal := _goal(scenario, stretch, onward)):
        text += f" to {goal}"
    return Direction(
        stretch.start_s,
        "patrol" if is_patrol else "drive",
        text if street_of(roads[0]) else text[:1].upper() + text[1:],
        stretch.turn,
        sum(scenario.geometry.road_length_m(road.id) for road in roads),
        patrol="" if is_patrol else _patrol_words(scenario, stretch),
        patrolled=tuple(each.road for each in stretch.patrolled),
    )


def _street_words(roads: list[Road]) -> str:
    names: list[str] = []
    for name, _ in groupby(filter(None, map(street_of, roads))):
        if names[-2:-1] == [name]:  # a bridge or a square with a name of its own, on the way along one street
            names.pop()
        else:
            names.append(name)
    if not names:
        return "slip road" if all(road.road_class.endswith("_link") for road in roads) else "unnamed road"
    return ", then ".join(names if street_of(roads[0]) else [_street_words(roads[:1]), *names])


def _ring_words(stretch: _Stretch, roads_on_ring: int) -> str:
    if roads_on_ring == len(stretch.blocks):
        return f"Go round, past {stretch.exits_passed} of its exits" if stretch.exits_passed else "Go onto it"
    return f"Exit {stretch.exits_passed + 1}{', after a full circle' if roads_on_ring > len(stretch.ring) else ''}"


def _goal(scenario: Scenario, stretch: _Stretch, onward: _Stretch | None) -> str:
    end, own = stretch.blocks[-1].end, {"", *(street_of(scenario.road_by_id[each.road]) for each in stretch.blocks)}
    if is_the_depot(scenario, end):
        return "the depot"
    if onward and onward.ring:
        return "the roundabout"
    names = [street_of(scenario.road_by_id[onward.blocks[0].road]) if onward else "", *streets_at(scenario, end)]
    return next((name for name in names if name not in own), "")


def _patrol_words(scenario: Scenario, stretch: _Stretch) -> str:
    parts = passes(scenario, stretch.patrolled)
    if not parts:
        return ""
    length = short_distance(sum(part.metres for part in parts))
    extents = [extent_words(scenario, part) for part in parts] if len(parts) <= _MOST_PASSES else [""]
    if not all(extents):
        return f"Patrol {length} of it, as on the map"
    is_one_street = len({street_of(scenario.road_by_id[each.road]) for each in stretch.blocks}) == 1
    places = (words if is_one_street else f"{part.name} {words}" for part, words in zip(parts, extents, strict=True))
    return f"Patrol {', and '.join(places)}, {length}"
