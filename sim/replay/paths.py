"""The lines that a plan follows, and how long each takes. All of it comes from the scenario, not the plan's times."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.model.fleet import Crew
from core.model.numbering import Numbers, sortie_numbers
from core.model.plan import Plan, Sortie, Stop
from core.model.scenario import Point, Scenario
from core.text.units import pluralise
from core.travel.track import Track
from core.validation import TOLERANCE_S, reference_faults
from sim.replay.conditions import Conditions


class Leg(NamedTuple):
    """A road, or with `road` None, a flight between roads."""

    road: str | None
    shape: np.ndarray
    metres: float
    seconds: float


@dataclass(frozen=True, eq=False)
class Path:
    """Legs end to end, travelled without a stop from time 0. Leg i runs from row `joints[i]` to `joints[i + 1]`."""

    roads: tuple[str | None, ...]
    track: Track
    joints: np.ndarray

    @property
    def joint_times(self) -> np.ndarray:
        return self.track.times[self.joints]

    @property
    def seconds(self) -> float:
        return float(self.track.times[-1])

    def retimed(self, joint_times: np.ndarray) -> Track:
        """The track with each leg stretched to fit between these times."""
        times = np.interp(self.track.times, self.joint_times, joint_times)
        return Track(times, self.track.xy, self.track.metres)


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
            self.routes.append(_lay(scenario.geometry.xy(route.stops[0].node), delayed))
            self.u_turns.append(_u_turns(scenario, crew, legs) if scenario.fleet.u_turn_s else set())
            self.timed_stops.append(self._timed_stops(truck, legs))
        self.flights = [self._flight_path(sortie) for sortie in plan.sorties]

    @cached_property
    def numbers(self) -> Numbers:
        return sortie_numbers(self.scenario, self.plan)

    def climb_s(self, sortie: int) -> float:
        return 0.0 if self.plan.sorties[sortie].launch_stop is None else self.scenario.fleet.climb_s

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

    def _flight_path(self, sortie: Sortie) -> Path:
        legs, wind = _flight_legs(self.scenario, self.plan, sortie), self.conditions.wind_in(self.scenario)
        if wind is None:
            return _lay(legs[0].shape[0], legs)
        fleet, towards = self.scenario.fleet, np.radians(wind.from_deg + 180)
        airspeeds = np.array([fleet.drone_speed_ms if leg.road is None else fleet.patrol_speed_ms for leg in legs])
        winds = np.outer(wind.speed_kmh / 3.6 / airspeeds, [np.sin(towards), np.cos(towards)])
        return _lay(legs[0].shape[0], legs, winds)

    def _timed_stops(self, truck: int, legs: list[Leg]) -> set[int]:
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


def _truck_legs(scenario: Scenario, stops: tuple[Stop, ...]) -> list[Leg]:
    geometry, legs = scenario.geometry, []
    for last, stop in pairwise(stops):
        road = scenario.road_by_id[stop.road or ""]
        shape = geometry.shape(road.id, reverse=stop.reverse if road.start == road.end else last.node != road.start)
        legs.append(Leg(road.id, shape, geometry.road_length_m(road.id), geometry.road_drive_s(road.id)))
    return legs


def _u_turns(scenario: Scenario, crew: Crew, legs: list[Leg]) -> set[int]:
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


def _flight_legs(scenario: Scenario, plan: Plan, sortie: Sortie) -> list[Leg]:
    """Transits and patrols by turns, timed in still air."""
    geometry, fleet = scenario.geometry, scenario.fleet

    def transit(start: np.ndarray, via: tuple[Point, ...], end: np.ndarray) -> Leg:
        shape = np.array([start, *geometry.plane.to_metres(via), end])
        metres = sum(starmap(math.dist, pairwise(shape.tolist())))
        if not math.isfinite(metres):
            raise InputError("a sortie turns at a point too far from the roads to lie on the same map")
        return Leg(None, shape, metres, metres / fleet.drone_speed_ms)

    here, legs = geometry.xy(sortie.launch_node(scenario, plan)), []
    for patrol in sortie.patrols:
        shape, metres = geometry.shape(patrol.road, reverse=patrol.reverse), geometry.road_length_m(patrol.road)
        legs += [transit(here, patrol.via, shape[0]), Leg(patrol.road, shape, metres, metres / fleet.patrol_speed_ms)]
        here = shape[-1]
    return [*legs, transit(here, sortie.return_via, geometry.xy(sortie.recovery_node(plan)))]


def _lay(start: np.ndarray, legs: list[Leg], winds: np.ndarray | None = None) -> Path:
    """A leg's length and time are spread over its shape, which may be longer or shorter, or a single spot.

    `winds` has a row per leg: the air's motion east and north, in units of that leg's airspeed.
    """
    xy = np.concatenate([start[None], *(leg.shape[1:] for leg in legs)])
    step_counts = np.array([len(leg.shape) - 1 for leg in legs], dtype=int)
    owner = np.repeat(np.arange(len(legs)), step_counts)
    steps = np.diff(xy, axis=0)
    lengths = np.hypot(*steps.T)
    drawn = np.bincount(owner, lengths, minlength=len(legs))[owner]
    share = np.divide(lengths, drawn, out=1 / step_counts[owner], where=drawn > 0)
    seconds = share * np.array([leg.seconds for leg in legs])[owner]
    if winds is not None:
        seconds /= _ground_speed(steps, lengths, winds[owner].T)
    metres = share * np.array([leg.metres for leg in legs])[owner]
    track = Track(np.append(0.0, seconds.cumsum()), xy, np.append(0.0, metres.cumsum()))
    return Path(tuple(leg.road for leg in legs), track, np.append(0, step_counts.cumsum()))


def _ground_speed(steps: np.ndarray, lengths: np.ndarray, wind: np.ndarray) -> np.ndarray:
    """The wind triangle, in units of airspeed: the drone heads into the crosswind just enough to hold its line."""
    east, north = (steps / np.where(lengths > 0, lengths, 1)[:, None]).T
    tailwind, crosswind = east * wind[0] + north * wind[1], east * wind[1] - north * wind[0]
    return tailwind + np.sqrt(1 - crosswind**2)
