"""The settings that a study can sweep."""

import math
from contextlib import suppress
from dataclasses import dataclass

from msgspec.structs import replace

from core.errors import InputError
from core.limits import MAX_TRUCKS, refuse_beyond
from core.model.fleet import Truck
from core.model.plan import Plan, Route, Stop
from core.model.scenario import Scenario
from core.text.units import pluralise

NO_LIMIT = math.inf
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")


@dataclass(frozen=True)
class Setting:
    """A setting whose values are in `unit`. A scenario holds them in `field`, multiplied by `scale`.

    A sweep of a supply asks for the fewest that do nearly as well as no limit, and cannot go below `least`.
    """

    name: str
    title: str
    field: str
    unit: str
    scale: float = 1
    is_supply: bool = False
    least: int = 0

    def why_not(self, scenario: Scenario) -> str:
        """Return why a sweep makes no sense for this scenario, or nothing if it does."""
        return ""

    def apply(self, scenario: Scenario, value: float) -> Scenario:
        if reason := self.why_not(scenario):
            raise InputError(f"cannot sweep the {self.title.lower()}: {reason}")
        try:
            return self._changed(scenario, value)
        except InputError as error:
            raise InputError(f"cannot sweep to {self.describe(value)}: {error}") from error

    def usual_values(self, scenario: Scenario) -> tuple[float, ...]:
        """Return values around the scenario's own, without those that it cannot take."""
        values = []
        for value in self._nearby(scenario):
            with suppress(InputError):
                self._changed(scenario, value)
                values.append(value)
        return tuple(values)

    def stored(self, value: float) -> float:
        return value * self.scale

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})"

    def describe(self, value: float) -> str:
        return f"{self.title.lower()} {value:g} {self.unit}"

    def describe_step(self, lower: float, higher: float) -> str:
        """Return the subject of a sentence about what the step saves."""
        return f"Raising the {self.title.lower()} from {lower:g} to {higher:g} {self.unit}"

    def remark(self, scenario: Scenario) -> str:
        """Explain what the values mean for this scenario, where that is not plain."""
        return ""

    def _changed(self, scenario: Scenario, value: float) -> Scenario:
        return replace(scenario, fleet=replace(scenario.fleet, **{self.field: self.stored(value)}))

    def _nearby(self, scenario: Scenario) -> list[float]:
        own = getattr(scenario.fleet, self.field) / self.scale
        least = scenario.fleet.reserve_s / self.scale if self.field == "max_flight_s" else 0
        step = 5 * max(1, round(own / 35))
        return [round(value, 3) for k in range(-2, 3) if (value := own + k * step) > least]


class _Count(Setting):
    """A number of things. `unit` is what one of them is called."""

    def stored(self, value: float) -> int:
        if value % 1:
            raise InputError(f"{self.unit}s come in whole numbers")
        return int(value)

    @property
    def heading(self) -> str:
        return self.title

    def describe(self, value: float) -> str:
        return f"{value:g} {self.unit}{'' if value == 1 else 's'}"

    def describe_step(self, lower: float, higher: float) -> str:
        if higher == lower + 1 and higher <= len(_ORDINALS):
            ordinal = _ORDINALS[int(lower)]
            return f"{'An' if ordinal.startswith('e') else 'A'} {ordinal} {self.unit}"
        return f"Going from {lower:g} to {self.describe(higher)}"


class _Drones(_Count):
    def remark(self, scenario: Scenario) -> str:
        trucks = len(scenario.crews)
        return f"Drones are counted per truck, and there are {trucks} trucks." if trucks > 1 else ""

    def _changed(self, scenario: Scenario, value: float) -> Scenario:
        trucks = tuple(replace(truck, drones=None) for truck in scenario.trucks)
        return replace(scenario, fleet=replace(scenario.fleet, drones=self.stored(value)), trucks=trucks)

    def _nearby(self, scenario: Scenario) -> list[float]:
        own = max(crew.drones for crew in scenario.crews)
        return list(range(max(own - 6, 0), max(own + 2, 6) + 1))


