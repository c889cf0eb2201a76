"""The run as a list of sentences."""

from collections.abc import Iterator, Sequence

from core.wording import clock, count, place_name, road_name
from sim.course import Course
from sim.timeline import Activity, Coverage, Event, EventKind, Flight, Span
from sim.track import Track

_WORTH_TELLING_S = 0.5  # a shorter hover would read as 0:00:00


def vehicle_name(drone: int | None) -> str:
    return "Truck" if drone is None else f"Drone {drone + 1}"


def list_events(
    course: Course,
    track: Track,
    truck_spans: Sequence[Span],
    drone_spans: Sequence[Sequence[Span]],
    flights: dict[int, Flight],
    truck_patrols: dict[str, Coverage],
) -> tuple[Event, ...]:
    """They are told in the order of cause and effect, which the stable sort keeps for those at one instant."""
    teller = _Teller(course, track, flights, truck_patrols)
    events = [*teller.swaps(drone_spans), *teller.day(truck_spans)]
    return tuple(sorted(events, key=lambda event: event.time_s))


class _Teller:
    def __init__(self, course: Course, track: Track, flights: dict[int, Flight], patrols: dict[str, Coverage]) -> None:
        self._scenario, self._plan, self._track, self._flights = course.scenario, course.plan, track, flights
        self._not_begun, self._not_done = dict(patrols), dict(patrols)
        self._cancelled = [index for index in range(len(self._plan.sorties)) if index not in flights]

    def swaps(self, drone_spans: Sequence[Sequence[Span]]) -> Iterator[Event]:
        for drone, spans in enumerate(drone_spans):
            for span in spans:
                if span.activity is Activity.SWAP:
                    yield self._event(span.end_s, EventKind.SWAPPED, "has a fresh battery", drone=drone)

    def day(self, spans: Sequence[Span]) -> Iterator[Event]:
        standing_at: str | None = self._plan.stops[0].node
        yield self._at_node(0.0, EventKind.START, "starts at", self._plan.stops[0].node)
        for span in spans:
            if standing_at is not None and span.node is None:
                yield self._at_node(span.start_s, EventKind.DEPART, "leaves", standing_at)
            elif standing_at is None and span.node is not None and span.activity is not Activity.DONE:
                yield self._at_node(span.start_s, EventKind.ARRIVE, "stops at", span.node)
            standing_at = span.node
            yield from self._during(span)

    def _during(self, span: Span) -> Iterator[Event]:
        match span.activity:
            case Activity.PATROL:
                yield from self._truck_patrol(span)
            case Activity.HELD:
                yield self._event(span.start_s, EventKind.HOLD_UP, f"is held up for {clock(span.seconds)}", span)
                if span.road is not None:
                    yield self._event(span.end_s, EventKind.DEPART, "drives on", span)
            case Activity.LAUNCH:
                yield from self._launch(span, self._flights[span.sortie or 0])
            case Activity.RECOVER:
                yield from self._recovery(span, self._flights[span.sortie or 0])
            case Activity.DONE:
                yield from self._not_aboard()
                yield self._at_node(span.end_s, EventKind.FINISH, "finishes at", span.node or "")

    def _truck_patrol(self, span: Span) -> Iterator[Event]:
        """A hold-up cuts a patrol into two spans, and it is still told once."""
        road = span.road or ""
        if self._not_begun.pop(road, None):
            yield self._patrol(span.start_s, EventKind.PATROL_START, span, None)
        if road in self._not_done and span.end_s >= self._not_done[road].end_s:
            del self._not_done[road]
            yield self._patrol(span.end_s, EventKind.PATROL_END, span, None)

    def _launch(self, launch: Span, flight: Flight) -> Iterator[Event]:
        drone, place = flight.drone, place_name(self._scenario, flight.launch_node)
        if launch.seconds:
            yield self._event(launch.start_s, EventKind.LAUNCH, "is being readied for launch", launch, drone)
        yield self._event(launch.end_s, EventKind.TAKEOFF, f"takes off at {place}", launch, drone)
        whole_patrols = len(flight.patrolled)
        for span in flight.spans:
            if span.activity is Activity.PATROL:
                yield self._patrol(span.start_s, EventKind.PATROL_START, span, drone)
                if (whole_patrols := whole_patrols - 1) >= 0:
                    yield self._patrol(span.end_s, EventKind.PATROL_END, span, drone)
            elif span.activity is Activity.HOVER and span.seconds >= _WORTH_TELLING_S:
                words = f"hovers at {place_name(self._scenario, flight.recovery_node)}, waiting to land"
                yield self._event(span.start_s, EventKind.HOVER, words, span, drone)
        yield from self._battery(flight)

    def _battery(self, flight: Flight) -> Iterator[Event]:
        about = Span(Activity.DOWN, flight.end_s, flight.end_s, sortie=flight.sortie)
        if flight.used_reserve:
            time_s = flight.takeoff_s + max(flight.endurance_s - flight.reserve_s, 0.0)
            yield self._event(time_s, EventKind.RESERVE, "starts to use its reserve", about, flight.drone)
        if not flight.ran_out:
            return
        words = f"runs out of battery and comes down {self._whereabouts(flight)}"
        if flight.missed:
            words += f", with {count(len(flight.missed), 'road')} to go"
        yield self._event(flight.end_s, EventKind.RUN_OUT, words, about, flight.drone)
        for index in [index for index in self._cancelled if self._plan.sorties[index].drone == flight.drone]:
            self._cancelled.remove(index)
            text = f"Sortie {index + 1} is cancelled: {vehicle_name(flight.drone)} is down"
            yield Event(
                flight.end_s, EventKind.CANCELLED, text, flight.track.position(flight.end_s), flight.drone, index
            )

    def _whereabouts(self, flight: Flight) -> str:
        last = flight.spans[-1] if flight.spans else None
        if last is None:
            return f"at {place_name(self._scenario, flight.launch_node)}"
        if last.activity is Activity.HOVER:
            return f"at {place_name(self._scenario, flight.recovery_node)}"
        if last.road is not None:
            return f"on {road_name(self._scenario, last.road)}"
        if flight.missed:
            return f"on the way to {road_name(self._scenario, flight.missed[0])}"
        return f"on the way to {place_name(self._scenario, flight.recovery_node)}"

    def _recovery(self, span: Span, flight: Flight) -> Iterator[Event]:
        words = f"lands at {place_name(self._scenario, flight.recovery_node)} with {clock(flight.margin_s)} left"
        yield self._event(span.start_s, EventKind.LANDING, words, span, flight.drone)
        if span.seconds:
            yield self._event(span.end_s, EventKind.STOWED, "is stowed", span, flight.drone)

    def _not_aboard(self) -> Iterator[Event]:
        """Only a plan that breaks the rules launches a drone that is still in the air."""
        for index in self._cancelled:
            sortie = self._plan.sorties[index]
            time_s = min(max(sortie.takeoff_s, 0.0), float(self._track.times[-1]))
            text = f"Sortie {index + 1} is cancelled: {vehicle_name(sortie.drone)} is not aboard"
            yield Event(time_s, EventKind.CANCELLED, text, self._track.position(time_s), sortie.drone, index)

    def _patrol(self, time_s: float, kind: EventKind, span: Span, drone: int | None) -> Event:
        verb = "starts to patrol" if kind is EventKind.PATROL_START else "has patrolled"
        return self._event(time_s, kind, f"{verb} {road_name(self._scenario, span.road or '')}", span, drone)

    def _at_node(self, time_s: float, kind: EventKind, verb: str, node: str) -> Event:
        text = f"{vehicle_name(None)} {verb} {place_name(self._scenario, node)}"
        return Event(time_s, kind, text, self._track.position(time_s), node=node)

    def _event(
        self, time_s: float, kind: EventKind, words: str, span: Span | None = None, drone: int | None = None
    ) -> Event:
        sortie, road, node = (span.sortie, span.road, span.node) if span else (None, None, None)
        is_on_the_truck = sortie is None or kind in (EventKind.LAUNCH, EventKind.STOWED)
        track = self._track if is_on_the_truck else self._flights[sortie or 0].track
        return Event(time_s, kind, f"{vehicle_name(drone)} {words}", track.position(time_s), drone, sortie, road, node)
