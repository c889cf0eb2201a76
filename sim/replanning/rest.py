"""The rest of a patrol, as a scenario that can be planned.

How soon the drones that are in the air can be on their truck.
"""

import dataclasses
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from core.errors import InputError
from core.feasibility.diagnosis import TravelModel
from core.feasibility.reach import Reach
from core.model.fields import check_range
from core.model.fleet import Aloft, Grounded
from core.model.past import Withdrawal
from core.model.plan import Plan, Route, Sortie, Stop
from core.model.scenario import Scenario, Task, with_same_geometry
from core.text.units import format_duration, pluralise
from core.travel.air.flight_model import FlightModel
from core.validation import TOLERANCE_S
from sim.replanning.changes import NO_CHANGES, Changes
from sim.replanning.day import replay_day
from sim.replanning.residual import residual_problem
from sim.replanning.state import Commitment, commit
from sim.replay.conditions import AS_PLANNED, Conditions
from sim.replay.paths import PlanPaths
from sim.replay.simulation import play
from sim.replay.timeline import Activity, Vehicle
from sim.replay.traces import CrewTrace

_MOST_ORDERS = 6
LEEWAY_S = 30  # past its soonest landing, for a drone that must come in at once
URGENT_S = 300  # past the soonest that it could be done, for an urgent road


def soonest_landings(travel: TravelModel, truck: int, recalled: Collection[int]) -> dict[int, float]:
    """By drone, times that can all be kept. A drone that cannot land before its battery is empty is left out."""
    scenario, start = travel.scenario, travel.graph.poses.starts[truck]
    reach = travel.reach(truck)
    aloft = sorted(reach.crew.aloft, key=lambda state: state.land_by_s)
    if not len(reach.stops):
        return {}
    nodes = np.array([scenario.geometry.node_index[state.node] for state in aloft])
    flights_s = reach.flights(nodes)[1] + travel.flight_model.descent_s
    ready_s = {state.drone: state.at_s + row for state, row in zip(aloft, flights_s, strict=True)}

    def harm(landings: dict[int, float]) -> tuple[float, ...]:
        reserve_s = max(max(landings.get(state.drone, 0) - state.land_by_s, 0) for state in aloft)
        return -len(landings), reserve_s, sum(landings.get(drone, 0) for drone in recalled)

    tries = [_one_by_one(reach, start, order, ready_s) for order in islice(permutations(aloft), _MOST_ORDERS)]
    return min([*tries, _at_one_stop(reach, start, aloft, ready_s)], key=harm)


def _arrivals(reach: Reach, pose: int, now_s: float) -> np.ndarray:
    """By pose."""
    limit_s = 0 if reach.scenario.fleet.truck_waits else math.inf
    return np.where(reach.usable, now_s + reach.graph.times_from(np.array([pose]), limit_s)[0], np.inf)


def _one_by_one(reach: Reach, pose: int, order: Sequence[Aloft], ready_s: dict[int, np.ndarray]) -> dict[int, float]:
    scenario, now_s, landings = reach.scenario, reach.crew.start_s, {}
    for state in order:
        by_pose = _arrivals(reach, pose, now_s)
        landing_s = np.maximum(reach.at_stops(by_pose), ready_s[state.drone])
        if _lasts(scenario, state, landing_s[stop := int(landing_s.argmin())]):
            landings[state.drone] = float(landing_s[stop])
            pose = int(np.where(reach.graph.poses.node == reach.stops[stop], by_pose, np.inf).argmin())
            now_s = landings[state.drone] + scenario.fleet.recovery_s
    return landings


def _at_one_stop(reach: Reach, pose: int, aloft: Sequence[Aloft], ready_s: dict[int, np.ndarray]) -> dict[int, float]:
    """Driving to meet one drone can take the truck too far from another."""
    arrival_s = reach.at_stops(_arrivals(reach, pose, reach.crew.start_s))
    stop = int(np.max([np.maximum(arrival_s, ready_s[each.drone]) - each.land_by_s for each in aloft], axis=0).argmin())
    now_s, landings = float(arrival_s[stop]), {}
    for state in aloft:
        if _lasts(reach.scenario, state, landing_s := max(now_s, float(ready_s[state.drone][stop]))):
            landings[state.drone], now_s = landing_s, landing_s + reach.scenario.fleet.recovery_s
    return landings


def _lasts(scenario: Scenario, state: Aloft, landing_s: float) -> bool:
    return landing_s <= state.battery_ends_s(scenario.fleet) + 1e-3


