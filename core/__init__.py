"""Scenarios, plans and the search. No Qt. The names in `__all__` keep working in every release."""

from core.errors import ArcPatrolError, CancelledError, InputError, NoPlanError
from core.model.files import load_plan, load_scenario, save_plan, save_scenario
from core.model.plan import Plan
from core.model.scenario import Fleet, Node, Road, Scenario, Task, Zone
from core.model.validation import check_plan
from core.search.options import Progress, SearchOptions
from core.search.solver import solve

__all__ = [
    "ArcPatrolError",
    "CancelledError",
    "Fleet",
    "InputError",
    "NoPlanError",
    "Node",
    "Plan",
    "Progress",
    "Road",
    "Scenario",
    "SearchOptions",
    "Task",
    "Zone",
    "check_plan",
    "load_plan",
    "load_scenario",
    "save_plan",
    "save_scenario",
    "solve",
]
