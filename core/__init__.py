"""Scenarios, plans and the search. No Qt. The names in `__all__` keep working in every release."""

from core.errors import ArcPatrolError, CancelledError, InputError, NoPlanError
from core.model.files import load_plan, load_scenario, save_plan, save_scenario
from core.model.fleet import Aloft, Fleet, Grounded, Truck, Wind
from core.model.plan import Plan
from core.model.scenario import Node, Road, Scenario, Task, TurnBan, Zone
from core.search.options import Progress, SearchOptions
from core.search.solver import solve
from core.validation import check_plan

__all__ = [
    "Aloft",
    "ArcPatrolError",
    "CancelledError",
    "Fleet",
    "Grounded",
    "InputError",
    "NoPlanError",
    "Node",
    "Plan",
    "Progress",
    "Road",
    "Scenario",
    "SearchOptions",
    "Task",
    "Truck",
    "TurnBan",
    "Wind",
    "Zone",
    "check_plan",
    "load_plan",
    "load_scenario",
    "save_plan",
    "save_scenario",
    "solve",
]
