"""The airspace floors above a flight, and the refusal of a height that reaches one."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely

from core.errors import NoPlanError
from core.model.scenario import AirspaceFloor, Scenario
from core.model.zones import unbroken, zone_shape
from core.travel.air.ground import Ground
from sim.export.missions.clearances import STEP_M, Clearances
from sim.export.missions.nearby_zones import metres_per_unit
from sim.export.missions.waypoints import TOLERANCE_M
from sim.replay.timeline import Flight, Timeline

_MOST_LINES = 10


def lowest_floors(scenario: Scenario, flights: Sequence[Flight]) -> dict[int, AirspaceFloor]:
    """Return the lowest floor above each sortie that has one. A zone within the fleet's clearance counts too."""
    lowest: dict[int, AirspaceFloor] = {}
    for flight, floor, _ in _floors_above(scenario, flights):
        lowest.setdefault(flight.sortie, floor)
    return lowest


def _floors_above(
    scenario: Scenario, flights: Sequence[Flight]
) -> Iterator[tuple[Flight, AirspaceFloor, float | None]]:
    """Yield each flight's floors from the lowest up, with its track's greatest height above the ground at each."""
    floors = sorted(scenario.airspace_floors, key=lambda floor: floor.floor_m)
    if not floors:
        return
    shapes = np.array([zone_shape(scenario, floor) for floor in floors], dtype=object)
    margin_m = scenario.fleet.clearance_m + TOLERANCE_M  # A mission's waypoints stray that far from the plan's path.
    ground = Ground(scenario)
    for flight in flights:
        samples = None if flight.track.z is None else Clearances.of(ground, flight.track)
        points = scenario.geometry.plane.from_metres((samples or flight.track).xy)
        scale = metres_per_unit(scenario, points[0])
        xy = unbroken(scenario, points) * scale
        scaled = shapely.transform(shapes, scale.__mul__)
        for i in np.flatnonzero(shapely.distance(scaled, shapely.LineString(xy)) <= margin_m):
            if samples is None:
                yield flight, floors[i], None
            else:
                is_under = shapely.distance(scaled[i], shapely.points(xy)) <= margin_m + STEP_M
                yield flight, floors[i], float(samples.heights_m[is_under].max())


def check_floors(timeline: Timeline, flights: Sequence[Flight], heights: Mapping[int, float]) -> None:
    """Raise NoPlanError if a flight reaches a floor that it passes. `heights` are for sorties that have no track."""
    reached: dict[int, tuple[AirspaceFloor, float]] = {}
    for flight, floor, track_m in _floors_above(timeline.scenario, flights):
        height_m = heights[flight.sortie] if track_m is None else track_m
        if height_m >= floor.floor_m:
            reached.setdefault(flight.sortie, (floor, height_m))
    if not reached:
        return
    faults = [
        f"Sortie {timeline.number_of(sortie)} would fly at {height_m:g} m "
        f"in the zone {floor.id!r}, which begins {floor.floor_m:g} m above the ground."
        for sortie, (floor, height_m) in reached.items()
    ]
    if len(faults) > _MOST_LINES + 1:
        faults[_MOST_LINES:] = [f"So would {len(faults) - _MOST_LINES:,} more sorties."]
    highest_m = math.ceil(min(floor.floor_m for floor, _ in reached.values())) - 1
    cure = f"Export again with the lowest height (the altitude) and the ceiling both at {highest_m} m or less."
    raise NoPlanError("\n".join(["a flight reaches an airspace floor, so nothing was exported:", *faults, cure]))
