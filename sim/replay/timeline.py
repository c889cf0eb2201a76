"""What happened in a replay, as an immutable value. The state at any time can be looked up directly."""

from bisect import bisect_right
from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from enum import StrEnum, auto
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np

from core.model.plan import Plan
from core.model.scenario import Point, Scenario
from core.text.places import vehicle_label
from core.travel.track import Track
from core.validation import TOLERANCE_S
from sim.replay.conditions import Conditions
from sim.replay.paths import PlanPaths


class Vehicle(NamedTuple):
    """A truck, or with `drone`, one of that truck's drones. Both count from 0."""

    truck: int
    drone: int | None = None

    @property
    def is_truck(self) -> bool:
        return self.drone is None

    def label(self, scenario: Scenario) -> str:
        return vehicle_label(scenario, self.truck, self.drone)


class Activity(StrEnum):
    PATROL = auto()
    LAUNCH = auto()
    RECOVER = auto()
    # Only a truck does these.
    STANDBY = auto()  # before its start time
    DRIVE = auto()
    U_TURN = auto()
    WAIT = auto()
    HELD = auto()
    DONE = auto()
    # Only a drone does these.
    ABOARD = auto()
    ALOFT = auto()  # in the air already, and not yet free for this plan
    CLIMB = auto()
    TRANSIT = auto()
    PAUSE = auto()  # on its way, until a late truck has caught up
    HOVER = auto()
    DESCENT = auto()
    SWAP = auto()
    GROUNDED = auto()  # kept out of service for good by the scenario
    DOWN = auto()


class EventKind(StrEnum):
    START = auto()
    ARRIVE = auto()
    DEPART = auto()
    U_TURN = auto()
    HOLD_UP = auto()
    LAUNCH = auto()
    TAKEOFF = auto()
    PATROL_START = auto()
    PATROL_END = auto()
    PAUSE = auto()
    HOVER = auto()
    LANDING = auto()
    STOWED = auto()
    SWAPPED = auto()
    CHARGE_START = auto()
    CHARGE_END = auto()
    RESERVE = auto()
    LINK_LOST = auto()
    SIGHT_LOST = auto()
    OVERDUE = auto()
    OVERTIME = auto()
    RUN_OUT = auto()
    CANCELLED = auto()
    FINISH = auto()
    REPLAN = auto()
    LOST = auto()  # a drone came down before the last re-plan, which does without it


FAILURES = (EventKind.RUN_OUT, EventKind.CANCELLED)
WARNINGS = (EventKind.RESERVE, EventKind.LINK_LOST, EventKind.SIGHT_LOST, EventKind.OVERDUE, EventKind.OVERTIME)
_FLYING = (
    Activity.ALOFT,
    Activity.CLIMB,
    Activity.TRANSIT,
    Activity.PATROL,
    Activity.PAUSE,
    Activity.HOVER,
    Activity.DESCENT,
)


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


class _OfCrew:
    """A mixin that gives a tuple a `truck`. It is not one of the items, since programs unpack these tuples."""

    truck: int = 0

    @property
    def vehicle(self) -> Vehicle:
        return Vehicle(self.truck, self.drone)  # type: ignore[attr-defined]

    def of_truck(self, truck: int) -> Self:
        owned = copy(self)
        owned.truck = truck
        return owned

    def _replace(self, **changes: Any) -> Self:
        return super()._replace(**changes).of_truck(self.truck)  # type: ignore[misc]


class _EventItems(NamedTuple):
    time_s: float
    kind: EventKind
    text: str
    xy: Point
    drone: int | None = None
    sortie: int | None = None
    road: str | None = None
    node: str | None = None


class Event(_OfCrew, _EventItems):
    """What happened to `vehicle`. `text` is a plain-text sentence, without the time."""


class _CoverageItems(NamedTuple):
    road: str
    start_s: float
    end_s: float
    drone: int | None = None
    sortie: int | None = None


class Coverage(_OfCrew, _CoverageItems):
    """The first whole patrol of a road that counts for its task, by `vehicle`."""


