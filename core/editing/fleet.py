"""Changing the fleet, and the wind that it flies in."""

from typing import Any

from msgspec.structs import replace

from core.model.fleet import Fleet, Wind
from core.model.scenario import Scenario


def set_fleet(scenario: Scenario, fleet: Fleet) -> Scenario:
    return replace(scenario, fleet=fleet)


def change_fleet(scenario: Scenario, **fields: Any) -> Scenario:
    return set_fleet(scenario, replace(scenario.fleet, **fields))


def set_wind(scenario: Scenario, speed_kmh: float, from_deg: float) -> Scenario:
    """Set the wind, or remove it if the speed is 0."""
    return replace(scenario, wind=Wind(speed_kmh=speed_kmh, from_deg=from_deg % 360) if speed_kmh else None)
