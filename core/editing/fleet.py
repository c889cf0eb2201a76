"""Changing the fleet, and the wind that it flies in."""

from typing import Any

from msgspec.structs import replace

from core.model.fleet import Fleet, Wind
from core.model.scenario import Scenario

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


def set_fleet(scenario: Scenario, fleet: Fleet) -> Scenario:
    return replace(scenario, fleet=fleet)


def change_fleet(scenario: Scenario, **fields: Any) -> Scenario:
    return set_fleet(scenario, replace(scenario.fleet, **fields))


def set_wind(scenario: Scenario, speed_kmh: float, from_deg: float) -> Scenario:
    """A speed of 0 is no wind."""
    return replace(scenario, wind=Wind(speed_kmh=speed_kmh, from_deg=from_deg % 360) if speed_kmh else None)
