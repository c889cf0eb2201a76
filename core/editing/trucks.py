"""Adding, removing and placing trucks. A truck is named by its index."""

from typing import Any

from msgspec.structs import replace

from core.errors import InputError
from core.model.fleet import Truck
from core.model.scenario import Scenario


def add_truck(scenario: Scenario) -> Scenario:
    """The new truck comes last, and starts at the depot."""
    return replace(scenario, trucks=(*_trucks(scenario), Truck()))


def remove_truck(scenario: Scenario, truck: int) -> Scenario:
    """Its patrols pass to whichever crew is best placed; those of the other trucks stay theirs.

    Its kept sorties are released.
    """
    left = [each for index, each in enumerate(_trucks(scenario)) if index != truck]
    if not left:
        raise InputError("a patrol needs at least one truck")
    tasks = tuple(
        task
        if task.truck is None or task.truck < truck
        else replace(task, truck=None if task.truck == truck else task.truck - 1)
        for task in scenario.tasks
    )
    kept = tuple(replace(k, truck=k.truck - (k.truck > truck)) for k in scenario.kept_sorties if k.truck != truck)
    fewer = replace(scenario, trucks=_stated(left), tasks=tasks, kept_sorties=kept)
    return set_start(fewer, 0, fewer.crews[0].start)


def change_truck(scenario: Scenario, truck: int, **fields: Any) -> Scenario:
    """Set fields of Truck, such as `name` or `start_s`."""
    trucks = _trucks(scenario)
    trucks[truck] = replace(trucks[truck], **fields)
    return replace(scenario, trucks=_stated(trucks))


def set_drones(scenario: Scenario, truck: int, drones: int) -> Scenario:
    """A lone truck's number is the fleet's, which keeps a simple scenario simple."""
    if len(scenario.crews) > 1:
        return change_truck(scenario, truck, drones=drones)
    trucks = _stated([replace(each, drones=None) for each in scenario.trucks])
    return replace(scenario, fleet=replace(scenario.fleet, drones=drones), trucks=trucks)


def set_start(scenario: Scenario, truck: int, node_id: str) -> Scenario:
    """Move this truck's start, and no other's. The depot follows the first truck."""
    depot = node_id if truck == 0 else scenario.depot
    starts = [node_id if index == truck else crew.start for index, crew in enumerate(scenario.crews)]
    trucks = [
        replace(truck, start=None if start == depot else start, came_by=truck.came_by if start == crew.start else None)
        for truck, crew, start in zip(_trucks(scenario), scenario.crews, starts, strict=True)
    ]
    return replace(scenario, depot=depot, trucks=_stated(trucks))


def set_end(scenario: Scenario, truck: int, node_id: str | None) -> Scenario:
    """With None, or its start, the truck comes back to wherever it starts."""
    return change_truck(scenario, truck, end=None if node_id == scenario.crews[truck].start else node_id)


def _trucks(scenario: Scenario) -> list[Truck]:
    return list(scenario.trucks) or [Truck()]


def _stated(trucks: list[Truck]) -> tuple[Truck, ...]:
    """One truck with every default goes without saying."""
    return () if trucks == [Truck()] else tuple(trucks)
