"""The driver's sheet: streets in order, with each turn, patrol and stop."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, groupby, zip_longest
from typing import Literal, NamedTuple

import numpy as np

from core.model.scenario import Road, Scenario
from core.wording import clock
from sim.events import vehicle_name
from sim.exporters.landmarks import place_words
from sim.timeline import Activity, Span, Timeline

_SIGHT_M = 20  # a turn is judged over this much road, as the last metre of a mapped road may point anywhere
_AHEAD_DEG = 28
_WORTH_A_LINE_S = 1


class Direction(NamedTuple):
    """A line of the sheet. `turn` is how a drive begins: "left", "bear right", "U-turn", "straight" and so on.

    Drives and stops have a `number`; the jobs at a stop have none.
    """

    time_s: float
    kind: Literal["drive", "patrol", "stop", "launch", "recover", "wait"]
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


def directions(timeline: Timeline) -> list[Direction]:
    scenario, here = timeline.scenario, timeline.scenario.depot
    lines = [Direction(0, "stop", "Start at the depot", node=here)]
    guide = _Guide(scenario)
    for is_driving, group in groupby(timeline.truck_spans, key=lambda span: span.road is not None):
        spans = list(group)
        if is_driving:
            lines += guide.drive(spans)
            continue
        work = [line for span in spans for line in _work(timeline, span)]
        if work and len(lines) > 1:
            lines.append(
                Direction(spans[0].start_s, "stop", f"Stop at {place_words(scenario, guide.here)}", node=guide.here)
            )
        lines += work
    lines.append(Direction(timeline.finish_s, "stop", "Finish at the depot", node=here))
    numbers = count(1)
    return [line._replace(number=next(numbers)) if line.kind in ("drive", "patrol", "stop") else line for line in lines]


def _work(timeline: Timeline, span: Span) -> Iterator[Direction]:
    flight = timeline.flight_of(span.sortie)
    if span.activity is Activity.WAIT and span.seconds >= _WORTH_A_LINE_S:
        yield Direction(span.start_s, "wait", f"Wait {clock(span.seconds)}")
    elif flight and span.activity is Activity.LAUNCH:
        words = f"Launch {vehicle_name(flight.drone)} on sortie {flight.sortie + 1}"
        yield Direction(span.end_s, "launch", words, drone=flight.drone)
    elif flight and span.activity is Activity.RECOVER:
        words = f"Recover {vehicle_name(flight.drone)} from sortie {flight.sortie + 1}"
        if any(other.drone == flight.drone and other.takeoff_s > flight.takeoff_s for other in timeline.flights):
            words += "; swap its battery"
        yield Direction(span.start_s, "recover", words, drone=flight.drone)


class _Guide:
    """Follows the truck, and remembers which way it faces."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self.here = scenario.depot
        self._last_road: Road | None = None
        self._heading: float | None = None

    def drive(self, spans: list[Span]) -> list[Direction]:
        stretches: list[_Stretch] = []
        for span in spans:
            road = self._scenario.road_by_id[span.road or ""]
            turn, last = self._take(road), stretches[-1] if stretches else None
            if not (last and turn == "straight" and (last.name, last.first.activity) == (road.name, span.activity)):
                stretches.append(_Stretch(span, turn, road.name, self.here))
            stretches[-1].roads.append(road)
            stretches[-1].end_node = self.here
        return [self._describe(stretch, onward) for stretch, onward in zip_longest(stretches, stretches[1:])]

    def _take(self, road: Road) -> str:
        """Drive the road, and say how one turns into it."""
        reverse = road.start != self.here
        shape = self._scenario.geometry.shape(road.id, reverse=reverse)
        leaving, arriving = _bearing(shape), _bearing(shape[::-1])
        if road is self._last_road and road.start != road.end:
            turn = "U-turn"
        elif self._heading is None:
            turn = "straight" if leaving is None else f"head {_compass(leaving)}"
        elif leaving is None or self._is_only_a_bend(road):
            turn = "straight"
        else:
            turn = self._fork(road, leaving, self._heading) or _turn_word(_angle(self._heading, leaving))
        self.here, self._last_road = road.start if reverse else road.end, road
        self._heading = self._heading if arriving is None else arriving + 180
        return turn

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
        return len(meeting) <= 2 and all(other.name == road.name for other in meeting)

    def _describe(self, stretch: _Stretch, onward: _Stretch | None) -> Direction:
        scenario = self._scenario
        meeting = [*(onward.roads[:1] if onward else ()), *scenario.roads_at[stretch.end_node]]
        crossing = [road.name for road in meeting if road.name not in ("", stretch.name)]
        goal = "the depot" if stretch.end_node == scenario.depot else crossing[0] if crossing else ""
        is_patrol = stretch.first.activity is Activity.PATROL
        is_slip_road = all(road.road_class.endswith("_link") for road in stretch.roads)
        street = stretch.name or ("slip road" if is_slip_road else "unnamed road")
        text = f"{'Patrol ' if is_patrol else ''}{street}{f' to {goal}' if goal else ''}"
        metres = sum(scenario.geometry.road_length_m(road.id) for road in stretch.roads)
        return Direction(stretch.first.start_s, "patrol" if is_patrol else "drive", text, stretch.turn, metres)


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
