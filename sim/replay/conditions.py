"""How the day differs from the one that was planned for."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from core.errors import InputError
from core.model.fields import check_range
from core.model.fleet import Crew, Fleet, Wind
from core.model.scenario import Scenario
from core.text.units import format_duration


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """A what-if. The defaults describe the planned day.

    Driving takes `truck_delay_percent` longer, and a truck cannot drive for `hold_up_s` from `hold_up_at_s`. The
    battery of `weak_drone` (counted from 0; None means every drone) holds `battery_percent` of its flight time.
    These apply to the crew of `truck`, or to every crew if that is None. A wind from `wind_from_deg`, clockwise from
    north, replaces the scenario's, and `calm` takes the scenario's wind away.
    """

    truck_delay_percent: float = 0.0
    hold_up_at_s: float = 0.0
    hold_up_s: float = 0.0
    wind_kmh: float = 0.0
    wind_from_deg: float = 0.0
    battery_percent: float = 100.0
    weak_drone: int | None = None
    truck: int | None = None
    calm: bool = False

    def __post_init__(self) -> None:
        check_range("what-if", "the truck's delay in percent", self.truck_delay_percent, high=100_000)
        check_range("what-if", "the start of the hold-up", self.hold_up_at_s)
        check_range("what-if", "the length of the hold-up", self.hold_up_s)
        check_range("what-if", "the wind speed", self.wind_kmh, high=1000)
        check_range("what-if", "the wind direction in degrees", self.wind_from_deg, high=360)
        check_range("what-if", "the battery's capacity in percent", self.battery_percent, high=100)
        if self.calm and self.wind_kmh:
            raise InputError(f"what-if: a day cannot be calm and have a wind of {self.wind_kmh:g} km/h")

    @property
    def is_what_if(self) -> bool:
        """Whether the day differs from the planned one."""
        is_slower = self.truck_delay_percent or self.hold_up_s
        return bool(is_slower or self.wind_kmh or self.calm or self.battery_percent < 100)

    def check_against(self, fleet: Fleet, crews: Sequence[Crew] = ()) -> None:
        """Raise InputError if the what-if does not fit. Without `crews`, one truck carries the fleet's drones."""
        if self.wind_kmh >= fleet.slowest_airspeed_kmh:
            raise InputError(
                f"a wind of {self.wind_kmh:g} km/h grounds drones that fly at {fleet.slowest_airspeed_kmh:g} km/h: "
                "they could make no way against it"
            )
        carried = [crew.drones for crew in crews] or [fleet.drones]
        if self.truck is not None and self.truck not in range(len(carried)):
            raise InputError(f"there is no truck {self.truck + 1}: the scenario has {len(carried)}")
        most = max(drones for truck, drones in enumerate(carried) if self.befalls(truck))
        if self.weak_drone is not None and self.weak_drone not in range(most):
            carrier = "the trucks carry at most" if len(carried) > 1 and self.truck is None else "the truck carries"
            raise InputError(f"there is no drone {self.weak_drone + 1}: {carrier} {most}")

    def befalls(self, truck: int) -> bool:
        """Return whether the delay, the hold-up and the weak battery apply to this truck's crew."""
        return self.truck in (None, truck)

    def hold_up_ends_s(self, truck: int) -> float:
        """Return when this truck may drive again, or 0 if it is not held up."""
        return self.hold_up_at_s + self.hold_up_s if self.hold_up_s and self.befalls(truck) else 0.0

    def wind_in(self, scenario: Scenario) -> Wind | None:
        """Return the wind that blows on this day."""
        if self.wind_kmh:
            return Wind(speed_kmh=self.wind_kmh, from_deg=self.wind_from_deg)
        return None if self.calm else scenario.wind

    def endurance_s(self, fleet: Fleet, drone: int, truck: int = 0) -> float:
        """Return how long a fresh battery keeps this drone in the air."""
        is_weak = self.befalls(truck) and self.weak_drone in (None, drone)
        return fleet.max_flight_s * (self.battery_percent / 100 if is_weak else 1)

    def describe(self, scenario: Scenario | None = None, when: Callable[[float], str] | None = format_duration) -> str:
        """Return the differences from the planned day in a few words, or an empty string if there are none.

        `scenario` names the truck. `when` formats the start of a hold-up, which is left out if `when` is None.
        """
        parts = []
        if self.truck_delay_percent:
            parts.append(f"driving takes {self.truck_delay_percent:g}% longer")
        if self.hold_up_s:
            begins = f" at {when(self.hold_up_at_s)}" if when else ""
            parts.append(f"truck held up for {format_duration(self.hold_up_s)}{begins}")
        wind = [f"wind {self.wind_kmh:g} km/h from {self.wind_from_deg:g}°"] if self.wind_kmh else []
        wind += ["no wind"] if self.calm else []
        battery = []
        if self.battery_percent < 100:
            whose = "batteries" if self.weak_drone is None else f"Drone {self.weak_drone + 1}'s battery"
            battery.append(f"{whose} at {self.battery_percent:g}%")
        if self.truck is None or not (parts or battery):
            return ", ".join(parts + wind + battery)
        name = scenario.crews[self.truck].name if scenario else f"Truck {self.truck + 1}"
        return "; ".join([*wind, f"for {name} alone, {', '.join(parts + battery)}"])


AS_PLANNED = Conditions()