class ResidualProblem(NamedTuple):
    """`remainder` is what the old plan had left to do. `conditions` hold a hold-up that is yet to come.

    `spare_s` is the battery that a drone in trouble would have left at its soonest landing, or None if it has none.
    `notes` are sentences on what had to give.
    """

    scenario: Scenario
    remainder: Plan
    conditions: Conditions
    spare_s: dict[Vehicle, float | None]
    notes: tuple[str, ...]


@dataclass(frozen=True)
class ExecutionState:
    """A plan under a what-if, replayed once, from which the rest can be taken at any instant."""

    days: Sequence[CrewTrace]

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan, conditions: Conditions = AS_PLANNED) -> "ExecutionState":
        return cls(play(PlanPaths(scenario, plan, conditions)))

    @property
    def course(self) -> PlanPaths:
        return self.days[0].course

    def rest_at(
        self, at_s: float, changes: Changes = NO_CHANGES, when: Callable[[float], str] = format_duration
    ) -> ResidualProblem:
        """`when` words a moment in the notes."""
        scenario, conditions = self.course.scenario, self.course.conditions
        changes.check_against(scenario)
        at_s = self._usable_instant(at_s, changes)
        commitments = [_commit(day, at_s, changes) for day in self.days]
        sheltering = [
            day.truck for day, each in zip(self.days, commitments, strict=True) if _waits_out_hold_up(day, each)
        ]
        held = [each if k in sheltering else _held_up(each, conditions, k) for k, each in enumerate(commitments)]
        # The reason is saved, and may be read beside either elapsed times or the time of day, so it names no moment.
        reason = "; ".join(filter(None, [changes.words(scenario), conditions.describe(scenario, when=None)]))
        rest, remainder = residual_problem(self.days, held, at_s, changes, reason)
        if sheltering:
            rest = _sit_out_hold_up(rest, conditions, sheltering)
        rest = _with_tasks(rest, [*self._undone(at_s, changes, rest), *rest.tasks])
        troubled = [
            truck
            for truck, (before, after) in enumerate(zip(commitments, held, strict=True))
            if rest.crews[truck].aloft
            and (before is not after or _needs_new_landing(self.course, truck, before, changes, rest))
        ]
        rest, spare_s = _set_landing_deadlines(rest, troubled, changes.recalled)
        rest = _with_urgent_roads(rest, changes.added)
        rest, overdue = _without_past_due_times(rest, at_s, {item.road for item in remainder.left_out})
        notes = (*_drone_notes(scenario, rest, spare_s, at_s, when), *overdue)
        is_to_come = any(conditions.hold_up_ends_s(k) > crew.start_s for k, crew in enumerate(rest.crews))
        return ResidualProblem(rest, remainder, _hold_up_of(conditions) if is_to_come else AS_PLANNED, spare_s, notes)

    def running_late(self, truck: int, at_s: float, late_s: float) -> Conditions:
        """The what-if, which must have no hold-up yet, with one from `at_s` that leaves this truck `late_s` behind.

        A truck that is parked loses nothing until it is due to drive on, so the hold-up lasts that much longer.
        """
        day = self.days[truck]
        moves = (span for span in day.spans if span.road is not None or span.activity is Activity.U_TURN)
        leaves_s = next((span.start_s for span in moves if span.end_s > at_s), day.finish_s)
        return dataclasses.replace(
            self.course.conditions, hold_up_at_s=at_s, hold_up_s=max(leaves_s - at_s, 0) + late_s
        )

    def _usable_instant(self, at_s: float, changes: Changes) -> float:
        """A patrol that is over and complete ended when it did, however much later one asks."""
        check_range("re-planning", "the time", at_s)
        last_s = last_replan_s(self.course.scenario)
        if is_settled(self.course.scenario, at_s):
            raise InputError(
                f"cannot re-plan at {format_duration(at_s)}: all is settled up to "
                f"the last new plan, {format_duration(last_s)}"
            )
        if not (changes.added or any(flight.ran_out for day in self.days for flight in day.flights)):
            at_s = min(at_s, max(day.finish_s for day in self.days))
        return max(at_s, last_s)

    def _undone(self, at_s: float, changes: Changes, rest: Scenario) -> list[Task]:
        """The last new plan counted the work in hand as done, and a drone may be lost or recalled before it is."""
        scenario = self.course.scenario
        if not (scenario.past and (changes.lost or changes.recalled)):
            return []
        day = replay_day(scenario, self.course.plan)
        undone = {patrol.road for patrol in day.coverage if patrol.end_s > at_s and patrol.vehicle in changes.lost}
        called_off = {
            flight.sortie
            for flight in day.flights
            if flight.vehicle in changes.recalled
            and flight.sortie >= len(self.course.plan.sorties)
            and flight.takeoff_s > at_s + scenario.fleet.launch_s
        }
        undone |= {patrol.road for patrol in day.coverage if patrol.sortie in called_off}
        undone -= {*scenario.task_by_road, *rest.task_by_road}
        return list({task.road: task for stage in scenario.past for task in stage.done if task.road in undone}.values())


