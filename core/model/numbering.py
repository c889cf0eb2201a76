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


class _Line(NamedTuple):
    """What a pilot flies. Two sorties with the same line are the same sortie, whatever their times."""

    truck: int
    drone: int
    launch: str | None
    patrols: tuple[tuple[str, bool], ...]  # each road, and whether it is flown in reverse
    turns: tuple[tuple[float, ...], ...]
    recovery: str | None


def sortie_numbers(scenario: Scenario, plan: Plan) -> Numbers:
    """The plan may be invalid or damaged."""
    return _Register(scenario).enter(plan)


def past_numbers(scenario: Scenario) -> list[Numbers]:
    """The numbers of the sorties of each plan in the scenario's past."""
    return _Register(scenario).by_stage


def numbered_after(scenario: Scenario, earlier: Plan | None, plan: Plan) -> Plan:
    """`plan`, numbered to replace an `earlier` plan for the same rest, which the crews may have been given.

    The past does not hold that plan, so the new one states its numbers where they could not be worked out.
    """
    if earlier is None or not scenario.past:
        return plan
    register, plan = _Register(scenario), replace(plan, sortie_numbers=(), highest_number=0)
    register.enter(earlier)
    numbers, unaided = register.enter(plan), _Register(scenario)
    if (numbers, register.highest) == (unaided.enter(plan), unaided.highest):
        return plan
    return replace(plan, sortie_numbers=numbers, highest_number=register.highest)


def diversion_code(scenario: Scenario, plan: Plan, index: int) -> str:
    """A short code for the new way of a drone that is in the air. It is empty if the drone flies on as it took off."""
    sortie = plan.sorties[index]
    if sortie.launch_stop is not None:
        return ""
    now, first = _line(plan, sortie), _Register(scenario).launched.get((sortie.truck, sortie.drone))
    if first is None:
        return ""
    done = {task.road for stage in scenario.past for task in stage.done}
    planned, to_go = first.line.patrols, now.patrols
    flown = planned[: len(planned) - len(to_go)]
    if now.recovery == first.line.recovery and planned == flown + to_go and all(road in done for road, _ in flown):
        return ""
    return f"{zlib.crc32(repr((to_go, now.recovery)).encode()) & 0xFFFF:04x}"


class _Launched(NamedTuple):
    number: int
    line: _Line


class _Register:
    """The numbers that a day has given out, as they stand at the end of a scenario's past."""

    def __init__(self, scenario: Scenario) -> None:
        self.highest = 0
        self.launched: dict[tuple[int, int], _Launched] = {}  # each drone's latest flight, by truck and drone
        self.by_stage: list[Numbers] = []
        self._not_flown: dict[_Line, list[int]] = defaultdict(list)
        for stage in scenario.past:
            self.by_stage.append(self.enter(stage.plan))
            self._launch(stage, self.by_stage[-1])

    def enter(self, plan: Plan) -> Numbers:
        """A number that the plan states is taken only if it is free, so that no file can give one to two flights."""
        stated = plan.sortie_numbers if len(plan.sortie_numbers) == len(plan.sorties) else ()
        used_up = self.highest
        numbers: dict[int, int] = {}  # each number, with its sortie's index
        self.highest = max(used_up, plan.highest_number, *stated, 0)
        for index, sortie in enumerate(plan.sorties):
            line = _line(plan, sortie)
            number = next((known for known in self._known(sortie, line) if known not in numbers), None)
            if number is None:
                if stated and stated[index] > used_up and stated[index] not in numbers:
                    number = stated[index]
                else:
                    self.highest += 1
                    number = self.highest
                if sortie.launch_stop is None:
                    self.launched[sortie.truck, sortie.drone] = _Launched(number, line)
                else:
                    self._not_flown[line].append(number)
            numbers[number] = index
        return tuple(numbers)

    def _known(self, sortie: Sortie, line: _Line) -> Iterator[int]:
        if sortie.launch_stop is not None:
            yield from self._not_flown[line]
        elif flight := self.launched.get((sortie.truck, sortie.drone)):
            yield flight.number

    def _launch(self, stage: Stage, numbers: Numbers) -> None:
        for truck, reached in enumerate(stage.reached):
            in_order = [each for _, at_stop in sorted(stage.plan.handlings(truck).items()) for each in at_stop]
            for index in (each.sortie for each in in_order[: reached.handlings] if each.is_launch):
                line = _line(stage.plan, stage.plan.sorties[index])
                self._not_flown[line].remove(numbers[index])
                self.launched[truck, line.drone] = _Launched(numbers[index], line)


def _line(plan: Plan, sortie: Sortie) -> _Line:
    stops = plan.trucks[sortie.truck].stops if sortie.truck in range(len(plan.trucks)) else ()
    launch, recovery = (
        stops[stop].node if stop is not None and 0 <= stop < len(stops) else None
        for stop in (sortie.launch_stop, sortie.recovery_stop)
    )
    patrols = tuple((patrol.road, patrol.reverse) for patrol in sortie.patrols)
    turns = (*(point for patrol in sortie.patrols for point in patrol.via), *sortie.return_via)
    return _Line(sortie.truck, sortie.drone, launch, patrols, tuple(map(tuple, turns)), recovery)
