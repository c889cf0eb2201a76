"""The plan: where each truck goes and what each drone flies."""

import math
from collections import defaultdict
from itertools import accumulate, pairwise
from typing import Annotated, NamedTuple, Protocol

from msgspec import Struct
from msgspec.structs import replace

from core.errors import InputError
from core.model.fields import Point, Spec, check_points, check_range
from core.model.fleet import Crew, Fleet

_TIE_S = 0.005
_MOST_SORTIES = 10**9
_TIME_RANGE = (-1e15, 1e15)  # any finite time loads; whether it is right is the validator's question


class _HasCrews(Protocol):
    """A scenario, as far as a plan needs to know it. Scenarios hold past plans, so this module cannot import them."""

    @property
    def crews(self) -> tuple[Crew, ...]: ...


class Stop(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A node that the truck passes, and the `road` that it came by. `reverse` marks a loop driven against its shape.

    If the fleet has a patrol speed for its trucks, `patrols` marks a drive at that speed, and no other drive counts.
    """

    node: str
    road: str | None = None
    reverse: Annotated[bool, Spec(since=2)] = False
    arrive_s: float
    depart_s: float
    patrols: Annotated[bool, Spec(since=3)] = False

    def __post_init__(self) -> None:
        check_range("stop", "arrive_s", self.arrive_s, *_TIME_RANGE)
        check_range("stop", "depart_s", self.depart_s, *_TIME_RANGE)

    def patrolled_road(self, fleet: Fleet) -> str | None:
        """Return the road that leads to this stop, if the truck drives it in a way that counts as a patrol."""
        return self.road if self.patrols or fleet.truck_patrol_speed_kmh is None else None


class Route(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    stops: tuple[Stop, ...]

    def __post_init__(self) -> None:
        if not self.stops:
            raise InputError("a truck needs at least one stop")

    def driven_s(self) -> list[float]:
        """Return how long the truck has been on the move by each of its stops."""
        return [0.0, *accumulate(stop.arrive_s - last.depart_s for last, stop in pairwise(self.stops))]


class Patrol(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A road flown from end to end.

    `via` holds the turning points on the way to it, and `span` its first and last row in the sortie's track.
    """

    road: str
    reverse: bool = False
    via: tuple[Point, ...] = ()
    span: Annotated[tuple[int, int] | None, Spec(since=3)] = None

    def __post_init__(self) -> None:
        check_points(f"patrol of road {self.road!r}", self.via)


class Sortie(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """One flight. `launch_stop` is None for a drone that is already aloft when the scenario begins.

    If the fleet has a `height_m`, `track` holds rows of time, x, y and altitude, with straight lines between them.
    """

    truck: int = 0
    drone: int
    launch_stop: int | None
    recovery_stop: int
    takeoff_s: float
    landing_s: float
    patrols: tuple[Patrol, ...]
    return_via: tuple[Point, ...] = ()
    track: Annotated[tuple[tuple[float, float, float, float], ...], Spec(since=3)] = ()
    battery: Annotated[int | None, Spec(since=3)] = None

    def __post_init__(self) -> None:
        check_range("sortie", "takeoff_s", self.takeoff_s, *_TIME_RANGE)
        check_range("sortie", "landing_s", self.landing_s, *_TIME_RANGE)
        check_points("sortie", self.return_via)
        for row in self.track:
            if not all(abs(value) <= _TIME_RANGE[1] for value in row):
                raise InputError(f"sortie: {row} is not a usable point of a track")

    def delayed(self, seconds: float) -> "Sortie":
        """Return the same flight, this much later."""
        track = (
            tuple((round(time_s + seconds, 3), x, y, z) for time_s, x, y, z in self.track) if seconds else self.track
        )
        return replace(self, takeoff_s=self.takeoff_s + seconds, landing_s=self.landing_s + seconds, track=track)

    def launch_node(self, scenario: _HasCrews, plan: "Plan") -> str:
        """Return the node above which the flight begins."""
        if self.launch_stop is None:
            return next(state.node for state in scenario.crews[self.truck].aloft if state.drone == self.drone)
        return plan.trucks[self.truck].stops[self.launch_stop].node

    def recovery_node(self, plan: "Plan") -> str:
        return plan.trucks[self.truck].stops[self.recovery_stop].node


class Charge(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A spell that one of a truck's batteries spends on a charger."""

    truck: int = 0
    battery: int
    start_s: float
    end_s: float

    def __post_init__(self) -> None:
        check_range("charge", "start_s", self.start_s, *_TIME_RANGE)
        check_range("charge", "end_s", self.end_s, self.start_s, _TIME_RANGE[1])


class LeftOut(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A task that nothing could serve, and that the user agreed to plan without."""

    road: str
    reason: str


class Handling(NamedTuple):
    """The crew launches or recovers the sortie with this index."""

    sortie: int
    is_launch: bool


class Plan(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """The trucks' routes and the drones' sorties. `scenario_digest` identifies the scenario that they were made for.

    `truck_alone_s` is the best tour found without drones, counting drone-only roads as ordinary ones. That tour
    lacks the `truck_alone_misses` tasks that the truck cannot drive.

    `sortie_numbers` and `highest_number` are set only where `numbering.py` could not work the numbers out.
    Read a sortie's number through that module, and never from these fields.
    """

    makespan_s: float
    truck_alone_s: float | None = None
    truck_alone_misses: int = 0
    algorithm: str = ""
    scenario_digest: str = ""
    left_out: tuple[LeftOut, ...] = ()
    trucks: tuple[Route, ...]
    sorties: tuple[Sortie, ...]
    charges: Annotated[tuple[Charge, ...], Spec(since=3)] = ()
    sortie_numbers: Annotated[tuple[int, ...], Spec(since=3)] = ()
    highest_number: Annotated[int, Spec(since=3)] = 0

    def __post_init__(self) -> None:
        check_range("plan", "makespan_s", self.makespan_s, *_TIME_RANGE)
        check_range("plan", "truck_alone_s", self.truck_alone_s or 0, *_TIME_RANGE)
        for number in self.sortie_numbers:
            check_range("plan", "each of sortie_numbers", number, 1, _MOST_SORTIES)
        check_range("plan", "highest_number", self.highest_number, 0, _MOST_SORTIES)
        if not self.trucks:
            raise InputError("a plan needs a truck")

    @property
    def stops(self) -> tuple[Stop, ...]:
        """The first truck's stops."""
        return self.trucks[0].stops

    def handlings(self, truck: int = 0) -> dict[int, list[Handling]]:
        """Return the launches and recoveries of this truck by stop, in the crew's order of work."""
        timed = []
        drone_clock: dict[int, float] = {}
        flights = [(index, sortie) for index, sortie in enumerate(self.sorties) if sortie.truck == truck]
        for index, sortie in sorted(flights, key=lambda item: _flight_order(item[1])):
            # A launch ends at take-off and a recovery begins at landing, so on a tie the launch is first,
            # unless the recovery is that drone's own.
            takeoff = max(sortie.takeoff_s - _TIE_S, drone_clock.get(sortie.drone, -math.inf))
            drone_clock[sortie.drone] = landing = max(sortie.landing_s, takeoff)
            if sortie.launch_stop is not None:
                timed.append((takeoff, sortie.launch_stop, Handling(index, True)))
            timed.append((landing, sortie.recovery_stop, Handling(index, False)))
        at_stop = defaultdict(list)
        for _, stop, handling in sorted(timed, key=lambda entry: entry[0]):
            at_stop[stop].append(handling)
        return dict(at_stop)


def _flight_order(sortie: Sortie) -> tuple[int, float, float]:
    return -1 if sortie.launch_stop is None else sortie.launch_stop, sortie.takeoff_s, sortie.landing_s
