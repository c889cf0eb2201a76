"""Changing the fleet and the wind, and adding, removing and placing trucks. A truck is named by its index."""

from typing import Any

import numpy as np
from msgspec.structs import replace

from core.editing.fast_roads import with_pull_ins, with_speeds
from core.errors import InputError
from core.model.aircraft import AIRCRAFT_TYPES
from core.model.fleet import Fleet, Truck, Wind
from core.model.scenario import Scenario
from core.travel.road.graph import RoadGraph


def set_fleet(scenario: Scenario, fleet: Fleet) -> Scenario:
    """Set the fleet. One that now stops off fast roads gets the map's places to pull in, and a speed on each road."""
    changed = with_fleet(scenario, fleet)
    return changed if scenario.fleet.stops_off_fast_roads else with_pull_ins(with_speeds(changed))


def with_fleet(scenario: Scenario, fleet: Fleet) -> Scenario:
    """Set the fleet, and leave the map as it is."""
    for crew in scenario.crews:
        if fleet.batteries and (pack := max(crew.batteries_aloft.values(), default=0) + 1) > fleet.batteries:
            raise InputError(f"pack {pack} of {crew.name} is in the air, so there must be at least {pack} packs")
    trucks = tuple(_with_packs_of(fleet, truck, scenario.fleet) for truck in scenario.trucks)
    return replace(scenario, fleet=fleet, trucks=trucks)


def _with_packs_of(fleet: Fleet, truck: Truck, before: Fleet) -> Truck:
    """Return the truck with each battery at the same share of a full one as before. An added battery is full."""
    if not truck.battery_left_s or (fleet.max_flight_s, fleet.batteries) == (before.max_flight_s, before.batteries):
        return truck
    scale = fleet.max_flight_s / (before.max_flight_s or 1)
    left_s = [min(scale * seconds, fleet.max_flight_s) for seconds in truck.battery_left_s]
    added = [fleet.max_flight_s] * ((fleet.batteries or 0) - len(left_s))
    return replace(truck, battery_left_s=(*left_s, *added))


def set_aircraft(scenario: Scenario, aircraft: str) -> Scenario:
    """Name the aircraft and take its starting values. The reserve keeps its share, and a sight limit follows it."""
    kind = AIRCRAFT_TYPES[aircraft]
    fleet = scenario.fleet
    flight_s = 60 * kind.flight_min
    return change_fleet(
        scenario,
        aircraft=aircraft,
        max_flight_s=flight_s,
        reserve_s=round(flight_s * fleet.reserve_s / (fleet.max_flight_s or 1)),
        drone_speed_kmh=kind.speed_kmh,
        patrol_speed_kmh=kind.patrol_speed_kmh,
        charge_s=60 * kind.charge_min,
        max_range_m=kind.sight_m if fleet.range_is_sight and kind.sight_m else fleet.max_range_m,
    )


def change_fleet(scenario: Scenario, **fields: Any) -> Scenario:
    return set_fleet(scenario, replace(scenario.fleet, **fields))


def set_wind(scenario: Scenario, speed_kmh: float, from_deg: float) -> Scenario:
    """Set the wind, or remove it if the speed is 0."""
    return replace(scenario, wind=Wind(speed_kmh=speed_kmh, from_deg=from_deg % 360) if speed_kmh else None)


def add_truck(scenario: Scenario) -> Scenario:
    """Add a truck that starts at the depot, at the end of `trucks`."""
    return replace(scenario, trucks=(*_trucks(scenario), Truck()))


def remove_truck(scenario: Scenario, truck: int) -> Scenario:
    """Remove the truck and release its kept sorties. Any crew may then take the patrols that were bound to it."""
    left = [each for index, each in enumerate(_trucks(scenario)) if index != truck]
    if not left:
        raise InputError("a patrol needs at least one truck")
    renumbered: dict[int | None, int] = {old: old - (old > truck) for old in range(len(left) + 1) if old != truck}
    tasks = tuple(replace(task, truck=renumbered.get(task.truck)) for task in scenario.tasks)
    kept = tuple(replace(k, truck=renumbered[k.truck]) for k in scenario.kept_sorties if k.truck != truck)
    fewer = replace(scenario, trucks=_stated(left), tasks=tasks, kept_sorties=kept)
    return set_start(fewer, 0, fewer.crews[0].start)


def change_truck(scenario: Scenario, truck: int, **fields: Any) -> Scenario:
    """Set fields of Truck, such as `name` or `start_s`."""
    trucks = _trucks(scenario)
    trucks[truck] = replace(trucks[truck], **fields)
    return replace(scenario, trucks=_stated(trucks))


def set_drones(scenario: Scenario, truck: int, drones: int) -> Scenario:
    """Set the truck's number of drones. A lone truck's is stored in the fleet, which keeps the file simple."""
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
    """Set where the truck ends. With None, or its start, it comes back to wherever it starts."""
    return change_truck(scenario, truck, end=None if node_id == scenario.crews[truck].start else node_id)


def default_depot(scenario: Scenario) -> str:
    """Return the junction nearest the middle of the strongly connected part that has the most road.

    If there is any other, it is not a no-stop junction or a barrier, nor on a motorway, trunk road or slip road.
    """
    geometry, graph = scenario.geometry, RoadGraph(scenario)
    members = np.flatnonzero(graph.nodes_of(graph.largest_part()))
    xy = geometry.node_xy[members]
    off_centre = np.hypot(*(xy - np.median(xy, axis=0)).T)
    no_stop = np.array([not scenario.may_stop(scenario.nodes[i].id) for i in members])
    barrier = np.array([scenario.nodes[i].barrier for i in members])
    is_fast = np.array([road.road_class.endswith(("motorway", "trunk", "_link")) for road in scenario.roads], bool)
    on_fast_road = np.isin(members, [geometry.road_start[is_fast], geometry.road_end[is_fast]])
    return scenario.nodes[members[np.lexsort((off_centre, barrier, on_fast_road, no_stop))[0]]].id


def _trucks(scenario: Scenario) -> list[Truck]:
    return list(scenario.trucks) or [Truck()]


def _stated(trucks: list[Truck]) -> tuple[Truck, ...]:
    """Return the trucks as a scenario lists them: a lone truck with every default is left out."""
    return () if trucks == [Truck()] else tuple(trucks)