class Charging(NamedTuple):
    """A spell that a pack spent on a charger, and the flight time that it held before and after."""

    truck: int
    battery: int
    start_s: float
    end_s: float
    from_s: float
    to_s: float

    def until(self, time_s: float) -> "Charging":
        """Return the spell as far as it had come by a time after its start."""
        if time_s >= self.end_s:
            return self
        to_s = np.interp(time_s, (self.start_s, self.end_s), (self.from_s, self.to_s))
        return self._replace(end_s=time_s, to_s=float(to_s))


class BatteryUse(NamedTuple):
    """How a sortie spent its battery, in seconds that add up to what the battery held. A pause counts as a hover."""

    climb_s: float
    transit_s: float
    patrol_s: float
    hover_s: float
    descent_s: float
    left_s: float


@dataclass(frozen=True, kw_only=True)
class Flight:
    """A sortie that took off.

    `margin_s` is the flight time left on landing. If the battery ran out, it is negative: the time that was lacking.
    `furthest_m` is the greatest distance from its truck, and `link_lost_s` is when it first went out of range.
    `out_of_sight` holds the start and end of each stretch for which a what-if leaves it hidden for too long.
    A flight that `is_lost` came down, for whatever cause, before the last re-plan. It counts as `ran_out` too.
    `battery` is its pack, counted from 0, if packs are counted. `endurance_s` is what that held at take-off.
    `pause_m` is the distance from a late truck at which its pilot pauses it, if the fleet's pilots do. Its `pauses` lie
    within its `spans`, which have one whole span for each leg. The drone's lane has the legs cut at the pauses.
    """

    sortie: int
    truck: int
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
    furthest_m: float
    link_lost_s: float | None
    is_lost: bool = False
    out_of_sight: tuple[tuple[float, float], ...] = ()
    battery: int | None = None
    pause_m: float | None = None
    pauses: tuple[Span, ...] = ()

    @property
    def vehicle(self) -> Vehicle:
        return Vehicle(self.truck, self.drone)

    @property
    def metres(self) -> float:
        return float(self.track.metres[-1])

    @property
    def hover_s(self) -> float:
        return _seconds(self.spans, Activity.HOVER)

    @property
    def paused_s(self) -> float:
        return _seconds(self.pauses, Activity.PAUSE)

    @property
    def lane(self) -> tuple[Span, ...]:
        """Its spans, with each pause as a span of its own."""
        lane = []
        pauses = list(reversed(self.pauses))
        for span in self.spans:
            start_s = span.start_s
            while pauses and (pauses[-1].start_s + pauses[-1].end_s) / 2 < span.end_s:
                pause = pauses.pop()
                lane += [span._replace(start_s=start_s, end_s=pause.start_s), pause._replace(sortie=span.sortie)]
                start_s = pause.end_s
            if start_s < span.end_s or not span.seconds:
                lane.append(span._replace(start_s=start_s))
        return tuple(lane)

    @property
    def battery_use(self) -> BatteryUse:
        phases = Activity.CLIMB, Activity.TRANSIT, Activity.PATROL, Activity.HOVER, Activity.DESCENT
        spans = self.lane
        use = BatteryUse._make([*(_seconds(spans, phase) for phase in phases), max(self.margin_s, 0.0)])
        return use._replace(hover_s=use.hover_s + self.paused_s)

    @property
    def used_reserve(self) -> bool:
        return self.reserve_s > 0 and self.margin_s < self.reserve_s - TOLERANCE_S

    def flight_left_s(self, time_s: float) -> float:
        return max(self.endurance_s - max(min(time_s, self.end_s) - self.takeoff_s, 0.0), 0.0)


class _VehicleStateItems(NamedTuple):
    span: Span
    xy: Point
    heading_deg: float
    flight_left_s: float | None = None


