"""No-fly zones as shapes. They are tested in the scenario's own coordinates, where their edges are straight."""

from collections.abc import Iterable

import numpy as np
import shapely
from numpy.typing import ArrayLike

from core.model.plane import unwrap
from core.model.scenario import Scenario, Zone


def edge_tolerance(scenario: Scenario) -> float:
    """Return how far a path may cut into a zone's edge, in the scenario's units. It is about 10 cm."""
    return 1e-6 if scenario.geographic else 0.1


def unbroken(scenario: Scenario, points: ArrayLike) -> np.ndarray:
    """Return the points in the coordinates of `zone_shape`, which have no break at longitude 180."""
    if scenario.geographic and scenario.nodes:
        return unwrap(points, scenario.nodes[0].x)
    return np.asarray(points, dtype=float).reshape(-1, 2)


def line_or_point(points: np.ndarray) -> shapely.LineString | shapely.Point:
    """Return the line through these points, or a point if they are all one."""
    return shapely.LineString(points) if np.ptp(points, axis=0).any() else shapely.Point(points[0])


def zone_shape(scenario: Scenario, zone: Zone) -> shapely.Polygon:
    """Return the zone's polygon. Its edges go the short way round the globe, unless it would then be invalid."""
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
    """Return the zones as one shape, without the hairline gaps that rounding leaves along shared slanting edges."""
    hair = edge_tolerance(scenario) / 1000
    grown = [zone_shape(scenario, zone).buffer(hair, join_style="mitre") for zone in zones]
    return drawn_in(shapely.union_all(grown), hair)


def drawn_in(area: shapely.Geometry, distance: float) -> shapely.MultiPolygon:
    """Return the area shrunk by `distance`. Each part is shrunk by itself, which takes a fraction of the memory."""
    return shapely.MultiPolygon(
        list(shapely.get_parts(shapely.buffer(shapely.get_parts(area), -distance, join_style="mitre")))
    )