def last_replan_s(scenario: Scenario) -> float:
    return scenario.past[-1].until_s if scenario.past else 0.0


def is_settled(scenario: Scenario, at_s: float) -> bool:
    """Whether this instant lies before the last new plan, by more than a time is rounded on screen."""
    return at_s < last_replan_s(scenario) - 0.5


def _drones(vehicles: Collection[Vehicle], truck: int) -> set[int]:
    return {each.drone or 0 for each in vehicles if each.truck == truck}


def _commit(day: CrewTrace, at_s: float, changes: Changes) -> Commitment:
    """A recalled drone must not wait for the crew to finish other work."""
    lost, recalled = _drones(changes.lost, day.truck), _drones(changes.recalled, day.truck)
    return commit(day, at_s, set(changes.closed), lost, works_on=not recalled)


def _with_tasks(scenario: Scenario, tasks: Sequence[Task]) -> Scenario:
    return scenario if tuple(tasks) == scenario.tasks else with_same_geometry(scenario, tasks=tuple(tasks))


def _hold_up_of(conditions: Conditions) -> Conditions:
    return Conditions(hold_up_at_s=conditions.hold_up_at_s, hold_up_s=conditions.hold_up_s, truck=conditions.truck)


def _held_up(commitment: Commitment, conditions: Conditions, truck: int) -> Commitment:
    is_held = conditions.hold_up_at_s <= commitment.free_s < conditions.hold_up_ends_s(truck)
    return commitment._replace(free_s=conditions.hold_up_ends_s(truck)) if is_held else commitment


def _waits_out_hold_up(day: CrewTrace, commitment: Commitment) -> bool:
    """Whether the truck should stay at its junction until a hold-up is over, and take its drones in there."""
    scenario, conditions = day.course.scenario, day.course.conditions
    begins_s, ends_s = conditions.hold_up_at_s, conditions.hold_up_ends_s(day.truck)
    flights = [free.flight for free in commitment.aloft if free.flight.end_s > max(begins_s, free.at_s)]
    is_held = begins_s <= commitment.free_s
    if ends_s <= commitment.free_s or not any(
        flight.ran_out or (is_held and (flight.used_reserve or flight.end_s < ends_s)) for flight in flights
    ):
        return False
    node = day.course.plan.trucks[day.truck].stops[commitment.reached.stop].node
    is_free = FlightModel(scenario).keep_out.is_free[scenario.geometry.node_index[node]]
    return bool(is_free) and not scenario.node_by_id[node].no_stop


def _sit_out_hold_up(rest: Scenario, conditions: Conditions, sheltering: Collection[int]) -> Scenario:
    """No scenario can say that a truck may work but not drive. So those landings are a short stage of the past."""
    flight_model, index, at_s, sorties = FlightModel(rest), rest.geometry.node_index, last_replan_s(rest), []
    for truck, crew in enumerate(rest.crews):
        for state in crew.aloft:
            via = flight_model.turning_points(index[state.node], index[crew.start])
            sorties.append(
                Sortie(
                    truck=truck,
                    drone=state.drone,
                    launch_stop=None,
                    recovery_stop=0,
                    takeoff_s=state.at_s,
                    landing_s=state.at_s + flight_model.transit_s(index[state.node], via, index[crew.start]),
                    patrols=(),
                    return_via=via,
                )
            )
    routes = (Route(stops=(Stop(node=c.start, arrive_s=c.start_s, depart_s=c.start_s),)) for c in rest.crews)
    landings = Plan(makespan_s=at_s, trucks=(*routes,), sorties=(*sorties,))
    days = ExecutionState.of(rest, landings, _hold_up_of(conditions)).days
    commitments = [commit(day, at_s, (), (), lands_all=day.truck in sheltering) for day in days]
    for truck in sheltering:
        free_s = max(commitments[truck].free_s, conditions.hold_up_ends_s(truck))
        commitments[truck] = commitments[truck]._replace(free_s=free_s)
    return residual_problem(days, commitments, at_s, NO_CHANGES, "").scenario


def _needs_new_landing(course: PlanPaths, truck: int, commitment: Commitment, changes: Changes, rest: Scenario) -> bool:
    """Whether the old plan no longer shows that this crew's drones can land in time."""
    conditions, land_by_s = course.conditions, {state.drone: state.land_by_s for state in rest.crews[truck].aloft}
    return bool(
        changes.closed
        or _drones(changes.recalled, truck)
        or (conditions.truck_delay_percent and not conditions.befalls(truck))
        or any(
            free.flight.ran_out or free.flight.end_s > land_by_s.get(free.flight.drone, math.inf) + TOLERANCE_S
            for free in commitment.aloft
        )
    )


