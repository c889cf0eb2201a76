"""The numbers by which the crews know their sorties. Everything that shows a sortie's number asks here.

A whole patrol's sorties count from 1. In the rest of a patrol, a sortie that is unchanged or already in the air keeps
its number, and any other gets one that the day has not used.
"""

import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from msgspec.structs import replace

from core.model.past import Stage
from core.model.plan import Plan, Sortie
from core.model.scenario import Scenario

Numbers = tuple[int, ...]  # by a sortie's index in its plan


class _Itinerary(NamedTuple):
    """What a pilot flies. Two sorties with the same itinerary are the same sortie, whatever their times."""

    truck: int
    drone: int
    launch: str | None
    patrols: tuple[tuple[str, bool], ...]  # each road, and whether it is flown in reverse
    turns: tuple[tuple[float, ...], ...]
    recovery: str | None


def sortie_numbers(scenario: Scenario, plan: Plan) -> Numbers:
    """Return the number of each of the plan's sorties. The plan may be invalid or damaged."""
    return _Register(scenario).enter(plan)


def past_numbers(scenario: Scenario) -> list[Numbers]:
    """Return the numbers of the sorties of each plan in the scenario's past."""
    return _Register(scenario).by_stage


def numbered_after(scenario: Scenario, earlier: Plan | None, plan: Plan) -> Plan:
    """Return `plan` numbered to replace an `earlier` plan for the same scenario, which the crews may have been given.

    The past does not hold that plan, so the new one states its numbers where they could not be worked out.
    """
    if earlier is None or not scenario.past:
        return plan
    plan = replace(plan, sortie_numbers=(), highest_number=0)
    register, unaided = _Register(scenario), _Register(scenario)
    register.enter(earlier)
    numbers = register.enter(plan)
    if (numbers, register.highest) == (unaided.enter(plan), unaided.highest):
        return plan
    return replace(plan, sortie_numbers=numbers, highest_number=register.highest)


def diversion_code(scenario: Scenario, plan: Plan, index: int) -> str:
    """Return a short code for the new route of a drone that is in the air, or "" if it keeps its original route."""
    sortie = plan.sorties[index]
    if sortie.launch_stop is not None:
        return ""
    now = _itinerary(plan, sortie)
    first = _Register(scenario).launched.get((sortie.truck, sortie.drone))
    if first is None:
        return ""
    done = {task.road for stage in scenario.past for task in stage.done}
    planned, to_go = first.itinerary.patrols, now.patrols
    flown = planned[: len(planned) - len(to_go)]
    if now.recovery == first.itinerary.recovery and planned == flown + to_go and all(road in done for road, _ in flown):
        return ""
    return f"{zlib.crc32(repr((to_go, now.recovery)).encode()) & 0xFFFF:04x}"


class _Launched(NamedTuple):
    number: int
    itinerary: _Itinerary


class _Register:
    """The numbers that a day has given out, as they stand at the end of a scenario's past."""

    def __init__(self, scenario: Scenario) -> None:
        self.highest = 0
        self.launched: dict[tuple[int, int], _Launched] = {}  # each drone's latest flight, by truck and drone
        self.by_stage: list[Numbers] = []
        self._not_flown: dict[_Itinerary, list[int]] = defaultdict(list)
        for stage in scenario.past:
            self.by_stage.append(self.enter(stage.plan))
            self._launch(stage, self.by_stage[-1])

    def enter(self, plan: Plan) -> Numbers:
        """Number the plan's sorties. A number that it states is used only if free, so no two flights can share one."""
        stated = plan.sortie_numbers if len(plan.sortie_numbers) == len(plan.sorties) else ()
        used_up = self.highest
        numbers: dict[int, int] = {}  # each number, with its sortie's index
        self.highest = max(used_up, plan.highest_number, *stated, 0)
        for index, sortie in enumerate(plan.sorties):
            itinerary = _itinerary(plan, sortie)
            number = next((known for known in self._known(sortie, itinerary) if known not in numbers), None)
            if number is None:
                if stated and stated[index] > used_up and stated[index] not in numbers:
                    number = stated[index]
                else:
                    self.highest += 1
                    number = self.highest
                if sortie.launch_stop is None:
                    self.launched[sortie.truck, sortie.drone] = _Launched(number, itinerary)
                else:
                    self._not_flown[itinerary].append(number)
            numbers[number] = index
        return tuple(numbers)

    def _known(self, sortie: Sortie, itinerary: _Itinerary) -> Iterator[int]:
        if sortie.launch_stop is not None:
            yield from self._not_flown[itinerary]
        elif flight := self.launched.get((sortie.truck, sortie.drone)):
            yield flight.number

    def _launch(self, stage: Stage, numbers: Numbers) -> None:
        for truck, reached in enumerate(stage.reached):
            in_order = [each for _, at_stop in sorted(stage.plan.handlings(truck).items()) for each in at_stop]
            for index in (each.sortie for each in in_order[: reached.handlings] if each.is_launch):
                itinerary = _itinerary(stage.plan, stage.plan.sorties[index])
                self._not_flown[itinerary].remove(numbers[index])
                self.launched[truck, itinerary.drone] = _Launched(numbers[index], itinerary)


def _itinerary(plan: Plan, sortie: Sortie) -> _Itinerary:
    stops = plan.trucks[sortie.truck].stops if sortie.truck in range(len(plan.trucks)) else ()
    launch, recovery = (
        stops[stop].node if stop is not None and 0 <= stop < len(stops) else None
        for stop in (sortie.launch_stop, sortie.recovery_stop)
    )
    patrols = tuple((patrol.road, patrol.reverse) for patrol in sortie.patrols)
    turns = (*(point for patrol in sortie.patrols for point in patrol.via), *sortie.return_via)
    return _Itinerary(sortie.truck, sortie.drone, launch, patrols, tuple(map(tuple, turns)), recovery)
