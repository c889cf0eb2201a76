"""The fleet settings that a study can sweep. With more of any of them, a valid plan stays valid."""

from dataclasses import dataclass

from msgspec.structs import replace

from core.errors import InputError
from core.limits import MAX_DRONES
from core.model.fleet import Fleet
from core.model.scenario import Scenario
from core.wording import count

_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


@dataclass(frozen=True)
class Setting:
    """Values are in `unit`; the fleet's `field` holds them times `scale`."""

    name: str
    title: str
    field: str
    unit: str
    scale: float = 1

    def apply(self, scenario: Scenario, value: float) -> Scenario:
        try:
            return replace(scenario, fleet=replace(scenario.fleet, **{self.field: self._stored(value)}))
        except InputError as error:
            raise InputError(f"cannot sweep to {self.describe(value)}: {error}") from error

    def usual_values(self, fleet: Fleet) -> tuple[float, ...]:
        """Five values round the fleet's own."""
        own = getattr(fleet, self.field) / self.scale
        least = fleet.reserve_s / self.scale if self.field == "max_flight_s" else 0
        step = 5 * max(1, round(own / 35))
        return tuple(round(value, 3) for k in range(-2, 3) if (value := own + k * step) > least)

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})"

    def describe(self, value: float) -> str:
        return f"{self.title.lower()} {value:g} {self.unit}"

    def describe_step(self, lower: float, higher: float) -> str:
        """The subject of a sentence on what the step saves."""
        return f"Raising the {self.title.lower()} from {lower:g} to {higher:g} {self.unit}"

    def _stored(self, value: float) -> float:
        return value * self.scale


class _Drones(Setting):
    def usual_values(self, fleet: Fleet) -> tuple[float, ...]:
        return tuple(range(max(fleet.drones - 6, 0), min(max(fleet.drones + 2, 6), MAX_DRONES) + 1))

    @property
    def heading(self) -> str:
        return self.title

    def describe(self, value: float) -> str:
        return f"{value:g} drone{'' if value == 1 else 's'}"

    def describe_step(self, lower: float, higher: float) -> str:
        if higher == lower + 1 and higher <= len(_ORDINALS):
            ordinal = _ORDINALS[int(lower)]
            return f"{'An' if ordinal.startswith('e') else 'A'} {ordinal} drone"
        return f"Going from {lower:g} to {count(int(higher), 'drone')}"

    def _stored(self, value: float) -> int:
        if value % 1:
            raise InputError("drones come in whole numbers")
        return int(value)


SETTINGS = {
    setting.name: setting
    for setting in (
        _Drones("drones", "Drones", "drones", ""),
        Setting("drone-speed", "Drone speed", "drone_speed_kmh", "km/h"),
        Setting("flight-time", "Flight time", "max_flight_s", "min", 60),
        Setting("truck-speed", "Truck speed", "truck_speed_kmh", "km/h"),
    )
}
