"""The airspace floors above a flight, and the refusal of a height that reaches one."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import shapely

from core.errors import NoPlanError
from core.model.scenario import AirspaceFloor, Scenario
from core.model.zones import unbroken, zone_shape
from sim.export.missions.nearby_zones import metres_per_unit
from sim.export.missions.waypoints import TOLERANCE_M
from sim.replay.timeline import Flight, Timeline

_MOST_LINES = 10


def lowest_floors(scenario: Scenario, flights: Sequence[Flight]) -> dict[int, AirspaceFloor]:
    """Return the lowest floor above each sortie that has one. A zone within the fleet's clearance counts too."""
    floors = scenario.airspace_floors
    if not floors:
        return {}
    shapes = np.array([zone_shape(scenario, floor) for floor in floors], dtype=object)
    margin_m = scenario.fleet.clearance_m + TOLERANCE_M  # A mission's waypoints stray that far from the plan's path.
    lowest = {}
    for flight in flights:
        points = scenario.geometry.plane.from_metres(flight.track.xy)
        scale = metres_per_unit(scenario, points[0])
        path = shapely.LineString(unbroken(scenario, points) * scale)
        is_above = shapely.distance(shapely.transform(shapes, scale.__mul__), path) <= margin_m
        if is_above.any():
            above = [floors[i] for i in np.flatnonzero(is_above)]
            lowest[flight.sortie] = min(above, key=lambda floor: floor.floor_m)
    return lowest


def check_floors(timeline: Timeline, flights: Sequence[Flight], heights: Mapping[int, float]) -> None:
    """Raise NoPlanError if a flight's height, which `heights` gives by sortie, reaches a floor that it passes."""
    floors = lowest_floors(timeline.scenario, flights)
    under = [(flight, floors[flight.sortie]) for flight in flights if flight.sortie in floors]
    reached = [(flight, floor) for flight, floor in under if heights[flight.sortie] >= floor.floor_m]
    if not reached:
        return
    faults = [
        f"Sortie {timeline.number_of(flight.sortie)} would fly at {heights[flight.sortie]:g} m "
        f"in the zone {floor.id!r}, which begins {floor.floor_m:g} m above the ground."
        for flight, floor in reached
    ]
    if len(faults) > _MOST_LINES + 1:
        faults[_MOST_LINES:] = [f"So would {len(faults) - _MOST_LINES:,} more sorties."]
    highest_m = math.ceil(min(floor.floor_m for _, floor in reached)) - 1
    cure = f"Export again with the lowest height (the altitude) and the ceiling both at {highest_m} m or less."
    raise NoPlanError("\n".join(["a flight reaches an airspace floor, so nothing was exported:", *faults, cure]))
