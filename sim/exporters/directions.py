"""The driver's sheet: streets in order, with each turn, patrol and stop."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby, pairwise, zip_longest
from typing import Literal, NamedTuple

import numpy as np

from core.model.plan import Stop
from core.model.scenario import Road, Scenario
from core.wording import clock, is_the_depot, place_name
from sim.timeline import Activity, Span, Timeline

_SIGHT_M = 20  # a turn is judged over this much road, as the last metre of a mapped road may point anywhere
_AHEAD_DEG = 28
_WORTH_A_LINE_S = 1


class Direction(NamedTuple):
    """A line of the sheet. `turn` is how a drive begins: "left", "bear right", "U-turn", "straight" and so on.

    Drives and stops have a `number`; the jobs at a stop have none.
    """

    time_s: float
    kind: Literal["drive", "patrol", "stop", "launch", "recover", "wait", "aloft"]
    text: str
    turn: str = ""
    metres: float | None = None
    node: str | None = None
    drone: int | None = None
    number: int = 0


@dataclass
class _Stretch:
    """Roads that the driver follows without a decision."""

    first: Span
    turn: str
    name: str
    end_node: str
    roads: list[Road] = field(default_factory=list)


def directions(timeline: Timeline, truck: int = 0) -> list[Direction]:
    scenario, crew, day = timeline.scenario, timeline.scenario.crews[truck], timeline.crews[truck]

    def halt(time_s: float, verb: str, node: str) -> Direction:
        return Direction(time_s, "stop", f"{verb} at {place_name(scenario, node)}", node=node)

    lines = [halt(crew.start_s, "Start", crew.start), *_already_aloft(timeline, truck)]
    guide, has_left = _Guide(scenario, timeline.plan.trucks[truck].stops, crew.came_by), False
    for is_driving, group in groupby(day.truck_spans, key=_is_driving):
        spans = list(group)
        if is_driving:
            lines += guide.drive(spans)
            has_left = True
        elif work := [line for span in spans for line in _work(timeline, span)]:
            lines += [halt(spans[0].start_s, "Stop", guide.here), *work] if has_left else work
    lines.append(halt(day.finish_s, "Finish", crew.end))
    numbers = count(1)
    return [line._replace(number=next(numbers)) if line.kind in ("drive", "patrol", "stop") else line for line in lines]


def _is_driving(span: Span) -> bool:
    return span.road is not None or span.activity is Activity.U_TURN


def _already_aloft(timeline: Timeline, truck: int) -> Iterator[Direction]:
    scenario = timeline.scenario
    for flight in timeline.flights:
        if flight.truck == truck and timeline.plan.sorties[flight.sortie].launch_stop is None:
            words = f"{flight.vehicle.label(scenario)} is already in the air, on sortie {flight.sortie + 1}"
            yield Direction(scenario.crews[truck].start_s, "aloft", words, drone=flight.drone)


def _work(timeline: Timeline, span: Span) -> Iterator[Direction]:
    flight = timeline.flight_of(span.sortie)
    if span.activity is Activity.WAIT and span.seconds >= _WORTH_A_LINE_S:
        yield Direction(span.start_s, "wait", f"Wait {clock(span.seconds)}")
    elif flight and span.activity is Activity.LAUNCH:
        words = f"Launch {flight.vehicle.label(timeline.scenario)} on sortie {flight.sortie + 1}"
        yield Direction(span.end_s, "launch", words, drone=flight.drone)
    elif flight and span.activity is Activity.RECOVER:
        words = f"Recover {flight.vehicle.label(timeline.scenario)} from sortie {flight.sortie + 1}"
        if any(other.vehicle == flight.vehicle and other.takeoff_s > flight.takeoff_s for other in timeline.flights):
            words += "; swap its battery"
        yield Direction(span.start_s, "recover", words, drone=flight.drone)


class _Guide:
    """Follows the truck from stop to stop, and remembers which way it faces."""

    def __init__(self, scenario: Scenario, stops: Sequence[Stop], came_by: str | None) -> None:
        self._scenario, self._onward = scenario, iter(stops[1:])
        self.here = stops[0].node
        self._last_road: Road | None = None
        self._heading: float | None = None
        self._came_from: list[float] | None = None
        if came_by is not None:
            road = scenario.road_by_id[came_by]
            self._arrive(road, scenario.geometry.shape(came_by, reverse=road.end != self.here))

    def drive(self, spans: list[Span]) -> list[Direction]:
        stretches: list[_Stretch] = []
        for before, span in pairwise([spans[0], *spans]):
            if span.road is None:
                continue
            road = self._scenario.road_by_id[span.road]
            turn, last = self._take(road, next(self._onward)), stretches[-1] if stretches else None
            if not (last and turn == "straight" and (last.name, last.first.activity) == (road.name, span.activity)):
                start_s = before.start_s if before.activity is Activity.U_TURN else span.start_s
                stretches.append(_Stretch(span._replace(start_s=start_s), turn, road.name, self.here))
            stretches[-1].roads.append(road)
            stretches[-1].end_node = self.here
        return [self._describe(stretch, onward) for stretch, onward in zip_longest(stretches, stretches[1:])]

    def _take(self, road: Road, stop: Stop) -> str:
        """Drive the road, and say how one turns into it."""
        reverse = stop.reverse if road.start == road.end else road.start != self.here
        shape = self._scenario.geometry.shape(road.id, reverse=reverse)
        leaving = _bearing(shape)
        if leaving is None:
            turn = "straight"
        elif _next_point(shape) == self._came_from:
            turn = "U-turn"
        elif self._heading is None:
            turn = f"head {_compass(leaving)}"
        elif self._is_only_a_bend(road):
            turn = "straight"
        else:
            turn = self._fork(road, leaving, self._heading) or _turn_word(_angle(self._heading, leaving))
        self.here = stop.node
        self._arrive(road, shape)
        return turn

    def _arrive(self, road: Road, shape: np.ndarray) -> None:
        self._last_road = road
        if (backwards := _bearing(shape[::-1])) is not None:
            self._heading, self._came_from = backwards + 180, _next_point(shape[::-1])

    def _fork(self, road: Road, leaving: float, heading: float) -> str:
        """Which side to keep to, where another way also leads on ahead and the street's name does not decide it."""
        if abs(_angle(heading, leaving)) >= _AHEAD_DEG:
            return ""
        for other in self._scenario.roads_at[self.here]:
            is_exit = other not in (road, self._last_road) and (other.start == self.here or not other.oneway)
            bearing = _bearing(self._scenario.geometry.shape(other.id, reverse=other.start != self.here))
            if is_exit and bearing is not None and abs(_angle(heading, bearing)) < _AHEAD_DEG:
                stays_on_street = self._last_road and other.name != road.name == self._last_road.name != ""
                if not stays_on_street:
                    return "keep right" if _angle(bearing, leaving) > 0 else "keep left"
        return ""

    def _is_only_a_bend(self, road: Road) -> bool:
        meeting = self._scenario.roads_at[self.here]
        ways = sum(2 if other.start == other.end else 1 for other in meeting)
        return ways <= 2 and all(other.name == road.name for other in meeting)

    def _describe(self, stretch: _Stretch, onward: _Stretch | None) -> Direction:
        scenario = self._scenario
        meeting = [*(onward.roads[:1] if onward else ()), *scenario.roads_at[stretch.end_node]]
        crossing = [road.name for road in meeting if road.name not in ("", stretch.name)]
        goal = "the depot" if is_the_depot(scenario, stretch.end_node) else crossing[0] if crossing else ""
        is_patrol = stretch.first.activity is Activity.PATROL
        is_slip_road = all(road.road_class.endswith("_link") for road in stretch.roads)
        street = stretch.name or ("slip road" if is_slip_road else "unnamed road")
        text = f"{'Patrol ' if is_patrol else ''}{street}{f' to {goal}' if goal else ''}"
        metres = sum(scenario.geometry.road_length_m(road.id) for road in stretch.roads)
        return Direction(stretch.first.start_s, "patrol" if is_patrol else "drive", text, stretch.turn, metres)


def _next_point(shape: np.ndarray) -> list[float]:
    return shape[(shape != shape[0]).any(axis=1).argmax()].tolist()


def _bearing(shape: np.ndarray) -> float | None:
    """Degrees clockwise from north in which a line sets out, or None if it has no length."""
    along = np.append(0, np.cumsum(np.hypot(*np.diff(shape, axis=0).T)))
    east, north = (np.interp(min(_SIGHT_M, along[-1] / 2), along, axis) - axis[0] for axis in shape.T)
    return float(np.degrees(np.arctan2(east, north))) if east or north else None


def _angle(heading: float, bearing: float) -> float:
    """Degrees to the right."""
    return (bearing - heading + 180) % 360 - 180


def _compass(bearing: float) -> str:
    return ("north", "east", "south", "west")[round(bearing / 90) % 4]


def _turn_word(degrees: float) -> str:
    side = "right" if degrees > 0 else "left"
    if abs(degrees) < _AHEAD_DEG:
        return "straight"
    return f"bear {side}" if abs(degrees) < 55 else side if abs(degrees) < 135 else f"sharp {side}"
