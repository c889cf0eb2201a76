"""No-fly zones as shapes. They are tested in the scenario's own coordinates, where their edges are straight."""

from collections.abc import Iterable

import numpy as np
import shapely
from numpy.typing import ArrayLike

from core.model.plane import unwrap
from core.model.scenario import Scenario, Zone


def edge_tolerance(scenario: Scenario) -> float:
    """How far a path may graze a zone's edge: about 10 cm."""
    return 1e-6 if scenario.geographic else 0.1


def unbroken(scenario: Scenario, points: ArrayLike) -> np.ndarray:
    """Points in the coordinates of `zone_shape`, which have no break at longitude 180."""
    if scenario.geographic and scenario.nodes:
        return unwrap(points, scenario.nodes[0].x)
    return np.asarray(points, dtype=float).reshape(-1, 2)


def zone_shape(scenario: Scenario, zone: Zone) -> shapely.Polygon:
    """An edge takes the short way round the globe, unless the outline makes sense only as it is written."""
    corners = np.array(zone.polygon, dtype=float)
    if scenario.geographic:
        longitudes = np.unwrap(corners[:, 0], period=360)
        middle = (longitudes.min() + longitudes.max()) / 2
        shift = 360 * round((unbroken(scenario, (middle, 0))[0, 0] - middle) / 360)
        shape = shapely.Polygon(np.column_stack([longitudes + shift, corners[:, 1]]))
        if shape.is_valid:
            return shape
    return shapely.Polygon(corners)


def merged_zones(scenario: Scenario, zones: Iterable[Zone]) -> shapely.Geometry:
    """The zones as one shape. Rounding leaves a hairline between two that share a slanting edge, and this closes it."""
    hair = edge_tolerance(scenario) / 1000
    grown = [zone_shape(scenario, zone).buffer(hair, join_style="mitre") for zone in zones]
    return drawn_in(shapely.union_all(grown), hair)


def drawn_in(area: shapely.Geometry, distance: float) -> shapely.MultiPolygon:
    """Part by part, which takes a fraction of the memory."""
    return shapely.MultiPolygon(
        list(shapely.get_parts(shapely.buffer(shapely.get_parts(area), -distance, join_style="mitre")))
    )
