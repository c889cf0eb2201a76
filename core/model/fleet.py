"""The vehicles: what they all can do, where each truck starts, and the wind that the drones fly in."""

import math
from typing import NamedTuple

from msgspec import Struct

from core import limits
from core.errors import InputError
from core.model.fields import check_range, check_speed, check_unique, make_plain, make_whole

_DURATIONS = "max_flight_s", "reserve_s", "launch_s", "recovery_s", "swap_s", "u_turn_s", "climb_s", "descent_s"


class Fleet(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`drones` is the number on each truck that states none of its own. The drones' speeds are airspeeds.

    With `traffic_percent`, each battery must last, reserve included, even if driving takes that much longer.
    """

    drones: int = 3
    truck_speed_kmh: float = 30
    drone_speed_kmh: float = 35
    max_flight_s: float = 2412
    reserve_s: float = 0
    launch_s: float = 0
    recovery_s: float = 0
    swap_s: float = 0
    max_roads_per_sortie: int | None = None
    u_turn_s: float = 0
    patrol_speed_kmh: float | None = None
    climb_s: float = 0
    descent_s: float = 0
    clearance_m: float = 0
    max_range_m: float | None = None
    truck_waits: bool = False
    traffic_percent: float = 0

    def __post_init__(self) -> None:
        make_plain(self, "fleet")
        make_whole(self, "fleet", "drones", high=limits.MAX_DRONES)
        make_whole(self, "fleet", "max_roads_per_sortie", low=1)
        for name in ("truck_speed_kmh", "drone_speed_kmh"):
            check_speed("fleet", name, getattr(self, name))
        if self.patrol_speed_kmh is not None:
            check_speed("fleet", "patrol_speed_kmh", self.patrol_speed_kmh)
        for name in _DURATIONS:
            check_range("fleet", name, getattr(self, name))
        check_range("fleet", "clearance_m", self.clearance_m, high=limits.MAX_CLEARANCE_M)
        check_range("fleet", "max_range_m", self.max_range_m or 0)
        check_range("fleet", "traffic_percent", self.traffic_percent, high=1000)
        if self.reserve_s > self.max_flight_s:
            raise InputError(f"fleet: reserve_s ({self.reserve_s:g}) exceeds max_flight_s ({self.max_flight_s:g})")

    @property
    def flight_limit_s(self) -> float:
        """The longest that a plan may keep a drone in the air."""
        return self.max_flight_s - self.reserve_s

    @property
    def longest_drive_s(self) -> float:
        """From a launch to its recovery."""
        return min(self.flight_limit_s, self.max_flight_s / (1 + self.traffic_percent / 100))

    @property
    def drone_speed_ms(self) -> float:
        return self.drone_speed_kmh / 3.6

    @property
    def patrol_speed_ms(self) -> float:
        return (self.patrol_speed_kmh or self.drone_speed_kmh) / 3.6

    @property
    def slowest_airspeed_kmh(self) -> float:
        return min(self.drone_speed_kmh, self.patrol_speed_kmh or math.inf)


FIELD_TRAFFIC_PERCENT = 80  # see docs/planning.md
PRESETS = {
    "Research paper": Fleet(),
    "Field crew": Fleet(  # docs/guide.md gives each figure's source
        drones=2,
        drone_speed_kmh=40,
        patrol_speed_kmh=36,
        max_flight_s=1800,
        reserve_s=360,
        launch_s=60,
        recovery_s=60,
        swap_s=120,
        u_turn_s=60,
        climb_s=35,
        descent_s=70,
        clearance_m=30,
        max_range_m=1000,
        traffic_percent=FIELD_TRAFFIC_PERCENT,
    ),
}


class Wind(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """`from_deg` is where it blows from, clockwise from north."""

    speed_kmh: float
    from_deg: float

    def __post_init__(self) -> None:
        make_plain(self, "wind")
        check_range("wind", "speed_kmh", self.speed_kmh, high=1000)
        check_range("wind", "from_deg", self.from_deg, -360, 360)


class Aloft(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A drone that is already flying: it is free above `node` at `at_s`.

    Its battery is empty at `empty_s`, or with None, the fleet's reserve after `land_by_s`.
    """

    drone: int
    node: str
    at_s: float
    land_by_s: float
    empty_s: float | None = None

    def __post_init__(self) -> None:
        make_plain(self, "aloft drone")
        make_whole(self, "aloft drone", "drone")
        check_range("aloft drone", "at_s", self.at_s)
        check_range("aloft drone", "land_by_s", self.land_by_s, low=self.at_s)
        if self.empty_s is not None:
            check_range("aloft drone", "empty_s", self.empty_s, low=self.land_by_s)

    def battery_ends_s(self, fleet: Fleet) -> float:
        return self.land_by_s + fleet.reserve_s if self.empty_s is None else self.empty_s


class Grounded(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A drone whose launch cannot begin before `until_s`, or with None, at all."""

    drone: int
    until_s: float | None = None

    def __post_init__(self) -> None:
        make_plain(self, "grounded drone")
        make_whole(self, "grounded drone", "drone")
        check_range("grounded drone", "until_s", self.until_s or 0)


class Truck(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A truck as the scenario states it. What it leaves open is filled in by `Scenario.crews`."""

    name: str | None = None
    start: str | None = None
    end: str | None = None
    start_s: float = 0
    drones: int | None = None
    came_by: str | None = None
    aloft: tuple[Aloft, ...] = ()
    grounded: tuple[Grounded, ...] = ()

    def __post_init__(self) -> None:
        make_plain(self, "truck")
        check_range("truck", "start_s", self.start_s)
        make_whole(self, "truck", "drones", high=limits.MAX_DRONES)
        check_unique("aloft drone", [state.drone for state in self.aloft])
        check_unique("grounded drone", [state.drone for state in self.grounded])


class Crew(NamedTuple):
    """A truck and its drones, with every default filled in."""

    name: str
    start: str
    end: str
    start_s: float
    drones: int
    came_by: str | None
    aloft: tuple[Aloft, ...]
    grounded: tuple[Grounded, ...]

    @property
    def drones_left(self) -> int:
        """Those that can be launched again."""
        return self.drones - sum(state.until_s is None for state in self.grounded)
