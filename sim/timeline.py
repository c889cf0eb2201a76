"""What happened in a replay, as an immutable value. The state at any time is read from it, never stepped to."""

from bisect import bisect_right
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from operator import attrgetter
from typing import NamedTuple

from core.model.plan import Plan
from core.model.scenario import Point, Scenario
from core.model.validation import TOLERANCE_S
from sim.conditions import Conditions
from sim.course import Course
from sim.track import Track


class Activity(StrEnum):
    PATROL = auto()
    LAUNCH = auto()
    RECOVER = auto()
    # The truck's alone:
    DRIVE = auto()
    WAIT = auto()
    HELD = auto()
    DONE = auto()
    # A drone's alone:
    ABOARD = auto()
    TRANSIT = auto()
    HOVER = auto()
    SWAP = auto()
    DOWN = auto()


class EventKind(StrEnum):
    START = auto()
    ARRIVE = auto()
    DEPART = auto()
    HOLD_UP = auto()
    LAUNCH = auto()
    TAKEOFF = auto()
    PATROL_START = auto()
    PATROL_END = auto()
    HOVER = auto()
    LANDING = auto()
    STOWED = auto()
    SWAPPED = auto()
    RESERVE = auto()
    RUN_OUT = auto()
    CANCELLED = auto()
    FINISH = auto()


class Span(NamedTuple):
    """One thing that a vehicle does. It names the `road` that it is on, or the `node` that it stands at."""

    activity: Activity
    start_s: float
    end_s: float
    road: str | None = None
    node: str | None = None
    sortie: int | None = None

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s


class Event(NamedTuple):
    """`drone` is None for the truck. `text` is a plain-text sentence, without the time."""

    time_s: float
    kind: EventKind
    text: str
    xy: Point
    drone: int | None = None
    sortie: int | None = None
    road: str | None = None
    node: str | None = None


class Coverage(NamedTuple):
    """The first whole patrol of a task road, by the truck if `drone` is None."""

    road: str
    start_s: float
    end_s: float
    drone: int | None = None
    sortie: int | None = None


@dataclass(frozen=True, kw_only=True)
class Flight:
    """A sortie that took off. `margin_s` is the flight time left on landing, or if it ran out, minus what it lacked."""

    sortie: int
    drone: int
    launch_node: str
    recovery_node: str
    takeoff_s: float
    end_s: float
    endurance_s: float
    reserve_s: float
    margin_s: float
    ran_out: bool
    patrolled: tuple[str, ...]
    missed: tuple[str, ...]
    spans: tuple[Span, ...]
    track: Track

    @property
    def metres(self) -> float:
        return float(self.track.metres[-1])

    @property
    def hover_s(self) -> float:
        return sum(span.seconds for span in self.spans if span.activity is Activity.HOVER)

    @property
    def used_reserve(self) -> bool:
        return self.reserve_s > 0 and self.margin_s < self.reserve_s - TOLERANCE_S

    def flight_left_s(self, time_s: float) -> float:
        return max(self.endurance_s - (min(time_s, self.end_s) - self.takeoff_s), 0.0)


class VehicleState(NamedTuple):
    """`flight_left_s` is None for the truck. A drone that is aboard has the truck's position."""

    span: Span
    xy: Point
    heading_deg: float
    flight_left_s: float | None = None

    @property
    def is_flying(self) -> bool:
        return self.flight_left_s is not None and self.span.activity in _FLYING

    @property
    def is_aboard(self) -> bool:
        return self.flight_left_s is not None and self.span.activity not in (*_FLYING, Activity.DOWN)


class State(NamedTuple):
    """`patrolled` counts the entries of the timeline's `coverage` that are complete."""

    time_s: float
    truck: VehicleState
    drones: tuple[VehicleState, ...]
    patrolled: int

    @property
    def aboard(self) -> int:
        return sum(drone.is_aboard for drone in self.drones)


_FLYING = (Activity.TRANSIT, Activity.PATROL, Activity.HOVER)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Timeline:
    """Each vehicle's spans run from 0 to `finish_s` with no gap. `events` and `coverage` are in order of time."""

    scenario: Scenario
    plan: Plan
    conditions: Conditions
    course: Course
    finish_s: float
    truck_track: Track
    truck_spans: tuple[Span, ...]
    drone_spans: tuple[tuple[Span, ...], ...]
    flights: tuple[Flight, ...]
    coverage: tuple[Coverage, ...]
    events: tuple[Event, ...]

    def flight_of(self, sortie: int | None) -> Flight | None:
        """None if the sortie was cancelled."""
        return self._flights_by_sortie.get(sortie)

    @cached_property
    def first_failure(self) -> Event | None:
        return next((event for event in self.events if event.kind in (EventKind.RUN_OUT, EventKind.CANCELLED)), None)

    @property
    def failed(self) -> bool:
        return self.first_failure is not None

    @property
    def tightest(self) -> Flight | None:
        return min(self.flights, key=attrgetter("margin_s"), default=None)

    @property
    def unpatrolled(self) -> tuple[str, ...]:
        covered = {coverage.road for coverage in self.coverage}
        return tuple(task.road for task in self.scenario.tasks if task.road not in covered)

    @property
    def truck_metres(self) -> float:
        return float(self.truck_track.metres[-1])

    @property
    def truck_wait_s(self) -> float:
        return sum(span.seconds for span in self.truck_spans if span.activity in (Activity.WAIT, Activity.HELD))

    def state_at(self, time_s: float) -> State:
        """The state once all that happens at this instant has happened. Times outside the run give its ends."""
        time_s = min(max(time_s, 0.0), self.finish_s)
        track = self.truck_track
        truck = VehicleState(span_at(self.truck_spans, time_s), track.position(time_s), track.heading(time_s))
        drones = tuple(self._drone_state(drone, time_s, truck) for drone in range(len(self.drone_spans)))
        return State(time_s, truck, drones, bisect_right(self.coverage, time_s, key=attrgetter("end_s")))

    def _drone_state(self, drone: int, time_s: float, truck: VehicleState) -> VehicleState:
        span = span_at(self.drone_spans[drone], time_s)
        flight = self.flight_of(span.sortie)
        if flight is None or span.activity is Activity.LAUNCH:
            left_s = self.conditions.endurance_s(self.scenario.fleet, drone)
        else:
            left_s = flight.flight_left_s(time_s)
        if flight is not None and span.activity in (*_FLYING, Activity.DOWN):
            return VehicleState(span, flight.track.position(time_s), flight.track.heading(time_s), left_s)
        return VehicleState(span, truck.xy, truck.heading_deg, left_s)

    @cached_property
    def _flights_by_sortie(self) -> dict[int | None, Flight]:
        return {flight.sortie: flight for flight in self.flights}


def span_at(spans: tuple[Span, ...], time_s: float) -> Span:
    return spans[max(bisect_right(spans, time_s, key=attrgetter("start_s")) - 1, 0)]