class _Trucks(_Count):
    def remark(self, scenario: Scenario) -> str:
        if not scenario.trucks:
            return ""
        return "Trucks are dropped from the last. An added truck has the first one's start, start time and drones."

    def _changed(self, scenario: Scenario, value: float) -> Scenario:
        number = self.stored(value)
        own = scenario.trucks or (Truck(),)
        if number < 1:
            raise InputError("a patrol needs at least one truck")
        refuse_beyond(number, MAX_TRUCKS, "trucks")
        if number == len(own):
            return scenario
        added = Truck(start=own[0].start, start_s=own[0].start_s, drones=own[0].drones)
        tasks = tuple(replace(task, truck=None) if (task.truck or 0) >= number else task for task in scenario.tasks)
        return replace(scenario, trucks=(*own, *[added] * number)[:number], tasks=tasks)

    def _nearby(self, scenario: Scenario) -> list[float]:
        own = len(scenario.crews)
        return list(range(max(own - 4, 1), max(own + 1, 4) + 1))


class _Supply(_Count):
    """The packs or the chargers on each truck."""

    def why_not(self, scenario: Scenario) -> str:
        if not any(crew.drones for crew in scenario.crews):
            return "the fleet has no drones"
        if scenario.fleet.batteries is None:
            return "the fleet does not count its battery packs; give it a number of them first"
        if any(truck.battery_left_s or truck.lost_batteries or truck.aloft for truck in scenario.trucks):
            return "some packs are already in use; study the whole patrol instead"
        return ""


class _Packs(_Supply):
    def remark(self, scenario: Scenario) -> str:
        chargers = pluralise(scenario.fleet.chargers, "charger")
        return f"Packs are counted per truck, with those in its drones. A truck has {chargers}."

    def _changed(self, scenario: Scenario, value: float) -> Scenario:
        batteries = None if value == NO_LIMIT else self.stored(value)
        return replace(scenario, fleet=replace(scenario.fleet, batteries=batteries))

    def _nearby(self, scenario: Scenario) -> list[float]:
        own = scenario.fleet.batteries or 0
        return list(range(max(own - 6, 1), max(own + 2, 6) + 1))


class _Chargers(_Supply):
    def remark(self, scenario: Scenario) -> str:
        return f"Chargers are counted per truck. A truck has {pluralise(scenario.fleet.batteries or 0, 'pack')}."

    def _changed(self, scenario: Scenario, value: float) -> Scenario:
        return super()._changed(scenario, (scenario.fleet.batteries or 0) if value == NO_LIMIT else value)

    def _nearby(self, scenario: Scenario) -> list[float]:
        own = scenario.fleet.chargers
        return list(range(max(own - 3, 0), max(own + 1, 3) + 1))


def refitted(plan: Plan, scenario: Scenario) -> Plan:
    """Fit a plan from another point of a sweep to this point's trucks. Added ones stay at home; extra ones go."""
    crews = scenario.crews
    if len(plan.trucks) == len(crews):
        return plan
    at_home = [Route(stops=(Stop(node=crew.start, arrive_s=crew.start_s, depart_s=crew.start_s),)) for crew in crews]
    routes = (*plan.trucks[: len(crews)], *at_home[len(plan.trucks) :])
    return replace(
        plan,
        makespan_s=max(route.stops[-1].depart_s for route in routes),
        trucks=routes,
        sorties=tuple(sortie for sortie in plan.sorties if sortie.truck < len(crews)),
        charges=tuple(charge for charge in plan.charges if charge.truck < len(crews)),
    )


SETTINGS = {
    setting.name: setting
    for setting in (
        _Drones("drones", "Drones", "drones", "drone"),
        _Trucks("trucks", "Trucks", "trucks", "truck"),
        _Packs("packs", "Packs", "batteries", "pack", is_supply=True, least=1),
        _Chargers("chargers", "Chargers", "chargers", "charger", is_supply=True),
        Setting("drone-speed", "Drone speed", "drone_speed_kmh", "km/h"),
        Setting("flight-time", "Flight time", "max_flight_s", "min", 60),
        Setting("truck-speed", "Truck speed", "truck_speed_kmh", "km/h"),
    )
}
