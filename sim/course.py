"""The lines that a plan follows, and how long each takes. All of it comes from the scenario, not the plan's times."""

import math
from dataclasses import dataclass
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from core.errors import InputError
from core.model.plan import Plan, Sortie
from core.model.scenario import Point, Scenario
from core.model.validation import TOLERANCE_S, reference_faults
from sim.conditions import Conditions
from sim.track import Track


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


class Course:
    """The truck's path, with a leg per stop after the first, and each sortie's path, under some conditions."""

    def __init__(self, scenario: Scenario, plan: Plan, conditions: Conditions) -> None:
        if faults := reference_faults(scenario, plan):
            more = f" ({len(faults) - 1} more faults follow it.)" if len(faults) > 1 else ""
            raise InputError(f"the plan does not fit the scenario, so it cannot be replayed. {faults[0]}{more}")
        conditions.check_against(scenario.fleet)
        self.scenario, self.plan, self.conditions = scenario, plan, conditions
        self.handlings = plan.handlings()
        self.idles = _idle_stops(scenario, plan)
        geometry = scenario.geometry
        self.route = _lay(geometry.xy(plan.stops[0].node), _truck_legs(scenario, plan, conditions.truck_delay_percent))
        towards = np.radians(conditions.wind_from_deg + 180)
        wind = np.array([np.sin(towards), np.cos(towards)]) * conditions.wind_kmh / scenario.fleet.drone_speed_kmh
        self.flights = [
            _lay(geometry.xy(plan.stops[sortie.launch_stop].node), _flight_legs(scenario, plan, sortie), wind)
            for sortie in plan.sorties
        ]


def _truck_legs(scenario: Scenario, plan: Plan, delay_percent: float) -> list[Leg]:
    geometry, legs = scenario.geometry, []
    for last, stop in pairwise(plan.stops):
        road = scenario.road_by_id[stop.road or ""]
        shape = geometry.shape(road.id, reverse=last.node != road.start)
        seconds = geometry.road_drive_s(road.id) * (1 + delay_percent / 100)
        legs.append(Leg(road.id, shape, geometry.road_length_m(road.id), seconds))
    return legs


def _flight_legs(scenario: Scenario, plan: Plan, sortie: Sortie) -> list[Leg]:
    """Transits and patrols by turns, timed in still air."""
    geometry, speed = scenario.geometry, scenario.fleet.drone_speed_ms

    def transit(start: np.ndarray, via: tuple[Point, ...], end: np.ndarray) -> Leg:
        shape = np.array([start, *(geometry.plane.to_metres(via) if via else ()), end])
        metres = sum(starmap(math.dist, pairwise(shape.tolist())))
        if not math.isfinite(metres):
            raise InputError("a sortie turns at a point too far from the roads to lie on the same map")
        return Leg(None, shape, metres, metres / speed)

    here, legs = geometry.xy(plan.stops[sortie.launch_stop].node), []
    for patrol in sortie.patrols:
        shape, metres = geometry.shape(patrol.road, reverse=patrol.reverse), geometry.road_length_m(patrol.road)
        legs += [transit(here, patrol.via, shape[0]), Leg(patrol.road, shape, metres, metres / speed)]
        here = shape[-1]
    return [*legs, transit(here, sortie.return_via, geometry.xy(plan.stops[sortie.recovery_stop].node))]


def _idle_stops(scenario: Scenario, plan: Plan) -> set[int]:
    """The stops at which the plan keeps the truck standing after its last launch or recovery."""
    free_s = [stop.arrive_s for stop in plan.stops]
    for sortie in plan.sorties:
        stowed_s = sortie.landing_s + scenario.fleet.recovery_s
        free_s[sortie.launch_stop] = max(free_s[sortie.launch_stop], sortie.takeoff_s)
        free_s[sortie.recovery_stop] = max(free_s[sortie.recovery_stop], stowed_s)
    return {i for i, stop in enumerate(plan.stops) if stop.depart_s > free_s[i] + TOLERANCE_S}


def _lay(start: np.ndarray, legs: list[Leg], wind: np.ndarray | None = None) -> Path:
    """A leg's length and time are spread over its shape, which may be longer or shorter, or a single spot."""
    xy = np.concatenate([start[None], *(leg.shape[1:] for leg in legs)])
    step_counts = np.array([len(leg.shape) - 1 for leg in legs], dtype=int)
    owner = np.repeat(np.arange(len(legs)), step_counts)
    steps = np.diff(xy, axis=0)
    lengths = np.hypot(*steps.T)
    drawn = np.bincount(owner, lengths, minlength=len(legs))[owner]
    share = np.divide(lengths, drawn, out=1 / step_counts[owner], where=drawn > 0)
    seconds = share * np.array([leg.seconds for leg in legs])[owner]
    if wind is not None and wind.any():
        seconds /= _ground_speed(steps, lengths, wind)
    metres = share * np.array([leg.metres for leg in legs])[owner]
    track = Track(np.append(0.0, seconds.cumsum()), xy, np.append(0.0, metres.cumsum()))
    return Path(tuple(leg.road for leg in legs), track, np.append(0, step_counts.cumsum()))


def _ground_speed(steps: np.ndarray, lengths: np.ndarray, wind: np.ndarray) -> np.ndarray:
    """The wind triangle, in units of airspeed: the drone heads into the crosswind just enough to hold its line."""
    east, north = (steps / np.where(lengths > 0, lengths, 1)[:, None]).T
    tailwind, crosswind = east * wind[0] + north * wind[1], east * wind[1] - north * wind[0]
    return tailwind + np.sqrt(1 - crosswind**2)
