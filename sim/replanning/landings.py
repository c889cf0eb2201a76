"""How soon the drones that are in the air can be back on their truck, and by when they must be."""

import math
from collections.abc import Collection, Sequence
from functools import partial
from itertools import islice, permutations

import numpy as np
from msgspec.structs import replace

from core.feasibility.diagnosis import TravelModel
from core.feasibility.reach import Reach
from core.model.fleet import Aloft, Grounded
from core.model.past import Withdrawal
from core.model.plan import Sortie
from core.model.scenario import Scenario, with_same_geometry
from core.travel.air.flight_model import FlightModel
from sim.replay.timeline import Vehicle

LEEWAY_S = 30  # A drone that must come in at once may land this long after its soonest landing.
_MOST_ORDERS = 6
_CLEARING_S = 2  # This covers the pause that the search leaves between two descents.


def set_landing_deadlines(
    rest: Scenario, troubled: Sequence[int], recalled: Collection[Vehicle]
) -> tuple[Scenario, dict[Vehicle, float | None]]:
    """Return the rest with landing deadlines that the `troubled` crews can keep, and their drones' spare battery.

    A drone uses its reserve only if it must. One that cannot reach its truck even so is counted as lost.
    """
    if not troubled:
        return rest, {}
    travel = TravelModel(rest)
    trucks = list(rest.trucks)
    spare_s = dict[Vehicle, float | None]()
    lost = list[Withdrawal]()
    for truck in troubled:
        called = {each.drone or 0 for each in recalled if each.truck == truck}
        landings = _soonest_landings(travel, truck, called)
        aloft = list[Aloft]()
        lost_packs = list(trucks[truck].lost_batteries)
        grounded = {state.drone: state for state in trucks[truck].grounded}
        for state in trucks[truck].aloft:
            if (soonest_s := landings.get(state.drone)) is None:
                spare_s[Vehicle(truck, state.drone)] = None
                grounded[state.drone] = Grounded(drone=state.drone)
                lost_packs += [] if state.battery is None else [state.battery]
                lost.append(Withdrawal(truck=truck, drone=state.drone, at_s=state.at_s, is_lost=True))
                continue
            empty_s = max(state.battery_ends_s(rest.fleet), soonest_s)
            spare_s[Vehicle(truck, state.drone)] = empty_s - soonest_s
            land_by_s = soonest_s + min(LEEWAY_S, (empty_s - soonest_s) / 2)
            if soonest_s <= state.land_by_s:
                land_by_s = min(land_by_s, state.land_by_s) if state.drone in called else state.land_by_s
            is_same = land_by_s == state.land_by_s
            aloft.append(state if is_same else replace(state, land_by_s=land_by_s, empty_s=empty_s))
        trucks[truck] = replace(
            trucks[truck], aloft=tuple(aloft), grounded=tuple(grounded.values()), lost_batteries=tuple(lost_packs)
        )
    stage = replace(rest.past[-1], withdrawn=(*rest.past[-1].withdrawn, *lost))
    return with_same_geometry(rest, trucks=tuple(trucks), past=(*rest.past[:-1], stage)), spare_s


def landings_in_turn(scenario: Scenario, flight_model: FlightModel, truck: int) -> list[Sortie]:
    """Return the sorties by which a crew's drones aloft come straight to where it starts, and descend one at a time."""
    crew = scenario.crews[truck]
    come_in = partial(_straight_in, scenario, flight_model, truck, node=crew.start)
    sorties = {}
    # A drone that is free only later above this stop may still be climbing there.
    climbs_s = (state.at_s + _between_landings_s(flight_model) for state in crew.aloft if state.node == crew.start)
    air_free_s = max(climbs_s, default=0.0)
    for state in sorted(crew.aloft, key=lambda state: come_in(state).landing_s):
        sorties[state] = come_in(state, not_before_s=air_free_s)
        air_free_s = sorties[state].landing_s + _between_landings_s(flight_model)
    return [sorties[state] for state in crew.aloft]


def _straight_in(
    scenario: Scenario, flight_model: FlightModel, truck: int, state: Aloft, node: str, not_before_s: float = 0.0
) -> Sortie:
    """Return the sortie of a drone aloft that flies straight to a node, and lands there at its truck's first stop."""
    start, end = (scenario.geometry.node_index[each] for each in (state.node, node))
    via = flight_model.turning_points(start, end)
    sortie = Sortie(
        truck=truck,
        drone=state.drone,
        launch_stop=None,
        recovery_stop=0,
        takeoff_s=state.at_s,
        landing_s=state.at_s + flight_model.transit_s(start, via, end),
        patrols=(),
        return_via=via,
        battery=state.battery,
    )
    if not flight_model.plans_tracks:
        return sortie
    aloft = scenario.crews[truck].aloft
    aim_m = flight_model.heights.aim_m(flight_model.layers_aloft(aloft)[aloft.index(state)])
    trajectory = flight_model.trajectory(start, (), via, end, aim_m, is_launched=False, from_z=state.z)
    return trajectory.stated_in(replace(sortie, landing_s=max(state.at_s + trajectory.least_s, not_before_s)), scenario)


