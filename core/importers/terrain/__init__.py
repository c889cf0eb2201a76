"""Adds terrain to a scenario: `rasters` opens the files, `gridding` makes one grid of them, and `adding` judges it."""

from core.importers.terrain.adding import import_terrain
from core.importers.terrain.rasters import HEIGHT_UNITS, is_terrain_file

__all__ = ["HEIGHT_UNITS", "import_terrain", "is_terrain_file"]
