"""The vehicles: what they all can do, where each truck starts, and the wind that the drones fly in."""

import math
from itertools import count
from typing import Annotated, NamedTuple

from msgspec import Struct

from core import limits
from core.errors import InputError
from core.model.aircraft import AIRCRAFT_TYPES
from core.model.fields import Spec, check_fields, check_range, check_unique, speed


class Fleet(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What the trucks and drones can do. The drones' speeds are airspeeds.

    `drones` is the number on each truck that states none of its own.
    With `traffic_percent`, each battery must last, reserve included, even if driving takes that much longer.
    With `height_m`, each sortie has a planned track, at about that height above the ground.
    With `pilot_holds`, a pilot pauses a drone that is getting too far from a late truck.
    `batteries` and `chargers` are on each truck, and `charge_s` is the time to charge a battery from empty to full.
    `aircraft` is a key of `AIRCRAFT_TYPES`, if one was picked. With `range_is_sight`, `max_range_m` is how far the
    pilot can see a drone, and otherwise how far the radio reaches. Neither changes a plan.
    """

    drones: Annotated[int, Spec(high=limits.MAX_DRONES)] = 3
    truck_speed_kmh: Annotated[float, speed()] = 30
    drone_speed_kmh: Annotated[float, speed()] = 35
    max_flight_s: Annotated[float, Spec("s")] = 2412
    reserve_s: Annotated[float, Spec("s")] = 0
    launch_s: Annotated[float, Spec("s")] = 0
    recovery_s: Annotated[float, Spec("s")] = 0
    swap_s: Annotated[float, Spec("s")] = 0
    max_roads_per_sortie: Annotated[int | None, Spec(low=1)] = None
    u_turn_s: Annotated[float, Spec("s", since=2)] = 0
    patrol_speed_kmh: Annotated[float | None, speed(since=2)] = None
    climb_s: Annotated[float, Spec("s", since=2)] = 0
    descent_s: Annotated[float, Spec("s", since=2)] = 0
    clearance_m: Annotated[float, Spec("m", high=limits.MAX_CLEARANCE_M, since=2)] = 0
    max_range_m: Annotated[float | None, Spec("m", since=2)] = None
    truck_waits: Annotated[bool, Spec(since=2)] = False
    traffic_percent: Annotated[float, Spec("%", high=1000, since=3)] = 0
    height_m: Annotated[float | None, Spec("m", 1, 10_000, since=4)] = None
    min_height_m: Annotated[float, Spec("m", 0, 10_000, since=4)] = 30
    max_height_m: Annotated[float, Spec("m", 1, 10_000, since=4)] = 120
    climb_ms: Annotated[float, Spec("m/s", 0.01, 1000, since=4)] = 2.5
    descent_ms: Annotated[float, Spec("m/s", 0.01, 1000, since=4)] = 1.5
    line_of_sight: Annotated[bool, Spec(since=4)] = False
    stops_off_fast_roads: Annotated[bool, Spec(since=4)] = False
    pilot_holds: Annotated[bool, Spec(since=4)] = False
    separation_m: Annotated[float, Spec("m", high=1000, since=4)] = 0
    truck_patrol_speed_kmh: Annotated[float | None, speed(since=4)] = None
    batteries: Annotated[int | None, Spec(low=1, high=10_000, since=4)] = None
    chargers: Annotated[int, Spec(high=10_000, since=4)] = 0
    charge_s: Annotated[float, Spec("s", low=1, since=4)] = 4200.0
    aircraft: Annotated[str, Spec(since=4, affects_plans=False)] = ""
    range_is_sight: Annotated[bool, Spec(since=4, affects_plans=False)] = False

    def __post_init__(self) -> None:
        check_fields(self, "fleet")
        if self.aircraft and self.aircraft not in AIRCRAFT_TYPES:
            raise InputError(f"fleet: aircraft is {self.aircraft!r}, but must be one of {', '.join(AIRCRAFT_TYPES)}")
        if self.reserve_s > self.max_flight_s:
            raise InputError(f"fleet: reserve_s ({self.reserve_s:g}) exceeds max_flight_s ({self.max_flight_s:g})")
        if self.height_m is not None and not self.min_height_m <= self.height_m <= self.max_height_m:
            raise InputError(
                f"fleet: height_m ({self.height_m:g}) must lie from min_height_m ({self.min_height_m:g}) "
                f"to max_height_m ({self.max_height_m:g})"
            )

    @property
    def flight_limit_s(self) -> float:
        """The longest that a plan may keep a drone in the air."""
        return self.max_flight_s - self.reserve_s

    def longest_flight_s(self, driven_s: float) -> float:
        """Return the longest that a plan may keep a drone in the air while its truck drives for so long."""
        paused_s = self.traffic_percent / 100 * driven_s * self.pilot_holds
        return self.max_flight_s - max(self.reserve_s, paused_s)

    @property
    def longest_drive_s(self) -> float:
        """The longest that a truck may drive between a launch and its recovery."""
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


FIELD_TRAFFIC_PERCENT = 80  # a real crew's allowance for traffic, which docs/planning.md explains
PRESETS = {
    "Research paper": Fleet(),
    "Field crew": Fleet(  # docs/guide.md gives each figure's source
        drones=2,
        truck_speed_kmh=80,
        truck_patrol_speed_kmh=30,
        drone_speed_kmh=40,
        patrol_speed_kmh=36,
        max_flight_s=1800,
        reserve_s=360,
        launch_s=60,
        recovery_s=60,
        swap_s=120,
        u_turn_s=60,
        stops_off_fast_roads=True,
        clearance_m=30,
        max_range_m=1000,
        traffic_percent=FIELD_TRAFFIC_PERCENT,
        height_m=60,
        min_height_m=40,
        line_of_sight=True,
        pilot_holds=True,
        separation_m=20,
        batteries=6,
        chargers=1,
        aircraft="m3e",
    ),
}


class Wind(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A steady wind. `from_deg` is where it blows from, clockwise from north."""

    speed_kmh: Annotated[float, Spec("km/h", high=1000)]
    from_deg: Annotated[float, Spec("°", -360, 360)]

    def __post_init__(self) -> None:
        check_fields(self, "wind")


class Aloft(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A drone that is already flying: it is free above `node` at `at_s`.

    Its battery is empty at `empty_s`. If that is None, it lasts for the fleet's reserve beyond `land_by_s`.
    `home_z` is the altitude from which it took off, and from which its autopilot still counts heights.
    `battery` is the one that it flies on, if the fleet counts them. `z` is its altitude at `at_s`.
    If it had to leave its last track to get to `node`, it did so at `turned_s`.
    """

    drone: Annotated[int, Spec()]
    node: str
    at_s: Annotated[float, Spec("s")]
    land_by_s: float
    empty_s: Annotated[float | None, Spec("s", since=3, affects_plans=False)] = None
    home_z: Annotated[float | None, Spec("m", low=-1e9, since=4, affects_plans=False)] = None
    battery: Annotated[int | None, Spec(since=4)] = None
    z: Annotated[float | None, Spec("m", low=-1e9, since=4, affects_plans=False)] = None
    turned_s: Annotated[float | None, Spec("s", since=4, affects_plans=False)] = None

    def __post_init__(self) -> None:
        check_fields(self, "aloft drone")
        check_range("aloft drone", "land_by_s", self.land_by_s, low=self.at_s)
        if self.empty_s is not None:
            check_range("aloft drone", "empty_s", self.empty_s, low=self.land_by_s)

    def battery_ends_s(self, fleet: Fleet) -> float:
        return self.land_by_s + fleet.reserve_s if self.empty_s is None else self.empty_s


class Grounded(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A drone whose launch cannot begin before `until_s`. If that is None, it is never launched again."""

    drone: Annotated[int, Spec()]
    until_s: Annotated[float | None, Spec("s")] = None

    def __post_init__(self) -> None:
        check_fields(self, "grounded drone")


class Truck(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True):
    """A truck as the scenario states it. What it leaves open is filled in by `Scenario.crews`."""

    name: str | None = None
    start: str | None = None
    end: str | None = None
    start_s: Annotated[float, Spec("s")] = 0
    drones: Annotated[int | None, Spec(high=limits.MAX_DRONES)] = None
    came_by: str | None = None
    aloft: tuple[Aloft, ...] = ()
    grounded: tuple[Grounded, ...] = ()
    battery_left_s: Annotated[tuple[float, ...], Spec(since=4)] = ()
    lost_batteries: Annotated[tuple[int, ...], Spec(since=4)] = ()

    def __post_init__(self) -> None:
        check_fields(self, "truck")
        check_unique("aloft drone", [state.drone for state in self.aloft])
        check_unique("aloft drone's battery", [state.battery for state in self.aloft if state.battery is not None])
        for left_s in self.battery_left_s:
            check_range("truck", "each of battery_left_s", left_s)
        for battery in self.lost_batteries:
            check_range("truck", "each of lost_batteries", battery)
            if any(state.battery == battery for state in self.aloft):
                raise InputError(f"truck: the battery of index {battery} cannot be both lost and in an aloft drone")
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
    battery_left_s: tuple[float, ...] = ()  # This has an entry for each battery, if the fleet counts them.
    lost_batteries: tuple[int, ...] = ()

    @property
    def batteries_aloft(self) -> dict[int, int]:
        """The battery of each drone that starts in the air. One that names none has the first that is not taken."""
        named = {*self.lost_batteries, *(state.battery for state in self.aloft)}
        others = (battery for battery in count() if battery not in named)
        return {state.drone: next(others) if state.battery is None else state.battery for state in self.aloft}

    @property
    def drones_left(self) -> int:
        """The number of drones that can be launched again."""
        return self.drones - sum(state.until_s is None for state in self.grounded)
