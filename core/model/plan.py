"""The plan: where each truck goes and what each drone flies."""

import math
from collections import defaultdict
from typing import TYPE_CHECKING, NamedTuple

from msgspec import Struct

from core.errors import InputError
from core.model.fields import Point, check_points, check_range

if TYPE_CHECKING:
    from core.model.scenario import Scenario

_TIE_S = 0.005
_MOST_SORTIES = 10**9
_TIME_RANGE = (-1e15, 1e15)  # any finite time loads; whether it is right is the validator's question


class Stop(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A node that the truck passes; `road` is the one it arrived by, and `reverse` a loop driven against its shape."""

    node: str
    road: str | None = None
    reverse: bool = False
    arrive_s: float
    depart_s: float

    def __post_init__(self) -> None:
        check_range("stop", "arrive_s", self.arrive_s, *_TIME_RANGE)
        check_range("stop", "depart_s", self.depart_s, *_TIME_RANGE)


class Route(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    stops: tuple[Stop, ...]

    def __post_init__(self) -> None:
        if not self.stops:
            raise InputError("a truck needs at least one stop")


class Patrol(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A road flown from end to end; `via` holds the turning points on the way to it."""

    road: str
    reverse: bool = False
    via: tuple[Point, ...] = ()

    def __post_init__(self) -> None:
        check_points(f"patrol of road {self.road!r}", self.via)


class Sortie(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`launch_stop` is None for a drone that is already aloft when the scenario begins."""

    truck: int = 0
    drone: int
    launch_stop: int | None
    recovery_stop: int
    takeoff_s: float
    landing_s: float
    patrols: tuple[Patrol, ...]
    return_via: tuple[Point, ...] = ()

    def __post_init__(self) -> None:
        check_range("sortie", "takeoff_s", self.takeoff_s, *_TIME_RANGE)
        check_range("sortie", "landing_s", self.landing_s, *_TIME_RANGE)
        check_points("sortie", self.return_via)

    def launch_node(self, scenario: "Scenario", plan: "Plan") -> str:
        """The node above which the flight begins."""
        if self.launch_stop is None:
            return next(state.node for state in scenario.crews[self.truck].aloft if state.drone == self.drone)
        return plan.trucks[self.truck].stops[self.launch_stop].node

    def recovery_node(self, plan: "Plan") -> str:
        return plan.trucks[self.truck].stops[self.recovery_stop].node


class LeftOut(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A task that nothing could serve, and that the user agreed to plan without."""

    road: str
    reason: str


class Handling(NamedTuple):
    """The crew launches or recovers the sortie with this index."""

    sortie: int
    is_launch: bool


class Plan(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """`scenario_digest` identifies what was planned for.

    `truck_alone_s` is the best tour found without drones, counting drone-only roads as ordinary ones. That tour
    lacks the `truck_alone_misses` tasks that the truck cannot drive.

    `sortie_numbers` and `highest_number` are set only where `numbering.py` could not work them out. Ask it instead.
    """

    makespan_s: float
    truck_alone_s: float | None = None
    truck_alone_misses: int = 0
    algorithm: str = ""
    scenario_digest: str = ""
    left_out: tuple[LeftOut, ...] = ()
    trucks: tuple[Route, ...]
    sorties: tuple[Sortie, ...]
    sortie_numbers: tuple[int, ...] = ()
    highest_number: int = 0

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
        """The first truck's."""
        return self.trucks[0].stops

    def handlings(self, truck: int = 0) -> dict[int, list[Handling]]:
        """The launches and recoveries at each of this truck's stops that has any, in the crew's order of work."""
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
