"""Road files to scenarios: one reader per format, then one builder and one report."""

from core.importers.options import ChoiceNeededError, ImportOptions
from core.importers.reading import import_network
from core.importers.report import ImportReport, ImportResult

__all__ = ["ChoiceNeededError", "ImportOptions", "ImportReport", "ImportResult", "import_network"]
