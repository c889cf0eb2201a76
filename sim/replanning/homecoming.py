"""How soon the drones that are in the air can be on their truck."""

import math
from collections.abc import Collection, Sequence
from itertools import islice, permutations

import numpy as np

from core.model.fleet import Aloft
from core.model.scenario import Scenario
from core.network.reach import Reach
from core.network.service import Service

_MOST_ORDERS = 6


def soonest_landings(service: Service, truck: int, recalled: Collection[int]) -> dict[int, float]:
    """By drone, times that can all be kept. A drone that cannot land before its battery is empty is left out."""
    scenario, start = service.scenario, service.graph.poses.starts[truck]
    reach = service.reach(truck)
    aloft = sorted(reach.crew.aloft, key=lambda state: state.land_by_s)
    if not len(reach.stops):
        return {}
    nodes = np.array([scenario.geometry.node_index[state.node] for state in aloft])
    flights_s = reach.flights(nodes)[1] + scenario.fleet.descent_s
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
