"""Edits to what a scenario knows of the ground."""

from msgspec.structs import replace

from core.editing.trucks import change_fleet
from core.model.fleet import PRESETS
from core.model.scenario import Scenario
from core.model.terrain import Terrain


def with_terrain(scenario: Scenario, terrain: Terrain) -> Scenario:
    """Set the terrain, in place of any earlier one and of the user's word that the land is level."""
    return replace(scenario, terrain=terrain, level_ground=False)


def without_terrain(scenario: Scenario) -> Scenario:
    return replace(scenario, terrain=None)


def with_level_ground(scenario: Scenario, is_level: bool = True) -> Scenario:
    """State that the land is level, or take that back. It counts only while there is no terrain."""
    return replace(scenario, level_ground=is_level)


def with_field_heights(scenario: Scenario) -> Scenario:
    """Give the fleet the field crew's flying heights and line of sight, so that its plans follow the ground."""
    names = "height_m", "min_height_m", "max_height_m", "line_of_sight"
    return change_fleet(scenario, **{name: getattr(PRESETS["Field crew"], name) for name in names})
