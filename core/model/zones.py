"""No-fly zones as shapes. They are tested in the scenario's own coordinates, where their edges are straight."""

import shapely

from core.model.scenario import Scenario


def edge_tolerance(scenario: Scenario) -> float:
    """How far a path may graze a zone's edge: about 10 cm."""
    return 1e-6 if scenario.geographic else 0.1


def zone_interiors(scenario: Scenario) -> dict[str, shapely.Geometry]:
    """By zone id, the area that no flight may touch."""
    tolerance = edge_tolerance(scenario)
    return {zone.id: shapely.Polygon(zone.polygon).buffer(-tolerance) for zone in scenario.no_fly_zones}
