"""What a plan is compared with: the same roads patrolled by the trucks alone.

It is a search of its own, with a fixed seed, on a scenario that holds nothing about drones. So no setting of theirs
can move it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from core.errors import CancelledError
from core.model.digest import scenario_digest
from core.model.fleet import Fleet
from core.model.plan import Plan
from core.model.scenario import Scenario, Task
from core.network.service import Service
from core.search.budget import Budget
from core.search.control import Control
from core.search.options import SearchOptions
from core.search.postman import ITERATIONS_PER_PASS

_USUAL_SHARE, _MOST_SHARE = 0.12, 0.35  # of the budget
_MOST_PASSES = 8
_MOST_THREADS = 2
_REMEMBERED = 4

Search = Callable[[Service, Sequence[Task], SearchOptions, Control], tuple[Plan, list[Task]]]


class TruckAlone(NamedTuple):
    """`misses` counts the tasks that no truck can drive."""

    plan: Plan
    misses: int


_known: dict[str, tuple[SearchOptions, TruckAlone]] = {}


def drive_alone(
    scenario: Scenario,
    tasks: Sequence[Task],
    search: Search,
    budget: Budget,
    threads: int,
    control: Control,
    *,
    is_district: bool,
) -> TruckAlone | None:
    """None if it is stopped, or if the budget is too short for a fair figure."""
    # With a shift, the trucks alone would end at about the same time, which is no comparison.
    if not scenario.has_drones or scenario.shift_s is not None or control.stopped:
        return None
    alone = _without_drones(scenario, tasks)
    iterations, key = _effort(alone, budget, is_district), scenario_digest(alone)
    options = SearchOptions(iterations=iterations or 0, threads=min(threads, _MOST_THREADS))
    if known := _known.get(key):
        # A search by iterations must repeat exactly, whatever ran before it.
        is_enough = budget.is_timed and (known[0].iterations or 0) >= (iterations or 0)
        if is_enough or (iterations is not None and known[0] == options):
            return known[1]
    if iterations is None:
        return None
    service = Service(alone)
    drivable = [task for task in alone.tasks if not ((problem := service.problem(task)) and problem.impossible)]
    try:
        plan, missed = search(service, drivable, options, control)
    except CancelledError:
        return None
    if control.stopped or not drivable:  # a tour cut short would overstate what the drones save
        return None
    _known[key] = options, (found := TruckAlone(plan, len(tasks) - len(drivable) + len(missed)))
    for oldest in list(_known)[:-_REMEMBERED]:
        _known.pop(oldest, None)
    return found


def _without_drones(scenario: Scenario, tasks: Sequence[Task]) -> Scenario:
    """The trucks take no orders, and drive the drone-only roads too."""
    return replace(
        scenario,
        fleet=Fleet(drones=0, truck_speed_kmh=scenario.fleet.truck_speed_kmh, u_turn_s=scenario.fleet.u_turn_s),
        trucks=tuple(replace(truck, drones=None, aloft=(), grounded=()) for truck in scenario.trucks),
        tasks=tuple(Task(road=road) for road in sorted(task.road for task in tasks)),
        wind=None,
        no_fly_zones=(),
        kept_sorties=(),
    )


def _effort(alone: Scenario, budget: Budget, is_district: bool) -> int | None:
    """In iterations: what the tasks call for, halved until it is a small share of the budget."""
    tasks, affordable = len(alone.tasks), budget.nominal_iterations
    one_pass = ITERATIONS_PER_PASS * tasks
    # Sharing the roads out takes longer than ordering them.
    iterations = max(_MOST_PASSES * one_pass, min(15_000 * tasks, 600_000)) * min(len(alone.crews), 2)
    while iterations > _USUAL_SHARE * affordable:
        iterations //= 2
    if is_district and iterations < one_pass:
        return one_pass if one_pass <= _MOST_SHARE * affordable else None
    return iterations
