"""Planning a patrol."""

import threading
from collections.abc import Callable

from msgspec.structs import replace

from core.errors import NoPlanError
from core.model.digest import scenario_digest
from core.model.plan import LeftOut, Plan
from core.model.scenario import Scenario
from core.model.validation import check_plan
from core.network.service import Problem, Service
from core.search.control import Control
from core.search.options import Progress, SearchOptions
from core.search.warmup import ensure_compiled
from core.wording import count, road_label

_DEFAULT_OPTIONS = SearchOptions()
_ROADS_NAMED = 20


def solve(
    scenario: Scenario,
    options: SearchOptions = _DEFAULT_OPTIONS,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """The fastest valid plan found. Setting `stop` ends the search early with the best plan so far.

    Raises NoPlanError if a task cannot be served, and CancelledError if stopped before there is any plan.
    """
    if not scenario.nodes:
        raise NoPlanError("the scenario has no junctions, so there is no depot to start from")
    control = Control(on_progress, stop)
    ensure_compiled(on_progress, stop)
    control.report(Progress(phase="preparing", fraction=0.0))
    from core.search.run import find_plan  # loads the compiler, which only a search needs

    service = Service(scenario)
    impossible = []
    for task in scenario.tasks:
        control.give_up_if_stopped()
        if (problem := service.problem(task)) and problem.impossible:
            impossible.append(problem)
    if impossible and not options.skip_impossible:
        raise NoPlanError(_describe(scenario, impossible))
    left_out = tuple(LeftOut(road=problem.road, reason=problem.reason) for problem in impossible)
    skipped = {item.road for item in left_out}
    labels = {"scenario_digest": scenario_digest(scenario), "left_out": left_out}
    start = options.start and replace(options.start, **labels)
    is_start_valid = start is not None and not check_plan(scenario, start, allow_left_out=True)

    tasks = [task for task in scenario.tasks if task.road not in skipped]
    plan = replace(find_plan(service, tasks, options, control), algorithm=options.algorithm, **labels)
    if start and is_start_valid and start.makespan_s < plan.makespan_s:
        return replace(plan, makespan_s=start.makespan_s, trucks=start.trucks, sorties=start.sorties)
    if faults := check_plan(scenario, plan, allow_left_out=True):
        raise NoPlanError(f"the search found no plan that keeps every rule: {faults[0]}")
    return plan


def _describe(scenario: Scenario, problems: list[Problem]) -> str:
    lines = [f"  {road_label(scenario, p.road)}: {p.reason}. To serve it: {p.remedy}." for p in problems[:_ROADS_NAMED]]
    if len(problems) > _ROADS_NAMED:
        lines.append(f"  and {len(problems) - _ROADS_NAMED} more.")
    return "\n".join([f"nothing can serve {count(len(problems), 'patrol road')}:", *lines])
