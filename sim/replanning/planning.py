"""The last moment at which a new plan can save a drone that a what-if brings down.

A plan for the rest of a patrol.
"""

import dataclasses
import math
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import Event
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from core.errors import CancelledError, NoPlanError, UnservableError
from core.model.digest import scenario_digest
from core.model.orders import KeptSortie
from core.model.plan import Plan, Stop
from core.model.scenario import Scenario, with_same_geometry
from core.search.decomposition.sizes import SIZES
from core.search.options import Progress, SearchOptions
from core.search.solver import solve
from core.text.places import road_label
from core.text.units import format_duration, pluralise
from core.validation import TOLERANCE_S, check_plan
from sim.replanning.kept_sorties import NO_ROOM, release, unflyable
from sim.replanning.rest import LEEWAY_S, ExecutionState, ResidualProblem, last_replan_s, late_note, without_due_times
from sim.replay.simulation import roads_to_patrol
from sim.replay.timeline import Flight, Vehicle

_ROADS_NAMED = 20
_WORTH_A_CHANGE = 1.03
_Search = Callable[[Scenario], Plan]
_FIRST_TRIES = 12


class Replanned(NamedTuple):
    """`notes` are sentences on what had to give."""

    scenario: Scenario
    plan: Plan
    notes: tuple[str, ...]

    def against(self, old: Plan) -> str:
        seconds = self.plan.makespan_s - old.makespan_s
        if abs(seconds) < 0.5:
            return "as the old plan did"
        return f"{format_duration(abs(seconds))} {'later' if seconds > 0 else 'sooner'} than the old plan"


def plan_rest(
    rest: ResidualProblem,
    options: SearchOptions,
    *,
    on_progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    when: Callable[[float], str] = format_duration,
) -> Replanned:
    """Never later than the old plan, if that still holds.

    The crews are out, and must have a plan. So where none is found, a kept sortie, the shift, a reserve or a due time
    gives way. `when` words a moment in the notes.
    """
    lenient = dataclasses.replace(options, start=_start_of(rest), skip_impossible=True)

    def search(scenario: Scenario, chosen: SearchOptions = lenient) -> Plan:
        return solve(scenario, chosen, on_progress=on_progress, stop=stop)

    if not check_plan(rest.scenario, rest.remainder, allow_left_out=True):
        return Replanned(rest.scenario, _no_worse(rest.scenario, rest.remainder, search), rest.notes)
    scenario, notes = release(rest.scenario, unflyable(rest.scenario))
    scenario, plan, more = _first_plan(scenario, search, when)
    notes += more
    agreed = {item.road for item in rest.remainder.left_out}
    # The old plan can stand in the way of a due time, and in a district, of a better order of its stages.
    if _late(scenario, plan) - agreed or len(scenario.tasks) > SIZES.whole:
        with suppress(NoPlanError, CancelledError):
            afresh = search(scenario, dataclasses.replace(lenient, start=None, steady=False))
            plan = afresh if _cost(scenario, afresh, _WORTH_A_CHANGE) < _cost(scenario, plan) else plan
    if late := _late(scenario, plan) - agreed:
        scenario, plan, more = _first_plan(without_due_times(scenario, late), search, when)
        notes += [late_note(len(late)), *more]
    # A kept sortie that gives way never costs the crews their plan, even if nothing else can serve its roads.
    agreed |= {road for kept in rest.scenario.kept_sorties if kept not in scenario.kept_sorties for road in kept.roads}
    if not options.skip_impossible and (refused := [item for item in plan.left_out if item.road not in agreed]):
        lines = [f"  {road_label(scenario, item.road)}: {item.reason}." for item in refused[:_ROADS_NAMED]]
        raise UnservableError("\n".join([f"the rest cannot include {pluralise(len(refused), 'patrol road')}:", *lines]))
    return Replanned(scenario, plan, (*rest.notes, *notes))


def _start_of(rest: ResidualProblem) -> Plan:
    """The search drops the whole of a start in which a truck is late for a road. So such a drive goes unnamed."""
    due_s = {task.road: task.due_s + TOLERANCE_S for task in rest.scenario.tasks if task.due_s is not None}
    if not due_s or not check_plan(rest.scenario, rest.remainder, allow_left_out=True):
        return rest.remainder

    def in_time(stop: Stop) -> Stop:
        return replace(stop, road=None) if stop.road in due_s and stop.arrive_s > due_s[stop.road] else stop

    routes = (replace(route, stops=tuple(map(in_time, route.stops))) for route in rest.remainder.trucks)
    return replace(rest.remainder, trucks=tuple(routes))


def _late(scenario: Scenario, plan: Plan) -> set[str]:
    return {item.road for item in plan.left_out if scenario.task_by_road[item.road].due_s is not None}


def _cost(scenario: Scenario, plan: Plan, factor: float = 1) -> tuple[float, ...]:
    return len(plan.left_out), -_value(scenario, plan), factor * plan.makespan_s


def _no_worse(scenario: Scenario, remainder: Plan, search: _Search) -> Plan:
    remainder = replace(remainder, scenario_digest=scenario_digest(scenario))
    try:
        found = search(scenario)
    except NoPlanError:
        return remainder
    is_later = found.makespan_s > remainder.makespan_s
    if (
        is_later
        or len(found.left_out) > len(remainder.left_out)
        or _value(scenario, found) < _value(scenario, remainder)
    ):
        return replace(remainder, truck_alone_s=found.truck_alone_s, truck_alone_misses=found.truck_alone_misses)
    return found