def _soonest_landings(travel: TravelModel, truck: int, recalled: Collection[int]) -> dict[int, float]:
    """Return landing times, by drone, that can all be kept. A drone whose battery would not last is left out."""
    scenario = travel.scenario
    start = travel.graph.poses.starts[truck]
    reach = travel.reach(truck)
    aloft = sorted(reach.crew.aloft, key=lambda state: state.land_by_s)
    if not len(reach.stops):
        return {}
    nodes = np.array([scenario.geometry.node_index[state.node] for state in aloft])
    flights_s = reach.flights(nodes)[1] + travel.flight_model.descent_s
    ready_s = {state.drone: state.at_s + row for state, row in zip(aloft, flights_s, strict=True)}
    for state in aloft if travel.flight_model.plans_tracks else ():
        _allow_for_tracks(reach, truck, state, ready_s[state.drone])

    def harm(landings: dict[int, float]) -> tuple[float, ...]:
        reserve_s = max(max(landings.get(state.drone, 0) - state.land_by_s, 0) for state in aloft)
        return -len(landings), reserve_s, sum(landings.get(drone, 0) for drone in recalled)

    tries = [_one_by_one(reach, start, order, ready_s) for order in islice(permutations(aloft), _MOST_ORDERS)]
    return min([*tries, _at_one_stop(reach, start, aloft, ready_s)], key=harm)


def _allow_for_tracks(reach: Reach, truck: int, state: Aloft, ready_s: np.ndarray) -> None:
    """Put off a drone's estimated landing at each stop, if its real track to the likeliest one takes longer."""
    arrival_s = reach.at_stops(_arrivals(reach, reach.graph.poses.starts[truck], reach.crew.start_s))
    stop = int(np.maximum(arrival_s, ready_s).argmin())
    if math.isfinite(ready_s[stop]):
        node = reach.scenario.nodes[reach.stops[stop]].id
        ready_s += max(
            _straight_in(reach.scenario, reach.flight_model, truck, state, node).landing_s - ready_s[stop], 0
        )


def _arrivals(reach: Reach, pose: int, now_s: float) -> np.ndarray:
    """Return the truck's earliest arrival at each pose, or infinity where it cannot go."""
    limit_s = 0 if reach.scenario.fleet.truck_waits else math.inf
    return np.where(reach.usable, now_s + reach.graph.times_from(np.array([pose]), limit_s)[0], np.inf)


def _one_by_one(reach: Reach, pose: int, order: Sequence[Aloft], ready_s: dict[int, np.ndarray]) -> dict[int, float]:
    now_s = reach.crew.start_s
    stops_xy = reach.scenario.geometry.node_xy[reach.stops]
    column = reach.flight_model.column
    air_free_s = np.zeros(len(stops_xy))
    landings = {}
    for state in order:
        by_pose = _arrivals(reach, pose, now_s)
        landing_s = np.max([reach.at_stops(by_pose), ready_s[state.drone], air_free_s], axis=0)
        if _lasts(reach.scenario, state, landing_s[stop := int(landing_s.argmin())]):
            landings[state.drone] = float(landing_s[stop])
            is_near = np.hypot(*(stops_xy - stops_xy[stop]).T) < column.radius_m
            air_free_s[is_near] = landing_s[stop] + _between_landings_s(reach.flight_model)
            pose = int(np.where(reach.graph.poses.node == reach.stops[stop], by_pose, np.inf).argmin())
            now_s = landings[state.drone] + reach.scenario.fleet.recovery_s
    return landings


def _at_one_stop(reach: Reach, pose: int, aloft: Sequence[Aloft], ready_s: dict[int, np.ndarray]) -> dict[int, float]:
    """Return the landings if all meet at one stop, since driving to one drone can take the truck far from another."""
    arrival_s = reach.at_stops(_arrivals(reach, pose, reach.crew.start_s))
    stop = int(np.max([np.maximum(arrival_s, ready_s[each.drone]) - each.land_by_s for each in aloft], axis=0).argmin())
    now_s = float(arrival_s[stop])
    landings = {}
    for state in aloft:
        if _lasts(reach.scenario, state, landing_s := max(now_s, float(ready_s[state.drone][stop]))):
            landings[state.drone] = landing_s
            now_s = landing_s + max(reach.scenario.fleet.recovery_s, _between_landings_s(reach.flight_model))
    return landings


def _between_landings_s(flight_model: FlightModel) -> float:
    """Return the least time between two landings at one stop, where one drone at a time may descend."""
    return flight_model.column.arriving_s + _CLEARING_S if flight_model.separation_m else 0.0


def _lasts(scenario: Scenario, state: Aloft, landing_s: float) -> bool:
    return landing_s <= state.battery_ends_s(scenario.fleet) + 1e-3