def _set_landing_deadlines(
    rest: Scenario, troubled: Sequence[int], recalled: Collection[Vehicle]
) -> tuple[Scenario, dict[Vehicle, float | None]]:
    """A drone uses its reserve only if it must. One that cannot reach its truck even so is counted as lost."""
    if not troubled:
        return rest, {}
    travel = TravelModel(rest)
    trucks, spare_s, lost = list(rest.trucks), dict[Vehicle, float | None](), list[Withdrawal]()
    for truck in troubled:
        called = _drones(recalled, truck)
        landings = soonest_landings(travel, truck, called)
        aloft, grounded = list[Aloft](), {state.drone: state for state in trucks[truck].grounded}
        for state in trucks[truck].aloft:
            if (soonest_s := landings.get(state.drone)) is None:
                spare_s[Vehicle(truck, state.drone)], grounded[state.drone] = None, Grounded(drone=state.drone)
                lost.append(Withdrawal(truck=truck, drone=state.drone, at_s=state.at_s, is_lost=True))
                continue
            empty_s = max(state.battery_ends_s(rest.fleet), soonest_s)
            spare_s[Vehicle(truck, state.drone)] = empty_s - soonest_s
            land_by_s = soonest_s + min(LEEWAY_S, (empty_s - soonest_s) / 2)
            if soonest_s <= state.land_by_s:
                land_by_s = min(land_by_s, state.land_by_s) if state.drone in called else state.land_by_s
            aloft.append(
                state if land_by_s == state.land_by_s else replace(state, land_by_s=land_by_s, empty_s=empty_s)
            )
        trucks[truck] = replace(trucks[truck], aloft=tuple(aloft), grounded=tuple(grounded.values()))
    stage = replace(rest.past[-1], withdrawn=(*rest.past[-1].withdrawn, *lost))
    return with_same_geometry(rest, trucks=tuple(trucks), past=(*rest.past[:-1], stage)), spare_s


def _with_urgent_roads(rest: Scenario, roads: Collection[str]) -> Scenario:
    """Each is due soon after a crew that did nothing else could do it, with time to do the other urgent ones too."""
    if not roads:
        return rest
    travel, tasks = TravelModel(rest), dict(rest.task_by_road)
    grace_s = URGENT_S + sum(map(rest.geometry.road_drive_s, roads)) * (len(roads) > 1)
    for task in (tasks[road] for road in roads):
        lower_bound_s, achievable_s = travel.soonest(task)
        soonest_s = (
            achievable_s if math.isfinite(achievable_s) else lower_bound_s
        )  # as when a drone cannot return to where it took off
        if soonest_s + grace_s < (math.inf if task.due_s is None else task.due_s):
            tasks[task.road] = replace(task, due_s=math.ceil(soonest_s + grace_s))
    return _with_tasks(rest, list(tasks.values()))


def _without_past_due_times(rest: Scenario, at_s: float, left_out: Collection[str]) -> tuple[Scenario, list[str]]:
    overdue = {
        task.road
        for task in rest.tasks
        if task.due_s is not None and task.due_s < at_s and rest.is_required(task) and task.road not in left_out
    }
    return without_due_times(rest, overdue), [late_note(len(overdue))] if overdue else []


def without_due_times(scenario: Scenario, roads: Collection[str]) -> Scenario:
    return _with_tasks(scenario, [replace(task, due_s=None) if task.road in roads else task for task in scenario.tasks])


def late_note(roads: int) -> str:
    return f"{pluralise(roads, 'road')} cannot be patrolled by the due time, and will be patrolled late."


def _drone_notes(
    before: Scenario, rest: Scenario, spare_s: dict[Vehicle, float | None], at_s: float, when: Callable[[float], str]
) -> Iterator[str]:
    withdrawn = [each for stage in rest.past[len(before.past) :] for each in stage.withdrawn]
    for drone, each in {Vehicle(each.truck, each.drone): each for each in withdrawn}.items():
        if drone in spare_s and spare_s[drone] is None:
            yield f"{drone.label(rest)} cannot reach its truck any more. It must land where it is, and counts as lost."
        elif each.is_lost and each.at_s != at_s:
            yield f"{drone.label(rest)} runs out of battery at {when(each.at_s)}, and counts as lost."
    for truck, crew in enumerate(rest.crews):
        for state in crew.aloft:
            if (left_s := state.battery_ends_s(rest.fleet) - state.land_by_s) < rest.fleet.reserve_s - 0.5:
                name = Vehicle(truck, state.drone).label(rest)
                yield f"{name} needs its reserve, and may land with {format_duration(left_s)} left."
