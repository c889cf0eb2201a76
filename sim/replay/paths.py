"""The lines that a plan follows, and how long each takes. All of it comes from the scenario, not the plan's times."""

import math
from functools import cached_property
from itertools import pairwise

import numpy as np

from core.errors import InputError
from core.model.fleet import Crew
from core.model.numbering import Numbers, sortie_numbers
from core.model.plan import Plan, Stop
from core.model.scenario import Scenario
from core.text.units import pluralise
from core.travel.air.flight_model import FlightModel
from core.travel.path import Path, PathLeg
from core.validation import TOLERANCE_S, reference_faults
from sim.replay.conditions import Conditions


class PlanPaths:
    """Each truck's path, with a leg per stop after the first, and each sortie's, from above one stop to above another.

    By truck, `u_turns` holds the stops that it leaves by a U-turn that takes time, and `timed_stops` those that it
    does not leave before the plan's time.
    """

    def __init__(self, scenario: Scenario, plan: Plan, conditions: Conditions) -> None:
        if faults := reference_faults(scenario, plan):
            more = f" (It has {pluralise(len(faults) - 1, 'more fault')}.)" if len(faults) > 1 else ""
            raise InputError(f"the plan does not fit the scenario, so it cannot be replayed. {faults[0]}{more}")
        conditions.check_against(scenario.fleet, scenario.crews)
        self.scenario, self.plan, self.conditions = scenario, plan, conditions
        self.work = [plan.handlings(truck) for truck in range(len(plan.trucks))]
        self.routes: list[Path] = []
        self.u_turns: list[set[int]] = []
        self.timed_stops: list[set[int]] = []
        for truck, (crew, route) in enumerate(zip(scenario.crews, plan.trucks, strict=True)):
            legs = _truck_legs(scenario, route.stops)
            slowness = 1 + conditions.truck_delay_percent / 100 * conditions.befalls(truck)
            delayed = [leg._replace(seconds=leg.seconds * slowness) for leg in legs]
            self.routes.append(Path.of(scenario.geometry.xy(route.stops[0].node), delayed))
            self.u_turns.append(_u_turns(scenario, crew, legs) if scenario.fleet.u_turn_s else set())
            self.timed_stops.append(self._timed_stops(truck, legs))
        flight_model = FlightModel(scenario)
        self.flights = [flight_model.path(plan, sortie, conditions.wind_in(scenario)) for sortie in plan.sorties]

    @cached_property
    def numbers(self) -> Numbers:
        return sortie_numbers(self.scenario, self.plan)

    def grounded_until_s(self, truck: int, drone: int) -> float:
        """No launch of this drone begins earlier."""
        for state in self.scenario.crews[truck].grounded:
            if state.drone == drone:
                return math.inf if state.until_s is None else state.until_s
        return 0.0

    def battery_lack_s(self, sortie: int) -> float:
        """The flight time that this sortie's battery has lost to the what-if."""
        fleet, flown = self.scenario.fleet, self.plan.sorties[sortie]
        return fleet.max_flight_s - self.conditions.endurance_s(fleet, flown.drone, flown.truck)

    def _timed_stops(self, truck: int, legs: list[PathLeg]) -> set[int]:
        """Where the plan keeps the truck standing after its work; and under a range limit, wherever it could gain time.

        A truck that got ahead of its plan might leave a drone behind.
        """
        fleet, stops = self.scenario.fleet, self.plan.trucks[truck].stops
        free_s = [stop.arrive_s for stop in stops]
        for stop, handlings in self.work[truck].items():
            for index, is_launch in handlings:
                sortie = self.plan.sorties[index]
                free_s[stop] = max(free_s[stop], sortie.takeoff_s if is_launch else sortie.landing_s + fleet.recovery_s)
        timed = {i for i, stop in enumerate(stops) if stop.depart_s > free_s[i] + TOLERANCE_S}
        if fleet.max_range_m is not None:
            timed |= self.work[truck].keys()
            for i, leg in enumerate(legs):
                needed_s = leg.seconds + fleet.u_turn_s * (i in self.u_turns[truck])
                if stops[i + 1].arrive_s - stops[i].depart_s > needed_s + TOLERANCE_S:
                    timed.add(i + 1)
        return timed


def _truck_legs(scenario: Scenario, stops: tuple[Stop, ...]) -> list[PathLeg]:
    geometry, legs = scenario.geometry, []
    for last, stop in pairwise(stops):
        road = scenario.road_by_id[stop.road or ""]
        shape = geometry.shape(road.id, reverse=stop.reverse if road.start == road.end else last.node != road.start)
        legs.append(PathLeg(road.id, shape, geometry.road_length_m(road.id), geometry.road_drive_s(road.id)))
    return legs


def _u_turns(scenario: Scenario, crew: Crew, legs: list[PathLeg]) -> set[int]:
    came_from, turns = None, set()
    if crew.came_by is not None:
        ends_here = scenario.road_by_id[crew.came_by].end == crew.start
        came_from = _first_step(scenario.geometry.shape(crew.came_by, reverse=ends_here))
    for stop, leg in enumerate(legs):
        if (towards := _first_step(leg.shape)) is not None:  # a road that is a single spot leaves the heading as it is
            if towards == came_from:
                turns.add(stop)
            came_from = _first_step(leg.shape[::-1])
    return turns


def _first_step(shape: np.ndarray) -> list[float] | None:
    start, *rest = shape.tolist()
    return next((point for point in rest if point != start), None)
