"""Turns road files into scenarios.

`reading` picks a reader from `formats`, `schema` works out what the columns mean, and `building` makes the roads and
the `report`. `patrols` and `zones` add to a scenario that has roads already.
"""

from core.importers.options import ChoiceNeededError, ImportOptions
from core.importers.reading import import_network
from core.importers.report import ImportReport, ImportResult

__all__ = ["ChoiceNeededError", "ImportOptions", "ImportReport", "ImportResult", "import_network"]
