"""Changing the fleet."""

from typing import Any

from msgspec.structs import replace

from core.model.fleet import Fleet
from core.model.scenario import Scenario

PRESETS = {
    "Research paper": Fleet(),
    "Field crew": Fleet(drones=2, max_flight_s=1800, reserve_s=360, launch_s=60, recovery_s=60, swap_s=120),
}


def set_fleet(scenario: Scenario, fleet: Fleet) -> Scenario:
    return replace(scenario, fleet=fleet)


def change_fleet(scenario: Scenario, **fields: Any) -> Scenario:
    return set_fleet(scenario, replace(scenario.fleet, **fields))
