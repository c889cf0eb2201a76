"""How far a plan may be out. Other programs round their times, and measure the Earth in slightly other ways."""

from core.model.scenario import Scenario

TOLERANCE_S = 0.01
HEIGHT_TOLERANCE_M = 2.0
COLUMN_M = 2.0  # A drone that is this near to a junction is straight above it.


def least_drive_s(scenario: Scenario, seconds: float) -> float:
    return seconds * (0.999 if scenario.geographic else 1)


def least_flight_s(scenario: Scenario, seconds: float) -> float:
    """Return the least time accepted. It is lower in wind, because a flat map's north drifts from true north."""
    if scenario.geographic and scenario.wind and scenario.wind.speed_kmh:
        return seconds * 0.995
    return least_drive_s(scenario, seconds)


def range_limit_m(max_range_m: float) -> float:
    return max_range_m * 1.01 + 1


def least_clearance_m(clearance_m: float) -> float:
    """Return the least gap accepted. A detour round a corner is a polygon, which cuts inside the circle."""
    return clearance_m * 0.97
