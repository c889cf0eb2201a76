"""The dispatcher's orders, and what the plan leaves out, by street."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from core.model.scenario import Scenario, Task
from core.model.validation.kept import obeys
from core.streets import by_street
from core.wording import distance, place_name
from sim.exporters.handover import Handover


def order_lines(handover: Handover) -> list[tuple[str, str]]:
    """Each order that the crews handed over carry out, and what it is for."""
    scenario, roads = handover.scenario, defaultdict(list)
    done_s = {patrol.road: patrol.end_s for patrol in handover.coverage}
    for task in sorted(scenario.tasks, key=lambda task: (task.due_s is None, task.due_s or 0)):
        for order in _orders(handover, task) if task.road in done_s else ():
            roads[order].append(task.road)
    lines = []
    for (words, is_timed), own in roads.items():
        outcome = f" Done at {handover.when(max(done_s[road] for road in own))}." if is_timed else ""
        lines.append((words, f"{street_lengths(scenario, own)}.{outcome}"))
    return [*lines, *_kept(handover)]


def left_out_lines(handover: Handover) -> list[tuple[str, str]]:
    """Each reason, and the streets that are left out for it."""
    return [
        (reason[:1].upper() + reason[1:], f"{street_lengths(handover.scenario, roads)}.")
        for reason, roads in handover.left_out_by_reason.items()
    ]


def street_lengths(scenario: Scenario, roads: Sequence[str]) -> str:
    return "; ".join(f"{street.name}, {distance(street.metres)}" for street in by_street(scenario, roads))


def _orders(handover: Handover, task: Task) -> Iterator[tuple[str, bool]]:
    if task.due_s is not None:
        yield f"Due by {handover.when(task.due_s)}", True
    if task.drone_only or task.truck_only:
        yield f"By {'drone' if task.drone_only else 'truck'} only", False
    if task.truck is not None and handover.has_several_crews:
        yield f"By {handover.scenario.crews[task.truck].name}'s crew", False


def _kept(handover: Handover) -> Iterator[tuple[str, str]]:
    scenario, plan = handover.scenario, handover.timeline.plan
    for kept in scenario.kept_sorties:
        for flight in handover.flights:
            if obeys(plan, plan.sorties[flight.sortie], kept):
                pins = (("launched", kept.launch), ("recovered", kept.recovery))
                places = "".join(f", {verb} at {place_name(scenario, node)}" for verb, node in pins if node)
                yield f"Sortie {flight.sortie + 1}", f"Flown as ordered{places}."
                break
