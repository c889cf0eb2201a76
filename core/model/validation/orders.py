"""The rules for tasks: 2, 16, and the optional tasks of 17."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from core.model.plan import Plan
from core.model.scenario import Scenario, Task
from core.model.validation.motion import FlightPath
from core.model.validation.tolerances import TOLERANCE_S, least_flight_s
from core.wording import clock, road_label


class _Passage(NamedTuple):
    """A road travelled from end to end."""

    done_s: float
    truck: int
    is_flown: bool


def task_faults(scenario: Scenario, plan: Plan, flights: list[FlightPath], *, allow_left_out: bool) -> Iterator[str]:
    passages, reasons = _passages(scenario, plan, flights), {item.road: item.reason for item in plan.left_out}
    for task in filter(scenario.is_required, scenario.tasks):
        if (fault := _why_not_done(scenario, task, passages[task.road])) is None:
            continue
        if task.road not in reasons:
            yield fault
        elif not allow_left_out:
            yield f"The plan leaves out {road_label(scenario, task.road)}: {reasons[task.road]}."


def _passages(scenario: Scenario, plan: Plan, flights: list[FlightPath]) -> dict[str | None, list[_Passage]]:
    passages = defaultdict(list)
    for truck, route in enumerate(plan.trucks):
        for stop in route.stops[1:]:
            passages[stop.road].append(_Passage(stop.arrive_s, truck, is_flown=False))
    for sortie, flight in zip(plan.sorties, flights, strict=True):
        for patrol, end_s in zip(sortie.patrols, flight.patrolled_s, strict=True):
            done_s = sortie.takeoff_s + least_flight_s(scenario, end_s - sortie.takeoff_s)
            passages[patrol.road].append(_Passage(done_s, sortie.truck, is_flown=True))
    return passages


def _why_not_done(scenario: Scenario, task: Task, passages: list[_Passage]) -> str | None:
    label = road_label(scenario, task.road)
    passages = [each for each in passages if not (task.truck_only if each.is_flown else task.drone_only)]
    if not passages:
        kind = "drone-only " if task.drone_only else "truck-only " if task.truck_only else ""
        return f"Nothing patrols {kind}{label}."
    if task.truck is not None:
        passages = [each for each in passages if each.truck == task.truck]
        if not passages:
            return f"Only another crew patrols {label}, which is for {scenario.crews[task.truck].name}."
    if task.due_s is not None and (late_s := min(passages).done_s - task.due_s) > TOLERANCE_S:
        return f"The patrol of {label} is due by {clock(task.due_s)}, and ends {late_s:.2f} s later."
    return None
