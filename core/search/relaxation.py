"""Finds the nearest due times and shift that can be met, when a plan has had to leave required roads out."""

import math
import threading
from collections.abc import Callable, Collection
from dataclasses import replace as replace_options
from typing import NamedTuple

from msgspec.structs import replace

from core.errors import CancelledError, NoPlanError
from core.feasibility.diagnosis import diagnose
from core.model.digest import scenario_digest
from core.model.plan import Plan
from core.model.scenario import Scenario, Task
from core.search import solver
from core.search.options import SearchOptions
from core.text.streets import street_list
from core.text.units import format_short_duration
from core.validation import TOLERANCE_S, check_plan

_TRIAL = SearchOptions(iterations=30_000, threads=1, skip_impossible=True)
_MOST_SENTENCES = 3


class Relaxation(NamedTuple):
    """`relaxed` is `asked` with later due times or a longer shift, and `plan` proves that those can be met."""

    asked: Scenario
    relaxed: Scenario
    plan: Plan

    def describe(self) -> str:
        asked, relaxed, _ = self
        moved: dict[tuple[float, float], list[str]] = {}
        for old, new in zip(asked.tasks, relaxed.tasks, strict=True):
            if old.due_s is not None and new.due_s is not None and new.due_s != old.due_s:
                moved.setdefault((old.due_s, new.due_s), []).append(old.road)
        lines = [
            f"No plan was found that patrols all of {street_list(asked, roads, 3)} by {format_short_duration(old_s)}. "
            f"The soonest found is {format_short_duration(new_s)}."
            for (old_s, new_s), roads in sorted(moved.items())
        ]
        if len(lines) > _MOST_SENTENCES:
            lines[_MOST_SENTENCES:] = ["Some later due times need as much more."]
        if asked.shift_s is not None and relaxed.shift_s is not None and relaxed.shift_s != asked.shift_s:
            need, shift = format_short_duration(relaxed.shift_s), format_short_duration(asked.shift_s)
            work = "The required roads" + " and kept sorties" * bool(asked.kept_sorties)
            lines.append(f"{work} need {need}, and the shift is {shift}.")
        return "\n".join(lines) or "A longer search has found a plan that meets every order."


def may_lack_time(scenario: Scenario, plan: Plan) -> bool:
    """Return whether the plan leaves out a required road that has a due time or a shift to meet."""
    tasks = filter(None, (scenario.task_by_road.get(item.road) for item in plan.left_out))
    return any(scenario.shift_s is not None or task.due_s is not None for task in tasks)


def find_relaxation(
    scenario: Scenario, plan: Plan | None, options: SearchOptions, stop: threading.Event | None = None
) -> Relaxation | None:
    """Return the least extra time found, in whole minutes, or None if more time is not what the plan lacks.

    `options` are for the longest of the searches. `plan` is None if kept sorties did not fit, so that there is none.
    """
    untimed = replace(scenario, tasks=tuple(replace(task, due_s=None) for task in scenario.tasks))
    hopeless = {problem.road for problem in diagnose(untimed, stop=stop) if problem.impossible}
    kept = {road for sortie in scenario.kept_sorties for road in sortie.roads}
    if not (missed := ({item.road for item in plan.left_out} if plan else kept) - hopeless):
        return None
    required = [task for task in scenario.tasks if scenario.is_required(task) or task.road in kept]
    broken_dues = {scenario.task_by_road[road].due_s for road in missed} - {None}
    late = {task.road for task in required if task.due_s in broken_dues}

    def attempt(tasks: list[Task], minutes: int | None, options: SearchOptions, start: Plan | None) -> Plan | None:
        part = replace(scenario, shift_s=None, tasks=tuple(_later(task, late, minutes) for task in tasks))
        try:
            found = solver.solve(part, replace_options(options, start=start, skip_impossible=True), stop=stop)
        except NoPlanError:
            return None
        if stop and stop.is_set():
            raise CancelledError
        return found if hopeless.issuperset(item.road for item in found.left_out) else None

    def least_delay(tasks: list[Task]) -> tuple[int, Plan] | None:
        return _least_delay(lambda delay, start: attempt(tasks, delay, _TRIAL, start), plan)

    minutes = 0
    whole = None
    if late:  # the urgent roads alone are quicker to search, and the rest usually fit in after them
        if (least := least_delay([task for task in required if task.due_s is not None or task.road in kept])) is None:
            return None
        minutes, plan = least
        if (whole := attempt(required, minutes, _TRIAL, plan)) is None:
            minutes, whole = least_delay(required) or (minutes, None)
    if whole is None or scenario.shift_s is not None:
        whole = attempt(required, minutes, options, whole or plan) or whole
    if whole is None:
        return None
    shift_s = scenario.shift_s
    if shift_s is not None and whole.makespan_s > shift_s + TOLERANCE_S:
        shift_s = 60 * math.ceil(whole.makespan_s / 60)
    relaxed = replace(scenario, shift_s=shift_s, tasks=tuple(_later(task, late, minutes) for task in scenario.tasks))
    whole = replace(whole, scenario_digest=scenario_digest(relaxed), truck_alone_s=None, truck_alone_misses=0)
    return None if check_plan(relaxed, whole, allow_left_out=True) else Relaxation(scenario, relaxed, whole)


def _later(task: Task, late: Collection[str], minutes: int | None) -> Task:
    """Put off a `late` task's due time by `minutes`, or with None, remove it."""
    if task.due_s is None or task.road not in late:
        return task
    return replace(task, due_s=None if minutes is None else task.due_s + 60 * minutes)


def _least_delay(
    attempt: Callable[[int | None, Plan | None], Plan | None], start: Plan | None
) -> tuple[int, Plan] | None:
    """Bisect for the fewest minutes of delay that give a plan. A plan made without due times bounds them."""
    if (best := attempt(None, start)) is None:
        return None
    too_few, enough = -1, math.ceil(best.makespan_s / 60)
    while enough - too_few > 1:
        minutes = (too_few + enough) // 2
        if found := attempt(minutes, best):
            enough, best = minutes, found
        else:
            too_few = minutes
    return enough, best
