"""How the day differs from the one that was planned for."""

from dataclasses import dataclass

from core.errors import InputError
from core.model.checks import check_range
from core.model.fleet import Fleet
from core.wording import clock


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """The defaults are the planned day.

    The truck cannot drive for `hold_up_s` from `hold_up_at_s`. The wind blows from `wind_from_deg`, clockwise from
    north. A battery holds `battery_percent` of its flight time: that of `weak_drone` (from 0), or with None, all.
    """

    truck_delay_percent: float = 0.0
    hold_up_at_s: float = 0.0
    hold_up_s: float = 0.0
    wind_kmh: float = 0.0
    wind_from_deg: float = 0.0
    battery_percent: float = 100.0
    weak_drone: int | None = None

    def __post_init__(self) -> None:
        check_range("what-if", "the truck's delay in percent", self.truck_delay_percent, high=100_000)
        check_range("what-if", "the start of the hold-up", self.hold_up_at_s)
        check_range("what-if", "the length of the hold-up", self.hold_up_s)
        check_range("what-if", "the wind speed", self.wind_kmh, high=1000)
        check_range("what-if", "the wind direction in degrees", self.wind_from_deg, high=360)
        check_range("what-if", "the battery's capacity in percent", self.battery_percent, high=100)

    def check_against(self, fleet: Fleet) -> None:
        if self.wind_kmh >= fleet.drone_speed_kmh:
            raise InputError(
                f"a wind of {self.wind_kmh:g} km/h grounds drones that fly at {fleet.drone_speed_kmh:g} km/h: "
                "they could make no way against it"
            )
        if self.weak_drone is not None and not 0 <= self.weak_drone < fleet.drones:
            raise InputError(f"there is no drone {self.weak_drone + 1}: the truck carries {fleet.drones}")

    def endurance_s(self, fleet: Fleet, drone: int) -> float:
        """How long a fresh battery keeps this drone in the air."""
        is_weak = self.weak_drone in (None, drone)
        return fleet.max_flight_s * (self.battery_percent / 100 if is_weak else 1)

    def describe(self) -> str:
        """The differences from the planned day in a few words; empty if there are none."""
        parts = []
        if self.truck_delay_percent:
            parts.append(f"driving takes {self.truck_delay_percent:g}% longer")
        if self.hold_up_s:
            parts.append(f"truck held up for {clock(self.hold_up_s)} at {clock(self.hold_up_at_s)}")
        if self.wind_kmh:
            parts.append(f"wind {self.wind_kmh:g} km/h from {self.wind_from_deg:g}°")
        if self.battery_percent < 100:
            whose = "batteries" if self.weak_drone is None else f"Drone {self.weak_drone + 1}'s battery"
            parts.append(f"{whose} at {self.battery_percent:g}%")
        return ", ".join(parts)


AS_PLANNED = Conditions()
