"""The area that a planned flight stays out of: the no-fly zones, grown by the fleet's clearance."""

from collections.abc import Iterable

import numpy as np
import shapely

from core.model.scenario import Scenario, Zone
from core.model.zones import merged_zones

_MITRE_LIMIT = 1.1  # a sharp corner is cut off this many clearances out, so two bends take a flight round it


def keep_out_area(scenario: Scenario, zones: Iterable[Zone]) -> shapely.Geometry:
    """In the coordinates of `merged_zones`."""
    area = merged_zones(scenario, zones)
    if area.is_empty or not scenario.fleet.clearance_m:
        return area
    unit_m = _least_metres_per_unit(scenario)
    grown = shapely.transform(area, lambda points: points * unit_m).buffer(
        scenario.fleet.clearance_m, join_style="mitre", mitre_limit=_MITRE_LIMIT
    )
    return shapely.transform(grown, lambda points: points / unit_m)


def _least_metres_per_unit(scenario: Scenario) -> np.ndarray:
    """East and north, anywhere on the map."""
    geometry = scenario.geometry
    if not (scenario.geographic and scenario.nodes):
        return np.ones(2)
    latitudes, step = np.minimum(abs(geometry.node_positions[:, 1]), 89.9), 1e-3
    east = geometry.plane.step_lengths([(0, latitudes.max()), (step, latitudes.max())])
    north = geometry.plane.step_lengths([(0, latitudes.min()), (0, latitudes.min() + step)])
    return np.concatenate([east, north]) / step