def _value(scenario: Scenario, plan: Plan) -> float:
    if scenario.shift_s is None:
        return 0
    return sum(scenario.task_by_road[road].value or 0 for road in sorted(roads_to_patrol(scenario, plan)))


def _first_plan(scenario: Scenario, search: _Search, when: Callable[[float], str]) -> tuple[Scenario, Plan, list[str]]:
    """If the kept sorties cannot all be flown, the rest is planned with none, and those that fit are put back."""
    ordered = scenario.kept_sorties
    if ordered:
        with suppress(NoPlanError):
            return scenario, search(scenario), []
    scenario, plan, notes = _plan_home(with_same_geometry(scenario, kept_sorties=()), search, when)
    fitting: tuple[KeptSortie, ...] = ()
    groups = [ordered] if ordered else []
    while groups:
        group = groups.pop()
        try:
            plan = search(with_same_geometry(scenario, kept_sorties=fitting + group))
            fitting += group
        except (NoPlanError, CancelledError):
            if half := len(group) // 2:
                groups += [group[half:], group[:half]]
    crowded_out = {kept: NO_ROOM for kept in ordered if kept not in fitting}
    scenario, more = release(with_same_geometry(scenario, kept_sorties=ordered), crowded_out)
    return scenario, plan, [*notes, *more]


def _plan_home(scenario: Scenario, search: _Search, when: Callable[[float], str]) -> tuple[Scenario, Plan, list[str]]:
    notes = list[str]()
    longer_shift = partial(_longer_shift, search=search, when=when)
    for give_way in (longer_shift, _whole_batteries, longer_shift):
        try:
            return scenario, search(scenario), notes
        except NoPlanError:
            scenario, note = give_way(scenario)
            notes += note
    return scenario, search(scenario), notes


def _longer_shift(scenario: Scenario, search: _Search, when: Callable[[float], str]) -> tuple[Scenario, list[str]]:
    """Just long enough for every crew to get home."""
    if scenario.shift_s is None:
        return scenario, []
    try:
        home_s = search(with_same_geometry(scenario, shift_s=None, tasks=())).makespan_s
    except NoPlanError:
        return scenario, []
    if home_s <= scenario.shift_s + TOLERANCE_S:
        return scenario, []
    note = f"The shift must run on to {when(home_s)}, for every crew to get home."
    return with_same_geometry(scenario, shift_s=home_s + TOLERANCE_S), [note]


def _whole_batteries(scenario: Scenario) -> tuple[Scenario, list[str]]:
    trucks = []
    for truck in scenario.trucks:
        ends_s = [state.battery_ends_s(scenario.fleet) for state in truck.aloft]
        aloft = (
            replace(state, land_by_s=end_s, empty_s=end_s) for state, end_s in zip(truck.aloft, ends_s, strict=True)
        )
        trucks.append(replace(truck, aloft=tuple(aloft)))
    note = "The drones that are in the air may need all their reserve to get in."
    return with_same_geometry(scenario, trucks=tuple(trucks)), [note] * any(truck.aloft for truck in trucks)


class Rescue(NamedTuple):
    """`at_s` is a whole second, or None if it is too late for `drone` already."""

    drone: Vehicle
    at_s: float | None


def last_rescue(situation: ExecutionState, stop: Event | None = None) -> Rescue | None:
    """For the first drone to run out, if any does. Saved means that no drone is lost, and this one has some leeway."""
    downed = [flight for day in situation.days for flight in day.flights if flight.ran_out]
    if not downed:
        return None
    flight, scenario = min(downed, key=lambda each: each.end_s), situation.course.scenario

    def saves(at_s: float) -> bool:
        if stop is not None and stop.is_set():
            raise CancelledError
        return _is_saved(situation, flight, at_s)

    earliest_s = math.ceil(last_replan_s(scenario))
    aboard_s = max(math.floor(flight.takeoff_s - scenario.fleet.launch_s), earliest_s)
    too_late_s = max(math.ceil(flight.end_s), earliest_s + 1)
    # Later is not always worse: a truck may be between junctions at one moment, and free at the next.
    tries = np.linspace(too_late_s, aboard_s, _FIRST_TRIES + 1).round()[1:].tolist()
    for at_s in dict.fromkeys([*tries, earliest_s]):
        if saves(at_s):
            while too_late_s - at_s > 1:
                middle_s = (at_s + too_late_s) // 2
                at_s, too_late_s = (middle_s, too_late_s) if saves(middle_s) else (at_s, middle_s)
            return Rescue(flight.vehicle, float(at_s))
        too_late_s = at_s
    return Rescue(flight.vehicle, None)


def _is_saved(situation: ExecutionState, flight: Flight, at_s: float) -> bool:
    rest, known = situation.rest_at(at_s), len(situation.course.scenario.past)
    if any(each.is_lost for stage in rest.scenario.past[known:] for each in stage.withdrawn):
        return False
    crew = rest.scenario.crews[flight.truck]
    is_aloft = any(state.drone == flight.drone for state in crew.aloft)
    if is_aloft and rest.conditions.hold_up_ends_s(flight.truck) > crew.start_s:
        return flight.end_s <= rest.conditions.hold_up_at_s
    return flight.vehicle not in rest.spare_s or (rest.spare_s[flight.vehicle] or 0) >= LEEWAY_S