class VehicleState(_VehicleStateItems):
    """A vehicle at one instant. A truck has no `flight_left_s`, and a drone aboard has the truck's position.

    `height_m` is the height above the ground of a drone that is flying a planned track, and otherwise None. It is not
    one of the items, since programs unpack this tuple.
    """

    height_m: float | None = None

    @property
    def is_flying(self) -> bool:
        return self.flight_left_s is not None and self.span.activity in _FLYING

    @property
    def is_aboard(self) -> bool:
        return self.flight_left_s is not None and self.span.activity not in (*_FLYING, Activity.DOWN, Activity.GROUNDED)


class State(NamedTuple):
    """One crew at one instant. `patrolled` counts the timeline's `coverage` that is complete, by any crew."""

    time_s: float
    truck: VehicleState
    drones: tuple[VehicleState, ...]
    patrolled: int

    @property
    def aboard(self) -> int:
        return sum(drone.is_aboard for drone in self.drones)


class CrewTimeline(NamedTuple):
    """One truck's track, and the lanes of the truck and of each of its drones."""

    truck_track: Track
    truck_spans: tuple[Span, ...]
    drone_spans: tuple[tuple[Span, ...], ...]

    @property
    def finish_s(self) -> float:
        return self.truck_spans[-1].start_s

    @property
    def truck_metres(self) -> float:
        return float(self.truck_track.metres[-1])

    @property
    def truck_wait_s(self) -> float:
        return _seconds(self.truck_spans, Activity.WAIT, Activity.HELD)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Timeline:
    """The result of a replay.

    Each vehicle's lane runs from 0 to `finish_s` with no gap. `events`, `coverage` and `charges` are in order of time.
    `crews` and `lanes` hold every vehicle. `drone_spans` and the names that begin with `truck_` are the first crew's.
    A day that was planned anew holds the replay of its last plan as `rest`. That plan's sorties keep their indices.
    """

    scenario: Scenario
    plan: Plan
    conditions: Conditions
    course: PlanPaths
    finish_s: float
    truck_track: Track
    truck_spans: tuple[Span, ...]
    drone_spans: tuple[tuple[Span, ...], ...]
    other_crews: tuple[CrewTimeline, ...] = ()
    flights: tuple[Flight, ...]
    coverage: tuple[Coverage, ...]
    events: tuple[Event, ...]
    charges: tuple[Charging, ...] = ()
    rest: "Timeline | None" = None

    @property
    def ahead(self) -> "Timeline":
        """The replay of the plan in force, with nothing that came before it."""
        return self.rest or self

    @cached_property
    def replans_s(self) -> list[float]:
        return [event.time_s for event in self.events if event.kind is EventKind.REPLAN] if self.rest else []

    @cached_property
    def crews(self) -> tuple[CrewTimeline, ...]:
        return CrewTimeline(self.truck_track, self.truck_spans, self.drone_spans), *self.other_crews

    @cached_property
    def lanes(self) -> Mapping[Vehicle, tuple[Span, ...]]:
        """The spans of every vehicle. Each truck is followed by its drones."""
        return {
            Vehicle(truck, drone): spans
            for truck, crew in enumerate(self.crews)
            for drone, spans in ((None, crew.truck_spans), *enumerate(crew.drone_spans))
        }

    @property
    def start_s(self) -> float:
        """The time of the first event."""
        return self.events[0].time_s

    def number_of(self, sortie: int) -> int:
        """Return the number by which the crews know the sortie that has this index in the plan."""
        return self.course.numbers[sortie]

    def flight_of(self, sortie: int | None) -> Flight | None:
        """Return the flight of the sortie with this index, or None if it was cancelled."""
        return self._flights_by_sortie.get(sortie)

    def pack_levels(self, truck: int, battery: int) -> tuple[np.ndarray, np.ndarray]:
        """Return times from 0 to `finish_s`, and the flight time that a pack holds at each. It is linear in between."""
        pack = truck, battery
        uses = [(c.start_s, c.from_s, c.end_s, c.to_s) for c in self.charges if (c.truck, c.battery) == pack]
        flights = (flight for flight in self.flights if (flight.truck, flight.battery) == pack)
        uses += [(f.takeoff_s, f.endurance_s, f.end_s, f.flight_left_s(f.end_s)) for f in flights]
        unused_s = min(self.course.scenario.crews[truck].battery_left_s[battery], self.scenario.fleet.max_flight_s)
        times, left_s = np.array(sorted(uses) or [(0.0, unused_s) * 2]).reshape(-1, 2).T
        return np.r_[0.0, times, max(self.finish_s, times[-1])], np.r_[left_s[0], left_s, left_s[-1]]

    @cached_property
    def first_failure(self) -> Event | None:
        return next((event for event in self.events if event.kind in FAILURES), None)

    @property
    def failed(self) -> bool:
        return self.first_failure is not None

    @cached_property
    def warnings(self) -> tuple[Event, ...]:
        """Each use of a reserve, lost link or sight, missed due time and overrun of the shift. The crews carry on."""
        return tuple(event for event in self.events if event.kind in WARNINGS)

    @property
    def tightest(self) -> Flight | None:
        return min(self.ahead.flights, key=attrgetter("margin_s"), default=None)

    @property
    def unpatrolled(self) -> tuple[str, ...]:
        """The roads of the tasks that were not patrolled, optional ones included."""
        covered = {coverage.road for coverage in self.coverage}
        return tuple(task.road for task in self.scenario.tasks if task.road not in covered)

    @property
    def truck_metres(self) -> float:
        return self.crews[0].truck_metres

    @property
    def truck_wait_s(self) -> float:
        return self.crews[0].truck_wait_s

    def state_at(self, time_s: float, truck: int = 0) -> State:
        """Return a crew's state after all the events of this instant. A time outside the replay is clipped to it."""
        time_s = min(max(time_s, 0.0), self.finish_s)
        crew = self.crews[truck]
        carrier = _truck_state(crew, time_s)
        drones = tuple(self._drone_state(truck, drone, time_s, carrier) for drone in range(len(crew.drone_spans)))
        return State(time_s, carrier, drones, bisect_right(self.coverage, time_s, key=attrgetter("end_s")))

    def _drone_state(self, truck: int, drone: int, time_s: float, carrier: VehicleState) -> VehicleState:
        span = span_at(self.crews[truck].drone_spans[drone], time_s)
        flight = self.flight_of(span.sortie)
        if flight is None:
            packed = (each for each in self.flights if each.battery is not None and each.vehicle == (truck, drone))
            coming = min(
                (each for each in packed if each.takeoff_s >= time_s), key=attrgetter("takeoff_s"), default=None
            )
            left_s = coming.endurance_s if coming else self.conditions.endurance_s(self.scenario.fleet, drone, truck)
        else:
            left_s = flight.flight_left_s(time_s)
        if flight is not None and span.activity in (*_FLYING, Activity.DOWN):
            state = VehicleState(span, flight.track.position(time_s), flight.track.heading(time_s), left_s)
            if state.is_flying and (z := flight.track.altitude(time_s)) is not None:
                state.height_m = max(z - self.course.flight_model.ground.under(np.array([state.xy])).item(), 0.0)
            return state
        return VehicleState(span, carrier.xy, carrier.heading_deg, left_s)

    @cached_property
    def _flights_by_sortie(self) -> dict[int | None, Flight]:
        return {flight.sortie: flight for flight in self.flights}


def span_at(spans: tuple[Span, ...], time_s: float) -> Span:
    return spans[max(bisect_right(spans, time_s, key=attrgetter("start_s")) - 1, 0)]


def _truck_state(crew: CrewTimeline, time_s: float) -> VehicleState:
    span = span_at(crew.truck_spans, time_s)
    track = crew.truck_track
    heading_deg = track.heading(time_s)
    if span.activity is Activity.U_TURN:  # it swings round to the left
        came_deg = heading_deg if track.distance(time_s) else heading_deg + 180  # a new track points the way it will go
        heading_deg = (came_deg - 180 * (time_s - span.start_s) / span.seconds) % 360
    return VehicleState(span, track.position(time_s), heading_deg)


def _seconds(spans: tuple[Span, ...], *activities: Activity) -> float:
    return sum(span.seconds for span in spans if span.activity in activities)
